"""One survey at one moment: its plan, its input files and its results. It is never changed in place."""

import hashlib
import secrets
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import msgspec

from engine.core.remarks import collecting_remarks, explaining_refusals
from engine.field.fieldwork import Fieldwork
from engine.findings import Refusal, refusal
from engine.frame.prepare.checks import Checks, run_checks
from engine.language import tr
from engine.plan.files import files_of
from engine.plan.settings import Plan
from engine.plan.toml import as_stored
from engine.selection.sample import Sample
from engine.steps.design import ALLOCATION, PARAMETERS
from engine.steps.differences import outcome_difference
from engine.steps.estimates import ESTIMATES
from engine.steps.field import FIELD, PEOPLE
from engine.steps.frame import FRAME, LIST_FRAME
from engine.steps.outcomes import Outcomes
from engine.steps.registry import STEPS, step_named, steps_of_page
from engine.steps.sample import MASTER, REPLACEMENTS, SAMPLE, USED, fielded_sample
from engine.steps.schedule import SCHEDULE
from engine.steps.simulation import MODEL, VILLAGE
from engine.steps.step import AnyStep, Inputs, OutcomeT, Step, with_remarks
from engine.steps.weights import WEIGHTS, weighted_of
from engine.tables.reader import read_table
from engine.tables.source import Sources
from engine.weights.weights import Weighted

Status = Literal["to_do", "done", "out_of_date", "not_needed"]


@dataclass(frozen=True, eq=False)
class Result:
    outcome: Any  # Survey gives it out with the type of its step
    fingerprint: str  # of the settings and inputs that it was made from
    algorithm: int  # the version of the method that made it


