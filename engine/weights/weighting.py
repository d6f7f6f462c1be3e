"""The weighting steps in their order: run on the full sample, and again on any replicates."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import assert_never

import numpy as np

from engine import progress
from engine.core.codes import Flags, Floats, Ints, group
from engine.core.table import Table
from engine.findings import Finding, Refusal, refusal
from engine.language import format_number, listed, tr, trn
from engine.plan.weights import (
    Calibrate,
    Nonresponse,
    Poststratify,
    Projection,
    Rake,
    Totals,
    TotalsStep,
    Trim,
    WeightingStep,
    takes_several_tables,
)
from engine.weights.adjustment import Adjustment, Sparse, indicator_matrix, unchanged
from engine.weights.calibration import calibrate, exponential, linear, logistic
from engine.weights.control_totals import read_margin
from engine.weights.households import NONRESPONDENT, Households
from engine.weights.list_units import check_list_sums
from engine.weights.margins import Margin, reconciled
from engine.weights.nonresponse import nonresponse
from engine.weights.raking import project, rake
from engine.weights.trimming import trim

ReadTotals = Callable[[Totals], Table]

_LARGE_FACTOR = 2  # hardly any country has fewer persons in a household


@dataclass(frozen=True, eq=False)
class AppliedAdjustment:
    """One weighting step, as it was applied to the full sample."""

    name: str  # the kind of step, with a number if there are several of that kind
    settings: WeightingStep
    adjustment: Adjustment
    margins: Sequence[Margin]
    before: Floats  # the weights before the step
    factor: Floats

    @cached_property
    def after(self) -> Floats:
        return self.before * self.factor


@dataclass(frozen=True, eq=False)
class Weighting:
    households: Households
    adjustments: Sequence[AppliedAdjustment]

    @cached_property
    def weights(self) -> Floats:
        """The final weights. They are zero for all but the respondents."""
        last_weights = self.adjustments[-1].after if self.adjustments else self.households.base
        return last_weights * self.households.responds

    @property
    def adjusts_for_nonresponse(self) -> bool:
        return any(isinstance(applied.settings, Nonresponse) for applied in self.adjustments)

    @property
    def findings(self) -> Iterator[Finding]:
        for number, applied in enumerate(self.adjustments):
            for finding in applied.adjustment.findings:
                yield _with_step_number(finding, applied.settings, number)
            yield from _large_factor(self.households, applied)
            for margin in applied.margins:
                yield from margin.findings
            if missed := _missed_totals(applied, self.weights, tolerance=1e-6):
                message = tr(
                    "Later steps moved the weights off the totals of {step}: {cells}.", step=applied.name, cells=missed
                )
                yield Finding("totals_moved", message, tr("Put the step to the totals last."))
        nonrespondents = int((self.households.status == NONRESPONDENT).sum())
        if nonrespondents and not self.adjusts_for_nonresponse:
            message = trn("{n} household did not respond.", "{n} households did not respond.", nonrespondents)
            yield Finding("no_nonresponse_step", message, tr("No weighting step adjusts for non-response."))
        negative_rows = np.flatnonzero(self.weights < 0)
        if len(negative_rows):
            message = tr("These households have a negative weight: {ids}.", ids=self.households.cite(negative_rows))
            yield Finding("negative_weights", message, tr("Give the calibration bounds, or rake."))


def run_weighting(households: Households, steps: Sequence[WeightingStep], read_totals: ReadTotals) -> Weighting:
    if not (households.base * households.responds).any():
        hint = tr("Check the result codes and the weights.")
        raise refusal("no_respondents", tr("The survey has no respondent with a weight."), hint, households.table.where)
    adjustments: list[AppliedAdjustment] = []
    for number, (step, name) in enumerate(zip(steps, _step_names(steps), strict=True)):
        progress.report(tr("Weighting"), number / len(steps))
        weights = adjustments[-1].after if adjustments else households.base
        try:
            applied = _apply(households, weights, step, read_totals, name=name, later_steps=steps[number + 1 :])
        except Refusal as fault:
            raise Refusal(*(_with_step_number(finding, step, number) for finding in fault.findings)) from None
        adjustments.append(applied)
    return Weighting(households, adjustments)


def _step_names(steps: Sequence[WeightingStep]) -> Iterator[str]:
    """For example: nonresponse, rake_1, trim, rake_2."""
    kinds = [str(step.__struct_config__.tag) for step in steps]
    for end, kind in enumerate(kinds, 1):
        if kinds.count(kind) == 1:
            yield kind
        else:
            yield f"{kind}_{kinds[:end].count(kind)}"


def _with_step_number(finding: Finding, step: WeightingStep, number: int) -> Finding:
    """A remedy that changes a setting of a step has to say which step."""
    remedies = tuple(
        replace(remedy, step=number) if remedy.key in step.__struct_fields__ else remedy for remedy in finding.remedies
    )
    return replace(finding, remedies=remedies)


def _apply(
    households: Households,
    weights: Floats,
    step: WeightingStep,
    read_totals: ReadTotals,
    *,
    name: str,
    later_steps: Sequence[WeightingStep],
) -> AppliedAdjustment:
    margins: list[Margin] = []
    match step:
        case Nonresponse():
            adjustment = nonresponse(households, weights, step)
        case Trim():
            adjustment = trim(households, weights, step)
        case Projection() | Poststratify() | Rake() | Calibrate():
            _check_tables(step, name)
            counted = weights * _counted_households(households, step, later_steps)
            margins = [read_margin(households, counted, read_totals(totals), totals, step) for totals in step.totals]
            margins = reconciled(margins, rescale=step.rescale)
            check_list_sums(margins, weights)
            adjustment = _adjustment_to_totals(margins, step)
        case _:
            assert_never(step)
    applied = AppliedAdjustment(
        name=name,
        settings=step,
        adjustment=adjustment,
        margins=margins,
        before=weights,
        factor=adjustment.household_factors(weights),
    )
    _check_convergence(applied)
    return applied


def _check_tables(step: TotalsStep, name: str) -> None:
    if len(step.totals) > 1 and not takes_several_tables(step):
        message = tr("The step {step} takes one table.", step=name)
        raise refusal("plan_value", message, tr("Rake to several, or give each a step of its own."))
    for totals in step.totals:
        has_census = totals.census is not None
        if has_census != isinstance(step, Projection):
            message = tr("A projection needs the column of census counts, and no other step takes it.")
            raise refusal("plan_value", message, tr("Give census, or remove it."))


def _counted_households(households: Households, step: TotalsStep, later_steps: Sequence[WeightingStep]) -> Flags:
    """The respondents. A projection also applies to non-respondents, if a later step passes their weight on."""
    if isinstance(step, Projection) and any(isinstance(later, Nonresponse) for later in later_steps):
        return np.asarray(households.responds | (households.status == NONRESPONDENT))
    return households.responds


def _adjustment_to_totals(margins: Sequence[Margin], step: TotalsStep) -> Adjustment:
    margins = [margin.adjustable() for margin in margins]
    if not any(margin.labels for margin in margins):
        return unchanged(len(margins[0].amounts))
    margins = [margin for margin in margins if margin.labels]
    match step:
        case Projection():
            return project(margins[0])
        case Poststratify() | Rake():
            if len({margin.quantity for margin in margins}) == 1:
                return rake(margins)
            # One factor for each cell cannot meet totals of households and of persons at once.
            return calibrate(margins, exponential)
        case Calibrate():
            return calibrate(margins, logistic(*step.bounds) if step.bounds else linear)
        case _:
            assert_never(step)


def _large_factor(households: Households, applied: AppliedAdjustment) -> Iterator[Finding]:
    """Control totals in thousands, or of persons in place of households, change the sum of the weights manyfold."""
    if not applied.margins or (applied.before == 1).all():  # without weights, the step is meant to expand the sample
        return
    is_adjusted = households.responds & ~households.on_list
    responding = applied.before[is_adjusted].sum()
    after = applied.after[is_adjusted].sum()
    # A step to totals also makes up for any non-response that no earlier step has adjusted for.
    eligible = responding
    if applied.adjustment.meets_totals:
        eligible += applied.before[households.status == NONRESPONDENT].sum()
    if responding <= 0 or after <= 0:
        return
    if round(after / eligible, 6) >= _LARGE_FACTOR:
        factor = format_number(after / responding, 1)
        message = tr("The step {step} multiplies the weights by {factor} on average.", step=applied.name, factor=factor)
    elif round(responding / after, 6) >= _LARGE_FACTOR:
        factor = format_number(responding / after, 1)
        message = tr("The step {step} divides the weights by {factor} on average.", step=applied.name, factor=factor)
    else:
        return
    hint = tr("Check that the totals are not in thousands, and whether they count households or persons.")
    yield Finding("large_factor", message, hint, applied.margins[0].name)


def _check_convergence(applied: AppliedAdjustment) -> None:
    """The solver's own report is not trusted: the totals are added up again from the households."""
    missed = _missed_totals(applied, applied.after, tolerance=1e-7)
    if not missed:
        return
    message = tr("The step {step} did not converge. It misses {cells}.", step=applied.name, cells=missed)
    if isinstance(applied.settings, Calibrate) and applied.settings.bounds:
        hint = tr("Widen the bounds.")
    else:
        hint = tr("The sample cannot meet these tables together.")
    raise refusal("not_converged", message, hint + tr(" Use wider cells or fewer tables."))


