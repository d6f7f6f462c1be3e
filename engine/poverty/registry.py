"""The statistics of poverty. Each is declared here, with all that the engine, the reports and the forms need to know.

A new one needs its formula in `measures.py`, and a declaration in `POVERTY_STATISTICS`. It then works with every
kind of line and every variance method.
"""

from collections.abc import Callable
from dataclasses import dataclass

from engine.core.codes import Floats
from engine.core.registry import Registry
from engine.estimates.declaration import DIVISOR_KEYS, EstimateKey, StatisticDeclaration, missing_key
from engine.estimates.statistics import Domains, Statistic
from engine.language import tr
from engine.plan.estimates import Estimate
from engine.poverty.measures import PovertyMeasure, clark_hemming_ulph, foster_greer_thorbecke, gini, watts

# The keys that say what the consumption and the line are.
CONSUMPTION_KEYS: tuple[EstimateKey, ...] = ("variable", *DIVISOR_KEYS, "line", "lines", "relative")


@dataclass(frozen=True)
class WithLine:
    """A function of each household's consumption over its line."""

    measure: Callable[[Estimate], PovertyMeasure]
    # Whether the households' values can be a variable of the next design. The measure must be their mean.
    is_design_variable: bool


@dataclass(frozen=True)
class WithoutLine:
    """A function of the distribution of consumption, such as an index of inequality."""

    statistic: Callable[[Domains, Floats, Floats], Statistic]  # from the domains, the weights and the consumption


@dataclass(frozen=True, kw_only=True)
class PovertyStatistic(StatisticDeclaration):
    build: WithLine | WithoutLine
    accepts_zero: bool  # whether it is defined for a consumption of zero
    accepts_negative: bool
    is_offered_first: bool  # a new line starts with these measures
    is_shown_as_percent: bool  # among the key figures of the page

    @property
    def needs_line(self) -> bool:
        return isinstance(self.build, WithLine)

    @property
    def is_design_variable(self) -> bool:
        return isinstance(self.build, WithLine) and self.build.is_design_variable


def _fgt_with_given_alpha(estimate: Estimate) -> PovertyMeasure:
    if estimate.alpha is None:
        raise missing_key(estimate, "alpha")
    return foster_greer_thorbecke(estimate.alpha)


POVERTY_STATISTICS = Registry(
    "statistic",
    PovertyStatistic(
        name="headcount",
        title=lambda: tr("Headcount"),
        phrase=lambda: tr("Headcount"),
        takes=CONSUMPTION_KEYS,
        needs=(),
        build=WithLine(lambda estimate: foster_greer_thorbecke(alpha=0), is_design_variable=True),
        accepts_zero=True,
        accepts_negative=True,
        is_offered_first=True,
        is_shown_as_percent=True,
    ),
    PovertyStatistic(
        name="gap",
        title=lambda: tr("Poverty gap"),
        phrase=lambda: tr("Poverty gap"),
        takes=CONSUMPTION_KEYS,
        needs=(),
        build=WithLine(lambda estimate: foster_greer_thorbecke(alpha=1), is_design_variable=True),
        accepts_zero=True,
        accepts_negative=True,
        is_offered_first=True,
        is_shown_as_percent=False,
    ),
    PovertyStatistic(
        name="severity",
        title=lambda: tr("Severity"),
        phrase=lambda: tr("Severity"),
        takes=CONSUMPTION_KEYS,
        needs=(),
        build=WithLine(lambda estimate: foster_greer_thorbecke(alpha=2), is_design_variable=True),
        accepts_zero=True,
        accepts_negative=True,
        is_offered_first=True,
        is_shown_as_percent=False,
    ),
    PovertyStatistic(
        name="fgt",
        title=lambda: tr("FGT with any α"),
        phrase=lambda: tr("FGT with any α"),
        takes=(*CONSUMPTION_KEYS, "alpha"),
        needs=("alpha",),
        build=WithLine(_fgt_with_given_alpha, is_design_variable=False),
        accepts_zero=True,
        accepts_negative=True,
        is_offered_first=False,
        is_shown_as_percent=False,
    ),
    PovertyStatistic(
        name="watts",
        title=lambda: tr("Watts"),
        phrase=lambda: tr("Watts"),
        takes=CONSUMPTION_KEYS,
        needs=(),
        build=WithLine(lambda estimate: watts(), is_design_variable=False),
        accepts_zero=False,
        accepts_negative=False,
        is_offered_first=False,
        is_shown_as_percent=False,
    ),
    PovertyStatistic(
        name="chu",
        title=lambda: tr("Clark-Hemming-Ulph"),
        phrase=lambda: tr("Clark-Hemming-Ulph"),
        takes=(*CONSUMPTION_KEYS, "beta"),
        needs=(),
        build=WithLine(lambda estimate: clark_hemming_ulph(estimate.beta), is_design_variable=False),
        accepts_zero=True,
        accepts_negative=False,
        is_offered_first=False,
        is_shown_as_percent=False,
    ),
    PovertyStatistic(
        name="poor",
        title=lambda: tr("Number of poor"),
        phrase=lambda: tr("Number of poor"),
        takes=CONSUMPTION_KEYS,
        needs=(),
        build=WithLine(lambda estimate: foster_greer_thorbecke(alpha=0, aggregate="total"), is_design_variable=False),
        accepts_zero=True,
        accepts_negative=True,
        is_offered_first=False,
        is_shown_as_percent=False,
    ),
    PovertyStatistic(
        name="share_of_poor",
        title=lambda: tr("Share of the poor"),
        phrase=lambda: tr("Share of the poor"),
        takes=CONSUMPTION_KEYS,
        needs=(),
        build=WithLine(
            lambda estimate: foster_greer_thorbecke(alpha=0, aggregate="share_of_total"), is_design_variable=False
        ),
        accepts_zero=True,
        accepts_negative=True,
        is_offered_first=False,
        is_shown_as_percent=False,
    ),
    PovertyStatistic(
        name="gini",
        title=lambda: tr("Gini"),
        phrase=lambda: tr("Gini"),
        takes=CONSUMPTION_KEYS,
        needs=(),
        build=WithoutLine(gini),
        accepts_zero=True,
        accepts_negative=True,
        is_offered_first=False,
        is_shown_as_percent=False,
    ),
)


def first_measures() -> tuple[str, ...]:
    return tuple(statistic.name for statistic in POVERTY_STATISTICS if statistic.is_offered_first)
