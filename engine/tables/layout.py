"""What a sheet shows beyond its values: leading zeros from cell formats, merged cells and hidden rows."""

import operator
import re
from dataclasses import dataclass, field

from engine.tables.grid import Span

EXCEL_DIGITS = 15  # Excel keeps so many digits of a number

_COLOUR_OR_SPACER = r"\[[^\]]*\]|_."
_FORMAT_TOKEN = r'"([^"]*)"|\\(.)|(.)'  # quoted text, an escaped character, or a symbol


@dataclass
class Layout:
    displayed: dict[int, dict[int, str]] = field(default_factory=dict)  # by column and row, text in place of a value
    merges: list[Span] = field(default_factory=list)
    hidden_rows: int = 0
    uncomputed: list[str] = field(default_factory=list)  # cells whose formula has no stored value
    rounded: list[str] = field(default_factory=list)  # cells whose last digits Excel has lost

    def display(self, row: int, column: int, text: str) -> None:
        self.displayed.setdefault(column, {})[row] = text


@dataclass(frozen=True)
class CodeMask:
    """A number format that pads a code with zeros, such as 0000, 00-000 or "EA"000."""

    prefix: str
    after_digits: tuple[str, ...]  # the text after each digit; 00-000 has ("", "-", "", "", "")

    @property
    def digits(self) -> int:
        return len(self.after_digits)

    @property
    def has_only_digits(self) -> bool:
        return not self.prefix and not any(self.after_digits)

    def apply(self, value: float) -> str | None:
        """The value as Excel shows it. A negative number or a fraction is not a code, and gives None."""
        if value < 0 or not value.is_integer():
            return None
        width = len(self.after_digits)
        digits = str(int(value)).zfill(width)
        # Digits beyond the width of the mask stand before it.
        return self.prefix + digits[:-width] + "".join(map(operator.add, digits[-width:], self.after_digits))


def code_mask(number_format: str) -> CodeMask | None:
    """The mask of an Excel number format, or None if the format is not one for codes."""
    for_positive_numbers = re.sub(_COLOUR_OR_SPACER, "", number_format.split(";")[0])
    literals = [""]  # the text before the first digit, and then the text after each digit
    for quoted, escaped, symbol in re.findall(_FORMAT_TOKEN, for_positive_numbers):
        if not symbol:
            literals[-1] += quoted + escaped
        elif symbol == "0":
            literals.append("")
        elif symbol in "-/ ":
            literals[-1] += symbol
        elif symbol != "#":
            return None
    prefix, *after_digits = literals
    if len(after_digits) < 2:  # a format such as "# ##0" only groups thousands
        return None
    if after_digits[-1].strip():  # a unit after the digits marks a quantity
        return None
    return CodeMask(prefix.lstrip(), (*after_digits[:-1], ""))
