"""The variances of statistics, by Taylor's method or from replicates that repeat the whole weighting."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from msgspec.structs import replace

from engine import progress
from engine.core.codes import Flags, Floats, Ints
from engine.estimates.replicates import BLOCK, Replicates, replicates_of
from engine.estimates.statistics import Batch, ReplicateEstimator, Statistic
from engine.estimates.taylor import degrees_of_freedom, lonely_factor, presence, variance
from engine.estimates.units import JOINED, lonely_findings, method_design, variance_design
from engine.findings import Finding, refusal
from engine.language import format_number, listed, tr, trn
from engine.plan.estimates import VarianceSettings
from engine.weights.adjustment import Sparse, indicator_matrix, quotient, scaled
from engine.weights.weighting import AppliedAdjustment, ReplicateWeighter, Weighting

_CELLS_AT_ONCE = 1_000_000
_MOST_WORK = 2 * 10**10  # replicates × atoms


@dataclass(frozen=True, eq=False)
class Covariance:
    """Given domains × contrasts: each contrast's variance and degrees of freedom."""

    of: Callable[[Sparse], tuple[Floats, Ints]]
    lost: Ints  # for each domain, the replicates in which it had no estimate


def _coefficients(link: AppliedAdjustment, moments: Floats) -> Floats:
    """B of the regression on a step's controls, with the weights before that step."""
    normal = link.adjustment.instruments.T @ scaled(link.adjustment.regressors, link.before)  # type: ignore[union-attr]
    if len(link.margins) == 1:
        return quotient(moments, normal.diagonal()[:, None], 0)
    root = np.sqrt(np.abs(normal.diagonal()))[:, None]
    return np.asarray(np.linalg.lstsq(normal.toarray() / root / root.T, moments / root, 1e-11)[0] / root)


def residuals(parts: Sparse, given: Floats | None, links: Sequence[AppliedAdjustment]) -> tuple[Sparse, Sparse]:
    """Weighted linear values less their fit to each step's controls, from the last back. Other factors are fixed."""
    from scipy import sparse

    mix: Sparse = sparse.eye_array(parts.shape[1], format="csr") if given is None else given
    for link in reversed(links):
        if (instruments := link.adjustment.instruments) is not None:
            mix = mix.toarray() if sparse.issparse(mix) else mix
            moments = instruments.T @ scaled(parts, quotient(1, link.factor, 0)) @ mix
            parts = sparse.hstack([parts, scaled(link.adjustment.regressors, link.after)], format="csr")
            mix = np.vstack([mix, -_coefficients(link, moments)])
    return parts, mix


