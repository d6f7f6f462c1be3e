"""Settings for the field."""

from typing import Annotated, Literal

from msgspec import Meta

from engine.plan.base import Count, Filled, Names, NotNegative, Positive, Settings, SomeNames, TableSettings

Kind = Literal["respondent", "nonrespondent", "out_of_scope"]


class ListingSettings(TableSettings, frozen=True, kw_only=True):
    """Without a file it holds only the rules: the window keeps listings in the project."""

    file: Filled | Names = ()
    psu: Names = ()
    household: Names = ()
    order: str | None = None  # by default the household's columns
    count: str | None = None
    segments: dict[str, Annotated[tuple[Positive, ...], Meta(min_length=2)]] = {}
    counts: dict[str, Annotated[int, Meta(ge=0, le=100_000)]] = {}
    packs: Names = ()
    take: Literal["fixed", "self_weighting"] = "fixed"
    start: Annotated[float, Meta(gt=0, le=1)] | None = None
    eligible: dict[str, SomeNames] = {}
    ineligible: dict[str, SomeNames] = {}
    strata: str | None = None
    takes: dict[str, Count] = {}
    reserves: Annotated[int, Meta(ge=0, le=1000)] = 0

    @property
    def files(self) -> Names:
        return (*super().files, *self.packs)

    @property
    def columns(self) -> list[str]:
        """Those that the rules need."""
        return [*self.eligible, *self.ineligible, *filter(None, [self.strata])]

    @property
    def rules(self) -> "ListingSettings":
        kept = ("take", "start", "eligible", "ineligible", "strata", "takes", "reserves")
        return ListingSettings(**{key: getattr(self, key) for key in kept})


class ResultCode(Settings, frozen=True, kw_only=True):
    code: Filled
    label: str
    kind: Kind


class ResultSettings(TableSettings, frozen=True, kw_only=True):
    psu: SomeNames
    household: SomeNames
    code: str


class FieldSettings(Settings, frozen=True, kw_only=True):
    offices: Names | None = None
    columns: Names | None = None  # of the listing
    places: Names | None = None  # of the frame
    codes: tuple[ResultCode, ...] = ()
    staff: dict[str, str] = {}
    bureau: str = ""
    logo: TableSettings | None = None
    wording: dict[str, str] = {}
    variables: dict[str, str] = {}  # Survey Solutions: the questionnaire's name for a column
    accounts: dict[str, str] = {}  # and the account of each team


class RosterSettings(TableSettings, frozen=True, kw_only=True):
    psu: SomeNames
    household: SomeNames
    person: str
    age: str | None = None
    sex: str | None = None


class Module(Settings, frozen=True, kw_only=True):
    name: Filled
    ages: tuple[NotNegative, NotNegative] | None = None
    sex: Names = ()
    target: Count | None = None  # without one, a person in each household
    by: Names = ("psu",)
    method: Literal["systematic", "proportional"] = "systematic"
