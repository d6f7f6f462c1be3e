"""Stored results that another version of a step's method has made.

Such a result stays as it is, since it may have been published. The user is told, and decides whether to update it.
"""

from engine.findings import Finding
from engine.language import tr
from engine.steps.step import AnyStep
from engine.steps.survey import Survey


def has_other_method(survey: Survey, step: AnyStep) -> bool:
    return survey.has(step) and survey.results[step.name].algorithm != step.algorithm


def method_finding(survey: Survey, step: AnyStep) -> Finding:
    """What to say of a step for which `has_other_method` is true."""
    if not survey.can_be_corrected(step):
        message = tr("The step {step} was done by a later version of Samplewright than this one.", step=step.title())
        hint = tr("The stored result stays as it is. Install the later version to work on it.")
        return Finding("later_method", message, hint)
    stored_version = survey.results[step.name].algorithm
    message = tr(
        "The step {step} was done with an earlier version of its method, and a corrected method now exists.",
        step=step.title(),
    )
    return Finding(
        "corrected_method",
        message,
        tr("The stored result stays as it is until you update the step on its page."),
        details=tuple(describe() for describe in step.corrections[stored_version - 1 :]),
    )
