"""Workbooks that show how an input should look."""

import pandas as pd

from engine.language import tr
from engine.tables.sheet import Sheet


def frame_template() -> list[Sheet]:
    columns = {
        "EA code": tr("One row for each enumeration area. Its code is text, so leading zeros stay."),
        "Region": tr("The places that it lies in, from large to small. Add or rename columns freely."),
        "District": tr("Write the value in every row."),
        "Area": tr("Any class that strata will use, such as Urban and Rural."),
        "Households": tr("The measure of size: a number above zero. Leave out rows of subtotals."),
    }
    blank = {name: pd.Series([""] * 200, dtype="str") for name in columns}
    rows = pd.DataFrame(blank).assign(Households=float("nan"))
    guide = pd.DataFrame({tr("Column"): list(columns), tr("What to enter"): list(columns.values())})
    return [Sheet(tr("Frame"), rows), Sheet(tr("Guide"), guide)]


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
