"""What a sheet shows beyond its values: zeros from cell formats, merges, hidden rows."""

import re
from dataclasses import dataclass, field

from engine.tables.grid import Span


@dataclass
class Layout:
    shown: dict[int, dict[int, str]] = field(default_factory=dict)  # column: row: the text as shown
    merges: list[Span] = field(default_factory=list)
    hidden_rows: int = 0
    uncomputed: list[str] = field(default_factory=list)  # cells whose formula has no stored value
    rounded: list[str] = field(default_factory=list)  # cells whose last digits Excel has lost

    def show(self, row: int, column: int, text: str) -> None:
        self.shown.setdefault(column, {})[row] = text


def code_mask(number_format: str) -> str | None:
    """For a format that pads a code with zeros (0000, 00-000, "EA"000), its text with \\0 a digit."""
    section = re.sub(r"\[[^\]]*\]|_.", "", number_format.split(";")[0])
    parts = re.findall(r'"([^"]*)"|\\(.)|(.)', section)
    if any(bare not in "0#-/ " for _, _, bare in parts if bare):
        return None
    mask = "".join(quoted or escaped or {"0": "\0", "#": ""}.get(bare, bare) for quoted, escaped, bare in parts)
    mask = mask.strip()
    # "# ##0" only groups thousands, and a unit after the digits marks a quantity.
    return mask if mask.count("\0") > 1 and mask.endswith("\0") else None


def masked(mask: str, value: float) -> str | None:
    if value < 0 or not value.is_integer():
        return None
    first, *literals = mask.split("\0")
    digits = str(int(value)).zfill(len(literals))
    extra = len(digits) - len(literals)
    return first + digits[:extra] + "".join(map(str.__add__, digits[extra:], literals))
