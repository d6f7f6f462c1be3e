"""Reading a table of control totals, checking it, and matching its cells to the survey's households."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.core.codes import STRATUM_JOINER, Flags, Floats, Groups, Ints, joined
from engine.core.measures import require, require_filled
from engine.core.names import find_column, folded
from engine.core.places import Places
from engine.core.spellings import closest
from engine.core.table import Table
from engine.findings import Finding, Refusal, Remedy, error, refusal
from engine.frame.list_frame import LIST_FRAME_STRATUM
from engine.language import listed, quoted, tr
from engine.plan.weights import Calibrate, Totals, ToTotals
from engine.weights.adjustment import collapse_adjacent, indicator_matrix
from engine.weights.households import Households
from engine.weights.list_units import outside_table_finding
from engine.weights.margins import Margin, spelt_as
from engine.weights.messages import full_list
from engine.weights.totals_table import (
    SUBTOTAL_TOLERANCE,
    ColumnCell,
    column_cells,
    plain_numbers,
    possible_sum_columns,
)

_MOST_SUBTOTALS_TRIED = 200
_MOST_SPELLINGS_TRIED = 50
_CELLS_IN_MESSAGE = 6


@dataclass(frozen=True, eq=False, kw_only=True)
class _ControlTable:
    """The rows of a table of control totals, grouped into cells. A wide table gives its rows once per column cell."""

    where: str
    places: Places
    row_totals: Floats
    cells: Groups
    # The rest have one entry for each cell.
    keys: pd.DataFrame  # its categories, named and spelt as in the survey
    labels: "pd.Series[str]"
    totals: Floats


def read_margin(households: Households, weights: Floats, table: Table, settings: Totals, step: ToTotals) -> Margin:
    """Every household of the area sample that has a weight must be in a cell that has a total.

    `table` comes from `with_totals_read`.
    """
    survey = households.table
    in_area = (weights != 0) & ~households.on_list
    on_list = (weights != 0) & households.on_list & (not settings.census)  # a projection passes over the list
    classes, class_labels = households.classes(settings.by, in_area)
    columns = column_cells(table, settings)
    control = _read_control_table(survey, table, columns, settings, step)
    if step.repeated == "stop":
        _refuse_repeated_cells(control)

    cell_of_class = pd.Index(control.labels).get_indexer(pd.Index(class_labels))
    cell_of_row = np.where(in_area | on_list, cell_of_class[classes.of_row], -1)
    if settings.per == "person" and on_list.any():
        cell_of_row[on_list & _lacks_members(households)] = -1
    is_subtracted = on_list & (cell_of_row >= 0)
    amounts, quantity = _amounts(households, settings, (in_area | is_subtracted) & households.responds, step)

    def count_by_cell(rows: Flags) -> Ints:
        return np.bincount(cell_of_row[rows & (cell_of_row >= 0)], minlength=len(control.cells))

    respondents = count_by_cell(in_area & (amounts != 0))
    contributors = respondents + count_by_cell(is_subtracted & (amounts != 0))
    census = control.totals
    if settings.census:
        census = control.cells.sums(plain_numbers(table, settings.census))

    without_total = [class_labels[number] for number in np.unique(classes.of_row[in_area & (cell_of_row < 0)])]
    if without_total:
        raise _no_control_total(survey, control, without_total, respondents, step)
    # A projection does not use cells without respondents, so a subtotal harms it only if cells are joined.
    if step.least or not settings.census:
        _refuse_subtotals(survey, control)
    _check_signs(table, columns, control, has_respondents=respondents > 0, is_signed=count_by_cell(amounts < 0) > 0)

    kept = np.flatnonzero((control.totals != 0) | (contributors > 0))
    keys = control.keys.iloc[kept].reset_index(drop=True)
    cell_of_key = _join_small_cells(survey, keys, respondents[kept], step.least)
    labels = control.labels[kept].reset_index(drop=True).groupby(cell_of_key).agg(" + ".join).tolist()
    if not settings.census:
        _refuse_empty_cells(labels, np.bincount(cell_of_key, contributors[kept]) == 0, step, table.where)

    joined_cell = np.full(len(control.cells) + 1, -1)  # the extra last entry keeps -1 as -1
    joined_cell[kept] = cell_of_key
    cell_of_row = joined_cell[cell_of_row]
    list_matrix = None
    if on_list.any():
        list_matrix = indicator_matrix(np.where(on_list, cell_of_row, -1), len(labels), amounts)
    absolute_sums = None
    if (amounts < 0).any():
        absolute_sums = indicator_matrix(cell_of_row, len(labels)) @ np.abs(weights * amounts)
    return Margin(
        name=f"{table.where}: {listed([table.column(name) for name in settings.total_columns], most=2)}",
        quantity=quantity,
        cell_of_row=np.where(on_list, -1, cell_of_row),
        amounts=np.where(on_list, 0, amounts),
        keys=keys,
        key_totals=control.totals[kept],
        labels=labels,
        census=np.asarray(np.bincount(cell_of_key, census[kept]), float),
        findings=(
            *table.findings,
            *_possible_subtotals(control),
            *possible_sum_columns(table, columns),
            *_joined_cells(labels, cell_of_key, step, table.where),
            *_list_outside_table(households, on_list & ~is_subtracted, list(keys.columns), table.where),
        ),
        cell_of_key=cell_of_key,
        list_matrix=list_matrix,
        absolute_sums=absolute_sums,
    )


def _check_signs(
    table: Table, columns: Sequence[ColumnCell], control: _ControlTable, *, has_respondents: Flags, is_signed: Flags
) -> None:
    """Positive weights can give a total of zero or less only in a cell that `is_signed`: it has negative values."""
    is_usable = (control.totals > 0) | ~has_respondents | is_signed
    cells_by_column = np.split(control.cells.of_row, len(columns))
    for column_cell, cells in zip(columns, cells_by_column, strict=True):
        for name in column_cell.columns:
            require(table, name, (plain_numbers(table, name) >= 0) | is_signed[cells], tr("a number, zero or more"))
        require(table, column_cell.columns[0], is_usable[cells], tr("a number above zero where there are respondents"))


def _lacks_members(households: Households) -> Flags:
    """A unit of the list frame may be an institution, which has no members."""
    return households.members(np.zeros(len(households), bool)) <= 0


def _list_outside_table(households: Households, is_outside: Flags, by: list[str], where: str) -> Iterator[Finding]:
    if not is_outside.any():
        return
    finding = outside_table_finding(households, is_outside, where)
    # Totals by the strata of the area frame plainly leave the list out.
    is_by_stratum = (households.table.cells.loc[is_outside, by] == LIST_FRAME_STRATUM).to_numpy().any()
    yield replace(finding, level="note") if is_by_stratum else finding


def _read_control_table(
    survey: Table, table: Table, columns: Sequence[ColumnCell], settings: Totals, step: ToTotals
) -> _ControlTable:
    names = list(dict.fromkeys(map(survey.column, settings.by)))
    rows = np.tile(np.arange(len(table)), len(columns))
    categories = pd.DataFrame(index=range(len(rows)))
    for name in names:
        values = table_categories(survey, name, table, settings, step.matches)
        if settings.is_in_headers(name):
            categories[name] = values.repeat(len(table)).array
        else:
            categories[name] = values.take(rows).array
    cells = survey.groups(names, categories)
    row_totals = np.concatenate([cell.totals(table) for cell in columns])
    keys = categories.iloc[cells.first_row].reset_index(drop=True)
    return _ControlTable(
        where=table.where,
        places=table.places.take(rows),
        row_totals=row_totals,
        cells=cells,
        keys=keys,
        labels=joined(keys, names, STRATUM_JOINER),
        totals=cells.sums(row_totals),
    )


def table_categories(
    survey: Table, name: str, table: Table, settings: Totals, matches: dict[str, str]
) -> "pd.Series[str]":
    """The categories of the survey's column `name`, in its spelling: one for each row, or for each column cell."""
    if settings.is_in_headers(name):
        key = next(key for key in settings.by if find_column(key, [name]))
        cells = pd.DataFrame([cell.categories for cell in column_cells(table, settings)], dtype="str")
        headers = Table(cells, Places.within(table.where, np.zeros(len(cells), np.int64)))
        return spelt_as(survey, name, headers, key, matches)
    in_table = next((column for key, column in settings.match.items() if find_column(key, [name])), name)
    [column] = require_filled(table, [in_table])
    return spelt_as(survey, name, table, column, matches)


