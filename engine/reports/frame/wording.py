"""A frame's preparations in words."""

from collections.abc import Sequence

from engine.language import format_number, listed, tr, trn
from engine.plan.frame import Classes, JoinSmall, MergeSmall, PartOfCode, Preparation, Recode


def _within(names: Sequence[str]) -> str:
    return tr(" within {areas}", areas=" × ".join(names)) if names else ""


def forming_phrase(rule: MergeSmall) -> str:
    text = tr("Units under {size} join a neighbour", size=format_number(rule.below))
    text += tr(" of the same {columns}", columns=", ".join(rule.same)) if rule.same else ""
    return text + (tr(" within {areas}", areas=tr(", then ").join(rule.within)) if rule.within else "")


def preparation_phrase(step: Preparation) -> str:
    if isinstance(step, PartOfCode):
        what = tr(
            "characters {first} to {last} of {column}",
            first=step.first,
            last=step.first + step.length - 1,
            column=step.column,
        )
    elif isinstance(step, Recode):
        what = tr("values of {column} grouped as {groups}", column=step.column, groups=listed(list(step.groups), 4))
    elif isinstance(step, Classes):
        method = {"quantiles": tr("quantiles"), "root_frequency": tr("cumulative √f"), "given": tr("given bounds")}
        count = len(step.bounds) + 1 if step.bounds else step.classes
        what = tr("{n} classes of {column} by {method}", n=count, column=step.column, method=method[step.method])
        what += _within(step.within)
        what += "".join(tr(", where {column} is {values}", column=c, values=listed(v, 3)) for c, v in step.only.items())
    elif isinstance(step, JoinSmall):
        limit = tr("the sampling interval") if step.below is None else format_number(step.below)
        what = tr("{column}, joined where under {limit}", column=step.column, limit=limit) + _within(step.within)
    else:
        text = tr(
            "{columns}: looked up in {file} by {key}",
            columns=listed(step.columns, 4),
            file=listed(step.files, 2),
            key=", ".join(step.match),
        )
        return text + (
            trn(", with {n} confirmed match", ", with {n} confirmed matches", len(step.matches)) if step.matches else ""
        )
    return f"{step.name}: {what}"