@dataclass(frozen=True, eq=False)
class Survey:
    plan: Plan
    sources: Sources = field(default_factory=dict)
    results: Mapping[str, Result] = field(default_factory=dict)  # by the name of the step
    released: bool = False

    # The outcomes.

    def has(self, step: AnyStep) -> bool:
        """Whether the step has an outcome, even one that is out of date."""
        return step.name in self.results

    def last(self, step: Step[OutcomeT]) -> OutcomeT | None:
        """The step's outcome if it has one, even if that is out of date."""
        return self.outcome(step) if self.has(step) else None

    def current(self, step: Step[OutcomeT]) -> OutcomeT | None:
        """The step's outcome if it is up to date."""
        return self.last(step) if self.status(step) == "done" else None

    def outcome(self, step: Step[OutcomeT]) -> OutcomeT:
        """Like `last`, but it refuses if the step has not been done."""
        if not self.has(step):
            message = tr("The step {step} has not been done.", step=step.title())
            raise refusal("step_missing", message, tr("Do it first."))
        outcome: OutcomeT = self.results[step.name].outcome
        return outcome

    def up_to_date(self, step: Step[OutcomeT]) -> OutcomeT:
        """Like `current`, but it refuses if the step has not been done or is out of date."""
        if self.status(step) == "out_of_date":
            message = tr("The step {step} is out of date.", step=step.title())
            raise refusal("out_of_date", message, tr("Update it on its page, or undo the change before it."))
        return self.outcome(step)

    @property
    def steps_with_results(self) -> list[AnyStep]:
        return [step for step in STEPS if self.has(step)]

    @property
    def done(self) -> Inputs:
        """All outcomes that are up to date."""
        return self._as_inputs([step for step in self.steps_with_results if self.status(step) == "done"])

    def _as_inputs(self, steps: list[AnyStep]) -> Inputs:
        return Inputs({step.name: self.outcome(step) for step in steps if self.has(step)})

    @cached_property
    def fielded(self) -> Sample:
        """The PSUs that this survey visits."""
        if self.status(SAMPLE) != "done":
            return self.outcome(SAMPLE)
        return fielded_sample(self.done)

    @property
    def weighted(self) -> Weighted:
        self.up_to_date(WEIGHTS)
        return weighted_of(self.plan, self.sources, self.inputs(ESTIMATES))

    @cached_property
    def checks(self) -> Checks:
        """Worked out when asked for, so that a control table never outdates a sample."""
        control = self.plan.control
        if control is None:
            return run_checks(self.outcome(FRAME))
        table = read_table(control, self.sources, (), [control.total], list(control.match.values()))
        return run_checks(self.outcome(FRAME), (table, control))

    def outcomes(self) -> Outcomes:
        """For printing and export, which must never mix an old result with a new one."""

        def if_done(step: Step[OutcomeT]) -> OutcomeT | None:
            return self.up_to_date(step) if self.has(step) else None

        return Outcomes(
            plan=self.plan,
            frame=self.up_to_date(FRAME),
            list_frame=if_done(LIST_FRAME),
            parameters=if_done(PARAMETERS),
            allocation=if_done(ALLOCATION),
            drawn=if_done(SAMPLE),
            sample=self.fielded if self.has(SAMPLE) else None,
            master=if_done(MASTER),
            used=if_done(USED),
            replacements=if_done(REPLACEMENTS),
            schedule=if_done(SCHEDULE),
            field=if_done(FIELD),
            people=if_done(PEOPLE),
        )

    # Whether a step is up to date.

    @property
    def is_pack(self) -> bool:
        return self.has(FIELD) and self.outcome(FIELD).office is not None

    def status(self, step: AnyStep) -> Status:
        if self.is_pack:
            return "done" if step is FIELD else "not_needed"
        if not step.applies(self.plan):
            return "not_needed"
        if not self.has(step):
            return "to_do"
        return "done" if self.results[step.name].fingerprint == self.fingerprint(step) else "out_of_date"

    def is_due(self, step: AnyStep) -> bool:
        return self.status(step) in ("to_do", "out_of_date")

    def can_be_corrected(self, step: AnyStep) -> bool:
        """Whether its result was made by an earlier version of its method."""
        return self.has(step) and self.results[step.name].algorithm < step.algorithm

    def needs(self, step: AnyStep) -> list[AnyStep]:
        earlier_steps = (*step.needs, *step.also_needs(self.plan))
        return [earlier for earlier in earlier_steps if earlier.applies(self.plan)]

    def waiting_for(self, step: AnyStep) -> AnyStep | None:
        """The first step that must be done before this one."""
        return next((earlier for earlier in self.needs(step) if self.status(earlier) != "done"), None)

    def fingerprint(self, step: AnyStep) -> str:
        """A digest of all that the step's outcome depends on. Project files store it, so its recipe never changes."""
        if step.name not in self._fingerprints:
            settings = step.settings(self.plan)
            files = [self.sources[file].sha256 for file in files_of(settings)]
            earlier = [self._digest_as_input(earlier) for earlier in self.needs(step)]
            content = msgspec.json.encode([settings, files, earlier], order="sorted")
            self._fingerprints[step.name] = hashlib.sha256(content).hexdigest()
        return self._fingerprints[step.name]

    @cached_property
    def _fingerprints(self) -> dict[str, str]:
        return {}

    def _digest_as_input(self, step: AnyStep) -> str:
        digest = self.fingerprint(step)
        result = self.results.get(step.name)
        if result and step.entries:
            digest += step.entries(result.outcome)
        # When a step is made again by a corrected method, the later steps must fall out of date.
        if result and result.algorithm > 1:
            digest += f" algorithm {result.algorithm}"
        return digest

    # Changes. Each returns a new survey.

    def without(self, step: AnyStep) -> "Survey":
        return replace(self, results={name: result for name, result in self.results.items() if name != step.name})

    def with_plan(self, plan: Plan, sources: Sources | None = None) -> "Survey":
        plan = as_stored(plan)
        known_sources = {**self.sources, **(sources or {})}
        return replace(
            self,
            plan=plan,
            sources={file: known_sources[file] for file in files_of(plan)},
            results={name: result for name, result in self.results.items() if step_named(name).applies(plan)},
        )

    def with_outcome(self, step: Step[OutcomeT], outcome: OutcomeT) -> "Survey":
        """With an outcome that today's method has made."""
        return self.with_result(step, Result(outcome, self.fingerprint(step), step.algorithm))

    def with_result(self, step: AnyStep, result: Result) -> "Survey":
        return replace(self, results={**self.results, step.name: result})

    def with_fieldwork(self, fieldwork: Fieldwork) -> "Survey":
        """After an entry. The people depend on the households only for their ids, so they follow where they can."""
        # An entry does not make the earlier work again, so the version of its method stays.
        algorithm = self.results[FIELD.name].algorithm
        survey = self.with_result(FIELD, Result(fieldwork, self.fingerprint(FIELD), algorithm))
        if self.status(PEOPLE) == "done":
            with suppress(Refusal):
                survey = survey.run(PEOPLE)
        return survey

    def with_field_following(self, before: "Survey") -> "Survey":
        """After a change that moves PSUs but selects no household anew."""
        if before.status(FIELD) == "done" and not self.waiting_for(FIELD):
            return self.run_page(FIELD)
        return self

    def inputs(self, step: AnyStep) -> Inputs:
        if first := self.waiting_for(step):
            message = tr("{step} needs the step {first}.", step=step.title(), first=first.title())
            raise refusal("step_missing", message, tr("Do that step first."))
        given = self.needs(step)
        if step.entries:
            given.append(step)
        return self._as_inputs(given)

    def run(self, step: AnyStep) -> "Survey":
        with collecting_remarks() as remarks, explaining_refusals(remarks):
            outcome = step.run(self.plan, self.sources, self.inputs(step))
        survey = self.with_outcome(step, with_remarks(outcome, remarks))
        is_correction = self.can_be_corrected(step) and self.status(step) == "done"
        if is_correction and not outcome_difference(step, self.outcome(step), outcome):
            return survey._with_results_kept(self)
        return survey

    def _with_results_kept(self, before: "Survey") -> "Survey":
        """After a correction that changed nothing, the results that were up to date stay so."""
        survey = self
        for step in before.steps_with_results:
            if before.status(step) == "done" and survey.status(step) == "out_of_date":
                result = replace(survey.results[step.name], fingerprint=survey.fingerprint(step))
                survey = survey.with_result(step, result)
        return survey

    def run_page(self, main: AnyStep) -> "Survey":
        """Run a main step, and then the other steps of its page that are due."""
        survey = self.run(main)
        if main is SAMPLE and self.has(SAMPLE) and self.outcome(SAMPLE).name != survey.outcome(SAMPLE).name:
            survey = survey.with_plan(_for_a_new_draw(survey.plan))
        for step in steps_of_page(main):
            if step is not main and (survey.is_due(step) or survey.can_be_corrected(step)):
                survey = survey.run(step)
        return survey

    def run_all(self, take_in_entries: Callable[["Survey"], "Survey"]) -> "Survey":
        """Run every step that the plan has settings for. `take_in_entries` reads the files from the field."""
        if not any(step.settings(self.plan) for step in (FRAME, WEIGHTS, VILLAGE, MODEL)):
            hint = tr("Add a [frame], [totals] or [survey] section.")
            raise refusal("missing_key", tr("The plan has no frame."), hint)
        for step in STEPS:
            step.check_plan(self.plan)
        survey = self
        for step in STEPS:
            if step.settings(self.plan) and survey.is_due(step):
                survey = survey.run(step)
                if step.entries:
                    survey = survey._with_entries(step, take_in_entries)
        return survey

    def _with_entries(self, step: AnyStep, take_in_entries: Callable[["Survey"], "Survey"]) -> "Survey":
        with collecting_remarks() as remarks, explaining_refusals(remarks):
            survey = take_in_entries(self)
        if not remarks:
            return survey
        result = survey.results[step.name]
        return survey.with_result(step, replace(result, outcome=with_remarks(result.outcome, remarks)))


def _for_a_new_draw(plan: Plan) -> Plan:
    """Replacements, swaps and households used earlier name PSUs of the old draw."""
    schedule = plan.schedule and msgspec.structs.replace(plan.schedule, swaps=())
    return msgspec.structs.replace(plan, replacement=(), used=None, schedule=schedule)


def new_seed() -> int:
    """Long, so that it cannot be found again from a field pack by trying them all."""
    return 10**14 + secrets.randbelow(9 * 10**14)


def new_survey(title: str) -> Survey:
    return Survey(Plan(title=title, seed=new_seed()))
