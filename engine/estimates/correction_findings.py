"""What a user must know of the finite population correction: where it is left out, and what it leaves out."""

from collections.abc import Iterator

from engine.estimates.units import strata_without_correction
from engine.findings import Finding, Remedy
from engine.language import listed, tr
from engine.plan.estimates import VarianceSettings
from engine.weights.weighting import Weighting


def correction_findings(weighting: Weighting, settings: VarianceSettings, prefix: str) -> Iterator[Finding]:
    households = weighting.households
    if households.is_drawn_here:
        if settings.fpc and (strata := strata_without_correction(weighting)):
            message = tr("These strata have no finite population correction: {strata}.", strata=listed(strata))
            hint = tr(
                "It needs the variance within each PSU, which cannot be measured from one household or one segment. "
                "Without it the standard errors are somewhat too large."
            )
            yield Finding("fpc_left_out", prefix + message, hint)
    elif not settings.fpc:
        if households.psus["fraction"].notna().any():
            message = tr("The survey has a population column, but the finite population correction is off.")
            hint = tr("The standard errors do not use the column. Turn the correction on, or remove the column.")
            remedy = Remedy(tr("Use the finite population correction"), "fpc", True)
            yield Finding("population_unused", message, hint, remedies=(remedy,))
    elif len(households) > len(households.psus):
        message = tr("The sampling fractions within the PSUs are not known, so each PSU counts as taken whole.")
        hint = tr("If households were sampled within them, the correction makes the standard errors too small.")
        yield Finding("fpc_first_stage", message, hint, level="note")


def fixed_line_finding() -> Finding:
    """For replicates of the PSUs alone, to which the second stage's linearised variance is added."""
    message = tr("With this method, the variance within PSUs treats the poverty line as known.")
    hint = tr("The bootstrap allows for the line being estimated at both stages.")
    return Finding("fpc_fixed_line", message, hint, remedies=(Remedy(tr("Use the bootstrap"), "method", "bootstrap"),))
