"""Settings for the survey's file and for the weighting steps."""

from typing import Annotated, Literal, assert_never, get_args

from msgspec import Meta

from engine.core.names import folded
from engine.plan.base import Filled, Names, Positive, Settings, SomeNames, TableSettings


class Status(Settings, frozen=True, kw_only=True):
    """The column of result codes, and the codes of each kind of result."""

    column: str
    respondent: Names
    nonrespondent: Names = ()
    out_of_scope: Names = ()


class Reclassified(TableSettings, frozen=True, kw_only=True):
    """A table of PSUs whose class, such as urban or rural, has changed since the draw."""

    psu: SomeNames


class SurveySettings(TableSettings, frozen=True, kw_only=True):
    """Without a file, the result codes from the field are all that is known of the households."""

    file: Filled | Names = ()
    psu: Names = ()
    household: Names = ()
    members: str | None = None
    status: Status | None = None
    partners: str | None = None
    reclassified: Reclassified | None = None
    # For a sample drawn elsewhere.
    weight: str | None = None
    strata: Names = ()
    quarter: str | None = None
    population: str | None = None  # the number of PSUs in the stratum, or its sampling fraction
    # For a sample drawn here.
    listed: str | None = None
    list_id: Names = ()
    missing: Literal["stop", "nonrespondent", "out_of_scope"] = "stop"
    unvisited_strata: Literal["stop", "accept"] = "stop"


class Totals(TableSettings, frozen=True, kw_only=True):
    """A table of control totals."""

    by: Names = ()
    match: dict[str, str] = {}  # from a column of `by` to its name in the table
    total: str | None = None
    per: Literal["household", "person"] = "household"
    of: str | None = None  # the survey's quantity that is totalled
    census: str | None = None  # for a projection: the count that the total has grown from
    wide: dict[str, dict[str, str]] = {}  # in place of `total`: for each column of totals, its categories of `by`

    @property
    def total_columns(self) -> Names:
        return tuple(self.wide) if self.total is None else (self.total,)

    def is_in_headers(self, name: str) -> bool:
        """Whether the categories of this column of `by` head the columns of a wide table."""
        return any(folded(name) == folded(key) for cell in self.wide.values() for key in cell)


SomeTotals = Annotated[tuple[Totals, ...], Meta(min_length=1)]


class _Step(Settings, frozen=True, kw_only=True, tag_field="step"):
    pass


class Nonresponse(_Step, frozen=True, kw_only=True, tag="nonresponse"):
    by: Names | None = None  # by default, each PSU is a class
    minimum_rate: Annotated[float, Meta(ge=0, le=1)] = 0.6
    zero_weights: Literal["keep", "psu_mean"] = "keep"  # for non-respondents that come with the weight 0


class ToTotals(_Step, frozen=True, kw_only=True):
    """The settings that all steps with control totals share."""

    totals: SomeTotals
    matches: dict[str, str] = {}  # from a category in the tables to the survey's category
    repeated: Literal["stop", "sum"] = "stop"
    least: Annotated[int, Meta(ge=0, le=10**9)] = 0  # a cell with fewer respondents is joined to its neighbour
    rescale: bool = False  # to the grand total of the first table


class Projection(ToTotals, frozen=True, kw_only=True, tag="project"):
    pass


class Poststratify(ToTotals, frozen=True, kw_only=True, tag="poststratify"):
    pass


class Rake(ToTotals, frozen=True, kw_only=True, tag="rake"):
    pass


class Calibrate(ToTotals, frozen=True, kw_only=True, tag="calibrate"):
    bounds: tuple[Annotated[float, Meta(ge=0, lt=1)], Annotated[float, Meta(gt=1, le=1e6)]] | None = None


class Trim(_Step, frozen=True, kw_only=True, tag="trim"):
    cap: Positive | None = None
    times_median: Annotated[float, Meta(ge=1, le=1e6)] | None = None
    by: Names = ()


# Add a new kind of step to one of these unions. Then mypy lists every place that has to handle it.
TotalsStep = Projection | Poststratify | Rake | Calibrate
WeightingStep = Nonresponse | TotalsStep | Trim
STEP_KINDS: tuple[type[WeightingStep], ...] = get_args(WeightingStep)


def takes_several_tables(step: TotalsStep) -> bool:
    match step:
        case Projection() | Poststratify():
            return False
        case Rake() | Calibrate():
            return True
        case _:
            assert_never(step)
