"""The weighting steps in words."""

from engine.language import format_number, percent, tr
from engine.plan.weights import Calibrate, Nonresponse, Poststratify, Projection, Rake, Totals, Trim, WeightingStep


def step_names() -> dict[type[WeightingStep], str]:
    return {
        Nonresponse: tr("Adjust for non-response"),
        Projection: tr("Grow to a projection"),
        Poststratify: tr("Post-stratify"),
        Rake: tr("Rake"),
        Calibrate: tr("Calibrate"),
        Trim: tr("Trim"),
    }


def totals_phrase(totals: Totals) -> str:
    counted = totals.of or (tr("persons") if totals.per == "person" else tr("households"))
    return (
        tr("{what} by {columns}", what=counted, columns=" × ".join(totals.by))
        if totals.by
        else tr("all {what}", what=counted)
    )


def step_phrase(step: WeightingStep) -> str:
    if isinstance(step, Nonresponse):
        classes = tr("PSU") if step.by is None else " × ".join(step.by) or tr("the whole")
        how = tr("by {classes}, at least {rate}", classes=classes, rate=percent(step.minimum_rate))
    elif isinstance(step, Trim):
        how = (
            tr("at {cap}", cap=format_number(step.cap))
            if step.cap
            else tr("at {n} times the median", n=format_number(step.times_median or 0))
        )
    else:
        how = "; ".join(map(totals_phrase, step.totals))
        if isinstance(step, Calibrate) and step.bounds:
            how += tr(", factors from {low} to {high}", low=step.bounds[0], high=step.bounds[1])
    return f"{step_names()[type(step)]}: {how}"
