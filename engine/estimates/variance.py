"""The variances of statistics, by Taylor's method or from replicates that repeat the whole weighting."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from msgspec.structs import replace

from engine import progress
from engine.core.codes import Flags, Floats, Ints
from engine.estimates.correction_findings import correction_findings, fixed_line_finding
from engine.estimates.design import Design
from engine.estimates.methods import TAYLOR, VARIANCE_METHODS, pairs_psus
from engine.estimates.replicates import BLOCK, Replicates
from engine.estimates.second_stage import second_stage
from engine.estimates.single_psu import SINGLE_PSU_RULES
from engine.estimates.statistics import Batch, Domains, ReplicateEstimator, Statistic
from engine.estimates.taylor import (
    between_psu_variance,
    degrees_of_freedom,
    lonely_factor,
    presence,
    unmeasured_domains,
)
from engine.estimates.units import JOINED, has_two_stage_correction, method_design, variance_design
from engine.findings import Finding, Refusal, Remedy, error, refusal
from engine.language import format_number, in_sentence, listed, tr, trn
from engine.plan.estimates import VarianceSettings
from engine.weights.adjustment import Sparse, indicator_matrix, quotient, scaled
from engine.weights.weighting import AppliedAdjustment, ReplicateWeighter, Weighting

_CELLS_AT_ONCE = 1_000_000
_MOST_WORK = 2 * 10**10  # replicates × weighting groups


@dataclass(frozen=True, eq=False)
class Covariance:
    """The covariance of a statistic's domains. The matrix would be too large, so it is a function of contrasts."""

    # Given domains × contrasts: the variance and the degrees of freedom of each contrast.
    of: Callable[[Sparse], tuple[Floats, Ints]]
    lost_replicates: Ints  # for each domain, the number of replicates in which it has no estimate


def residuals(
    influence: Sparse, combination: Floats | None, adjustments: Sequence[AppliedAdjustment]
) -> tuple[Sparse, Sparse]:
    """The weighted linearised values u, replaced by their residuals u - x'B (Deville and Särndal 1992).

    This is done for each step to control totals x, from the last step to the first. The factors of other steps
    count as fixed. The residuals are the product of the two matrices that are returned.
    """
    from scipy import sparse

    coefficients: Sparse = sparse.eye_array(influence.shape[1], format="csr") if combination is None else combination
    for applied in reversed(adjustments):
        instruments = applied.adjustment.instruments
        if instruments is None:
            continue
        if sparse.issparse(coefficients):
            coefficients = coefficients.toarray()
        moments = instruments.T @ scaled(influence, quotient(1, applied.factor, 0)) @ coefficients
        influence = sparse.hstack([influence, scaled(applied.adjustment.regressors, applied.after)], format="csr")
        coefficients = np.vstack([coefficients, -_regression_coefficients(applied, instruments, moments)])
    return influence, coefficients


def _regression_coefficients(applied: AppliedAdjustment, instruments: Sparse, moments: Floats) -> Floats:
    """B = (Σ w z x')⁻¹ Σ w z u, with the instruments z and the weights w from before the step."""
    normal = instruments.T @ scaled(applied.adjustment.regressors, applied.before)
    if len(applied.margins) == 1:  # the cells of one table do not overlap, so the matrix is diagonal
        return quotient(moments, normal.diagonal()[:, None], 0)
    # Several tables make the matrix singular. It is scaled first, so that the cut-off treats all totals alike.
    scale = np.sqrt(np.abs(normal.diagonal()))[:, None]
    solution = np.linalg.lstsq(normal.toarray() / scale / scale.T, moments / scale, rcond=1e-11)[0]
    return np.asarray(solution / scale)


