"""Settings for the fieldwork: listings, result codes, offices and papers, and the selection of people."""

from typing import Annotated, Literal

from msgspec import Meta

from engine.plan.base import Count, Filled, Names, NotNegative, Positive, Settings, SomeNames, TableSettings

# What a result code counts as.
Kind = Literal["respondent", "nonrespondent", "out_of_scope"]


class ListingSettings(TableSettings, frozen=True, kw_only=True):
    """Where the listings come from, and the rules for selecting households from them.

    Without a file it holds only the rules, because the window keeps its listings in the project.
    """

    file: Filled | Names = ()
    psu: Names = ()
    household: Names = ()
    order: str | None = None  # the column that sorts a listing; by default the household's columns
    count: str | None = None  # the column with the number of households, in a file with a row for each PSU
    segments: dict[str, Annotated[tuple[Positive, ...], Meta(min_length=2)]] = {}  # their sizes, by PSU
    counts: dict[str, Annotated[int, Meta(ge=0, le=100_000)]] = {}  # the number of households, by PSU
    packs: Names = ()  # the files of returned field packs
    take: Literal["fixed", "self_weighting"] = "fixed"
    start: Annotated[float, Meta(gt=0, le=1)] | None = None  # a share of the interval; by default random
    eligible: dict[str, SomeNames] = {}  # by column, the values of which a household must have one
    ineligible: dict[str, SomeNames] = {}  # by column, the values that exclude a household
    strata: str | None = None  # the column that stratifies a listing
    takes: dict[str, Count] = {}  # households for each hit, by value of that column
    reserves: Annotated[int, Meta(ge=0, le=1000)] = 0  # reserve households in each PSU

    @property
    def files(self) -> Names:
        return (*super().files, *self.packs)

    @property
    def columns(self) -> list[str]:
        """The listing's columns that the rules need."""
        columns = [*self.eligible, *self.ineligible]
        if self.strata:
            columns.append(self.strata)
        return columns

    @property
    def rules(self) -> "ListingSettings":
        """Only the settings that decide which households are selected."""
        return ListingSettings(
            take=self.take,
            start=self.start,
            eligible=self.eligible,
            ineligible=self.ineligible,
            strata=self.strata,
            takes=self.takes,
            reserves=self.reserves,
        )


class ResultCode(Settings, frozen=True, kw_only=True):
    code: Filled
    label: str
    kind: Kind


class ResultSettings(TableSettings, frozen=True, kw_only=True):
    psu: SomeNames
    household: SomeNames
    code: str


class FieldSettings(Settings, frozen=True, kw_only=True):
    offices: Names | None = None  # the frame's columns that define the field offices
    columns: Names | None = None  # the listing's columns that the papers print
    places: Names | None = None  # the frame's columns that the papers print
    codes: tuple[ResultCode, ...] = ()
    staff: dict[str, str] = {}  # by team
    bureau: str = ""
    logo: TableSettings | None = None
    wording: dict[str, str] = {}  # the bureau's own text for a phrase of the papers
    variables: dict[str, str] = {}  # Survey Solutions: the questionnaire's name for a column
    accounts: dict[str, str] = {}  # Survey Solutions: the account of each team


class RosterSettings(TableSettings, frozen=True, kw_only=True):
    psu: SomeNames
    household: SomeNames
    person: str
    age: str | None = None
    sex: str | None = None


class Module(Settings, frozen=True, kw_only=True):
    """A part of the questionnaire that is put to a sample of the people on the roster."""

    name: Filled
    ages: tuple[NotNegative, NotNegative] | None = None  # the youngest and the oldest, in completed years
    sex: Names = ()
    target: Count | None = None  # people in each area; without it, one person in each household
    by: Names = ("psu",)  # the columns of those areas
    method: Literal["systematic", "proportional"] = "systematic"
