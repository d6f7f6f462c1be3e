"""From an imported table to a frame: one id and one size for each unit."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from engine import progress
from engine.core.codes import PSU_JOINER, Flags, Floats, Ints, arrow, encode, group, joined, matches, sort_key
from engine.core.names import beside, find_column
from engine.core.numbers import number_text, read_numbers, with_plain_numbers
from engine.core.table import Table
from engine.findings import MOST_DETAILS, Finding, Refusal, Remedy, error, refusal, stop_on_errors
from engine.frame.coverage import coverage
from engine.frame.frame import Frame
from engine.frame.guess import quantity_columns
from engine.frame.subtotals.detection import find_subtotals
from engine.frame.subtotals.remedies import settle_sums
from engine.language import format_number, in_sentence, listed, quoted, tr, trn
from engine.plan.frame import FrameSettings

_MOST_NAMED = 20


@dataclass
class _Draft:
    """The table's rows while their faults are settled."""

    table: Table
    ids: "pd.Series[str]"
    sizes: Floats
    kept: Flags
    findings: list[Finding] = field(default_factory=list)
    excluded: list[pd.DataFrame] = field(default_factory=list)
    uncovered: dict[str, Flags] = field(default_factory=dict)
    duplicates: list[tuple[str, str]] = field(default_factory=list)

    def exclude(self, rows: Ints, reason: str, are_units: bool = True) -> None:
        self.kept[rows] = False
        if are_units:
            self.uncovered[reason] = np.isin(np.arange(len(self.kept)), rows)
        about = pd.DataFrame({"place": [self.table.places.name(row) for row in rows], "reason": reason})
        self.excluded.append(beside(about, self.table.cells.iloc[rows]))

    def cite(self, rows: Ints, most: int = _MOST_NAMED) -> str:
        return listed([f"{self.ids.iloc[row]} ({self.table.places.name(row)})" for row in rows[:most]], most, len(rows))

    def warn(self, code: str, message: str, details: list[str]) -> None:
        self.findings.append(Finding(code, message, "", self.table.where, details=tuple(details)))

    def stop(self, code: str, message: str, hint: str, rows: Ints, remedies: list[Remedy]) -> None:
        self.findings.append(error(code, message, hint, self.table.where, (), remedies, self.table.places.marks(rows)))


def build_frame(table: Table, settings: FrameSettings) -> Frame:
    """The units, before any preparation. The geography lacks the columns that preparations will make."""
    progress.report(tr("Checking the frame"))
    id_columns = tuple(dict.fromkeys(map(table.column, settings.id)))
    geography = tuple(dict.fromkeys(filter(None, (find_column(name, table.columns) for name in settings.geography))))
    size_column = table.column(settings.size)
    refuse_mangled_ids(table, id_columns)
    ids = joined(table.cells, id_columns, PSU_JOINER)
    draft = _Draft(table, ids, read_numbers(table, size_column), np.ones(len(table), bool))
    _settle_sums(draft, id_columns, geography, settings)
    _settle_blank_ids(draft, id_columns, settings)
    # In id order, nothing that follows can depend on the order of the file's rows.
    key = sort_key([encode(table.cells[name]).ranks for name in id_columns], len(table))
    # Joined, different parts can give one id: 1-2 and 3, or 1 and 2-3.
    _settle_duplicates(draft, key if len(id_columns) == 1 else pd.factorize(ids)[0], size_column, settings)
    rows_read = int(draft.kept.sum())
    _settle_sizes(draft, size_column, settings)
    stop_on_errors(draft.findings)
    if not draft.kept.any():
        raise refusal("no_rows", tr("No unit is left."), tr("Check the id and size columns."), table.where)

    order = np.argsort(key, kind="stable")
    order = order[draft.kept[order]]
    others = [name for name in table.columns if name not in (*id_columns, *geography)]
    records = (plain := with_plain_numbers(draft.table, others)).cells
    if not np.array_equal(order, np.arange(len(table))):
        records = records.take(order).reset_index(drop=True)
    return Frame(
        units=pd.DataFrame({"psu": draft.ids.take(order).array, "size": draft.sizes[order]}),
        records=records,
        where=table.where,
        size_column=size_column,
        rows_read=rows_read,
        id_columns=id_columns,
        geography=geography,
        quantities=quantity_columns(records, size_column, [*id_columns, *geography]),
        case_settled=settings.letter_case is not None,
        decimal=table.decimal,
        plain=tuple(sorted(plain.numeric)),
        excluded=pd.concat(draft.excluded, ignore_index=True) if draft.excluded else pd.DataFrame(),
        duplicates=pd.DataFrame(draft.duplicates, columns=["unit", "rows"], dtype="str"),
        coverage=coverage(draft.table, size_column, id_columns, draft.uncovered, draft.kept),
        findings=(*table.findings, *draft.findings),
    )


