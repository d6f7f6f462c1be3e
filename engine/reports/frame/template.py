"""A workbook that shows how a frame should look."""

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