def _amounts(households: Households, settings: Totals, counted: Flags, step: ToTotals) -> tuple[Floats, str]:
    """What each household adds to its cell: 1, its members, a quantity, or the product of both. And its name."""
    amounts = counted.astype(float)
    names = []
    if settings.per == "person":
        amounts = amounts * households.members(counted)
        names.append(households.members_column or "")
    if settings.of:
        values = np.nan_to_num(households.amounts(settings.of, counted))
        name = households.table.column(settings.of)
        if not isinstance(step, Calibrate):
            hint = tr("Correct the file. If the quantity can be negative, calibrate to its total.")
            require(households.table, name, (values >= 0) | ~counted, tr("no negative number"), hint)
        amounts = amounts * values
        names.append(name)
    return amounts, " × ".join(names)


def _join_small_cells(survey: Table, keys: pd.DataFrame, respondents: Ints, minimum: int) -> Ints:
    """The joined cell of each cell. Neighbours differ only in the last column, such as the age group."""
    parents = survey.groups(list(keys.columns[:-1]), keys).of_row
    return collapse_adjacent(parents, lambda first, end: bool(respondents[first:end].sum() >= minimum))


def _joined_cells(labels: list[str], cell_of_key: Ints, step: ToTotals, where: str) -> Iterator[Finding]:
    cells = [labels[cell] for cell in np.flatnonzero(np.bincount(cell_of_key) > 1)]
    if cells:
        message = tr(
            "Cells with fewer than {n} respondents were joined: {cells}.",
            n=step.least,
            cells=listed(cells, _CELLS_IN_MESSAGE),
        )
        yield Finding("cells_joined", message, where=where, details=full_list(cells, _CELLS_IN_MESSAGE))


