"""Listings from files, from the keyboard, or from a bare count."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from msgspec.structs import replace

from engine.core.codes import PSU_JOINER, Flags, bare_codes, encode, group_by, joined, sort_key
from engine.core.measures import read_positive, require, require_filled
from engine.core.places import Places
from engine.core.spellings import closest
from engine.core.table import Table
from engine.field.fieldwork import Fieldwork
from engine.field.records import Listing, Row
from engine.findings import Finding, error, refusal, stop_on_errors
from engine.language import listed, tr
from engine.plan.field import ListingSettings

_MOST_COUNTED = 100_000


def counted(work: Fieldwork, psu: str, count: int) -> Listing:
    return replace(work.record(psu).listing, columns=(), rows=tuple((str(serial),) for serial in range(1, count + 1)))


def typed(work: Fieldwork, psu: str, columns: Row, rows: Sequence[Row]) -> Listing:
    """Each row starts with the household's number."""
    if not rows:
        return replace(work.record(psu).listing, columns=columns, rows=())
    cells = pd.DataFrame([(psu, *row) for row in rows], columns=["\0", tr("Serial"), *columns], dtype="str")
    table = Table(cells, Places.within(tr("PSU {id}", id=psu), np.arange(1, len(rows) + 1)))
    return from_table(work, table, ListingSettings(psu=("\0",), household=(tr("Serial"),)))[psu]


def unknown_psus(work: Fieldwork, table: Table, ids: "pd.Series[str]") -> list[Finding]:
    if not len(rows := np.flatnonzero(~ids.isin(list(work.units)) & ~ids.duplicated())):
        return []
    cited = [f"{ids.iloc[row]} ({table.places.name(row)})" for row in rows[:20]]
    message = tr("These PSUs are not in the sample: {psus}.", psus=listed(cited, 20, len(rows)))
    if work.office is not None:
        message = tr("These PSUs are not among this office's: {psus}.", psus=listed(cited, 20, len(rows)))
    likely = closest(ids.iloc[rows[:3]].tolist(), list(work.units))
    hint = "".join(tr("{typed} may be {psu}. ", typed=text, psu=psu) for text, psu in likely.items())
    return [
        error(
            "unknown_psu",
            message,
            hint + tr("Correct the ids, or leave those rows out."),
            table.where,
            rows=table.places.marks(rows),
        )
    ]


def repeated(table: Table, keys: "pd.Series[str]", twice: Flags, message: str) -> list[Finding]:
    if not len(rows := np.flatnonzero(twice)):
        return []
    cited = listed([f"{keys.iloc[row]} ({table.places.name(row)})" for row in rows[:20]], 20, len(rows))
    return [
        error(
            "duplicate_household",
            f"{message}: {cited}.",
            tr("Keep one row for each."),
            table.where,
            rows=table.places.marks(rows),
        )
    ]


def from_table(work: Fieldwork, table: Table, settings: ListingSettings) -> dict[str, Listing]:
    """Rows that hold nothing but the PSU are the unused lines of a template."""
    if not settings.psu or bool(settings.household) == bool(settings.count):
        raise refusal(
            "missing_key",
            tr("A listing needs psu, and either household or count."),
            tr("Name those columns."),
            table.where,
        )
    is_stacked = len(table.places.parts) > 1 and table.columns[-1] == "source"
    names = [table.column(name) for name in settings.psu]
    others = [name for name in table.columns[: -1 if is_stacked else None] if name not in names]
    table = table.take((table.cells[others] != "").any(axis=1).to_numpy())
    if not len(table):
        raise refusal(
            "no_rows",
            tr("No household is filled in."),
            tr("Choose the files that came back from the field."),
            table.where,
        )
    ids = joined(table.cells, require_filled(table, names), PSU_JOINER)
    if settings.count:
        stop_on_errors(
            unknown_psus(work, table, ids)
            + repeated(table, ids, ids.duplicated(keep=False).to_numpy(), tr("These PSUs are counted twice"))
        )
        counts = read_positive(table, settings.count, or_zero=True)
        require(
            table,
            table.column(settings.count),
            (counts % 1 == 0) & (counts <= _MOST_COUNTED),
            tr("a whole number of households"),
        )
        return {psu: counted(work, psu, int(count)) for psu, count in zip(ids, counts, strict=True)}
    numbering = require_filled(table, settings.household)
    _ = [table.column(name) for name in work.rules.columns]
    households = joined(table.cells, numbering, PSU_JOINER)
    keys = ids + ", " + households
    twice = (ids + "\0" + bare_codes(households)).duplicated(keep=False).to_numpy()
    stop_on_errors(
        unknown_psus(work, table, ids) + repeated(table, keys, twice, tr("These households are listed twice"))
    )
    ordering = require_filled(table, [settings.order]) if settings.order else []
    columns = tuple(name for name in others if name not in (*numbering, *ordering))
    order = np.argsort(
        sort_key([encode(table.cells[name]).ranks for name in (*ordering, *numbering)], len(table)), kind="stable"
    )
    rows = list(
        zip(households.take(order).tolist(), *(table.cells[name].take(order).tolist() for name in columns), strict=True)
    )
    sorted_ids = ids.take(order).reset_index(drop=True)
    return {
        (psu := sorted_ids[members[0]]): replace(
            work.record(psu).listing, columns=columns, rows=tuple(rows[row] for row in members.tolist())
        )
        for members in group_by(sorted_ids.to_frame("psu"), ["psu"]).members()
    }


def split(work: Fieldwork, psu: str, sizes: Sequence[float]) -> Listing:
    """The listing is of the drawn segment alone, so one made before no longer holds."""
    listing = work.record(psu).listing
    return listing if tuple(sizes) == listing.segments else Listing(segments=tuple(map(float, sizes)))
