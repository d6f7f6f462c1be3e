"""Making listings from files, from the keyboard, or from a count of households."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from msgspec import UNSET
from msgspec.structs import replace

from engine.core.codes import PSU_JOINER, Flags, Ints, bare_codes, encode, group_by, joined, sort_key
from engine.core.ids import read_ids
from engine.core.matching import simplest
from engine.core.measures import read_positive, require, require_filled
from engine.core.places import Places
from engine.core.spellings import closest
from engine.core.table import Table
from engine.field.fieldwork import Fieldwork
from engine.field.records import Listing, Row
from engine.findings import Finding, error, refusal, stop_on_errors
from engine.language import listed, tr
from engine.plan.field import ListingSettings

MAX_COUNTED_HOUSEHOLDS = 100_000
_ROWS_IN_MESSAGE = 20


def counted_listing(fieldwork: Fieldwork, psu: str, count: int) -> Listing:
    """A listing of the serial numbers from 1 to `count`."""
    rows = tuple((str(serial),) for serial in range(1, count + 1))
    return replace(fieldwork.record(psu).listing, columns=(), rows=rows, labels=UNSET)


def split_listing(fieldwork: Fieldwork, psu: str, sizes: Sequence[float]) -> Listing:
    """A PSU that is split into segments. Only the selected segment is listed, so an earlier listing is dropped."""
    listing = fieldwork.record(psu).listing
    if tuple(sizes) == listing.segments:
        return listing
    return Listing(segments=tuple(map(float, sizes)))


def typed(fieldwork: Fieldwork, psu: str, columns: Row, rows: Sequence[Row]) -> Listing:
    """A listing from the keyboard. Each row starts with the household's serial number."""
    stored = fieldwork.record(psu).listing
    if not rows:
        return replace(stored, columns=columns, rows=(), labels=UNSET)
    serial = tr("Serial")
    cells = pd.DataFrame(list(rows), columns=[serial, *columns], dtype="str")
    places = Places.within(tr("PSU {id}", id=psu), np.arange(1, len(rows) + 1))
    # A listing that came from a file with value labels keeps them when it is corrected.
    table = Table(cells, places, label_codes={name: codes for name in columns if (codes := stored.codes_of(name))})
    table = _without_unused_rows(table, table.columns)
    psu_ids = pd.Series([psu] * len(table), dtype="str")
    return _from_household_rows(fieldwork, table, psu_ids, table.columns, household=[serial], order=None)[psu]


def from_table(fieldwork: Fieldwork, table: Table, settings: ListingSettings) -> dict[str, Listing]:
    """The listing of each PSU in a table that has a row for each household, or a count for each PSU."""
    if not settings.psu or bool(settings.household) == bool(settings.count):
        message = tr("A listing needs psu, and either household or count.")
        raise refusal("missing_key", message, tr("Name those columns."), table.where)
    psu_columns = [table.column(name) for name in settings.psu]
    # A table that was stacked from several files ends in a column that names each row's file.
    is_stacked = len(table.places.parts) > 1 and table.columns[-1] == "source"
    file_columns = table.columns[:-1] if is_stacked else table.columns
    entry_columns = [column for column in file_columns if column not in psu_columns]
    table = _without_unused_rows(table, entry_columns)
    psu_ids = read_ids(table, require_filled(table, psu_columns), fieldwork.units)
    if settings.count:
        return _from_counts(fieldwork, table, psu_ids, settings.count)
    return _from_household_rows(
        fieldwork, table, psu_ids, entry_columns, household=settings.household, order=settings.order
    )


def unknown_psus(fieldwork: Fieldwork, table: Table, psu_ids: "pd.Series[str]") -> list[Finding]:
    """An error that names the first row of each PSU that is not in the fieldwork, if there is any."""
    rows = np.flatnonzero(~psu_ids.isin(list(fieldwork.units)) & ~psu_ids.duplicated())
    if not len(rows):
        return []
    psus = cite_rows(table, psu_ids, rows)
    if fieldwork.office is None:
        message = tr("These PSUs are not in the sample: {psus}.", psus=psus)
    else:
        message = tr("These PSUs are not among this office's: {psus}.", psus=psus)
    likely = closest(psu_ids.iloc[rows[:3]].tolist(), list(fieldwork.units))
    suggestions = "".join(tr("{typed} may be {psu}. ", typed=text, psu=psu) for text, psu in likely.items())
    hint = suggestions + tr("Correct the ids, or leave those rows out.")
    return [error("unknown_psu", message, hint, table.where, rows=table.places.marks(rows))]


def duplicate_row_errors(table: Table, keys: "pd.Series[str]", is_duplicate: Flags, message: str) -> list[Finding]:
    """An error that names the duplicate rows by their keys, if there are any."""
    rows = np.flatnonzero(is_duplicate)
    if not len(rows):
        return []
    message = f"{message}: {cite_rows(table, keys, rows)}."
    hint = tr("Keep one row for each.")
    return [error("duplicate_household", message, hint, table.where, rows=table.places.marks(rows))]


