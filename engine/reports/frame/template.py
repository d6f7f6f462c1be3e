"""A workbook that shows how a frame should look."""

import pandas as pd

from engine.language import tr
from engine.tables.sheet import Sheet

_BLANK_ROWS = 200


def frame_template() -> list[Sheet]:
    instructions = {
        "EA code": tr("One row for each enumeration area. Its code is text, so leading zeros stay."),
        "Region": tr("The places that it lies in, from large to small. Add or rename columns freely."),
        "District": tr("Write the value in every row."),
        "Area": tr("Any class that strata will use, such as Urban and Rural."),
        "Households": tr("The measure of size: a number above zero. Leave out rows of subtotals."),
    }
    blank = {name: pd.Series("", index=range(_BLANK_ROWS), dtype="str") for name in instructions}
    rows = pd.DataFrame(blank).assign(Households=float("nan"))
    guide = pd.DataFrame({tr("Column"): list(instructions), tr("What to enter"): list(instructions.values())})
    return [Sheet(tr("Frame"), rows), Sheet(tr("Guide"), guide)]
