"""What the wizards of the weights need to know about result codes and control totals."""

from collections.abc import Sequence

import numpy as np

from engine.core.matching import names_of_values
from engine.core.names import folded
from engine.core.table import Table
from engine.field.assigning import usual_codes
from engine.language import tr
from engine.plan.weights import Status, ToTotals
from engine.steps.field import FIELD
from engine.steps.survey import Survey
from engine.steps.weights import read_totals
from engine.tables.sheet import Sheet
from engine.tables.source import Sources
from engine.weights.control_totals import table_categories
from engine.weights.households import KINDS, Households

_MOST_CODES_GUESSED = 200


def guess_status(survey: Survey, table: Table, column: str) -> dict[str, str]:
    """The likely kind of result for each value of the column. The user still has to confirm each one.

    The guess uses the usual labels, and the field's own codes and labels if the project has them.
    """
    kind_of_code = {folded(code.label): code.kind for code in usual_codes()}
    if fieldwork := survey.last(FIELD):
        for code in fieldwork.codes:
            kind_of_code[folded(code.code)] = code.kind
            kind_of_code[folded(code.label)] = code.kind
    code_of_label = table.label_codes.get(column, {})
    kinds: dict[str, str] = {}
    for value in table.cells[column].unique()[:_MOST_CODES_GUESSED]:
        kind = kind_of_code.get(folded(value)) or kind_of_code.get(code_of_label.get(value, ""))
        if kind and kind in KINDS:
            kinds[value] = kind
    return kinds


def status_of(table: Table, status: Status) -> dict[str, str]:
    """The kind of result for each value of the column, as far as the plan knows it."""
    kind_of_code = {code: kind for kind in KINDS for code in getattr(status, kind)}
    code_of_value = names_of_values(table, table.column(status.column), kind_of_code)
    return {value: kind_of_code[code] for value, code in code_of_value.items()}


def totals_template(households: Households, by: Sequence[str]) -> list[Sheet]:
    """A row for each cell that has respondents, with an empty column for its control total."""
    cells, _ = households.classes(by)
    columns = [households.table.column(name) for name in by]
    has_respondents = cells.sums(households.responds) > 0
    table = households.table.cells[columns].iloc[cells.first_row[has_respondents]].reset_index(drop=True)
    table[tr("Total")] = np.nan
    return [Sheet(tr("Control totals"), table, least_width=16)]


def unmatched_categories(sources: Sources, households: Households, step: ToTotals) -> dict[str, list[str]]:
    """For each category of the step's tables that the survey lacks: the survey's categories that it could mean."""
    candidates: dict[str, list[str]] = {}
    for totals in step.totals:
        table = read_totals(totals, sources)
        for name in totals.by:
            survey_column = households.table.column(name)
            in_survey = set(households.table.cells[survey_column][households.responds])
            in_table = set(table_categories(households.table, survey_column, table, totals, matches={}))
            without_total = sorted(in_survey - in_table)
            for category in sorted(in_table - in_survey):
                candidates[category] = without_total
    return {category: choices for category, choices in candidates.items() if choices}
