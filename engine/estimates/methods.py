"""The variance methods. Each is declared here, with all that the engine, the reports and the forms need to know."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, assert_never

from engine.core.registry import Registry
from engine.estimates.design import Design
from engine.estimates.replicates import Replicates, balanced_half_samples, bootstrap, jackknife, two_stage_bootstrap
from engine.language import format_number, tr
from engine.plan.estimates import VarianceMethodName, VarianceSettings


@dataclass(frozen=True, kw_only=True)
class VarianceMethod:
    name: VarianceMethodName
    title: Callable[[], str]
    # The keys of [variance] that it takes and that some other method does not, apart from those for pairing.
    takes: tuple[str, ...]
    # Its settings in words, which follow its title in a report.
    details: Callable[[VarianceSettings], list[str]]
    # From the design, the settings and the seed. Taylor's method has no replicates.
    make_replicates: Callable[[Design, VarianceSettings, int | None], Replicates] | None
    # Whether pairs of neighbouring PSUs form the variance strata.
    pairing: Literal["never", "optional", "always"]
    # Whether it is consistent only for a statistic that is a smooth function of the weights.
    needs_smoothness: bool
    # Whether its variance is a mean over the replicates, so that one without an estimate can be left out.
    averages_replicates: bool
    # From the designs of both stages. A method without it adds the second stage's variance by Taylor's method.
    make_two_stage_replicates: Callable[[Design, Design, VarianceSettings, int | None], Replicates] | None = None

    @property
    def is_replicated(self) -> bool:
        return self.make_replicates is not None

    @property
    def serves_estimated_line(self) -> bool:
        """An estimated poverty line has no linearised form, and is not smooth."""
        return self.is_replicated and not self.needs_smoothness

    def pairs_psus(self, is_asked_for: bool) -> bool:
        match self.pairing:
            case "never":
                return False
            case "optional":
                return is_asked_for
            case "always":
                return True
            case _:
                assert_never(self.pairing)


def _fay_details(settings: VarianceSettings) -> list[str]:
    return [tr("Fay's factor {k}", k=settings.fay)] if settings.fay > 0 else []


TAYLOR = VarianceMethod(
    name="taylor",
    title=lambda: tr("Taylor linearisation"),
    takes=(),
    details=lambda settings: [],
    make_replicates=None,
    pairing="optional",
    needs_smoothness=True,
    averages_replicates=False,
)
BOOTSTRAP = VarianceMethod(
    name="bootstrap",
    title=lambda: tr("Bootstrap"),
    takes=("replicates", "draws"),
    details=lambda settings: [tr("{n} replicates", n=format_number(settings.replicates))],
    make_replicates=lambda design, settings, seed: bootstrap(design, settings.replicates, seed, settings.draws),
    pairing="optional",
    needs_smoothness=False,
    averages_replicates=True,
    make_two_stage_replicates=lambda design, second_stage, settings, seed: two_stage_bootstrap(
        design, second_stage, settings.replicates, seed, settings.draws
    ),
)

VARIANCE_METHODS = Registry(
    "method",
    TAYLOR,
    VarianceMethod(
        name="jackknife",
        title=lambda: tr("Jackknife"),
        takes=(),
        details=lambda settings: [],
        make_replicates=lambda design, settings, seed: jackknife(design, seed, is_paired=False),
        pairing="never",
        needs_smoothness=True,
        averages_replicates=False,
    ),
    VarianceMethod(
        name="paired_jackknife",
        title=lambda: tr("Paired jackknife"),
        takes=(),
        details=lambda settings: [],
        make_replicates=lambda design, settings, seed: jackknife(design, seed, is_paired=True),
        pairing="always",
        needs_smoothness=True,
        averages_replicates=False,
    ),
    BOOTSTRAP,
    VarianceMethod(
        name="brr",
        title=lambda: tr("Balanced half samples (BRR)"),
        takes=("fay",),
        details=_fay_details,
        make_replicates=lambda design, settings, seed: balanced_half_samples(design, settings.fay),
        pairing="always",
        needs_smoothness=False,
        averages_replicates=True,
    ),
)


def pairs_psus(settings: VarianceSettings) -> bool:
    return VARIANCE_METHODS[settings.method].pairs_psus(settings.paired)