def refuse_mangled_ids(table: Table, id_columns: tuple[str, ...]) -> None:
    for name in id_columns:
        if len(rows := np.flatnonzero(matches(arrow(table.cells[name]), r"^[0-9]([.,][0-9]+)?[eE]\+[0-9]+$"))):
            message = tr(
                "Column {name} has ids that a spreadsheet has shortened, such as {value} ({rows}).",
                name=quoted(name),
                value=table.cells[name].iloc[rows[0]],
                rows=table.places.names(rows, 4),
            )
            hint = tr("Their last digits are lost. Export the file again with that column formatted as text.")
            raise Refusal(error("mangled_id", message, hint, table.where))


def _settle_sums(draft: _Draft, ids: tuple[str, ...], geography: tuple[str, ...], settings: FrameSettings) -> None:
    if settings.no_id == "exclude" and settings.subtotals == "stop":  # sums with no id go with the other such rows
        is_blank = (draft.table.cells[list(ids)] == "").any(axis=1).to_numpy()
        if is_blank.any():
            sums = find_subtotals(draft.table, draft.sizes, ids, geography)
            draft.sizes[sums[is_blank[sums]]] = 0
            settle_sums(draft.table, np.where(is_blank, 0, draft.sizes), settings, ids, geography)
            return
    sums, findings = settle_sums(draft.table, draft.sizes, settings, ids, geography)
    draft.findings += findings
    if len(sums):
        draft.exclude(sums, tr("Sum of other rows"), are_units=False)


def _settle_blank_ids(draft: _Draft, id_columns: tuple[str, ...], settings: FrameSettings) -> None:
    blank = draft.table.cells[list(id_columns)] == ""
    if not len(rows := np.flatnonzero(blank.any(axis=1) & draft.kept)):
        return
    names = [name for name in id_columns if blank[name].any()]
    where = draft.table.places.names(rows, _MOST_NAMED)
    draft.exclude(rows, tr("No id"))
    draft.uncovered[tr("No id")] &= draft.sizes != 0
    if settings.no_id == "exclude":
        message = trn(
            "{n} row without an id was left out: {rows}.",
            "{n} rows without an id were left out: {rows}.",
            len(rows),
            rows=where,
        )
        draft.warn("excluded_no_id", message, [])
        return
    message = trn(
        "{n} row is blank in the id column {names}: {rows}.",
        "{n} rows are blank in the id column {names}: {rows}.",
        len(rows),
        names=listed([quoted(name) for name in names]),
        rows=where,
    )
    remedies = [Remedy(tr("Leave these rows out"), "no_id", "exclude")]
    if id_columns[-1] not in names:
        remedies.append(Remedy(tr("Fill down from the row above"), "fill_down", [*settings.fill_down, *names]))
    draft.stop("no_id", message, tr("Correct the file, or choose a remedy."), rows, remedies)


