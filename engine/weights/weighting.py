"""The weighting steps in their order: run on the full sample, and again on any replicates."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine import progress
from engine.core.codes import Flags, Floats, Ints, group
from engine.core.table import Table
from engine.findings import Finding, Refusal, error, refusal
from engine.language import format_number, listed, tr, trn
from engine.plan.weights import Calibrate, Nonresponse, Poststratify, Projection, Totals, ToTotals, Trim, WeightingStep
from engine.weights.adjustment import Adjustment, Sparse, indicator_matrix
from engine.weights.calibration import calibrate, exponential, linear, logistic
from engine.weights.households import NONRESPONDENT, Households
from engine.weights.margins import Margin, agreed, read_margin
from engine.weights.nonresponse import nonresponse
from engine.weights.raking import project, rake
from engine.weights.trimming import trim

ReadTotals = Callable[[Totals], Table]


@dataclass(frozen=True, eq=False)
class AppliedAdjustment:
    name: str  # the kind of step, numbered if it comes twice
    settings: WeightingStep
    adjustment: Adjustment
    margins: Sequence[Margin]
    before: Floats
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
        """Zero for all but the respondents."""
        return (self.adjustments[-1].after if self.adjustments else self.households.base) * self.households.responds

    @property
    def adjusts_for_nonresponse(self) -> bool:
        return any(isinstance(link.settings, Nonresponse) for link in self.adjustments)

    @property
    def findings(self) -> Iterator[Finding]:
        for link in self.adjustments:
            yield from (*link.adjustment.findings, *(finding for margin in link.margins for finding in margin.findings))
            if link.adjustment.regressors is not None and (cited := misses(link.margins, self.weights, 1e-6)):
                message = tr(
                    "Later steps moved the weights off the totals of {step}: {cells}.", step=link.name, cells=cited
                )
                yield Finding("totals_moved", message, tr("Put the step to the totals last."))
        if (lost := int((self.households.status == NONRESPONDENT).sum())) and not self.adjusts_for_nonresponse:
            message = trn("{n} household did not respond.", "{n} households did not respond.", lost)
            yield Finding("no_nonresponse_step", message, tr("No weighting step adjusts for non-response."))
        if len(rows := np.flatnonzero(self.weights < 0)):
            message = tr("These households have a negative weight: {ids}.", ids=self.households.cite(rows))
            yield Finding("negative_weights", message, tr("Give the calibration bounds, or rake."))


def misses(margins: Sequence[Margin], weights: Floats, tolerance: float) -> str:
    """The totals that the weights do not meet, the worst first."""
    found = [
        (
            abs(got / total - 1),
            tr("{cell} ({got} for {total})", cell=label, got=format_number(got, 1), total=format_number(total)),
        )
        for margin in margins
        for label, got, total in zip(margin.labels, margin.summing @ weights, margin.totals, strict=True)
        if not abs(got / total - 1) <= tolerance
    ]
    return listed([text for _, text in sorted(found, reverse=True)], 4)


def _to_totals(margins: Sequence[Margin], step: ToTotals) -> Adjustment:
    if isinstance(step, Projection):
        return project(margins[0])
    if isinstance(step, Calibrate):
        return calibrate(margins, logistic(*step.bounds) if step.bounds else linear)
    # No single factor for each cell can meet households and persons at once.
    return rake(margins) if len({margin.counts for margin in margins}) == 1 else calibrate(margins, exponential)


def _link(
    households: Households,
    weights: Floats,
    step: WeightingStep,
    name: str,
    read: ReadTotals,
    later: Sequence[WeightingStep],
) -> AppliedAdjustment:
    margins: list[Margin] = []
    if isinstance(step, Nonresponse):
        adjustment = nonresponse(households, weights, step)
    elif isinstance(step, Trim):
        adjustment = trim(households, weights, step)
    else:
        if isinstance(step, Projection | Poststratify) and len(step.totals) > 1:
            message = tr("The step {step} takes one table.", step=name)
            raise refusal("plan_value", message, tr("Rake to several, or give each a step of its own."))
        if any((totals.census is None) == isinstance(step, Projection) for totals in step.totals):
            message = tr("A projection needs the column of census counts, and no other step takes it.")
            raise refusal("plan_value", message, tr("Give census, or remove it."))
        # A projection must grow the weight that a later step takes from the non-respondents too.
        is_for_all = isinstance(step, Projection) and any(isinstance(each, Nonresponse) for each in later)
        counted = (households.responds | (is_for_all & (households.status == NONRESPONDENT))) & (weights != 0)
        margins = agreed([read_margin(households, counted, read(t), t, step) for t in step.totals], step.rescale)
        adjustment = _to_totals(margins, step)
    factors, _ = adjustment.rule(adjustment.summing @ weights[:, None], lambda: np.ones((1, 1)))
    link = AppliedAdjustment(name, step, adjustment, margins, weights, np.append(factors, 1)[adjustment.cell_of_row])
    # Convergence is never taken on trust: the totals are added up again from the households.
    if adjustment.regressors is not None and (cited := misses(margins, link.after, 1e-7)):
        message = tr("The step {step} did not converge. It misses {cells}.", step=name, cells=cited)
        is_bounded = isinstance(step, Calibrate) and step.bounds
        hint = tr("Widen the bounds.") if is_bounded else tr("The sample cannot meet these tables together.")
        raise Refusal(error("not_converged", message, hint + tr(" Use wider cells or fewer tables.")))
    return link


def run_weighting(households: Households, steps: Sequence[WeightingStep], read: ReadTotals) -> Weighting:
    if not (households.base * households.responds).any():
        hint = tr("Check the result codes and the weights.")
        raise refusal("no_respondents", tr("The survey has no respondent with a weight."), hint, households.table.where)
    links = list[AppliedAdjustment]()
    kinds = [str(step.__struct_config__.tag) for step in steps]
    for number, (step, kind) in enumerate(zip(steps, kinds, strict=True)):
        progress.report(tr("Weighting"), number / len(steps))
        name = kind if kinds.count(kind) == 1 else f"{kind}_{kinds[: number + 1].count(kind)}"
        try:
            weights = links[-1].after if links else households.base
            links.append(_link(households, weights, step, name, read, steps[number:]))
        except Refusal as fault:
            own = [r for r in (r for f in fault.findings for r in f.remedies) if r.key in step.__struct_fields__]
            raise Refusal(
                *(
                    replace(f, remedies=tuple(replace(r, step=number) if r in own else r for r in f.remedies))
                    for f in fault.findings
                )
            ) from None
    return Weighting(households, links)


class ReplicateWeighter:
    """The chain for replicates. Households of one PSU that every step treats alike are one atom, and are summed
    first.
    """

    def __init__(self, chain: Weighting, psu_of_row: Ints) -> None:
        households = chain.households
        self._links = chain.adjustments
        keys = [psu_of_row, households.status, *(link.adjustment.cell_of_row + 1 for link in chain.adjustments)]
        atoms = group(keys, len(households))
        self.atom_of_row = atoms.of_row
        self._psus = psu_of_row[atoms.first_row]
        self._base = households.base * households.responds
        every = indicator_matrix(atoms.of_row, len(atoms), households.base).T
        self.respondents: Sparse = indicator_matrix(
            atoms.of_row, len(atoms), self._base
        ).T.tocsr()  # households × atoms
        self._summing = [(link.adjustment.summing @ every).tocsr() for link in chain.adjustments]
        self._cells = [link.adjustment.cell_of_row[atoms.first_row] for link in chain.adjustments]

    def __len__(self) -> int:
        return len(self._psus)

    def factors(self, multipliers: Floats) -> tuple[Floats, Flags]:
        """From PSUs × replicates: what each atom's base weights are multiplied by, and where a step fell short."""
        factors = multipliers[self._psus]
        failed = np.zeros(multipliers.shape[1], bool)
        for link, sums, cells in zip(self._links, self._summing, self._cells, strict=True):

            def of_cells(cells: Ints = cells) -> Floats:
                return multipliers[self._psus[np.argsort(cells)[np.count_nonzero(cells < 0) :]]]

            found, fell_short = link.adjustment.rule(sums @ factors, of_cells)
            factors *= np.vstack([found, np.ones(found.shape[1])])[cells]
            failed |= fell_short
        return factors, failed

    def weights(self, factors: Floats) -> Floats:
        """Households × replicates."""
        return self._base[:, None] * factors[self.atom_of_row]
