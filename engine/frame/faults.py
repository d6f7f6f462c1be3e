"""The faults of a frame's rows: subtotals, blank ids, duplicate ids and missing sizes.

Each `settle_` function applies the remedy that the plan names. If the plan names none, it records an error that
offers the remedies, so that the user sees all faults at once.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import assert_never

import numpy as np
import pandas as pd

from engine.core.codes import Flags, Floats, Groups, Ints, arrow, group, matches
from engine.core.names import with_user_columns
from engine.core.numbers import number_text
from engine.core.table import Table
from engine.findings import MOST_DETAILS, Finding, Remedy, error, refusal
from engine.frame.subtotals.diagnosis import Diagnosis, diagnose
from engine.frame.subtotals.remedies import missed_by_rules, settle_diagnosis
from engine.language import format_number, in_sentence, listed, quoted, tr, trn
from engine.plan.frame import FrameSettings

_MAX_NAMED = 20
_LONGEST_CELL = 40  # characters that a message shows
_SCIENTIFIC_NOTATION = r"^[0-9]([.,][0-9]+)?[eE]\+[0-9]+$"


@dataclass(kw_only=True)
class FrameRows:
    """The rows of the table, in the order of the file. The remedies change them in place."""

    table: Table
    id_columns: tuple[str, ...]
    size_column: str
    ids: "pd.Series[str]"
    sizes: Floats
    written_sizes: "pd.Series[str]"  # the cells, as the file has them
    is_kept: Flags
    findings: list[Finding] = field(default_factory=list)
    excluded: list[pd.DataFrame] = field(default_factory=list)
    uncovered: dict[str, Flags] = field(default_factory=dict)  # by reason: the excluded rows that are real units
    duplicates: list[tuple[str, str]] = field(default_factory=list)  # each duplicate id, and the names of its rows

    def exclude(self, rows: Ints, reason: str, *, is_undercoverage: bool) -> None:
        self.is_kept[rows] = False
        if is_undercoverage:
            self.uncovered[reason] = np.isin(np.arange(len(self.is_kept)), rows)
        reasons = pd.DataFrame({"place": [self.table.places.name(row) for row in rows], "reason": reason})
        self.excluded.append(with_user_columns(reasons, self.table.cells.iloc[rows]))

    def name(self, row: int) -> str:
        return f"{self.ids.iloc[row]} ({self.table.places.name(row)})"

    def names_with_sizes(self, rows: Ints, limit: int = _MAX_NAMED) -> str:
        """Each row with its cell in the size column, unless that is blank."""
        names = []
        for row in rows[:limit]:
            cell = self.written_sizes.iloc[row]
            names.append(f"{self.name(row)} {tr('has')} {quoted(cell[:_LONGEST_CELL])}" if cell else self.name(row))
        return listed(names, limit, len(rows))

    def add_warning(self, code: str, message: str, details: Sequence[str] = ()) -> None:
        self.findings.append(Finding(code, message, where=self.table.where, details=tuple(details)))

    def add_error(self, code: str, message: str, hint: str, rows: Ints, remedies: Sequence[Remedy] = ()) -> None:
        marks = self.table.places.marks(rows)
        self.findings.append(error(code, message, hint, self.table.where, remedies=remedies, rows=marks))


def refuse_mangled_ids(table: Table, id_columns: tuple[str, ...]) -> None:
    """A spreadsheet turns a long code into a number such as 5.3E+14, and no remedy can restore it."""
    for name in id_columns:
        mangled = np.flatnonzero(matches(arrow(table.cells[name]), _SCIENTIFIC_NOTATION))
        if len(mangled):
            message = tr(
                "Column {name} has ids that a spreadsheet has shortened, such as {value} ({rows}).",
                name=quoted(name),
                value=table.cells[name].iloc[mangled[0]],
                rows=table.places.names(mangled, 4),
            )
            hint = tr("Their last digits are lost. Export the file again with that column formatted as text.")
            raise refusal("mangled_id", message, hint, table.where)


def settle_subtotal_rows(
    rows: FrameRows, geography: tuple[str, ...], settings: FrameSettings, before_rules: Diagnosis | None
) -> None:
    if settings.subtotals == "keep":
        return
    diagnosis = diagnose(rows.table, rows.sizes, rows.id_columns, geography)
    is_total = diagnosis.is_total | missed_by_rules(rows.table, rows.sizes, rows.size_column, before_rules)
    is_doubtful = diagnosis.is_doubtful & ~is_total
    if settings.no_id == "exclude":
        # A total without an id is left out with the other such rows. At size 0 it is not undercoverage.
        has_no_id = (rows.table.cells[list(rows.id_columns)] == "").any(axis=1).to_numpy()
        is_settled = has_no_id & (is_doubtful | (is_total & (settings.subtotals == "stop")))
        if before_rules and rows.table.ruled_out:
            is_dropped = rows.table.ruled_out[1]
            is_settled |= has_no_id & ~is_total & (before_rules.is_total | before_rules.is_doubtful)[~is_dropped]
        rows.sizes[is_settled] = 0
        is_total &= ~is_settled
        is_doubtful &= ~is_settled
    diagnosis = replace(diagnosis, is_total=is_total, is_doubtful=is_doubtful)
    subtotals, findings = settle_diagnosis(rows.table, rows.sizes, diagnosis, settings, rows.id_columns)
    rows.findings.extend(findings)
    if len(subtotals):
        rows.exclude(subtotals, tr("Sum of other rows"), is_undercoverage=False)


def settle_blank_ids(rows: FrameRows, settings: FrameSettings) -> None:
    is_blank = rows.table.cells[list(rows.id_columns)] == ""
    blank_rows = np.flatnonzero(is_blank.any(axis=1) & rows.is_kept)
    if not len(blank_rows):
        return
    # They are set aside in either case, so that they are not also reported as duplicates.
    reason = tr("No id")
    rows.exclude(blank_rows, reason, is_undercoverage=True)
    rows.uncovered[reason] &= rows.sizes != 0
    row_names = rows.table.places.names(blank_rows, _MAX_NAMED)
    match settings.no_id:
        case "exclude":
            message = trn(
                "{n} row without an id was left out: {rows}.",
                "{n} rows without an id were left out: {rows}.",
                len(blank_rows),
                rows=row_names,
            )
            rows.add_warning("excluded_no_id", message)
        case "stop":
            blank_columns = [name for name in rows.id_columns if is_blank[name].any()]
            message = trn(
                "{n} row is blank in the id column {names}: {rows}.",
                "{n} rows are blank in the id column {names}: {rows}.",
                len(blank_rows),
                names=listed([quoted(name) for name in blank_columns]),
                rows=row_names,
            )
            remedies = [Remedy(tr("Leave these rows out"), "no_id", "exclude")]
            if rows.id_columns[-1] not in blank_columns:
                fill_down = [*settings.fill_down, *blank_columns]
                remedies.append(Remedy(tr("Fill down from the row above"), "fill_down", fill_down))
            rows.add_error("no_id", message, tr("Correct the file, or choose a remedy."), blank_rows, remedies)
        case _:
            assert_never(settings.no_id)


def settle_duplicates(rows: FrameRows, id_numbers: Ints, settings: FrameSettings) -> None:
    """Rows with the same id have the same number in `id_numbers`."""
    occurrences = np.bincount(id_numbers[rows.is_kept], minlength=len(id_numbers))
    duplicate_rows = np.flatnonzero(rows.is_kept & (occurrences[id_numbers] > 1))
    if not len(duplicate_rows):
        return
    same_id = group([id_numbers[duplicate_rows]], len(duplicate_rows))
    rows_by_id = [duplicate_rows[members] for members in same_id.members()]

    def id_and_rows(members: Ints) -> tuple[str, str]:
        return rows.ids.iloc[members[0]], rows.table.places.names(members, 6)

    examples = [f"{unit} ({row_names})" for unit, row_names in map(id_and_rows, rows_by_id[:MOST_DETAILS])]
    message = trn(
        "{n} id stands more than once: {ids}.",
        "{n} ids stand more than once: {ids}.",
        len(rows_by_id),
        ids=listed(examples, _MAX_NAMED, len(rows_by_id)),
    )
    remedy_labels = {
        "first": tr("Keep the first row of each"),
        "sum": tr("Add up their sizes as one unit"),
        "separate": tr("Keep all, numbered #1, #2"),
    }
    if settings.duplicates == "stop":
        hint = tr("If the ids restart in each area, add the area's column to the id. Otherwise choose a remedy.")
        remedies = [Remedy(label, "duplicates", value) for value, label in remedy_labels.items()]
        rows.add_error("duplicate_id", message, hint, np.concatenate(rows_by_id), remedies)
        return

    remedy = in_sentence(remedy_labels[settings.duplicates])
    details = examples if len(examples) > _MAX_NAMED else []
    rows.add_warning("duplicates_settled", f"{message} {tr('Remedy')}: {remedy}.", details)
    rows.duplicates = [id_and_rows(members) for members in rows_by_id]
    match settings.duplicates:
        case "first":
            later_rows = np.setdiff1d(duplicate_rows, duplicate_rows[same_id.first_row])
            rows.exclude(later_rows, tr("Duplicate id"), is_undercoverage=False)
        case "sum":
            _sum_duplicates(rows, duplicate_rows, same_id)
        case "separate":
            _number_duplicates(rows, rows_by_id)
        case _:
            assert_never(settings.duplicates)


def _sum_duplicates(rows: FrameRows, duplicate_rows: Ints, same_id: Groups) -> None:
    """The first row of each id gets the total size, and the other rows are dropped."""
    first_rows = duplicate_rows[same_id.first_row]
    rows.sizes[first_rows] = same_id.sums(np.nan_to_num(rows.sizes[duplicate_rows]).clip(0))
    rows.is_kept[np.setdiff1d(duplicate_rows, first_rows)] = False
    size_cells = rows.table.cells[rows.size_column].copy()
    size_cells.iloc[first_rows] = np.array([number_text(size) for size in rows.sizes[first_rows]])
    rows.table = rows.table.with_column(rows.size_column, size_cells)


def _number_duplicates(rows: FrameRows, rows_by_id: list[Ints]) -> None:
    ids = rows.ids.to_numpy(object)
    for members in rows_by_id:
        ids[members] = [f"{ids[row]}#{number}" for number, row in enumerate(members, start=1)]
    rows.ids = pd.Series(ids, dtype="str")
    if rows.ids[rows.is_kept].duplicated().any():
        message = tr("Numbering the duplicates would give ids that other units already have.")
        raise refusal("duplicate_id", message, tr("Correct the ids in the file."), rows.table.where)


def settle_missing_sizes(rows: FrameRows, settings: FrameSettings) -> None:
    has_size = rows.sizes > 0
    missing = np.flatnonzero(rows.is_kept & ~has_size)
    if not len(missing):
        return
    valid_sizes = rows.sizes[rows.is_kept & has_size]
    if not len(valid_sizes):
        message = tr(
            "No unit has a size above zero in column {name}: {units}.",
            name=quoted(rows.size_column),
            units=rows.names_with_sizes(missing),
        )
        rows.add_error("no_size", message, tr("Choose the column that counts households."), missing)
        return

    smallest = float(valid_sizes.min())
    problem = trn(
        "{n} unit has a blank, zero, negative or unreadable size in column {name}",
        "{n} units have a blank, zero, negative or unreadable size in column {name}",
        len(missing),
        name=quoted(rows.size_column),
    )
    match settings.no_size:
        case "stop":
            hint = tr("Without a size a unit has no chance of selection. Correct the file, or choose a remedy.")
            message = f"{problem}: {rows.names_with_sizes(missing)}."
            rows.add_error("no_size", message, hint, missing, _size_remedies(smallest))
            return
        case "exclude":
            rows.sizes[missing] = 0
            rows.exclude(missing, tr("No size"), is_undercoverage=True)
            consequence = tr("Left out, with no chance of selection")
        case "minimum":
            rows.sizes[missing] = smallest
            consequence = tr("Given the smallest size, {size}", size=format_number(smallest))
        case "merge":
            rows.sizes[missing] = 0  # they are joined later, when the PSUs are formed
            consequence = tr("Joined to a neighbour")
        case _:
            assert_never(settings.no_size)
    details = [f"{rows.name(row)}: {quoted(rows.written_sizes.iloc[row])}" for row in missing[:MOST_DETAILS]]
    message = f"{problem}. {consequence}: {rows.names_with_sizes(missing, limit=5)}."
    rows.add_warning(f"no_size_{settings.no_size}", message, details)


def _size_remedies(smallest: float) -> list[Remedy]:
    return [
        Remedy(tr("Leave them out"), "no_size", "exclude"),
        Remedy(tr("Give them the smallest size, {size}", size=format_number(smallest)), "no_size", "minimum"),
        Remedy(tr("Join each to a neighbour"), "no_size", "merge"),
    ]