def _refuse_empty_cells(labels: list[str], is_empty: Flags, step: ToTotals, where: str) -> None:
    cells = [labels[cell] for cell in np.flatnonzero(is_empty)]
    if not cells:
        return
    message = tr("No respondent carries the control total of: {cells}.", cells=listed(cells))
    hint = tr("Use wider cells, or leave out rows that are subtotals.")
    remedies = []
    if not step.least:
        remedies.append(Remedy(tr("Join empty cells to their neighbours"), "least", 1))
    raise Refusal(error("empty_cell", message, hint, where, remedies=remedies))


def _refuse_repeated_cells(control: _ControlTable) -> None:
    cells = control.cells
    rows = np.flatnonzero(cells.counts()[cells.of_row] > 1)
    if not len(rows):
        return
    first_rows = [
        f"{control.labels[cells.of_row[row]]} ({control.places.name(row)})" for row in rows[:_CELLS_IN_MESSAGE]
    ]
    message = tr("These cells have several rows: {cells}.", cells=listed(first_rows, total=len(rows)))
    hint = tr("Name the columns that tell them apart, and leave out rows of subtotals.")
    remedy = Remedy(tr("Add them up"), "repeated", "sum")
    raise Refusal(error("repeated_cell", message, hint, control.where, remedies=[remedy]))


