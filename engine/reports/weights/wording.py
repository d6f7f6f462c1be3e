"""The weighting steps in words."""

from typing import assert_never

from engine.language import format_number, percent, tr
from engine.plan.weights import (
    Calibrate,
    Nonresponse,
    Poststratify,
    Projection,
    Rake,
    Totals,
    ToTotals,
    Trim,
    WeightingStep,
)


def step_name(kind: type[WeightingStep]) -> str:
    if issubclass(kind, Nonresponse):
        return tr("Adjust for non-response")
    if issubclass(kind, Projection):
        return tr("Grow to a projection")
    if issubclass(kind, Poststratify):
        return tr("Post-stratify")
    if issubclass(kind, Rake):
        return tr("Rake")
    if issubclass(kind, Calibrate):
        return tr("Calibrate")
    if issubclass(kind, Trim):
        return tr("Trim")
    assert_never(kind)


def step_phrase(step: WeightingStep) -> str:
    """The step's name, followed by its settings."""
    match step:
        case Nonresponse():
            settings = _nonresponse_phrase(step)
        case Projection() | Poststratify() | Rake():
            settings = _tables_phrase(step)
        case Calibrate():
            settings = _tables_phrase(step)
            if step.bounds:
                low, high = step.bounds
                settings += tr(", factors from {low} to {high}", low=low, high=high)
        case Trim():
            settings = _trim_phrase(step)
        case _:
            assert_never(step)
    return f"{step_name(type(step))}: {settings}"


def totals_phrase(totals: Totals) -> str:
    if totals.of:
        counted = totals.of
    elif totals.per == "person":
        counted = tr("persons")
    else:
        counted = tr("households")
    if not totals.by:
        return tr("all {what}", what=counted)
    return tr("{what} by {columns}", what=counted, columns=" × ".join(totals.by))


def _tables_phrase(step: ToTotals) -> str:
    return "; ".join(totals_phrase(totals) for totals in step.totals)


def _nonresponse_phrase(step: Nonresponse) -> str:
    if step.by is None:
        classes = tr("PSU")
    elif step.by:
        classes = " × ".join(step.by)
    else:
        classes = tr("the whole")
    phrase = tr("by {classes}, at least {rate}", classes=classes, rate=percent(step.minimum_rate))
    if step.zero_weights == "psu_mean":
        phrase += tr(", the PSU's mean weight in place of 0")
    return phrase


def _trim_phrase(step: Trim) -> str:
    if step.cap:
        return tr("at {cap}", cap=format_number(step.cap))
    return tr("at {n} times the median", n=format_number(step.times_median or 0))
