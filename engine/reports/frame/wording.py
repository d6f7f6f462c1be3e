"""A frame's preparations in words."""

from collections.abc import Sequence
from typing import assert_never

from engine.language import format_number, listed, tr, trn
from engine.plan.frame import (
    Classes,
    ClassMethod,
    JoinSmall,
    Lookup,
    MergeSmall,
    PartOfCode,
    Preparation,
    Recode,
    class_count,
)


def forming_phrase(rule: MergeSmall) -> str:
    phrase = tr("Units under {size} join a neighbour", size=format_number(rule.below))
    if rule.same:
        phrase += tr(" of the same {columns}", columns=", ".join(rule.same))
    if rule.within:
        phrase += tr(" within {areas}", areas=tr(", then ").join(rule.within))
    return phrase


def preparation_phrase(step: Preparation) -> str:
    match step:
        case PartOfCode():
            return f"{step.name}: {_part_of_code_phrase(step)}"
        case Recode():
            return f"{step.name}: {_recode_phrase(step)}"
        case Classes():
            return f"{step.name}: {_classes_phrase(step)}"
        case JoinSmall():
            return f"{step.name}: {_join_small_phrase(step)}"
        case Lookup():
            return _lookup_phrase(step)
        case _:
            assert_never(step)


def _part_of_code_phrase(step: PartOfCode) -> str:
    last = step.first + step.length - 1
    return tr("characters {first} to {last} of {column}", first=step.first, last=last, column=step.column)


def _recode_phrase(step: Recode) -> str:
    return tr("values of {column} grouped as {groups}", column=step.column, groups=listed(list(step.groups), 4))


def _classes_phrase(step: Classes) -> str:
    method = _class_method_phrase(step.method)
    phrase = tr("{n} classes of {column} by {method}", n=class_count(step), column=step.column, method=method)
    phrase += _within_phrase(step.within)
    for column, values in step.only.items():
        phrase += tr(", where {column} is {values}", column=column, values=listed(values, 3))
    return phrase


def _class_method_phrase(method: ClassMethod) -> str:
    match method:
        case "quantiles":
            return tr("quantiles")
        case "root_frequency":
            return tr("cumulative √f")
        case "given":
            return tr("given bounds")
        case _:
            assert_never(method)


def _join_small_phrase(step: JoinSmall) -> str:
    limit = tr("the sampling interval") if step.below is None else format_number(step.below)
    return tr("{column}, joined where under {limit}", column=step.column, limit=limit) + _within_phrase(step.within)


def _lookup_phrase(step: Lookup) -> str:
    phrase = tr(
        "{columns}: looked up in {file} by {key}",
        columns=listed(step.columns, 4),
        file=listed(step.files, 2),
        key=", ".join(step.match),
    )
    if step.matches:
        phrase += trn(", with {n} confirmed match", ", with {n} confirmed matches", len(step.matches))
    return phrase


def _within_phrase(columns: Sequence[str]) -> str:
    return tr(" within {areas}", areas=" × ".join(columns)) if columns else ""
