"""The rules for a stratum with a single PSU, whose variance cannot be measured (Ahmed et al. 2017, section 7)."""

from collections.abc import Callable
from dataclasses import dataclass

from engine.core.registry import Registry
from engine.language import tr
from engine.plan.estimates import Lonely


@dataclass(frozen=True, kw_only=True)
class SinglePsuRule:
    """A rule that neither stops, collapses, centres nor scales lets the stratum add nothing to the variance."""

    name: Lonely
    title: Callable[[], str]
    # What the rule does to the stratum. A rule without a treatment stops the estimate.
    treatment: Callable[[], str] | None
    collapses: bool  # the stratum is joined to another
    centres: bool  # its PSU is measured against the mean of all PSUs, which only Taylor's method can do
    scales: bool  # the variance of the other strata is scaled up


SINGLE_PSU_RULES = Registry(
    "lonely",
    SinglePsuRule(
        name="stop",
        title=lambda: tr("Stop, and name it"),
        treatment=None,
        collapses=False,
        centres=False,
        scales=False,
    ),
    SinglePsuRule(
        name="collapse",
        title=lambda: tr("Collapse strata"),
        treatment=lambda: tr("Join it to its neighbour"),
        collapses=True,
        centres=False,
        scales=False,
    ),
    SinglePsuRule(
        name="centered",
        title=lambda: tr("Centre it on all PSUs"),
        treatment=lambda: tr("Measure it against the mean of all PSUs"),
        collapses=False,
        centres=True,
        scales=False,
    ),
    SinglePsuRule(
        name="scaled",
        title=lambda: tr("Scale up the others"),
        treatment=lambda: tr("Give it the mean variance of the others"),
        collapses=False,
        centres=False,
        scales=True,
    ),
    SinglePsuRule(
        name="certainty",
        title=lambda: tr("Let it add nothing"),
        treatment=lambda: tr("Let it add nothing"),
        collapses=False,
        centres=False,
        scales=False,
    ),
)

# Every rule that has a treatment, in the order of the columns of the table that compares them.
COMPARED_RULES: tuple[Lonely, ...] = ("centered", "certainty", "scaled", "collapse")
