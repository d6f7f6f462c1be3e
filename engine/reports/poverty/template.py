"""A workbook that shows how the tables of a poverty line should look."""

import pandas as pd

from engine.language import tr
from engine.tables.sheet import Sheet


def poverty_template() -> list[Sheet]:
    layouts = {
        tr("Food"): (["Household", "Item", "Unit"], ["Quantity", "Value"]),
        tr("Calories"): (["Item"], ["kcal"]),
        tr("Units"): (["Unit", "Item"], ["Factor"]),
        tr("Roster"): (["Household", "Sex"], ["Age"]),
        tr("Needs"): (["Sex"], ["Age", "kcal"]),
    }
    guide = [
        tr("A row for each household and item. Unit is needed only if the quantities are in several units."),
        tr("The kcal in one unit of each item, such as a kilogram."),
        tr("How many of the calorie table's units one of these is. Leave Item blank where it holds for all."),
        tr("A row for each person. It is needed only for needs by age and sex."),
        tr("The kcal a day from this age on, starting at age 0. Leave Sex blank where it holds for both."),
    ]
    sheets = [
        Sheet(
            name,
            pd.DataFrame(
                dict.fromkeys(texts, pd.Series([""] * 200, dtype="str"))
                | dict.fromkeys(numbers, pd.Series([float("nan")] * 200))
            ),
            least_width=14,
        )
        for name, (texts, numbers) in layouts.items()
    ]
    return [*sheets, Sheet(tr("Guide"), pd.DataFrame({tr("Sheet"): list(layouts), tr("What to enter"): guide}))]
