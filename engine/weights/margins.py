"""A margin is a table of control totals that is matched to the survey's households. Margins must agree."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.core.codes import STRATUM_JOINER, Floats, Ints, bare_code, joined
from engine.core.matching import known_values
from engine.core.table import Table
from engine.findings import Finding, Refusal, Remedy, error, stop_on_errors
from engine.language import format_number, listed, tr
from engine.weights.adjustment import Sparse, indicator_matrix

_ROUNDING = 1e-6  # grand totals with a smaller relative difference are the same total, rounded


@dataclass(frozen=True, eq=False)
class Margin:
    name: str
    quantity: str  # the survey's column that is totalled; it is empty if households are counted
    cell_of_row: Ints  # -1 for a household that is not counted
    amounts: Floats  # x: what each household adds to the total of its cell, before it is weighted
    keys: pd.DataFrame  # the categories of the table's cells, before small cells are joined
    key_totals: Floats  # the control total for each row of `keys`
    labels: list[str]  # of the cells, after joining
    census: Floats  # for a projection: the census count of each cell, after joining
    findings: tuple[Finding, ...] = ()
    cell_of_key: Ints | None = None  # the joined cell for each row of `keys`; by default none are joined

    @property
    def totals(self) -> Floats:
        """T: the control total of each cell, after joining."""
        if self.cell_of_key is None:
            return np.asarray(self.key_totals, float)
        return np.asarray(np.bincount(self.cell_of_key, self.key_totals), float)

    @property
    def sum_matrix(self) -> Sparse:
        """Cells × households. Multiplied by the weights, it gives Σ w x for each cell."""
        return indicator_matrix(self.cell_of_row, len(self.labels), self.amounts)


def spelt_as(survey: Table, name: str, given: Table, column: str, matches: dict[str, str]) -> "pd.Series[str]":
    """A column of the `given` table, spelt as in the survey's column `name`.

    The user's `matches` come first. Where either file has value labels, a label is also matched by its code.
    """
    survey_values = set(survey.cells[name].unique())
    survey_label_of_code = {code: label for label, code in survey.label_codes.get(name, {}).items()}
    table_code_of_label = given.label_codes.get(column, {})

    def spelling(value: str) -> str:
        candidates = [
            matches.get(value),
            value,
            survey_label_of_code.get(value) or survey_label_of_code.get(bare_code(value)),
        ]
        if value in table_code_of_label:
            code = table_code_of_label[value]
            candidates += [survey_label_of_code.get(code), code]
        for candidate in candidates:
            if candidate and candidate in survey_values:
                return candidate
        return value

    values = given.cells[column]
    spellings = {value: spelling(value) for value in values.unique()}
    # 01 and 1.0 may stand for the survey's 1, unless another value already does.
    unmatched = survey_values - set(spellings.values())
    if unmatched:
        known = known_values(survey, name, match_case=True)
        for value, spelt in spellings.items():
            if spelt not in survey_values and (meant := known.only_one(value)) and meant in unmatched:
                spellings[value] = meant
    return values.map(spellings).astype("str")


def reconciled(margins: Sequence[Margin], rescale: bool) -> list[Margin]:
    """Tables that count the same thing must agree in their grand totals, and in any columns that they share."""
    accepted: list[Margin] = []
    faults = []
    for margin in margins:
        comparable = [earlier for earlier in accepted if earlier.quantity == margin.quantity]
        for earlier in comparable:
            margin = _with_grand_total_of(earlier, margin, rescale)
            faults += _disagreements_in_shared_columns(earlier, margin)
        accepted.append(margin)
    stop_on_errors(faults)
    return accepted


def _with_grand_total_of(earlier: Margin, margin: Margin, rescale: bool) -> Margin:
    """A difference of rounding is always removed. A larger one is refused, unless the plan says `rescale`."""
    earlier_total = earlier.key_totals.sum()
    total = margin.key_totals.sum()
    findings = margin.findings
    if abs(total / earlier_total - 1) > _ROUNDING:
        message = tr(
            "The margins disagree: {one} adds up to {sum}, but {other} to {other_sum}.",
            one=earlier.name,
            sum=format_number(earlier_total),
            other=margin.name,
            other_sum=format_number(total),
        )
        if not rescale:
            remedy = Remedy(tr("Scale the later tables to the first"), "rescale", True)
            raise Refusal(error("margins_disagree", message, tr("Correct one of them."), remedies=[remedy]))
        findings = (*findings, Finding("margins_rescaled", message, tr("The latter was scaled to the former.")))
    return replace(margin, key_totals=margin.key_totals * earlier_total / total, findings=findings)


def _disagreements_in_shared_columns(one: Margin, other: Margin) -> list[Finding]:
    shared = [name for name in one.keys.columns if name in other.keys]
    if not shared:
        return []

    def subtotals(margin: Margin) -> "pd.Series[float]":
        return pd.Series(margin.key_totals).groupby(joined(margin.keys, shared, STRATUM_JOINER)).sum()

    first, second = subtotals(one).align(subtotals(other), fill_value=0)
    differing = first.index[(first - second).abs() > 1e-9 * first]
    if differing.empty:
        return []
    areas = [
        tr(
            "{area} ({one} against {other})",
            area=area,
            one=format_number(first[area]),
            other=format_number(second[area]),
        )
        for area in differing
    ]
    message = tr(
        "The margins {one} and {other} disagree in: {areas}.",
        one=one.name,
        other=other.name,
        areas=listed(areas, most=6),
    )
    return [error("margins_disagree", message, tr("Correct one of them."))]
