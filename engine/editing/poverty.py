"""What the wizard of the poverty line does to a plan."""

import re
from collections.abc import Sequence
from os.path import commonprefix

from msgspec.structs import replace

from engine.estimates.estimates import ESTIMATED
from engine.estimates.groups import EstimateGroup
from engine.language import tr
from engine.plan.estimates import Estimate, OfPoverty
from engine.plan.poverty import PovertyLine, WideItem
from engine.reports.estimates.wording import statistic_names
from engine.steps.poverty import POVERTY
from engine.steps.survey import Survey


def poverty_name(statistic: str, label: str) -> str:
    return ", ".join(filter(None, [statistic_names()[statistic], label]))


def with_line_measures(estimates: EstimateGroup, line: PovertyLine) -> EstimateGroup:
    """A new line starts with the usual three measures, for the whole and for its regions."""
    if any(each.line == ESTIMATED for each in estimates):
        return estimates
    label = tr("estimated line") * any(each.is_of_poverty for each in estimates)
    measures: tuple[OfPoverty, ...] = ("headcount", "gap", "severity")
    return estimates + tuple(
        Estimate(name=poverty_name(measure, label), statistic=measure, line=ESTIMATED, per="person", by=by)
        for measure in measures
        for by in dict.fromkeys([(), line.regions])
    )


def without_line(survey: Survey) -> Survey:
    kept = tuple(each for each in survey.plan.estimate if each.line != ESTIMATED)
    survey = survey.with_plan(replace(survey.plan, poverty_line=None, estimate=kept))
    return survey.run(POVERTY) if any(each.is_of_poverty for each in kept) else survey.without(POVERTY)


def wide_items(columns: Sequence[str], quantity: str, value: str) -> tuple[WideItem, ...]:
    """From the two columns of one item, those of all: q_rice and v_rice give q_beans and v_beans."""
    words, others = (re.findall(r"[^\W\d_]+|\d+|[\W_]+", name) for name in (quantity, value))
    best: dict[str, tuple[str, str]] = {}
    for count in range(1, min(len(words), len(others))) if quantity != value else ():
        for own, is_first in ((slice(count), True), (slice(-count, None), False)):
            if words[own] == others[own]:
                size = len("".join(words[own]))
                ours, theirs = (name[size:] if is_first else name[:-size] for name in (quantity, value))
                items = (name.removesuffix(ours) if is_first else name.removeprefix(ours) for name in columns)
                pairs = {
                    item: (item + ours, item + theirs) if is_first else (ours + item, theirs + item) for item in items
                }
                found = {item: pair for item, pair in pairs.items() if item.strip() and set(pair) <= set(columns)}
                best = found if len(found) > len(best) else best
    shared = re.sub(r"[^\W_]*$", "", commonprefix(list(best))) if len(best) > 1 else ""  # noqa: RUF071 (no paths)
    return tuple(
        WideItem(item=item.removeprefix(shared), quantity=one, value=other) for item, (one, other) in best.items()
    )
