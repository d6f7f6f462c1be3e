"""Replaying a project from the files and the plan that it stores, and comparing the outcome with what it stores."""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.core.codes import Flags
from engine.findings import Finding, Refusal, error, refusal
from engine.language import format_number, listed, quoted, tr
from engine.steps.step import AnyStep, OutcomeT, Step
from engine.steps.survey import Result, Survey
from engine.steps.versions import has_other_method, method_finding

_WORDED_COLUMNS = ("flag", "place")  # they are in the language that was in use
_ID_COLUMNS = ("psu", "household", "stratum", "name", "domain")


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
        return replayed, _difference(step, survey.outcome(step), survey.outcome(step))
    try:
        outcome = replayed.run(step).outcome(step)
    except Refusal as fault:
        return replayed, fault.findings[0].message.rstrip(".")
    return _with_outcome(replayed, step, outcome, survey), _difference(step, survey.outcome(step), outcome)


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


def _difference(step: Step[OutcomeT], stored: OutcomeT, replayed: OutcomeT) -> str:
    for table in step.verified_tables:
        if difference := first_difference(getattr(stored, table), getattr(replayed, table)):
            return difference
    return step.other_difference(stored, replayed)


def first_difference(stored: pd.DataFrame, replayed: pd.DataFrame) -> str:
    """The first cell that differs, in words. It is empty if the tables agree."""
    common_rows = min(len(stored), len(replayed))
    first_rows = {}  # for each column that differs
    for column in stored.columns:
        if column in _WORDED_COLUMNS:
            continue
        if column not in replayed:
            return tr("the column {name} is missing", name=quoted(column))
        differs = _cells_differ(stored[column].iloc[:common_rows], replayed[column].iloc[:common_rows])
        if differs.any():
            first_rows[column] = int(differs.argmax())
    if first_rows:
        column, row = min(first_rows.items(), key=lambda item: item[1])
        return tr(
            "in row {n} ({ids}), {name} is stored as {stored} but replays as {replayed}",
            n=format_number(row + 1),
            ids=listed([str(stored[name].iloc[row]) for name in _ID_COLUMNS if name in stored]),
            name=quoted(column),
            stored=str(stored[column].iloc[row]),
            replayed=str(replayed[column].iloc[row]),
        )
    if len(stored) != len(replayed):
        return tr(
            "{stored} rows are stored, but {replayed} are replayed",
            stored=format_number(len(stored)),
            replayed=format_number(len(replayed)),
        )
    return ""


def _cells_differ(stored: pd.Series, replayed: pd.Series) -> Flags:
    """Numbers may differ in their last digits from one computer to another."""
    if pd.api.types.is_float_dtype(stored) and pd.api.types.is_numeric_dtype(replayed):
        return ~np.isclose(stored.to_numpy(float), replayed.to_numpy(float), rtol=1e-8, atol=1e-10, equal_nan=True)
    return np.asarray(stored.astype("str").fillna("").to_numpy() != replayed.astype("str").fillna("").to_numpy())