def _possible_subtotals(control: _ControlTable) -> Iterator[Finding]:
    """Where several rows are added up to one cell, a row that is half of the sum may be their subtotal."""
    cells = control.cells
    is_half = np.isclose(2 * control.row_totals, control.totals[cells.of_row], rtol=SUBTOTAL_TOLERANCE)
    has_several_others = cells.counts()[cells.of_row] > 2
    rows = np.flatnonzero(is_half & (control.row_totals > 0) & has_several_others)
    if len(rows):
        message = tr(
            "These rows equal the sum of the others that they were added to: {rows}.",
            rows=control.places.names(rows),
        )
        yield Finding("possible_subtotals", message, tr("If they are subtotals, leave them out."), control.where)


def _refuse_subtotals(survey: Table, control: _ControlTable) -> None:
    """A subtotal has no respondents. If it were joined to a neighbour, its population would be counted twice."""
    cells = [
        f"{control.labels[cell]} ({control.places.name(control.cells.first_row[cell])})"
        for cell in _subtotal_cells(survey, control.keys, control.totals)
    ]
    if cells:
        message = tr("These rows are sums of others, and no category of the survey: {cells}.", cells=listed(cells))
        hint = tr("Correct the file, or leave those rows out with a drop rule.")
        raise refusal("subtotal_rows", message, hint, control.where)


def _subtotal_cells(survey: Table, keys: pd.DataFrame, totals: Floats) -> list[int]:
    """Cells with a category that the survey does not have, such as "Total", that hold the sum over that column."""
    if keys.empty:
        return []
    survey_categories = {name: survey.cells[name].unique().tolist() for name in keys.columns}
    is_known = keys.isin(survey_categories).to_numpy(bool)  # cells × columns
    is_ordinary = is_known.all(axis=1)
    categories = keys.to_numpy()
    subtotals = []
    one_has_several_parts = False
    for cell in np.flatnonzero(~is_ordinary & (totals > 0))[:_MOST_SUBTOTALS_TRIED].tolist():
        agrees_in_known_columns = (categories == categories[cell])[:, is_known[cell]].all(axis=1)
        parts = totals[is_ordinary & agrees_in_known_columns]
        if abs(parts.sum() / totals[cell] - 1) < SUBTOTAL_TOLERANCE:
            subtotals.append(cell)
            one_has_several_parts |= len(parts) > 1
    # Two cells can be equal by coincidence, so sums of only one part are no evidence.
    return subtotals if one_has_several_parts else []


def _no_control_total(
    survey: Table, control: _ControlTable, without_total: list[str], respondents: Ints, step: ToTotals
) -> Refusal:
    message = tr(
        "The survey has respondents in {cells}, but the table has no total there.", cells=listed(without_total)
    )
    unused_cells = control.labels[respondents == 0].tolist()
    if unused_cells:
        message += tr(" It has {cells}, where the survey has nobody.", cells=listed(unused_cells))

    matches: dict[str, str] = {}
    for name in control.keys.columns:
        in_survey = set(survey.cells[name].unique()) - {""}
        in_table = set(control.keys[name])
        matches |= _likely_matches(sorted(in_table - in_survey), sorted(in_survey - in_table))
    remedies = []
    if matches:
        phrases = [
            tr("{theirs} is {ours}", theirs=quoted(table_value), ours=quoted(survey_value))
            for table_value, survey_value in matches.items()
        ]
        remedies.append(Remedy(listed(phrases, most=3), "matches", step.matches | matches))
    hint = tr("Add the totals, or match the categories.")
    return Refusal(error("no_control_total", message, hint, control.where, remedies=remedies))


def _likely_matches(table_values: Sequence[str], survey_values: Sequence[str]) -> dict[str, str]:
    """For values of the table, the value of the survey that is probably meant."""

    def simplified(value: str) -> str:
        return folded(value).lstrip("0")

    by_simplified = {simplified(value): value for value in survey_values}
    exact = {value: by_simplified[simplified(value)] for value in table_values if simplified(value) in by_simplified}
    other_survey_values = [value for value in survey_values if value not in exact.values()]
    if not other_survey_values:
        return exact
    other_table_values = [value for value in table_values if value not in exact]
    return closest(other_table_values[:_MOST_SPELLINGS_TRIED], other_survey_values) | exact
