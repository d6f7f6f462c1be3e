"""The optimal allocation of a design's last levels, in whole PSUs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.core.codes import Floats, Ints
from engine.core.random import random_fraction
from engine.design.costs import psu_costs
from engine.design.limits import Limits
from engine.design.optimal.continuous import continuous_optimum
from engine.design.optimal.problem import SLACK, Bloc, Problem
from engine.design.optimal.search import Found, search
from engine.design.precision import domain_name
from engine.design.strata import Cells
from engine.design.targets import AllocationInputs, stated, target_domains
from engine.findings import Finding, Refusal, Remedy, error, refusal
from engine.frame.frame import Frame
from engine.language import format_number, listed, significant, tr, trn
from engine.plan.design import AllocationLevel

_MOST_PSUS = 1_000_000  # in a stratum with no limit of its own
_DEFAULT_SECONDS = 55


@dataclass(frozen=True, eq=False)
class Optimum:
    exact: Floats
    psus: Ints
    figures: dict[str, float]  # cost, bound, rounded_up, worst, is_proven, is_unique
    binding: pd.DataFrame  # variable, by, domain
    curve: pd.DataFrame  # ratio, psus, cost
    findings: list[Finding]


def optimise(
    frame: Frame,
    take: int,
    levels: Sequence[AllocationLevel],
    cells: Sequence[Cells],
    limits: Sequence[Limits],
    above: Sequence[int],
    aims: AllocationInputs,
) -> Optimum:
    """`above` are the PSUs of the level before the first optimal one, if there is such a level."""
    first = next(index for index, level in enumerate(levels) if level.method == "optimal")
    if not aims.targets:
        raise refusal("no_targets", tr("The optimal allocation needs targets of precision."), tr("Add at least one."))
    strata = cells[-1]
    matched = aims.matched([target.variable for target in stated(aims.targets)])
    domains = target_domains(matched, strata.by, aims.targets)
    rows = domains.rows
    fixed = aims.costs.fixed if aims.costs else 0.0
    problem = Problem(
        loads=domains.variances / rows["allowed"].to_numpy()[:, None] ** 2,
        is_by_period=rows["is_by_period"].to_numpy(bool),
        periods=aims.periods,
        costs=psu_costs(frame, strata.by, aims.costs, take),
        lows=np.array(limits[-1].lows),
        highs=np.array(
            [_capped(low, high, limits[-1].step) for low, high in zip(limits[-1].lows, limits[-1].highs, strict=True)]
        ),
        step=limits[-1].step,
        blocs=[
            bloc
            for index in range(max(first - 1, 0), len(levels) - 1)
            for bloc in _blocs(cells[index], strata, limits[index], above if index < first else None)
        ],
    )
    problem = _with_every_domain_sampled(problem, strata)
    level = levels[first]
    budget = None if level.budget is None else level.budget - fixed
    seconds = level.seconds or _DEFAULT_SECONDS
    is_capped = budget is not None or first > 0
    if budget is not None and budget < (least := float(problem.costs @ problem.lows)):
        message = tr("The budget does not pay for the minimums, which cost {cost}.", cost=format_number(least + fixed))
        raise refusal("impossible_limits", message, tr("Raise the budget, or lower the minimums."))
    if not is_capped and not problem.meets(problem.highs):
        raise _impossible(rows, problem.ratios(problem.highs))
    kept = np.array([levels[-1].numbers.get(label, -1) for label in strata.labels])
    is_kept = problem.allows(kept) and (
        problem.costs @ kept <= (np.inf if budget is None else budget) if is_capped else problem.meets(kept)
    )
    jitter = np.array([float(random_fraction(0, "optimal", label)) for label in strata.labels])
    found = Found(kept, continuous_optimum(problem)) if is_kept else search(problem, jitter, seconds, budget, is_capped)
    if found.psus is None:
        raise _not_found(problem, rows, found, jitter, seconds, is_capped)
    worst = float(np.sqrt(problem.ratios(found.psus).max()))
    cost = float(problem.costs @ found.psus) + fixed
    figures = {"cost": cost, "worst": worst, "is_proven": found.is_proven, "is_unique": found.is_unique}
    if not is_kept:
        figures["bound"] = float(np.sqrt(found.bound)) if is_capped else found.bound + fixed
    if not is_capped:
        figures["rounded_up"] = float(problem.costs @ problem.rounded_up(found.continuous)) + fixed
    at_worst = replace(problem, loads=problem.loads / worst**2) if is_capped and worst else problem
    findings = matched.borrowing(rows["variable"].unique().tolist(), strata.by)
    findings += _verdict(
        figures, found, is_kept, is_capped, dict(zip(strata.labels, found.psus.tolist(), strict=True)), aims
    )
    binding = rows.loc[at_worst.binding(found.psus), ["variable", "by", "domain"]].reset_index(drop=True)
    return Optimum(
        found.continuous,
        found.psus,
        {k: float(v) for k, v in figures.items()},
        binding,
        _curve(problem, fixed, worst if is_capped else 1),
        findings,
    )


def _capped(low: int, high: int, step: int, most: int = _MOST_PSUS) -> int:
    return min(high, low + most // step * step)


def _blocs(cells: Cells, strata: Cells, limits: Limits, totals: Sequence[int] | None) -> list[Bloc]:
    of_stratum = cells.groups.of_row[strata.groups.first_row]
    ends = zip(totals or limits.lows, totals or limits.highs, strict=True)
    return [
        Bloc(np.flatnonzero(of_stratum == cell), low, _capped(low, high, limits.step, 100 * _MOST_PSUS), limits.step)
        for cell, (low, high) in enumerate(ends)
    ]


def _with_every_domain_sampled(problem: Problem, strata: Cells) -> Problem:
    """A stratum that a target depends on needs a PSU, and for a quarterly target one in each period."""
    needed = np.where(problem.in_periods, problem.periods, (problem.loads > 0).any(axis=0))
    lows = problem.lows + np.ceil((needed - problem.lows).clip(0) / problem.step).astype(np.int64) * problem.step
    if len(short := np.flatnonzero(lows > problem.highs)):
        cited = [tr("{stratum} (needs {n})", stratum=strata.labels[h], n=needed[h]) for h in short]
        message = tr(
            "No precision can be promised where a stratum, or a period of it, has no PSU: {strata}.",
            strata=listed(cited),
        )
        raise refusal(
            "impossible_targets", message, tr("Join those strata to others, raise their limit, or drop the target.")
        )
    return replace(problem, lows=lows)


def _impossible(rows: pd.DataFrame, ratios: Floats) -> Refusal:
    cited = [
        tr(
            "({name}): {measure} {best} at best, against {target}",
            name=domain_name(row.variable, row.by, row.domain),
            measure=row.measure.upper(),
            best=significant(row.target * ratio**0.5, 4),
            target=significant(row.target),
        )
        for row, ratio in zip(rows.to_records(), ratios, strict=True)
        if ratio > 1 + SLACK
    ]
    message = trn(
        "{n} target cannot be met within the limits: {targets}.",
        "{n} targets cannot be met within the limits: {targets}.",
        len(cited),
        targets="; ".join(cited[:6]),
    )
    hint = tr(
        "Relax the target, raise the maximum or the take, or give a budget to get the best precision that it buys."
    )
    return Refusal(error("impossible_targets", message, hint, details=cited if len(cited) > 6 else ()))


def _not_found(
    problem: Problem, rows: pd.DataFrame, found: Found, jitter: Floats, seconds: float, is_capped: bool
) -> Refusal:
    if not found.is_proven:
        message = tr("No allocation was found in {n} seconds.", n=format_number(seconds))
        return refusal("no_time", message, tr("Allow more time, or loosen the multiples."))
    if not is_capped and (best := search(problem, jitter, seconds, None, True).psus) is not None:
        return _impossible(rows, problem.ratios(best))
    return refusal(
        "impossible_limits",
        tr("No allocation fits the limits, multiples and budget together."),
        tr("Loosen one of them."),
    )


def _verdict(
    figures: dict[str, float],
    found: Found,
    is_kept: bool,
    is_capped: bool,
    numbers: dict[str, int],
    aims: AllocationInputs,
) -> list[Finding]:
    if is_kept:
        return [Finding("optimum_kept", tr("The numbers of an earlier search still fit, and were kept."), level="note")]
    reached = figures["worst" if is_capped else "cost"]
    findings = []
    if not found.is_proven:
        gap = 100 * max(0, 1 - figures["bound"] / reached)
        message = tr(
            "Time ran out before the proof. The best possible is at most {gap}% better than this.",
            gap=format_number(gap, 2),
        )
        findings.append(Finding("not_proven", message, tr("Allow more time to come closer.")))
    if not found.is_unique:
        message = tr("Another computer may find another allocation that is as good, and so draw another sample.")
        remedy = Remedy(tr("Keep these numbers in the last level"), "numbers", numbers)
        findings.append(Finding("not_repeatable", message, remedies=(remedy,)))
    return findings


def _curve(problem: Problem, fixed: float, around: float) -> pd.DataFrame:
    """What stricter or looser targets would cost: the continuous optimum, a lower bound on the exact one."""
    rows = []
    for ratio in around * np.array([0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.25, 1.5, 2]):
        if (problem.ratios(problem.highs) <= ratio**2 * (1 + 1e-6)).all():
            psus = continuous_optimum(problem, ratio**2)
            rows.append((ratio, np.ceil(psus.sum() - 1e-6), np.floor(problem.costs @ psus + fixed)))
    return pd.DataFrame(rows, columns=["ratio", "psus", "cost"])
