"""What the wizards of the weights and the estimates need to know, and how they group a plan's estimates."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.core.names import find_column, folded
from engine.core.table import Table
from engine.field.assigning import usual_codes
from engine.language import tr
from engine.plan.weights import Status, ToTotals
from engine.steps.field import FIELD
from engine.steps.survey import Survey
from engine.steps.weights import read_totals
from engine.tables.sheet import Sheet
from engine.tables.source import Sources
from engine.weights.households import KINDS, Households
from engine.weights.margins import spelt_as


def guess_status(survey: Survey, table: Table, column: str) -> dict[str, str]:
    """By the field's own codes and labels, where the project has them. The user still confirms each."""
    work = survey.last(FIELD)
    codes = table.label_codes.get(column, {})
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


def totals_template(households: Households, by: Sequence[str]) -> list[Sheet]:
    """The cells that have respondents, each waiting for its total."""
    groups, _ = households.classes(by)
    names = list(map(households.table.column, by))
    counts = groups.sums(households.responds)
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
