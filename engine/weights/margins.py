"""A margin is a table of control totals that is matched to the survey's households. Margins must agree."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.core.codes import STRATUM_JOINER, Flags, Floats, Ints, bare_code, joined
from engine.core.matching import known_values
from engine.core.table import Table
from engine.findings import Finding, Refusal, Remedy, error, stop_on_errors
from engine.language import format_number, listed, tr
from engine.weights.adjustment import Sparse, indicator_matrix, stacked

_ROUNDING = 1e-6  # grand totals with a smaller relative difference are the same total, rounded


@dataclass(frozen=True, eq=False)
class Margin:
    name: str
    quantity: str  # the survey's column that is totalled; it is empty if households are counted
    cell_of_row: Ints  # -1 for a household that is not counted, and for a unit of the list frame
    amounts: Floats  # x: what each household adds to the total of its cell, before it is weighted
    keys: pd.DataFrame  # the categories of the table's cells, before small cells are joined
    key_totals: Floats  # the control total for each row of `keys`
    labels: list[str]  # of the cells, after joining
    census: Floats  # for a projection: the census count of each cell, after joining
    findings: tuple[Finding, ...] = ()
    cell_of_key: Ints | None = None  # the joined cell for each row of `keys`; by default none are joined
    list_matrix: Sparse | None = None  # cells × households: the x of the units of the list frame, if there are any
    absolute_sums: Floats | None = None  # Σ |w x| of each cell, if x has negative values

    @property
    def totals(self) -> Floats:
        """T: the control total of each cell, after joining."""
        if self.cell_of_key is None:
            return np.asarray(self.key_totals, float)
        return np.asarray(np.bincount(self.cell_of_key, self.key_totals), float)

    @property
    def scales(self) -> Floats:
        """What a tolerance is relative to. It is the total, unless negative values can bring that near to zero."""
        if self.absolute_sums is None:
            return self.totals
        return np.asarray(np.maximum(np.abs(self.totals), self.absolute_sums))

    @property
    def area_matrix(self) -> Sparse:
        """Like `sum_matrix`, for the households whose weights the step changes."""
        return indicator_matrix(self.cell_of_row, len(self.labels), self.amounts)

    @property
    def sum_matrix(self) -> Sparse:
        """Cells × households. Multiplied by the weights, it gives Σ w x for each cell."""
        if self.list_matrix is None:
            return self.area_matrix
        return self.area_matrix + self.list_matrix

    @property
    def has_area_sample(self) -> Flags:
        """For each cell, whether a household outside the list frame adds to its total."""
        cells = self.cell_of_row[(self.cell_of_row >= 0) & (self.amounts != 0)]
        return np.bincount(cells, minlength=len(self.labels)) > 0

    def adjustable(self) -> "Margin":
        """Without the cells that the list frame fills alone, in which a step has nothing to change."""
        if self.list_matrix is None:
            return self
        kept = np.flatnonzero(self.has_area_sample)
        new_cell = np.full(len(self.labels) + 1, -1)  # the extra last entry keeps -1 as -1
        new_cell[kept] = np.arange(len(kept))
        return replace(
            self,
            cell_of_row=new_cell[self.cell_of_row],
            keys=pd.DataFrame(index=range(len(kept))),
            key_totals=self.totals[kept],
            labels=[self.labels[cell] for cell in kept],
            cell_of_key=None,
            list_matrix=self.list_matrix.tocsr()[kept],
            absolute_sums=None if self.absolute_sums is None else self.absolute_sums[kept],
        )


def with_list_sums(cell_sums: Sparse, margins: Sequence[Margin]) -> Sparse:
    """A step's matrix of sums, followed by a row for the list frame's part of each total, if there is a list."""
    list_matrices = [margin.list_matrix for margin in margins if margin.list_matrix is not None]
    return stacked([cell_sums, *list_matrices]) if list_matrices else cell_sums


def split_list_sums(sums: Floats, cell_count: int, totals: Floats) -> tuple[Floats, Floats]:
    """From the sums of `with_list_sums`: those of the cells, and what the list leaves of the totals in each set."""
    if len(sums) == cell_count:
        return sums, np.broadcast_to(totals[:, None], (len(totals), sums.shape[1]))
    return sums[:cell_count], totals[:, None] - sums[cell_count:]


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
    magnitude = max(np.abs(earlier.key_totals).sum(), np.abs(margin.key_totals).sum())
    if abs(total - earlier_total) > _ROUNDING * magnitude:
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
    if margin.absolute_sums is None:
        return replace(margin, key_totals=margin.key_totals * earlier_total / total, findings=findings)
    # Totals of both signs can add up to zero, so the difference is shared out by their absolute values.
    shares = np.abs(margin.key_totals) if margin.key_totals.any() else np.ones(len(margin.key_totals))
    key_totals = margin.key_totals + (earlier_total - total) * shares / shares.sum()
    return replace(margin, key_totals=key_totals, findings=findings)


def _disagreements_in_shared_columns(one: Margin, other: Margin) -> list[Finding]:
    shared = [name for name in one.keys.columns if name in other.keys]
    if not shared:
        return []

    def subtotals(margin: Margin) -> "pd.Series[float]":
        return pd.Series(margin.key_totals).groupby(joined(margin.keys, shared, STRATUM_JOINER)).sum()

    first, second = subtotals(one).align(subtotals(other), fill_value=0)
    magnitudes = first if one.absolute_sums is None else one.scales.sum()
    differing = first.index[(first - second).abs() > 1e-9 * magnitudes]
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
