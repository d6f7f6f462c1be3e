"""Tables of control totals, matched to the survey's households."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.core.codes import STRATUM_JOINER, Flags, Floats, Ints, bare_code, joined
from engine.core.measures import read_positive, require, require_filled
from engine.core.names import find_column, folded
from engine.core.spellings import closest
from engine.core.table import Table
from engine.findings import Finding, Refusal, Remedy, error, stop_on_errors
from engine.language import format_number, listed, quoted, tr
from engine.plan.weights import Totals, ToTotals
from engine.weights.adjustment import Sparse, collapse_adjacent, indicator_matrix
from engine.weights.households import Households

_ROUNDING = 1e-6  # grand totals that differ by less are the same total, rounded
_SUM_ROUNDING = 0.002  # projections are often published in thousands
_MOST_TRIED = 200


@dataclass(frozen=True, eq=False)
class Margin:
    name: str
    counts: str  # the survey's column that is totalled; nothing for households
    cell_of_row: Ints  # -1 for those who do not count
    amounts: Floats
    keys: pd.DataFrame  # a row for each of the table's cells, before any are joined: the survey's columns, and cell
    given: Floats  # their totals
    labels: list[str]
    census: Floats
    findings: tuple[Finding, ...] = ()

    @property
    def totals(self) -> Floats:
        return np.asarray(np.bincount(self.keys["\0cell"], self.given), float)

    @property
    def summing(self) -> Sparse:
        return indicator_matrix(self.cell_of_row, len(self.labels), self.amounts)


def spelt_as(survey: Table, name: str, given: Table, column: str, matches: dict[str, str]) -> "pd.Series[str]":
    """The table's values as the survey writes them: a labelled value is matched by its code too."""
    known = set(survey.cells[name].unique())
    ours = survey.label_codes.get(name, {})
    label_of = {code: label for label, code in ours.items()}
    theirs = given.label_codes.get(column, {})

    def spelling(value: str) -> str:
        choices = [
            matches.get(value),
            value,
            label_of.get(value) or label_of.get(bare_code(value)),
            label_of.get(theirs.get(value, "\0")),
            theirs.get(value),
        ]
        return next((choice for choice in choices if choice and choice in known), value)

    return given.cells[column].map({value: spelling(value) for value in given.cells[column].unique()}).astype("str")


def likely_matches(unknown: Sequence[str], unserved: Sequence[str]) -> dict[str, str]:
    def bare(text: str) -> str:
        return folded(text).lstrip("0")

    by_bare = {bare(text): text for text in unserved}
    exact = {text: by_bare[bare(text)] for text in unknown if bare(text) in by_bare}
    rest = [text for text in unserved if text not in exact.values()]
    return closest([text for text in unknown if text not in exact][:50], rest) | exact if rest else exact


