"""Replaying a project from the files and the plan that it stores, and comparing the outcome with what it stores."""

from dataclasses import replace

from engine.findings import Finding, Refusal, error, refusal
from engine.language import tr
from engine.steps.differences import outcome_difference
from engine.steps.step import AnyStep, OutcomeT, Step
from engine.steps.survey import Result, Survey
from engine.steps.versions import has_other_method, method_finding


def verify(survey: Survey) -> list[Finding]:
    """A note for each step that replays as it is stored. It stops at the first that differs for no known reason."""
    steps = [step for step in survey.steps_with_results if step.verified_tables]
    if not steps:
        raise refusal("step_missing", tr("No step has been done, so there is nothing to verify."), tr("Do one first."))
    # The listings and result codes are inputs too.
    replayed = replace(survey, results={step.name: survey.results[step.name] for step in steps if step.entries})
    findings: list[Finding] = []
    # For each step that today's methods cannot reproduce: the step whose method is the cause.
    causes: dict[AnyStep, AnyStep] = {}
    for step in steps:
        if survey.status(step) != "done":
            message = tr("{step} is out of date, and was not replayed.", step=step.title())
            findings.append(Finding("not_verified", message, tr("Update it, or undo the change before it.")))
            continue
        replayed, difference = _replay(step, survey, replayed)
        if not difference:
            findings.append(_the_same(step, survey))
            continue
        if has_other_method(survey, step):
            causes[step] = step
            findings.append(method_finding(survey, step))
        elif cause := next((causes[earlier] for earlier in survey.needs(step) if earlier in causes), None):
            causes[step] = cause
            findings.append(_follows_from(step, cause))
        else:
            message = tr("{step} differs: {difference}.", step=step.title(), difference=difference)
            hint = tr("The stored result stands. Report this, with both versions of the program.")
            return [*findings, error("differs", message, hint)]
        # The later steps were made from the stored result, so they are replayed from it.
        replayed = _with_outcome(replayed, step, survey.outcome(step), survey)
    return findings


def _replay(step: AnyStep, survey: Survey, replayed: Survey) -> tuple[Survey, str]:
    """The replayed survey with this step too, and how the step differs from the stored one."""
    if survey.is_pack:  # it has no frame and no seed, so only its households can be selected again
        return replayed, outcome_difference(step, survey.outcome(step), survey.outcome(step))
    try:
        outcome = replayed.run(step).outcome(step)
    except Refusal as fault:
        return replayed, fault.findings[0].message.rstrip(".")
    return _with_outcome(replayed, step, outcome, survey), outcome_difference(step, survey.outcome(step), outcome)


def _with_outcome(replayed: Survey, step: Step[OutcomeT], outcome: OutcomeT, stored: Survey) -> Survey:
    """It bears the stored version of the method, on which the fingerprints of the later steps depend."""
    return replayed.with_result(step, Result(outcome, replayed.fingerprint(step), stored.results[step.name].algorithm))


def _the_same(step: AnyStep, survey: Survey) -> Finding:
    message = tr("{step}: the same. {result}", step=step.title(), result=step.sentence(survey.outcome(step)))
    if not has_other_method(survey, step):
        return Finding("verified", message, level="note")
    hint = tr("Its method has been changed since, but the change does not affect this result.")
    return Finding("verified", message, hint, level="note")


def _follows_from(step: AnyStep, cause: AnyStep) -> Finding:
    message = tr(
        "The step {step} cannot be replayed, because it depends on the step {cause}, whose method has been changed.",
        step=step.title(),
        cause=cause.title(),
    )
    return Finding("depends_on_other_method", message, tr("The stored result stays as it is."))