class VarianceEstimator:
    """The variances of one weighted sample: the year or a quarter. `prefix` names a quarter in the messages."""

    def __init__(self, weighting: Weighting, settings: VarianceSettings, seed: int | None, prefix: str = "") -> None:
        self.weighting = weighting
        self.settings = settings
        self._method = VARIANCE_METHODS[settings.method]
        self._rule = SINGLE_PSU_RULES[settings.lonely]
        self._seed = seed
        self._prefix = prefix
        self.strata = variance_design(weighting, settings)  # before any pairing
        self.findings = [*self._single_psu_findings(), *self._collapse_findings()]
        self.findings.extend(correction_findings(weighting, settings, prefix))
        self.design = method_design(self.strata, settings)
        self.second_stage: Design | None = None
        if has_two_stage_correction(weighting.households, settings):
            self.second_stage = second_stage(self.strata, weighting)

    @property
    def replicates_lack_second_stage(self) -> bool:
        """If so, the replicate weights alone give too small a variance."""
        has_one_stage = self._method.is_replicated and not self._method.make_two_stage_replicates
        return self.second_stage is not None and has_one_stage

    @cached_property
    def taylor(self) -> "VarianceEstimator":
        """Taylor's method, with the same pairing of PSUs."""
        settings = replace(self.settings, method=TAYLOR.name, paired=pairs_psus(self.settings))
        return VarianceEstimator(self.weighting, settings, seed=None, prefix=self._prefix)

    def covariances(self, statistics: Sequence[Statistic]) -> list[Covariance]:
        """All statistics go through the replicates together, so that each replicate is weighted only once."""
        if not self._method.is_replicated:
            return [self.linearised(statistic) for statistic in statistics]
        estimators = []
        needs_rows = False
        for statistic in statistics:
            if statistic.replicate_estimator and (statistic.is_smooth or not self._method.needs_smoothness):
                estimators.append(statistic.replicate_estimator(self._weighter))
                needs_rows |= statistic.needs_rows
            else:
                estimators.append(self._linearised_estimator(statistic))
        if self.replicates_lack_second_stage and any(map(_is_estimated_line, statistics)):
            self.findings.append(fixed_line_finding())
        # Each list starts with no columns, because a census has no replicates.
        estimates: list[list[Floats]] = [[np.zeros((len(statistic.domains), 0))] for statistic in statistics]
        for batch in self.batches(needs_rows):
            for by_batch, estimator in zip(estimates, estimators, strict=True):
                by_batch.append(estimator(batch))
        return [
            self._replicated(statistic, np.hstack(by_batch))
            for statistic, by_batch in zip(statistics, estimates, strict=True)
        ]

    def linearised(self, statistic: Statistic) -> Covariance:
        """By Taylor's method: the variance between the PSU totals of the weighted residuals, and any within PSUs."""
        between_psus = self._linearised_stage(statistic, self.design, centres=self._rule.centres)
        within_psus = self._linearised_stage(statistic, self.second_stage) if self.second_stage else None

        def of_contrasts(contrasts: Sparse) -> tuple[Floats, Ints]:
            variances = between_psus(contrasts)
            if within_psus:
                variances = variances + within_psus(contrasts)
            return self._scaled_with_df(variances, statistic, contrasts)

        return Covariance(of_contrasts, lost_replicates=np.zeros(len(statistic.domains), np.int64))

    def _linearised_stage(
        self, statistic: Statistic, design: Design, centres: bool = False
    ) -> Callable[[Sparse], Floats]:
        """One stage's variance, as a function of the contrasts."""
        from scipy import sparse

        weighted_influence = scaled(statistic.influence, self.weighting.weights)
        influence, combination = residuals(weighted_influence, statistic.combination, self.weighting.adjustments)
        psu_influence = indicator_matrix(design.psu_of_row, design.psus) @ influence
        contrasts_at_once = max(1, _CELLS_AT_ONCE // design.psus)

        def of_contrasts(contrasts: Sparse) -> Floats:
            variances = []
            for first in range(0, contrasts.shape[1], contrasts_at_once):
                progress.report(tr("Estimating"))
                some_contrasts = contrasts[:, first : first + contrasts_at_once]
                totals = sparse.coo_array(psu_influence @ (combination @ some_contrasts))
                variances.append(between_psu_variance(design, totals, centres_single_psus=centres))
            return np.concatenate(variances)

        return of_contrasts

    def _replicated(self, statistic: Statistic, estimates: Floats) -> Covariance:
        """V = Σ c_r (θ_r - θ)², around the estimate θ of the full sample."""
        domain_deviations = estimates - statistic.estimate[:, None]
        scales = self.replicates.scales
        within_psus = None
        if self.second_stage and self.replicates_lack_second_stage:
            within_psus = self._linearised_stage(statistic, self.second_stage)

        def of_contrasts(contrasts: Sparse) -> tuple[Floats, Ints]:
            deviations = contrasts.T @ domain_deviations
            variances = np.nan_to_num(deviations) ** 2 @ scales
            if self._method.averages_replicates:
                share_with_estimate = (~np.isnan(deviations)).mean(axis=1)
                variances = quotient(variances, share_with_estimate, np.nan)
            if within_psus:
                variances = variances + within_psus(contrasts)
            return self._scaled_with_df(variances, statistic, contrasts)

        lost_replicates = np.where(np.isnan(statistic.estimate), 0, np.isnan(estimates).sum(axis=1))
        return Covariance(of_contrasts, lost_replicates)

    def _scaled_with_df(self, variances: Floats, statistic: Statistic, contrasts: Sparse) -> tuple[Floats, Ints]:
        """The variances with any factor for strata that have one PSU, and their degrees of freedom.

        A contrast has no variance if that of one of its domains cannot be measured.
        """
        domains = statistic.domains
        is_unmeasured = unmeasured_domains(self.design, domains.of_row, len(domains), statistic.is_total)
        if statistic.is_total and self._rule.centres:
            is_unmeasured[:] = False  # the total of a stratum's single PSU is measured against all PSUs
        variances = np.where(is_unmeasured.astype(float) @ abs(contrasts) > 0, np.nan, variances)
        if self._rule.scales:
            variances = variances * lonely_factor(self.strata, _contrast_presence(self.strata, domains, contrasts))
        return variances, degrees_of_freedom(self.design, _contrast_presence(self.design, domains, contrasts))

    # Replicates.

    @cached_property
    def replicates(self) -> Replicates:
        if self._method.make_replicates is None:
            raise ValueError(f"the method {self._method.name} has no replicates")
        if self.second_stage and self._method.make_two_stage_replicates:
            return self._method.make_two_stage_replicates(self.design, self.second_stage, self.settings, self._seed)
        return self._method.make_replicates(self.design, self.settings, self._seed)

    @cached_property
    def _weighter(self) -> ReplicateWeighter:
        units = self.second_stage if self.second_stage and self._method.make_two_stage_replicates else self.design
        return ReplicateWeighter(self.weighting, units.psu_of_row)

    def batches(self, needs_rows: bool) -> Iterator[Batch]:
        """All replicates, weighted. The batches are smaller if the weight of every household will be asked for."""
        count = len(self.replicates)
        rows = len(self.weighting.households) if needs_rows else len(self._weighter)
        cells_per_replicate = max(rows, self.design.psus)
        if count * cells_per_replicate > _MOST_WORK:
            message = tr("{n} replicates of this survey would take too long.", n=format_number(count))
            raise refusal("too_large", message, tr("Use Taylor's method, the bootstrap, or grouped pairs."))
        batch_size = BLOCK * max(1, _CELLS_AT_ONCE // cells_per_replicate // BLOCK)
        failures = 0
        for first in range(0, count, batch_size):
            progress.report(tr("Replicating"), first / count)
            end = min(first + batch_size, count)
            factors, has_failed = self._weighter.factors(self.replicates.multipliers(first, end))
            failures += int(has_failed.sum())
            yield Batch(self._weighter, factors)
        if failures:
            message = self._prefix + trn(
                "In {n} of {all} replicates a weighting cell was empty, or a step did not converge.",
                "In {n} of {all} replicates a weighting cell was empty, or a step did not converge.",
                failures,
                all=format_number(count),
            )
            hint = tr("They are kept as they came out, which tends to overstate the errors. Wider cells avoid it.")
            self.findings.append(Finding("replicates_short", message, hint))

    def _linearised_estimator(self, statistic: Statistic) -> ReplicateEstimator:
        """θ_r = θ + Σ (w_r - w) u, with the linearised values u."""
        influence_by_group = statistic.influence.T @ self._weighter.respondents
        full_sample = statistic.influence.T @ self.weighting.weights

        def estimates(batch: Batch) -> Floats:
            change = influence_by_group @ batch.factors - full_sample[:, None]
            if statistic.combination is not None:
                change = statistic.combination.T @ change
            return np.asarray(statistic.estimate[:, None] + change)

        return estimates

    # Strata with one PSU.

    def _single_psu_findings(self) -> list[Finding]:
        """It refuses, unless the rule gives the single PSUs a treatment that the method can use."""
        design = self.strata
        if not len(design.lonely):
            return []
        message = self._prefix + trn(
            "{n} stratum has a single PSU, so its variance cannot be measured: {strata}.",
            "{n} strata have a single PSU, so their variance cannot be measured: {strata}.",
            len(design.lonely),
            strata=listed([design.strata[stratum] for stratum in design.lonely]),
        )
        if design.psus < 2 or self._rule.collapses:
            raise refusal("single_psu", message, tr("There is no other stratum to join. Check the PSU column."))
        treatments = {}  # of the rules that this method can use
        for rule in SINGLE_PSU_RULES:
            if rule.treatment and not (rule.centres and self._method.is_replicated):
                treatments[rule.name] = rule.treatment()
        if self._rule.name in treatments:
            hint = tr("The rule: {rule}.", rule=in_sentence(treatments[self._rule.name]))
            return [Finding("single_psu", message, hint, level="note")]
        if self._rule.centres:
            hint = tr(
                "Centring serves only Taylor's method; replicates, "
                "which an estimated line always needs, take another rule."
            )
        else:
            hint = tr("Choose a rule for the variance.")
        remedies = [Remedy(treatment, "lonely", name) for name, treatment in treatments.items()]
        raise Refusal(error("single_psu", message, hint, remedies=remedies))

    def _collapse_findings(self) -> list[Finding]:
        if not self._rule.collapses:
            return []
        names = [name for name in self.strata.strata if JOINED in name]
        if not names:
            return []
        message = self._prefix + tr("For the variance these strata were joined: {strata}.", strata=listed(names, 4))
        details = tuple(names[:500]) if len(names) > 4 else ()
        return [Finding("strata_joined", message, level="note", details=details)]


def _is_estimated_line(statistic: Statistic) -> bool:
    """It is the one statistic that has replicates but no linearised values."""
    return statistic.needs_rows and statistic.influence.nnz == 0


def _contrast_presence(design: Design, domains: Domains, contrasts: Sparse) -> Flags:
    """Strata × contrasts: whether any domain of the contrast has a value in the stratum."""
    by_domain = presence(design, domains.of_row, len(domains))
    return np.asarray(by_domain.astype(float) @ abs(contrasts) > 0)