def read_margin(households: Households, counted: Flags, table: Table, totals: Totals, step: ToTotals) -> Margin:
    survey = households.table
    groups, labels = households.classes(totals.by, counted)
    names = list(dict.fromkeys(map(survey.column, totals.by)))
    match = {find_column(ours, names): theirs for ours, theirs in totals.match.items()}
    columns = require_filled(table, [match.get(name, name) for name in names])
    spelt = pd.DataFrame(
        {
            name: spelt_as(survey, name, table, column, step.matches)
            for name, column in zip(names, columns, strict=True)
        },
        table.cells.index,
    )
    cells = survey.groups(names, spelt)
    given = read_positive(table, totals.total, or_zero=True)
    keys = spelt.iloc[cells.first_row].reset_index(drop=True)
    texts = joined(keys, names, STRATUM_JOINER)
    if step.repeated == "stop" and len(rows := np.flatnonzero(cells.counts()[cells.of_row] > 1)):
        cited = [f"{texts[cells.of_row[row]]} ({table.places.name(row)})" for row in rows[:12]]
        message = tr("These cells have several rows: {cells}.", cells=listed(cited, 12, len(rows)))
        hint = tr("Name the columns that tell them apart, and leave out rows of subtotals.")
        raise Refusal(
            error("repeated_cell", message, hint, table.where, (), [Remedy(tr("Add them up"), "repeated", "sum")])
        )
    cell_of_group = pd.Index(texts).get_indexer(pd.Index(labels))
    cell_of_row = np.where(counted, cell_of_group[groups.of_row], -1)
    amounts, counts = _amounts(households, totals, counted & households.responds)
    carriers = np.bincount(cell_of_row[(cell_of_row >= 0) & (amounts != 0)], minlength=len(keys))
    unserved = [labels[n] for n in np.unique(groups.of_row[counted & (cell_of_row < 0)])]
    sums = cells.sums(given)
    census = cells.sums(read_positive(table, totals.census)) if totals.census else sums
    if unserved:
        raise _unmatched(survey, keys, unserved, texts[carriers == 0].tolist(), step, table.where)
    if (step.least or not totals.census) and (sum_cells := _subtotals(survey, keys, sums)):
        cited = [f"{texts[cell]} ({table.places.name(cells.first_row[cell])})" for cell in sum_cells]
        message = tr("These rows are sums of others, and no category of the survey: {cells}.", cells=listed(cited))
        hint = tr("Correct the file, or leave those rows out with a drop rule.")
        raise Refusal(error("subtotal_rows", message, hint, table.where))
    require(
        table,
        table.column(totals.total),
        (sums > 0)[cells.of_row] | (carriers == 0)[cells.of_row],
        tr("a number above zero where there are respondents"),
    )
    kept = np.flatnonzero(sums > 0)
    keys = keys.iloc[kept].reset_index(drop=True)
    carriers = carriers[kept]
    texts = texts[kept].reset_index(drop=True)
    joint = collapse_adjacent(
        survey.groups(names[:-1], keys).of_row, lambda first, end: bool(carriers[first:end].sum() >= step.least)
    )
    labels = texts.groupby(joint).agg(" + ".join).tolist()
    if len(empty := np.flatnonzero(np.bincount(joint, carriers) == 0)) and not totals.census:
        message = tr("No respondent carries the control total of: {cells}.", cells=listed([labels[n] for n in empty]))
        remedies = [Remedy(tr("Join empty cells to their neighbours"), "least", 1)] * (not step.least)
        hint = tr("Use wider cells, or leave out rows that are subtotals.")
        raise Refusal(error("empty_cell", message, hint, table.where, remedies=remedies))
    findings = list(table.findings)
    is_half = np.isclose(2 * given, sums[cells.of_row], _SUM_ROUNDING) & (given > 0)
    if len(rows := np.flatnonzero(is_half & (cells.counts()[cells.of_row] > 2))):
        message = tr(
            "These rows equal the sum of the others that they were added to: {rows}.", rows=table.places.names(rows)
        )
        findings.append(
            Finding("possible_subtotals", message, tr("If they are subtotals, leave them out."), table.where)
        )
    if cited := [labels[n] for n in np.flatnonzero(np.bincount(joint) > 1)]:
        message = tr(
            "Cells with fewer than {n} respondents were joined: {cells}.", n=step.least, cells=listed(cited, 6)
        )
        findings.append(
            Finding("cells_joined", message, "", table.where, details=tuple(cited[:500]) * (len(cited) > 6))
        )
    renumbered = np.full(len(sums) + 1, -1)
    renumbered[kept] = joint
    return Margin(
        f"{table.where}: {table.column(totals.total)}",
        counts,
        renumbered[cell_of_row],
        amounts,
        keys.assign(**{"\0cell": joint}),
        sums[kept],
        labels,
        np.asarray(np.bincount(joint, census[kept]), float),
        tuple(findings),
    )


