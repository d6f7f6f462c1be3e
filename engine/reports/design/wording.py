"""The design in words."""

from collections.abc import Sequence

from engine.design.allocation import Allocation
from engine.design.costs import psu_costs
from engine.design.rules import rule_of
from engine.language import format_number, in_sentence, percent, significant, tr
from engine.plan.design import AllocationLevel, Target, Variable
from engine.steps.design import ALLOCATION
from engine.steps.frame import FRAME
from engine.steps.survey import Survey


def level_phrase(level: AllocationLevel) -> str:
    rule = rule_of(level)
    if level.by or rule.is_optimised:
        columns = " × ".join(level.by) or tr("the whole")
        parts = [tr("{method} by {columns}", method=rule.phrase(level), columns=columns)]
    else:
        parts = [tr("One stratum")]
    if level.minimum is not None:
        parts.append(tr("at least {n}", n=level.minimum))
    if level.maximum is not None:
        parts.append(tr("at most {n}", n=level.maximum))
    if level.multiple_of > 1:
        parts.append(tr("in multiples of {n}", n=level.multiple_of))
    if level.rounding == "separate":
        parts.append(tr("each rounded on its own"))
    return ", ".join(parts)


def levels_phrase(levels: Sequence[AllocationLevel]) -> str:
    first, *others = map(level_phrase, levels)
    return tr("; then ").join([first, *map(in_sentence, others)])


def target_phrase(target: Target) -> str:
    where = tr("each {areas}", areas=" × ".join(target.by)) if target.by else tr("the whole")
    measure = tr("SE") if target.se else tr("RSE")
    limit = f"{measure} ≤ {significant(target.se or target.rse or 0)}"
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
    """What the search for the optimal allocation achieved."""
    figures = allocation.search
    is_total_fixed = "rounded_up" not in figures
    if is_total_fixed:
        return tr(
            "The worst error is {ratio} times its target. {proof}",
            ratio=format_number(figures["worst"], 3),
            proof=tr("No allocation does better.") if figures["is_proven"] else "",
        ).strip()
    sentences = [tr("Every target is met.")]
    if figures["is_proven"]:
        sentences.append(tr("Proven to be the least cost.") if has_costs else tr("Proven to be the fewest PSUs."))
    if figures["rounded_up"] > figures["cost"]:
        saving = format_number(round(figures["rounded_up"] - figures["cost"]))
        if has_costs:
            sentences.append(tr("Rounding the continuous optimum up would cost {n} more.", n=saving))
        else:
            sentences.append(tr("Rounding the continuous optimum up would take {n} more.", n=saving))
    return " ".join(sentences)


def saving_sentence(before: Survey, after: Survey) -> str:
    """The new design compared with the one in use, both at the new plan's costs."""
    old = before.current(ALLOCATION)
    new = after.outcome(ALLOCATION)
    if old is None or old is new:
        return ""
    old_cost = _total_cost(old, after)
    new_cost = _total_cost(new, after)
    difference = abs(old_cost - new_cost)
    amount = tr("{n} ({share})", n=format_number(difference, 0), share=percent(difference / old_cost, 1))
    is_saving = new_cost <= old_cost
    if after.plan.costs:
        if is_saving:
            return tr("It saves {amount} on the design in use.", amount=amount)
        return tr("It costs {amount} more than the design in use.", amount=amount)
    if is_saving:
        return tr("It has {amount} fewer PSUs than the design in use.", amount=amount)
    return tr("It has {amount} more PSUs than the design in use.", amount=amount)


def _total_cost(allocation: Allocation, survey: Survey) -> float:
    """If the plan has no costs, this is the number of PSUs."""
    costs = survey.plan.costs
    fixed_cost = costs.fixed if costs else 0
    cost_per_psu = psu_costs(survey.outcome(FRAME), allocation.by, costs, allocation.take)
    return float(fixed_cost + cost_per_psu @ allocation.strata["psus"].to_numpy())