class VarianceEstimator:
    def __init__(self, chain: Weighting, settings: VarianceSettings, seed: int | None, start: str = "") -> None:
        self.chain = chain
        self.settings = settings
        self._seed = seed
        self._start = start
        self.strata = variance_design(chain, settings)
        self.findings = lonely_findings(self.strata, settings, start)
        if settings.lonely == "collapse" and (joint := [name for name in self.strata.strata if JOINED in name]):
            message = start + tr("For the variance these strata were joined: {strata}.", strata=listed(joint, 4))
            self.findings.append(
                Finding("strata_joined", message, level="note", details=tuple(joint[:500]) * (len(joint) > 4))
            )
        self.design = method_design(self.strata, settings)

    @cached_property
    def taylor(self) -> "VarianceEstimator":
        settings = replace(self.settings, method="taylor", paired=self.settings.is_paired)
        return VarianceEstimator(self.chain, settings, None, self._start)

    @cached_property
    def replicates(self) -> Replicates:
        return replicates_of(self.design, self.settings, self._seed)

    @cached_property
    def replay(self) -> ReplicateWeighter:
        return ReplicateWeighter(self.chain, self.design.psu_of_row)

    def batches(self, needs_rows: bool) -> Iterator[Batch]:
        count = len(self.replicates)
        short = 0
        width = max(len(self.chain.households) if needs_rows else len(self.replay), self.design.psus)
        if count * width > _MOST_WORK:
            message = tr("{n} replicates of this survey would take too long.", n=format_number(count))
            raise refusal("too_large", message, tr("Use Taylor's method, the bootstrap, or grouped pairs."))
        size = BLOCK * max(1, _CELLS_AT_ONCE // width // BLOCK)
        for first in range(0, count, size):
            progress.report(tr("Replicating"), first / count)
            factors, failed = self.replay.factors(self.replicates.multipliers(first, min(first + size, count)))
            short += int(failed.sum())
            yield Batch(self.replay, factors)
        if short:
            message = self._start + trn(
                "In {n} of {all} replicates a weighting cell was empty, or a step did not converge.",
                "In {n} of {all} replicates a weighting cell was empty, or a step did not converge.",
                short,
                all=format_number(count),
            )
            hint = tr("They are kept as they came out, which tends to overstate the errors. Wider cells avoid it.")
            self.findings.append(Finding("replicates_short", message, hint))

    def spreads(self, statistics: Sequence[Statistic]) -> list[Covariance]:
        if self.settings.method == "taylor":
            return [self.linearised(statistic) for statistic in statistics]
        is_jackknife = self.settings.method.endswith("jackknife")
        redone = [each.redo is not None and (each.is_smooth or not is_jackknife) for each in statistics]
        redos = [
            each.redo(self.replay) if each.redo and again else self._by_linear_values(each)
            for each, again in zip(statistics, redone, strict=True)
        ]
        found: list[list[Floats]] = [[np.zeros((len(each.domains), 0))] for each in statistics]
        for batch in self.batches(
            any(each.needs_rows and again for each, again in zip(statistics, redone, strict=True))
        ):
            for own, redo in zip(found, redos, strict=True):
                own.append(redo(batch))
        return [self._replicated(each, np.hstack(own)) for each, own in zip(statistics, found, strict=True)]

    def _by_linear_values(self, statistic: Statistic) -> ReplicateEstimator:
        reduced = statistic.parts.T @ self.replay.respondents
        full = statistic.parts.T @ self.chain.weights

        def redo(batch: Batch) -> Floats:
            moved = reduced @ batch.factors - full[:, None]
            return np.asarray(
                statistic.estimate[:, None] + (moved if statistic.mix is None else statistic.mix.T @ moved)
            )

        return redo

    def _presence(self, statistic: Statistic, contrasts: Sparse) -> tuple[Flags, Floats]:
        """The variance strata in which each contrast has a value, and its factor for strata with one PSU."""
        domains = statistic.domains
        present = [
            np.asarray(presence(design, domains.of_row, len(domains)).astype(float) @ abs(contrasts) > 0)
            for design in (self.design, self.strata)
        ]
        is_scaled = self.settings.lonely == "scaled"
        return present[0], lonely_factor(self.strata, present[1]) if is_scaled else np.ones(contrasts.shape[1])

    def _replicated(self, statistic: Statistic, estimates: Floats) -> Covariance:
        deviations = estimates - statistic.estimate[:, None]
        scales = self.replicates.scales

        def of(contrasts: Sparse) -> tuple[Floats, Ints]:
            moved = contrasts.T @ deviations
            (present, factor) = self._presence(statistic, contrasts)
            squares = np.nan_to_num(moved) ** 2 @ scales
            if self.settings.method in ("bootstrap", "brr"):  # the mean over those that have an estimate
                squares = quotient(squares, (~np.isnan(moved)).mean(axis=1), np.nan)
            return squares * factor, degrees_of_freedom(self.design, present)

        return Covariance(of, np.isnan(estimates).sum(axis=1) * ~np.isnan(statistic.estimate))

    def linearised(self, statistic: Statistic) -> Covariance:
        from scipy import sparse

        parts, mix = residuals(scaled(statistic.parts, self.chain.weights), statistic.mix, self.chain.adjustments)
        by_psu = indicator_matrix(self.design.psu_of_row, self.design.psus) @ parts

        def of(contrasts: Sparse) -> tuple[Floats, Ints]:
            (present, factor) = self._presence(statistic, contrasts)
            found = []
            rule = self.settings.lonely.replace("scaled", "certainty")
            size = max(1, _CELLS_AT_ONCE // self.design.psus)
            for first in range(0, contrasts.shape[1], size):
                progress.report(tr("Estimating"))
                own = slice(first, first + size)
                found.append(
                    variance(self.design, sparse.coo_array(by_psu @ (mix @ contrasts[:, own])), present[:, own], rule)
                )
            return np.concatenate(found) * factor, degrees_of_freedom(self.design, present)

        return Covariance(of, np.zeros(len(statistic.domains), np.int64))
