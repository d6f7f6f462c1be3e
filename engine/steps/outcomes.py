"""The results from the frame to the field, from which the sample's workbook and papers are written."""

from dataclasses import dataclass, fields

from engine.design.allocation import Allocation
from engine.design.parameters import Parameters
from engine.field.fieldwork import Fieldwork
from engine.field.people import People
from engine.findings import Finding, refusal
from engine.frame.frame import Frame
from engine.frame.list_frame import ListFrame
from engine.language import tr
from engine.plan.settings import Plan
from engine.schedule.periods import Schedule
from engine.selection.master import EarlierHouseholds, Master
from engine.selection.reserves import Replacements
from engine.selection.sample import Sample


@dataclass(frozen=True, eq=False)
class Outcomes:
    """The results that are up to date with the plan."""

    plan: Plan
    frame: Frame
    list_frame: ListFrame | None = None
    parameters: Parameters | None = None
    allocation: Allocation | None = None
    drawn: Sample | None = None
    sample: Sample | None = None  # what this survey visits of it
    master: Master | None = None
    used: EarlierHouseholds | None = None
    replacements: Replacements | None = None
    schedule: Schedule | None = None
    field: Fieldwork | None = None
    people: People | None = None

    @property
    def fieldwork(self) -> Fieldwork:
        if self.field is None:
            raise refusal("step_missing", tr("There is no fieldwork."), tr("It needs a drawn sample."))
        return self.field

    @property
    def findings(self) -> list[Finding]:
        parts = [getattr(self, field.name) for field in fields(self) if field.name not in ("plan", "drawn")]
        return [finding for part in parts if part is not None for finding in part.findings]