def _settle_duplicates(draft: _Draft, numbers: Ints, size_column: str, settings: FrameSettings) -> None:
    rows = np.flatnonzero(draft.kept & (np.bincount(numbers[draft.kept], minlength=len(numbers))[numbers] > 1))
    if not len(rows):
        return
    same = group([numbers[rows]], len(rows))
    members = [rows[indices] for indices in same.members()]
    details = [f"{draft.ids.iloc[m[0]]} ({draft.table.places.names(m, 6)})" for m in members[:MOST_DETAILS]]
    message = trn(
        "{n} id stands more than once: {ids}.",
        "{n} ids stand more than once: {ids}.",
        len(members),
        ids=listed(details, _MOST_NAMED, len(members)),
    )
    details = details if len(details) > _MOST_NAMED else []
    remedies = {
        "first": tr("Keep the first row of each"),
        "sum": tr("Add up their sizes as one unit"),
        "separate": tr("Keep all, numbered #1, #2"),
    }
    if settings.duplicates == "stop":
        hint = tr("If the ids restart in each area, add the area's column to the id. Otherwise choose a remedy.")
        draft.stop(
            "duplicate_id",
            message,
            hint,
            np.concatenate(members),
            [Remedy(label, "duplicates", value) for value, label in remedies.items()],
        )
        return
    draft.warn(
        "duplicates_settled", f"{message} {tr('Remedy')}: {in_sentence(remedies[settings.duplicates])}.", details
    )
    firsts = rows[same.first_row]
    draft.duplicates = [(draft.ids.iloc[m[0]], draft.table.places.names(m, 6)) for m in members]
    if settings.duplicates == "separate":
        _number_apart(draft, members)
    elif settings.duplicates == "first":
        draft.exclude(np.setdiff1d(rows, firsts), tr("Duplicate id"), are_units=False)
    else:
        draft.sizes[firsts] = same.sums(np.nan_to_num(draft.sizes[rows]).clip(0))
        draft.kept[np.setdiff1d(rows, firsts)] = False
        column = draft.table.cells[size_column].copy()
        column.iloc[firsts] = np.array([number_text(size) for size in draft.sizes[firsts]])
        draft.table = draft.table.with_column(size_column, column)


def _number_apart(draft: _Draft, members: list[Ints]) -> None:
    ids = draft.ids.to_numpy(object)
    for rows in members:
        ids[rows] = [f"{ids[row]}#{number}" for number, row in enumerate(rows, 1)]
    draft.ids = pd.Series(ids, dtype="str")
    if draft.ids[draft.kept].duplicated().any():
        message = tr("Numbering the duplicates would give ids that other units already have.")
        raise refusal("duplicate_id", message, tr("Correct the ids in the file."), draft.table.where)


def _settle_sizes(draft: _Draft, size_column: str, settings: FrameSettings) -> None:
    sized = draft.sizes > 0
    if not len(rows := np.flatnonzero(draft.kept & ~sized)):
        return
    texts = draft.table.cells[size_column]
    details = [f"{draft.cite(np.array([row]))}: {quoted(texts.iloc[row])}" for row in rows[:MOST_DETAILS]]
    if not (draft.kept & sized).any():
        message = tr(
            "No unit has a size above zero in column {name}: {units}.", name=quoted(size_column), units=draft.cite(rows)
        )
        draft.stop("no_size", message, tr("Choose the column that counts households."), rows, [])
        return
    smallest = float(draft.sizes[draft.kept & sized].min())
    message = trn(
        "{n} unit has a blank, zero, negative or unreadable size in column {name}",
        "{n} units have a blank, zero, negative or unreadable size in column {name}",
        len(rows),
        name=quoted(size_column),
    )
    if settings.no_size == "stop":
        remedies = [
            Remedy(tr("Leave them out"), "no_size", "exclude"),
            Remedy(tr("Give them the smallest size, {size}", size=format_number(smallest)), "no_size", "minimum"),
            Remedy(tr("Join each to a neighbour"), "no_size", "merge"),
        ]
        hint = tr("Without a size a unit has no chance of selection. Correct the file, or choose a remedy.")
        draft.stop("no_size", f"{message}: {draft.cite(rows)}.", hint, rows, remedies)
        return
    outcome = {
        "exclude": tr("Left out, with no chance of selection"),
        "minimum": tr("Given the smallest size, {size}", size=format_number(smallest)),
        "merge": tr("Joined to a neighbour"),
    }[settings.no_size]
    draft.warn(f"no_size_{settings.no_size}", f"{message}. {outcome}: {draft.cite(rows, 5)}.", details)
    draft.sizes[rows] = smallest if settings.no_size == "minimum" else 0
    if settings.no_size == "exclude":
        draft.exclude(rows, tr("No size"))