def duplicate_keys(table: Table, keys: "pd.Series[str]", message: str) -> list[Finding]:
    """An error that names the rows whose key occurs more than once, if there are any."""
    return duplicate_row_errors(table, keys, keys.duplicated(keep=False).to_numpy(), message)


def cite_rows(table: Table, keys: "pd.Series[str]", rows: Ints, limit: int = _ROWS_IN_MESSAGE) -> str:
    """For example: A, 7 (row 8), A, 9 (row 10) and 3 more."""
    citations = [f"{keys.iloc[row]} ({table.places.name(row)})" for row in rows[:limit]]
    return listed(citations, limit, len(rows))


def _without_unused_rows(table: Table, entry_columns: Sequence[str]) -> Table:
    """A row that holds nothing but the PSU is an unused line of a template."""
    is_used = (table.cells[list(entry_columns)] != "").any(axis=1)
    table = table.take(is_used.to_numpy())
    if not len(table):
        hint = tr("Choose the files that came back from the field.")
        raise refusal("no_rows", tr("No household is filled in."), hint, table.where)
    return table


def _from_counts(fieldwork: Fieldwork, table: Table, psu_ids: "pd.Series[str]", column: str) -> dict[str, Listing]:
    errors = unknown_psus(fieldwork, table, psu_ids)
    errors += duplicate_keys(table, psu_ids, tr("These PSUs are counted twice"))
    stop_on_errors(errors)
    counts = read_positive(table, column, or_zero=True)
    is_valid = (counts % 1 == 0) & (counts <= MAX_COUNTED_HOUSEHOLDS)
    require(table, table.column(column), is_valid, tr("a whole number of households"))
    return {psu: counted_listing(fieldwork, psu, int(count)) for psu, count in zip(psu_ids, counts, strict=True)}


def _from_household_rows(
    fieldwork: Fieldwork,
    table: Table,
    psu_ids: "pd.Series[str]",
    entry_columns: Sequence[str],
    *,
    household: Sequence[str],
    order: str | None,
) -> dict[str, Listing]:
    serial_columns = require_filled(table, household)
    for name in fieldwork.rules.columns:
        table.column(name)  # It refuses a table that lacks the column.
    serials = joined(table.cells, serial_columns, PSU_JOINER)
    # The serial numbers 7 and 07 are the same household.
    is_duplicate = pd.DataFrame({"psu": psu_ids, "serial": bare_codes(serials)}).duplicated(keep=False).to_numpy()
    errors = unknown_psus(fieldwork, table, psu_ids)
    errors += duplicate_row_errors(
        table, psu_ids + ", " + serials, is_duplicate, tr("These households are listed twice")
    )
    stop_on_errors(errors)

    order_columns = require_filled(table, [order]) if order else []
    sort_columns = [*order_columns, *serial_columns]
    ranks = [encode(table.cells[column]).ranks for column in sort_columns]
    row_order = np.argsort(sort_key(ranks, len(table)), kind="stable")

    columns = tuple(column for column in entry_columns if column not in sort_columns)
    values = [table.cells[column].take(row_order).tolist() for column in columns]
    rows = list(zip(serials.take(row_order).tolist(), *values, strict=True))
    sorted_ids = psu_ids.take(row_order).reset_index(drop=True)
    labels = _ValueLabels(table, columns)
    listings = {}
    for members in group_by(sorted_ids.to_frame("psu"), ["psu"]).members():
        psu = sorted_ids[members[0]]
        psu_rows = tuple(rows[row] for row in members.tolist())
        stored = fieldwork.record(psu).listing
        listings[psu] = replace(stored, columns=columns, rows=psu_rows, labels=labels.needed_by(psu_rows) or UNSET)
    return listings


class _ValueLabels:
    """The value labels of a listing's columns. Each PSU keeps those that it needs, so that a rule can name a code."""

    def __init__(self, table: Table, columns: Sequence[str]) -> None:
        self._columns = []
        for position, name in enumerate(columns, start=1):
            if code_of_label := table.label_codes.get(name):
                codes = set(map(simplest, code_of_label.values()))
                # Such a label comes before the code that it looks like, even in a PSU where nobody has it.
                like_codes = {label for label in code_of_label if simplest(label) in codes}
                self._columns.append((position, name, code_of_label, like_codes))

    def needed_by(self, rows: Sequence[Row]) -> tuple[tuple[str, str, str], ...]:
        labels = []
        for position, name, code_of_label, like_codes in self._columns:
            needed = like_codes | {row[position] for row in rows if row[position] in code_of_label}
            labels += [(name, label, code_of_label[label]) for label in sorted(needed)]
        return tuple(labels)