def _missed_totals(applied: AppliedAdjustment, weights: Floats, tolerance: float) -> str:
    """The step's control totals that these weights miss, in words, the worst first. It is empty if all are met."""
    if not applied.adjustment.meets_totals:
        return ""
    misses = []
    for margin in applied.margins:
        cells = zip(margin.labels, margin.sum_matrix @ weights, margin.totals, margin.scales, strict=True)
        for label, estimate, total, scale in cells:
            relative_error = abs(estimate - total) / scale
            if relative_error <= tolerance:  # NaN counts as a miss
                continue
            text = tr(
                "{cell} ({got} for {total})", cell=label, got=format_number(estimate, 1), total=format_number(total)
            )
            misses.append((relative_error, text))
    return listed([text for _, text in sorted(misses, reverse=True)], most=4)


class ReplicateWeighter:
    """Repeats the weighting steps on replicates.

    A weighting group is the households of one PSU that have the same status, and the same cell in every step. They
    get the same factor in every replicate, so their weights are summed once and the steps work on the groups.
    """

    def __init__(self, weighting: Weighting, psu_of_row: Ints) -> None:
        households = weighting.households
        self._adjustments = [applied.adjustment for applied in weighting.adjustments]
        cell_keys = [adjustment.cell_of_row + 1 for adjustment in self._adjustments]
        groups = group([psu_of_row, households.status, *cell_keys], len(households))
        self._group_of_row = groups.of_row
        self._psu_of_group = psu_of_row[groups.first_row]
        self._cells_of_groups = [adjustment.cell_of_row[groups.first_row] for adjustment in self._adjustments]

        base_weights = indicator_matrix(groups.of_row, len(groups), households.base).T
        self._sum_matrices = [(adjustment.sum_matrix @ base_weights).tocsr() for adjustment in self._adjustments]
        self._respondent_weights = households.base * households.responds
        # The base weights of the respondents, as households × weighting groups.
        self.respondents: Sparse = indicator_matrix(groups.of_row, len(groups), self._respondent_weights).T.tocsr()

    def __len__(self) -> int:
        """The number of weighting groups."""
        return len(self._psu_of_group)

    def factors(self, multipliers: Floats) -> tuple[Floats, Flags]:
        """The factors of the base weights, as weighting groups × replicates, and the replicates where a step failed.

        `multipliers` is PSUs × replicates.
        """
        replicate_count = multipliers.shape[1]
        factors = multipliers[self._psu_of_group]
        failed = np.zeros(replicate_count, bool)
        steps = zip(self._adjustments, self._sum_matrices, self._cells_of_groups, strict=True)
        for adjustment, sum_matrix, cell_of_group in steps:
            cell_multipliers = partial(self._cell_multipliers, multipliers, cell_of_group)
            cell_factors, step_failed = adjustment.rule(sum_matrix @ factors, cell_multipliers)
            # The cell -1 takes the appended row of ones.
            factors *= np.vstack([cell_factors, np.ones(replicate_count)])[cell_of_group]
            failed |= step_failed
        return factors, failed

    def _cell_multipliers(self, multipliers: Floats, cell_of_group: Ints) -> Floats:
        """Cells × replicates, for a step such as trimming in which each cell is one weighting group."""
        groups_without_cell = np.count_nonzero(cell_of_group < 0)
        group_of_cell = np.argsort(cell_of_group)[groups_without_cell:]
        return multipliers[self._psu_of_group[group_of_cell]]

    def weights(self, factors: Floats) -> Floats:
        """The replicate weights, as households × replicates."""
        return self._respondent_weights[:, None] * factors[self._group_of_row]
