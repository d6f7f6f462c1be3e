"""What the allocation wizard works out for the design that is being edited."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from engine.design.allocation import Allocation
from engine.design.compare import methods_side_by_side
from engine.design.editing import allocated_psus
from engine.design.precision import missed_targets
from engine.design.rules import rule_of
from engine.editing.design import with_optimum_kept
from engine.findings import Finding
from engine.language import format_number, tr
from engine.reports.design.tables import precision_of
from engine.steps.design import ALLOCATION, allocation_inputs
from engine.steps.frame import FRAME
from engine.steps.survey import Survey
from gui.wizard.preview import require


@dataclass(frozen=True, kw_only=True)
class AllocationPreview:
    survey: Survey
    allocation: Allocation
    precision: pd.DataFrame | None
    # These two are for the level that is being edited.
    psus_by_cell: dict[str, int]
    methods: dict[str, Allocation]

    @property
    def findings(self) -> Sequence[Finding]:
        """The wizard lists the overrides itself, so their notes are left out."""
        findings = [finding for finding in self.allocation.findings if finding.code != "override"]
        if self.precision is not None:
            findings += missed_targets(self.precision)
        return findings


def allocation_preview(survey: Survey, level_index: int) -> AllocationPreview:
    """This may take long, so it runs on the task thread."""
    plan = survey.plan
    if rule_of(plan.allocation[-1]).is_optimised:
        require(plan.target, tr("Add the targets that the sample must meet."))
    if survey.status(ALLOCATION) != "done":
        survey = with_optimum_kept(survey.run(ALLOCATION))
    frame = survey.outcome(FRAME)
    allocation = survey.outcome(ALLOCATION)
    inputs = allocation_inputs(plan, survey.done)
    precision = None
    if inputs.parameters and (plan.target or allocation.search):
        precision = precision_of(survey)
    return AllocationPreview(
        survey=survey,
        allocation=allocation,
        precision=precision,
        psus_by_cell=allocated_psus(frame, allocation, plan.allocation, level_index),
        methods=methods_side_by_side(frame, allocation, plan.allocation, level_index, inputs),
    )


def allocation_figures(allocation: Allocation) -> dict[str, str]:
    psus = allocation.strata["psus"]
    psus_per_stratum = format_number(psus.min())
    if psus.max() > psus.min():
        psus_per_stratum += f" – {format_number(psus.max())}"
    return {
        tr("Strata"): format_number(len(psus)),
        tr("PSUs"): format_number(allocation.psus),
        tr("Households"): format_number(allocation.households),
        tr("PSUs per stratum"): psus_per_stratum,
        tr("Weighting effect"): format_number(allocation.weighting_effect, 3),
    }