def _subtotals(survey: Table, keys: pd.DataFrame, sums: Floats) -> list[int]:
    """Cells under a word that the survey does not know, which hold the sum over that column. Joined to a neighbour
    as an empty cell, such a one would count its population twice.
    """
    if keys.empty:
        return []
    is_known = keys.isin({name: survey.cells[name].unique().tolist() for name in keys.columns}).to_numpy(bool)
    values = keys.to_numpy()
    is_real = is_known.all(axis=1)
    found = {}
    for cell in np.flatnonzero(~is_real & (sums > 0))[:_MOST_TRIED].tolist():
        parts = sums[is_real & (values == values[cell])[:, is_known[cell]].all(axis=1)]
        if abs(parts.sum() / sums[cell] - 1) < _SUM_ROUNDING:
            found[cell] = len(parts)
    return list(found) if max(found.values(), default=0) > 1 else []


def _amounts(households: Households, totals: Totals, counted: Flags) -> tuple[Floats, str]:
    amounts = counted.astype(float)
    names = []
    if totals.per == "person":
        amounts = amounts * households.members(counted)
        names = [households.members_column or ""]
    if totals.of:
        values = np.nan_to_num(households.amounts(totals.of, counted))
        require(households.table, name := households.table.column(totals.of), values >= 0, tr("no negative number"))
        amounts = amounts * values
        names = [*names, name]
    return amounts, " × ".join(names)


def _unmatched(
    survey: Table, keys: pd.DataFrame, unserved: list[str], unused: list[str], step: ToTotals, where: str
) -> Refusal:
    message = tr("The survey has respondents in {cells}, but the table has no total there.", cells=listed(unserved))
    if unused:
        message += tr(" It has {cells}, where the survey has nobody.", cells=listed(unused))
    pairs: dict[str, str] = {}
    for name in keys.columns:
        ours = set(survey.cells[name].unique()) - {""}
        theirs = set(keys[name])
        pairs |= likely_matches(sorted(theirs - ours), sorted(ours - theirs))
    label = listed(
        [tr("{theirs} is {ours}", theirs=quoted(one), ours=quoted(other)) for one, other in pairs.items()], 3
    )
    remedies = [Remedy(label, "matches", step.matches | pairs)] * bool(pairs)
    return Refusal(
        error("no_control_total", message, tr("Add the totals, or match the categories."), where, (), remedies)
    )


def agreed(margins: Sequence[Margin], rescale: bool) -> list[Margin]:
    """Tables that count the same thing must agree in the whole, and in any columns that they share."""
    settled = list[Margin]()
    faults = []
    for margin in margins:
        for first in (other for other in settled if other.counts == margin.counts):
            ours = margin.given.sum()
            theirs = first.given.sum()
            if abs(ours / theirs - 1) > _ROUNDING:
                message = tr(
                    "The margins disagree: {one} adds up to {sum}, but {other} to {other_sum}.",
                    one=first.name, sum=format_number(theirs), other=margin.name, other_sum=format_number(ours),
                )  # fmt: skip
                if not rescale:
                    remedy = Remedy(tr("Scale the later tables to the first"), "rescale", True)
                    raise Refusal(error("margins_disagree", message, tr("Correct one of them."), remedies=[remedy]))
                note = Finding("margins_rescaled", message, tr("The latter was scaled to the former."))
                margin = replace(margin, findings=(*margin.findings, note))
            margin = replace(margin, given=margin.given * theirs / ours)
            faults += _shared_disagreements(first, margin)
        settled.append(margin)
    stop_on_errors(faults)
    return settled


def _shared_disagreements(one: Margin, other: Margin) -> list[Finding]:
    if not (shared := [name for name in one.keys.columns[:-1] if name in other.keys]):
        return []
    sums = [pd.Series(each.given).groupby(joined(each.keys, shared, STRATUM_JOINER)).sum() for each in (one, other)]
    first, second = sums[0].align(sums[1], fill_value=0)
    cited = [
        tr(
            "{area} ({one} against {other})",
            area=area,
            one=format_number(first[area]),
            other=format_number(second[area]),
        )
        for area in first.index[(first - second).abs() > 1e-9 * first]
    ]
    message = tr(
        "The margins {one} and {other} disagree in: {areas}.", one=one.name, other=other.name, areas=listed(cited, 6)
    )
    return [error("margins_disagree", message, tr("Correct one of them."))] if cited else []
