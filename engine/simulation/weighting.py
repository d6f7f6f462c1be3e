"""The weighting of a simulated survey: those steps of the plan that its population can serve."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.core.codes import Floats, Groups, Ints, group
from engine.core.names import find_column
from engine.findings import Finding
from engine.frame.frame import Frame
from engine.language import listed, tr
from engine.plan.settings import Plan
from engine.plan.simulation import SimulationSettings
from engine.plan.weights import Calibrate, Nonresponse, Projection, Rake, ToTotals, WeightingStep
from engine.simulation.population import Population
from engine.weights.adjustment import quotient
from engine.weights.margins import Margin
from engine.weights.nonresponse import joined_classes
from engine.weights.raking import rake
from engine.weights.weighting import AppliedAdjustment


@dataclass(frozen=True, eq=False)
class SimulatedStep:
    settings: WeightingStep
    # The frame's rows by weighting class, or by the cells of each table of totals. It is empty for classes by PSU.
    groupings: Sequence[Groups]


def simulated_steps(
    frame: Frame, plan: Plan, settings: SimulationSettings
) -> tuple[list[SimulatedStep], list[Finding]]:
    """Non-response steps, and steps to totals by columns of the frame. The findings name what is left out."""
    planned: Sequence[WeightingStep] = plan.weighting
    if not planned and settings.response < 1:
        planned = [Nonresponse()]
    steps = []
    findings = []
    left_out = []
    for number, step in enumerate(planned, start=1):
        groupings = _groupings(frame, plan, step)
        if groupings is None:
            left_out.append(tr("weighting step {n}", n=number))
            continue
        steps.append(SimulatedStep(step, groupings))
        if _is_approximated(step):
            message = tr("Weighting step {n} is tried as raking to counts of households.", n=number)
            findings.append(Finding("step_approximated", message, level="note"))
    left_out.extend(_other_parts_left_out(plan))
    if left_out:
        message = tr("The simulation leaves out: {parts}.", parts=listed(left_out))
        hint = tr("Its population has one variable and the frame's columns.")
        findings.append(Finding("not_simulated", message, hint))
    return steps, findings


def _groupings(frame: Frame, plan: Plan, step: WeightingStep) -> list[Groups] | None:
    """It is None if the step cannot be simulated."""
    if isinstance(step, Nonresponse):
        psu_columns = plan.survey.psu if plan.survey else ()
        if step.by is None or step.by in (psu_columns, ("psu",)):
            return []
        tables = [step.by]
    elif isinstance(step, ToTotals) and not isinstance(step, Projection):
        tables = [totals.by for totals in step.totals]
    else:
        return None
    groupings = []
    for names in tables:
        columns = [find_column(name, frame.columns) for name in names]
        if not all(columns):
            return None
        groupings.append(frame.groups([column for column in columns if column]))
    return groupings


def _is_approximated(step: WeightingStep) -> bool:
    """Every step to totals is simulated as raking to the population's own counts of households."""
    if isinstance(step, Calibrate):
        return True
    return isinstance(step, ToTotals) and any(totals.of or totals.per == "person" for totals in step.totals)


def _other_parts_left_out(plan: Plan) -> list[str]:
    parts = []
    listing = plan.listing
    if listing and (listing.takes or listing.eligible or listing.ineligible):
        parts.append(tr("the strata and eligibility rules of the listing"))
    if plan.list_frame:
        parts.append(tr("the list frame"))
    if plan.variance.fpc:
        parts.append(tr("the finite population correction"))
    return parts


@dataclass(frozen=True, eq=False, kw_only=True)
class WeightingGroups:
    """The sampled households, in groups that share a PSU and a variance unit, and therefore a weight."""

    psu: Ints  # its position in the sample
    frame_row: Ints
    stratum: Ints
    eligible_weight: Floats  # the sum of the base weights of all its households
    responding_weight: Floats  # and of its respondents


class SimulatedWeighting:
    def __init__(self, steps: Sequence[SimulatedStep], population: Population) -> None:
        self._steps = steps
        self._margins = [[_population_margin(groups, population) for groups in step.groupings] for step in steps]
        self.adjusts_for_nonresponse = any(isinstance(step.settings, Nonresponse) for step in steps)
        self.failed_repetitions = 0  # those in which the control totals could not be met

    def apply(self, groups: WeightingGroups) -> tuple[Floats, list[AppliedAdjustment]]:
        """The factor on each group's base weight, and the adjustments to totals, which the variance allows for."""
        factors = np.ones(len(groups.psu))
        adjustments = []
        has_failed = False
        for step, margins in zip(self._steps, self._margins, strict=True):
            if isinstance(step.settings, Nonresponse):
                factors = factors * _nonresponse_factors(groups, factors, step.groupings, step.settings.minimum_rate)
                # From now on the non-respondents have no weight.
                groups = replace(groups, eligible_weight=groups.responding_weight)
            else:
                adjustment, is_met = _rake_to_population(groups, factors, margins)
                adjustments.append(adjustment)
                factors = adjustment.after
                has_failed = has_failed or not is_met
        if has_failed:
            self.failed_repetitions += 1
        return factors, adjustments


def _population_margin(cells: Groups, population: Population) -> Margin:
    """The population's households in each cell. Each repetition fills in its own rows and amounts."""
    return Margin(
        name="",
        quantity="",
        cell_of_row=cells.of_row,
        amounts=np.zeros(0),
        keys=pd.DataFrame(index=range(len(cells))),
        key_totals=cells.sums(population.counts),
        labels=[""] * len(cells),
        census=np.zeros(0),
    )


def _nonresponse_factors(
    groups: WeightingGroups, factors: Floats, groupings: Sequence[Groups], minimum_rate: float
) -> Floats:
    """The eligible weight over the responding weight of each class, after classes with low response are joined."""
    class_codes = groupings[0].of_row[groups.frame_row] if groupings else groups.psu
    classes = group([class_codes], len(groups.psu))
    # Classes are joined only within their stratum, unless some class crosses strata.
    if len(classes.varying(groups.stratum)):
        parents = np.zeros(len(classes), np.int64)
    else:
        parents = groups.stratum[classes.first_row]
    eligible = classes.sums(factors * groups.eligible_weight)
    responding = classes.sums(factors * groups.responding_weight)
    order = np.argsort(parents, kind="stable")
    joined_class = np.empty(len(classes), np.int64)
    joined_class[order] = joined_classes(parents[order], eligible[order], responding[order], minimum_rate)
    class_factors = quotient(np.bincount(joined_class, eligible), np.bincount(joined_class, responding))
    return class_factors[joined_class[classes.of_row]]


def _rake_to_population(
    groups: WeightingGroups, factors: Floats, population_margins: Sequence[Margin]
) -> tuple[AppliedAdjustment, bool]:
    """The adjustment, and whether it meets the totals."""
    margins = [
        replace(margin, cell_of_row=margin.cell_of_row[groups.frame_row], amounts=groups.responding_weight)
        for margin in population_margins
    ]
    adjustment = rake(margins)
    # The rule takes a column for each set of weights, and here there is one set.
    cell_factors, failed = adjustment.rule(adjustment.sum_matrix @ factors[:, None], lambda: np.ones((1, 1)))
    applied = AppliedAdjustment(
        name="",
        settings=Rake(totals=()),
        adjustment=adjustment,
        margins=margins,
        before=factors,
        factor=cell_factors[adjustment.cell_of_row, 0],
    )
    return applied, not failed[0]
