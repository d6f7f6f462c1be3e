"""The design in words."""

from collections.abc import Sequence

from engine.design.allocation import Allocation
from engine.design.costs import psu_costs
from engine.language import format_number, in_sentence, percent, significant, tr
from engine.plan.design import AllocationLevel, Target, Variable
from engine.steps.design import ALLOCATION
from engine.steps.frame import FRAME
from engine.steps.survey import Survey


def level_phrase(level: AllocationLevel) -> str:
    method = {
        "equal": tr("Equal"),
        "proportional": tr("Proportional"),
        "power": tr("Square root") if level.power == 0.5 else tr("Power {power}", power=level.power),
        "kish": tr("Kish (importance {i})", i=significant(1 if level.importance is None else level.importance)),
        "neyman": tr("Neyman for {variable}", variable=level.variable),
        "given": tr("Given"),
        "optimal": tr("Optimal for a budget of {n}", n=format_number(level.budget)) if level.budget else tr("Optimal"),
    }[level.method]
    parts = [
        tr("{method} by {columns}", method=method, columns=" × ".join(level.by) or tr("the whole"))
        if level.by or level.method == "optimal"
        else tr("One stratum")
    ]
    parts += [tr("at least {n}", n=level.minimum)] * (level.minimum is not None)
    parts += [tr("at most {n}", n=level.maximum)] * (level.maximum is not None)
    parts += [tr("in multiples of {n}", n=level.multiple_of)] * (level.multiple_of > 1)
    parts += [tr("each rounded on its own")] * (level.rounding == "separate")
    return ", ".join(parts)


def levels_phrase(levels: Sequence[AllocationLevel]) -> str:
    first, *others = map(level_phrase, levels)
    return tr("; then ").join([first, *map(in_sentence, others)])


def target_phrase(target: Target) -> str:
    where = tr("each {areas}", areas=" × ".join(target.by)) if target.by else tr("the whole")
    limit = f"{tr('SE') if target.se else tr('RSE')} ≤ {significant(target.se or target.rse or 0)}"
    return tr("{variable}: {limit} for {where}", variable=target.variable, limit=limit, where=where)


def variable_phrase(variable: Variable) -> str:
    who = tr("persons") if variable.per == "person" else tr("households")
    if variable.line is None:
        return tr("{name}: the mean of {column}, over {who}", name=variable.name, column=variable.column, who=who)
    line = variable.line if isinstance(variable.line, str) else format_number(variable.line)
    return tr(
        "{name}: the share of {who} with {column} under {line}",
        name=variable.name,
        who=who,
        column=variable.column,
        line=line,
    )


def search_sentence(allocation: Allocation, has_costs: bool) -> str:
    figures = allocation.search
    if "rounded_up" not in figures:
        proof = tr("No allocation does better.") if figures["is_proven"] else ""
        return tr(
            "The worst error is {ratio} times its target. {proof}",
            ratio=format_number(figures["worst"], 3),
            proof=proof,
        ).strip()
    least = tr("Proven to be the least cost.") if has_costs else tr("Proven to be the fewest PSUs.")
    saved = format_number(round(figures["rounded_up"] - figures["cost"]))
    rounding = (
        tr("Rounding the continuous optimum up would cost {n} more.", n=saved)
        if has_costs
        else tr("Rounding the continuous optimum up would take {n} more.", n=saved)
    )
    return " ".join(
        [
            tr("Every target is met."),
            *[least] * bool(figures["is_proven"]),
            *[rounding] * (figures["rounded_up"] > figures["cost"]),
        ]
    )


def saving_sentence(before: Survey, after: Survey) -> str:
    """The new design against the one in use, both at the new plan's costs."""
    old = before.current(ALLOCATION)
    new = after.outcome(ALLOCATION)
    costs = after.plan.costs
    if old is None or old is new:
        return ""
    frame = after.outcome(FRAME)
    fixed = costs.fixed if costs else 0
    then, now = (
        float(fixed + psu_costs(frame, each.by, costs, each.take) @ each.strata["psus"].to_numpy())
        for each in (old, new)
    )
    amount = tr("{n} ({share})", n=format_number(abs(then - now), 0), share=percent(abs(then - now) / then, 1))
    if costs:
        return (
            tr("It saves {amount} on the design in use.", amount=amount)
            if now <= then
            else tr("It costs {amount} more than the design in use.", amount=amount)
        )
    return (
        tr("It has {amount} fewer PSUs than the design in use.", amount=amount)
        if now <= then
        else tr("It has {amount} more PSUs than the design in use.", amount=amount)
    )
