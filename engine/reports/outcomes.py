"""What a report is written from."""

from dataclasses import dataclass

from ..design.allocation import Allocation
from ..findings import Finding
from ..frame.frame import Frame
from ..frame.list_frame import ListFrame
from ..plan.settings import Plan
from ..schedule.periods import Schedule
from ..selection.sample import Sample


@dataclass(frozen=True, eq=False)
class Outcomes:
    """The results that are up to date with the plan."""

    plan: Plan
    frame: Frame
    list_frame: ListFrame | None = None
    allocation: Allocation | None = None
    sample: Sample | None = None
    schedule: Schedule | None = None

    @property
    def findings(self) -> list[Finding]:
        parts = (self.frame, self.list_frame, self.allocation, self.sample, self.schedule)
        return [finding for part in parts if part is not None for finding in part.findings]
