"""The types that the settings of every step are made of. msgspec checks their limits when a plan is read."""

from typing import Annotated, Literal, TypeVar

from msgspec import Meta, Struct

Names = tuple[str, ...]
Count = Annotated[int, Meta(ge=1, le=10**9)]
CountOrZero = Annotated[int, Meta(ge=0, le=10**9)]
Positive = Annotated[float, Meta(gt=0, le=1e15)]
Number = Annotated[float, Meta(ge=-1e15, le=1e15)]
NotNegative = Annotated[float, Meta(ge=0, le=1e15)]
Share = Annotated[float, Meta(gt=0, lt=1)]
Filled = Annotated[str, Meta(pattern=r"\S")]  # text that is not blank
SomeNames = Annotated[Names, Meta(min_length=1)]
Codes = tuple[str | int | float, ...]
MissingCodes = dict[str, Codes] | Codes  # by column, or for every column


def codes_by_column(codes: MissingCodes) -> dict[str, Names]:
    """As text. Those for every column stand under an asterisk."""
    by_column = codes if isinstance(codes, dict) else {"*": codes}
    return {
        name: tuple(str(code).removesuffix(".0") if isinstance(code, float) else str(code) for code in values)
        for name, values in by_column.items()
        if values
    }


class Settings(Struct, frozen=True, omit_defaults=True):
    """Defaults are left out when stored, so a new key never outdates an old result."""


SettingsT = TypeVar("SettingsT", bound=Settings)


class TableSettings(Settings, frozen=True, kw_only=True):
    """How to read one table. The reader detects a setting that is None, or asks for it."""

    file: Filled | SomeNames  # several files or sheets are stacked
    sheet: str | Names | None = None
    header_rows: Annotated[tuple[Count, ...], Meta(min_length=1, max_length=4)] | None = None
    encoding: str | None = None
    delimiter: Annotated[str, Meta(min_length=1, max_length=1)] | None = None
    decimal: Literal[".", ","] | None = None
    letter_case: Literal["ignore", "distinguish"] | None = None
    subtotals: Literal["stop", "drop", "keep"] = "stop"
    fill_down: Names = ()  # columns in which a blank cell takes the value above it
    keep: dict[str, Names] = {}  # by column, the values of the rows to keep
    drop: dict[str, Names] = {}  # by column, the values of the rows to leave out
    missing_codes: MissingCodes = ()  # values that mean that there is no answer
    not_missing: MissingCodes = ()  # values such as NA or 99 that look missing, but are real answers

    @property
    def files(self) -> Names:
        return (self.file,) if isinstance(self.file, str) else self.file

    @property
    def sheets(self) -> Names:
        if isinstance(self.sheet, str):
            return (self.sheet,)
        return self.sheet or ()
