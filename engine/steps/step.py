"""What a step is, and what it is given when it runs."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from typing import Any, Generic, Protocol, TypeVar

from engine.core.table import Table
from engine.findings import Finding
from engine.plan.base import TableSettings
from engine.plan.settings import Plan
from engine.tables.reader import read_whole, ruled
from engine.tables.source import Sources


class Outcome(Protocol):
    """What a step makes. It is a dataclass, and the project file stores its fields under their names."""

    @property
    def findings(self) -> Sequence[Finding]: ...


OutcomeT = TypeVar("OutcomeT", bound=Outcome)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Step(Generic[OutcomeT]):
    name: str  # stored in project files, so it never changes
    title: Callable[[], str]
    outcome: type[OutcomeT]
    # The earlier steps. One that does not apply to the plan is passed over.
    needs: "tuple[AnyStep, ...]"
    # All of the plan that the outcome depends on. It is false if the plan does not ask for the step.
    settings: Callable[[Plan], object]
    run: "Callable[[Plan, Sources, Inputs], OutcomeT]"
    # The outcome in one sentence, for its page, the history and the command.
    sentence: Callable[[OutcomeT], str]
    # The outcome's tables that Verify compares. There is no default, so that it cannot be forgotten.
    verified_tables: tuple[str, ...]
    # What else Verify compares: it says how the stored outcome differs from the replayed one, or nothing.
    other_difference: Callable[[OutcomeT, OutcomeT], str] = lambda stored, replayed: ""
    # What each later version of the method has corrected, from version 2 on.
    corrections: tuple[Callable[[], str], ...] = ()
    # It refuses a plan that names an undeclared method. A run calls it first, so that no long work is wasted.
    check_plan: Callable[[Plan], object] = lambda plan: None
    applies: Callable[[Plan], bool] = lambda plan: True
    # Further earlier steps, which only some settings need.
    also_needs: "Callable[[Plan], tuple[AnyStep, ...]]" = lambda plan: ()
    # A step with no entry of its own in the window's list of steps is shown on the page of this one.
    shown_with: "AnyStep | None" = None
    # A study is an optional simulation. It has a view of its own, and the survey never waits for it.
    is_study: bool = False
    # After the release to the field, a change to a locked step is an amendment.
    is_locked: bool = True
    # A step that gathers the user's entries runs from its own last outcome. This gives a digest of the entries.
    entries: Callable[[OutcomeT], str] | None = None

    def __repr__(self) -> str:
        return f"Step({self.name})"

    @property
    def algorithm(self) -> int:
        """The version of the method. It is stored with each result."""
        return 1 + len(self.corrections)


AnyStep = Step[Any]


@dataclass(frozen=True, eq=False)
class Inputs:
    """The outcomes of earlier steps, each with its own type."""

    outcomes: Mapping[str, Any] = field(default_factory=dict)  # by the name of the step

    def __getitem__(self, step: Step[OutcomeT]) -> OutcomeT:
        outcome: OutcomeT = self.outcomes[step.name]
        return outcome

    def __contains__(self, step: AnyStep) -> bool:
        return step.name in self.outcomes

    def get(self, step: Step[OutcomeT]) -> OutcomeT | None:
        return self.outcomes.get(step.name)


def read_columns(settings: TableSettings, columns: Sequence[str], sources: Sources) -> Table:
    """A table that must have these columns. A missing code stays in its cell, where it may serve as a result code."""
    return ruled(read_whole(settings, sources, others=columns), settings)


def with_remarks(outcome: OutcomeT, remarks: Sequence[Finding]) -> OutcomeT:
    """The outcome with these findings before its own."""
    new_remarks = [finding for finding in remarks if finding not in outcome.findings]
    if not new_remarks:
        return outcome
    # A copy keeps the outcome's caches, which dataclasses.replace would drop.
    remarked = copy(outcome)
    object.__setattr__(remarked, "findings", (*new_remarks, *outcome.findings))
    return remarked
