"""What the settings of every step are made of."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

Names = tuple[str, ...]
Count = Annotated[int, Meta(ge=1, le=10**9)]
CountOrZero = Annotated[int, Meta(ge=0, le=10**9)]
Positive = Annotated[float, Meta(gt=0, le=1e15)]
Number = Annotated[float, Meta(ge=-1e15, le=1e15)]
NotNegative = Annotated[float, Meta(ge=0, le=1e15)]
Share = Annotated[float, Meta(gt=0, lt=1)]
Filled = Annotated[str, Meta(pattern=r"\S")]
SomeNames = Annotated[Names, Meta(min_length=1)]


class Settings(Struct, frozen=True, omit_defaults=True):
    """Defaults are left out when stored, so a new key never outdates an old result."""


class TableSettings(Settings, frozen=True, kw_only=True):
    file: Filled | Annotated[Names, Meta(min_length=1)]
    sheet: str | Names | None = None
    header_rows: Annotated[tuple[Count, ...], Meta(min_length=1, max_length=4)] | None = None
    encoding: str | None = None
    delimiter: Annotated[str, Meta(min_length=1, max_length=1)] | None = None
    decimal: Literal[".", ","] | None = None
    letter_case: Literal["ignore", "distinguish"] | None = None
    subtotals: Literal["stop", "drop", "keep"] = "stop"
    fill_down: Names = ()
    keep: dict[str, Names] = {}
    drop: dict[str, Names] = {}

    @property
    def files(self) -> Names:
        return (self.file,) if isinstance(self.file, str) else self.file

    @property
    def sheets(self) -> Names:
        return (self.sheet,) if isinstance(self.sheet, str) else self.sheet or ()
