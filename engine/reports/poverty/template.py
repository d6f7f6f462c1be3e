"""A workbook that shows how the tables of a poverty line should look."""

from dataclasses import dataclass

import pandas as pd

from engine.language import tr
from engine.tables.sheet import Sheet

_BLANK_ROWS = 200


@dataclass(frozen=True, kw_only=True)
class _BlankTable:
    name: str
    text_columns: list[str]
    number_columns: list[str]
    guide: str

    def sheet(self) -> Sheet:
        texts = dict.fromkeys(self.text_columns, pd.Series([""] * _BLANK_ROWS, dtype="str"))
        numbers = dict.fromkeys(self.number_columns, pd.Series([float("nan")] * _BLANK_ROWS))
        return Sheet(self.name, pd.DataFrame(texts | numbers), least_width=14)


def poverty_template() -> list[Sheet]:
    tables = [
        _BlankTable(
            name=tr("Food"),
            text_columns=["Household", "Item", "Unit"],
            number_columns=["Quantity", "Value"],
            guide=tr("A row for each household and item. Unit is needed only if the quantities are in several units."),
        ),
        _BlankTable(
            name=tr("Calories"),
            text_columns=["Item"],
            number_columns=["kcal"],
            guide=tr("The kcal of each item, all for the same quantity, such as 100 g or 1 kg."),
        ),
        _BlankTable(
            name=tr("Units"),
            text_columns=["Unit", "Item"],
            number_columns=["Factor"],
            guide=tr("How many base units, such as kg, one of these is. Leave Item blank where it holds for all."),
        ),
        _BlankTable(
            name=tr("Roster"),
            text_columns=["Household", "Sex"],
            number_columns=["Age"],
            guide=tr("A row for each person. It is needed only for needs by age and sex."),
        ),
        _BlankTable(
            name=tr("Needs"),
            text_columns=["Sex"],
            number_columns=["Age", "kcal"],
            guide=tr("The kcal a day from this age on, starting at age 0. Leave Sex blank where it holds for both."),
        ),
    ]
    guide = pd.DataFrame([(table.name, table.guide) for table in tables], columns=[tr("Sheet"), tr("What to enter")])
    return [*(table.sheet() for table in tables), Sheet(tr("Guide"), guide)]
