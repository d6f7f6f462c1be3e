"""One survey at one moment: its plan, its input files and its results. It is never changed in place."""

import hashlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Literal

import msgspec

from engine.field.fieldwork import Fieldwork
from engine.findings import Refusal, refusal
from engine.frame.prepare.checks import Checks, run_checks
from engine.language import tr
from engine.plan.files import files_of
from engine.plan.settings import Plan
from engine.plan.toml import as_stored
from engine.selection.sample import Sample
from engine.steps.outcomes import Outcomes
from engine.steps.registry import STEPS
from engine.steps.weights import fielded, has_analysis, weighted_of
from engine.tables.reader import read_table
from engine.tables.source import Sources
from engine.weights.weights import Weighted

Status = Literal["to_do", "done", "out_of_date", "not_needed"]


@dataclass(frozen=True, eq=False)
class Result:
    outcome: Any
    fingerprint: str  # of the settings and inputs that it was made from
    algorithm: int


@dataclass(frozen=True, eq=False)
class Survey:
    plan: Plan
    sources: Sources = field(default_factory=dict)
    results: Mapping[str, Result] = field(default_factory=dict)
    released: bool = False

    def needs(self, name: str) -> list[str]:
        return [
            other for other in (*STEPS[name].needs, *STEPS[name].uses(self.plan)) if STEPS[other].applies(self.plan)
        ]

    def fingerprint(self, name: str) -> str:
        if name not in self._fingerprints:
            self._fingerprints[name] = self._fingerprint(name)
        return self._fingerprints[name]

    @cached_property
    def _fingerprints(self) -> dict[str, str]:
        return {}

    def _fingerprint(self, name: str) -> str:
        settings = STEPS[name].settings(self.plan)
        files = [self.sources[file].sha256 for file in files_of(settings)]
        earlier = [self.fingerprint(other) + self._entries(other) for other in self.needs(name)]
        return hashlib.sha256(msgspec.json.encode([settings, files, earlier], order="sorted")).hexdigest()

    def _entries(self, name: str) -> str:
        return str(self.last(name).mark) if STEPS[name].gathers and name in self.results else ""

    @property
    def is_pack(self) -> bool:
        return "field" in self.results and self.last("field").office is not None

    def status(self, name: str) -> Status:
        if self.is_pack:
            return "done" if name == "field" else "not_needed"
        if not STEPS[name].applies(self.plan):
            return "not_needed"
        if name not in self.results:
            return "to_do"
        return "done" if self.results[name].fingerprint == self.fingerprint(name) else "out_of_date"

    def waiting_for(self, name: str) -> str | None:
        """The first step that must be done before this one."""
        return next((other for other in self.needs(name) if self.status(other) != "done"), None)

    def last(self, name: str) -> Any:
        """A step's outcome, even if it is out of date; None if there is none."""
        return self.results[name].outcome if name in self.results else None

    def current(self, name: str) -> Any:
        return self.last(name) if self.status(name) == "done" else None

    @property
    def done(self) -> dict[str, Any]:
        """The outcomes that are up to date."""
        return {name: result.outcome for name, result in self.results.items() if self.status(name) == "done"}

    @cached_property
    def fielded(self) -> Sample:
        return fielded(self.done if self.status("sample") == "done" else {"sample": self.last("sample")})

    @property
    def weighted(self) -> Weighted:
        self.check_current("weights")
        return weighted_of(self.plan, self.sources, self.inputs("estimates"))

    def check_current(self, name: str) -> None:
        if self.status(name) == "out_of_date":
            message = tr("The step {step} is out of date.", step=STEPS[name].title())
            raise refusal("out_of_date", message, tr("Update it on its page, or undo the change before it."))
        if name not in self.results:
            raise refusal(
                "step_missing", tr("The step {step} has not been done.", step=STEPS[name].title()), tr("Do it first.")
            )

    def without(self, name: str) -> "Survey":
        return replace(self, results={other: result for other, result in self.results.items() if other != name})

    def with_plan(self, plan: Plan, sources: Sources | None = None) -> "Survey":
        plan, known = as_stored(plan), {**self.sources, **(sources or {})}
        results = {name: result for name, result in self.results.items() if STEPS[name].applies(plan)}
        return replace(self, plan=plan, sources={file: known[file] for file in files_of(plan)}, results=results)

    def inputs(self, name: str) -> dict[str, Any]:
        if first := self.waiting_for(name):
            message = tr("{step} needs the step {first}.", step=STEPS[name].title(), first=STEPS[first].title())
            raise refusal("step_missing", message, tr("Do that step first."))
        return {other: self.last(other) for other in [*self.needs(name), *[name] * STEPS[name].gathers]}

    def run(self, name: str) -> "Survey":
        return self.with_outcome(name, STEPS[name].run(self.plan, self.sources, self.inputs(name)))

    def with_outcome(self, name: str, outcome: Any) -> "Survey":
        return replace(
            self, results={**self.results, name: Result(outcome, self.fingerprint(name), STEPS[name].algorithm)}
        )

    def with_fieldwork(self, work: Fieldwork) -> "Survey":
        """After an entry. The people depend on the households only for their ids, so they follow where they can."""
        survey = self.with_outcome("field", work)
        with suppress(Refusal):
            survey = survey.run("people") if self.status("people") == "done" else survey
        return survey

    def with_field_following(self, before: "Survey") -> "Survey":
        """After a change that moves PSUs but selects no household anew."""
        return self.run_page("field") if before.status("field") == "done" and not self.waiting_for("field") else self

    def run_page(self, name: str) -> "Survey":
        """A main step, and then the optional ones of its page. A new draw starts with no replacements or swaps."""
        survey = self.run(name)
        if name == "sample" and (old := self.last(name)) and old.name != survey.last(name).name:
            schedule = survey.plan.schedule and msgspec.structs.replace(survey.plan.schedule, swaps=())
            survey = survey.with_plan(
                msgspec.structs.replace(survey.plan, replacement=(), used=None, schedule=schedule)
            )
        for other, step in STEPS.items():
            if step.page == name and not step.is_apart and survey.status(other) in ("to_do", "out_of_date"):
                survey = survey.run(other)
        return survey

    def run_all(self, take_in: Callable[["Survey"], "Survey"]) -> "Survey":
        """Every step that the plan has settings for. `take_in` reads the files that report from the field."""
        if not (STEPS["frame"].settings(self.plan) or has_analysis(self.plan) or self.plan.village or self.plan.model):
            raise refusal(
                "missing_key", tr("The plan has no frame."), tr("Add a [frame], [totals] or [survey] section.")
            )
        survey = self
        for name, step in STEPS.items():
            if step.settings(self.plan) and survey.status(name) in ("to_do", "out_of_date"):
                survey = take_in(survey.run(name)) if step.gathers else survey.run(name)
        return survey

    @cached_property
    def checks(self) -> Checks:
        """Worked out when asked for, so that a control table never outdates a sample."""
        control = self.plan.control
        if control is None:
            return run_checks(self.last("frame"))
        table = read_table(control, self.sources, (), [control.total], list(control.match.values()))
        return run_checks(self.last("frame"), (table, control))

    def outcomes(self) -> Outcomes:
        """For printing and export, which must never mix an old result with a new one."""
        names = [part.name for part in fields(Outcomes) if part.name in STEPS]
        for name in names:
            if name in self.results or name == "frame":
                self.check_current(name)
        outcomes = {name: self.last(name) for name in names if name != "sample"}
        return Outcomes(self.plan, **outcomes, drawn=self.last("sample"), sample=self.last("sample") and self.fielded)
