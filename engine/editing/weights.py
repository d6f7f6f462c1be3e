"""What the wizards of the weights and the estimates need to know, and how they group a plan's estimates."""

import re
from collections.abc import Sequence
from itertools import product
from os.path import commonprefix

import numpy as np
import pandas as pd
from msgspec.structs import replace

from engine.core.names import find_column, folded
from engine.core.table import Table
from engine.estimates.estimates import ESTIMATED
from engine.field.assigning import usual_codes
from engine.language import tr
from engine.plan.poverty import PovertyLine, WideItem
from engine.plan.weights import Estimate, OfPoverty, Status, ToTotals
from engine.reports.analysis_sheets import statistic_names
from engine.steps.survey import Survey
from engine.steps.weights import read_totals
from engine.tables.sheet import Sheet
from engine.tables.source import Sources
from engine.weights.households import KINDS, Households
from engine.weights.margins import spelt_as

Family = tuple[Estimate, ...]  # some statistics, each for the same sets of domains, and otherwise alike


def families(estimates: Sequence[Estimate]) -> list[Family]:
    groups: list[list[Estimate]] = []

    def shared(each: Estimate) -> Estimate:
        alike = replace(each, by=(), compare=False)
        return replace(alike, name="", statistic="gap", alpha=None, beta=0.5) if each.is_of_poverty else alike

    for estimate in estimates:
        own = next((group for group in groups if shared(group[0]) == shared(estimate)), None)
        if own is None:
            groups.append(own := [])
        own.append(estimate)
    return [
        family for group in groups for family in ([tuple(group)] if _is_whole(group) else [(each,) for each in group])
    ]


def _is_whole(group: Sequence[Estimate]) -> bool:
    statistics, domains = {each.statistic for each in group}, {each.by for each in group}
    is_product = sorted((each.statistic, each.by) for each in group) == sorted(product(statistics, domains))
    is_plain = len(domains - {()}) == 1 or all(len(by) <= 1 for by in domains)
    return is_product and is_plain and len({each.compare for each in group if each.by}) <= 1


def guess_status(survey: Survey, table: Table, column: str) -> dict[str, str]:
    """By the field's own codes and labels, where the project has them. The user still confirms each."""
    work, codes = survey.last("field"), table.label_codes.get(column, {})
    known = {folded(key): each.kind for each in usual_codes() for key in [each.label]}
    known |= {folded(key): each.kind for each in (work.codes if work else ()) for key in (each.code, each.label)}
    found = {
        value: known.get(folded(value)) or known.get(codes.get(value, ""))
        for value in table.cells[column].unique()[:200]
    }
    return {value: kind for value, kind in found.items() if kind in KINDS and kind}


def status_of(table: Table, status: Status) -> dict[str, str]:
    """The kind of each value of the column, as far as the plan knows it."""
    kinds = {folded(code): kind for kind in KINDS for code in getattr(status, kind)}
    name = table.column(status.column)
    codes = table.label_codes.get(name, {})
    found = {
        value: kinds.get(folded(value)) or kinds.get(codes.get(value, value)) for value in table.cells[name].unique()
    }
    return {value: kind for value, kind in found.items() if kind}


def poverty_name(statistic: str, label: str) -> str:
    return ", ".join(filter(None, [statistic_names()[statistic], label]))


def with_line_measures(estimates: Family, line: PovertyLine) -> Family:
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
    return survey.run("poverty") if any(each.is_of_poverty for each in kept) else survey.without("poverty")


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


def totals_template(households: Households, by: Sequence[str]) -> list[Sheet]:
    """The cells that have respondents, each waiting for its total."""
    groups, _ = households.classes(by)
    names, counts = list(map(households.table.column, by)), groups.sums(households.responds)
    table = households.table.cells[names].iloc[groups.first_row[counts > 0]].reset_index(drop=True)
    return [Sheet(tr("Control totals"), table.assign(**{tr("Total"): np.nan}), least_width=16)]


def open_categories(sources: Sources, households: Households, step: ToTotals) -> dict[str, list[str]]:
    """The values of the step's tables that the survey does not have, each with those that no table's value serves."""
    found: dict[str, list[str]] = {}
    for totals in step.totals:
        table = read_totals(totals, sources)
        for name in totals.by:
            ours = households.table.column(name)
            theirs = table.column(
                next((column for key, column in totals.match.items() if find_column(key, [ours])), name)
            )
            known = set(households.table.cells[ours][households.responds])
            given = set(pd.unique(spelt_as(households.table, ours, table, theirs, {})))
            found |= dict.fromkeys(sorted(given - known), sorted(known - given))
    return {value: choices for value, choices in found.items() if choices}
