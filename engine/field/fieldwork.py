"""The fieldwork: who goes where and when, and what has come back. A field pack holds one office's part of it."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import msgspec
import numpy as np
import pandas as pd

from engine import progress
from engine.core.codes import Ints, group_by
from engine.core.names import did_you_mean, with_user_columns
from engine.field.households import Psu, select_households
from engine.field.listing_checks import listing_findings
from engine.field.records import Listing, Record, Records, Superseded
from engine.findings import Finding, refusal
from engine.language import quoted, tr
from engine.plan.field import ListingSettings, ResultCode

SEPARATOR = "\x1f"  # between the households in the column `avoided`
MAX_NAMES_SEARCHED = 3000  # for a name that is like a mistyped one

_PICK_COLUMNS = ["psu", "household", "base_weight", "segment_chance", "chance", "group", "reserve", "result"]


class PickTables(NamedTuple):
    """The selected households and their reserves, in the sample's order."""

    design: pd.DataFrame  # _PICK_COLUMNS
    listing: pd.DataFrame  # their columns of the listing, row for row


@dataclass(frozen=True, eq=False)
class Fieldwork:
    # psu, stratum, office, team, term, quarter, first_day, last_day, size, hits, probability, units, key, avoided
    psus: pd.DataFrame
    places: pd.DataFrame  # the frame's names and codes, row for row
    draw: str  # the name of the draw
    take: int  # households for each hit
    periods: int  # 0 without a schedule
    rules: ListingSettings
    codes: tuple[ResultCode, ...]
    records: Records = field(default_factory=dict)
    office: str | None = None  # in a pack, the office that it is for
    pack: str = ""  # in a pack, its identifier
    # At headquarters: for each pack, its number of changes when it was last merged.
    merged: dict[str, int] = field(default_factory=dict)

    @cached_property
    def units(self) -> dict[str, Psu]:
        """The PSUs by their ids, in the sample's order."""
        rows = self.psus[["psu", "size", "hits", "key", "avoided"]].to_numpy().tolist()
        return {
            psu: Psu(
                id=psu,
                size=size,
                hits=int(hits),
                take=self.take,
                key=int(key, 16) if key else None,
                avoided=set(avoided.split(SEPARATOR)) - {""},
            )
            for psu, size, hits, key, avoided in rows
        }

    @cached_property
    def visiting_order(self) -> Ints:
        """The rows of the PSUs, by office and then by time."""
        return group_by(self.psus, ["office", "term", "quarter", "team", "psu"]).first_row

    @cached_property
    def mark(self) -> str:
        """A digest of all records."""
        digests = "".join(psu + self.records[psu].mark for psu in sorted(self.records))
        return hashlib.sha256(digests.encode()).hexdigest()

    @cached_property
    def columns(self) -> list[str]:
        """The columns of all listings."""
        return list(dict.fromkeys(name for record in self.records.values() for name in record.listing.columns))

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        return tuple(listing_findings(self, list(self.records)))

    def record(self, psu: str) -> Record:
        return self.records.get(psu) or Record()

    def unit(self, psu: str) -> Psu:
        if psu not in self.units:
            message = tr("PSU {psu} is not in the sample.", psu=quoted(psu))
            suggestion = did_you_mean(psu, list(self.units)[:MAX_NAMES_SEARCHED])
            raise refusal("unknown_psu", message, suggestion + tr("Check its id."))
        return self.units[psu]

    def selects_as(self, other: "Fieldwork", psu: str) -> bool:
        """Whether all that decides the PSU's selection from a listing is the same in both."""
        return self.rules == other.rules and self.units.get(psu) == other.units.get(psu)

    def filled_columns(self, *columns: str) -> list[str]:
        """Those of these columns of `psus` that have a value. The calendar's are blank or 0 if there is none."""
        return [column for column in columns if self.psus[column].astype(bool).any()]

    def psus_in_visiting_order(self) -> list[str]:
        return self.psus["psu"].take(self.visiting_order).tolist()

    def place_rows(self) -> list[list[str]]:
        """The names and codes of each PSU."""
        return list(self.places.to_numpy().reshape(len(self.psus), -1).tolist())

    def with_listings(self, listings: Mapping[str, Listing], reason: str = "") -> "Fieldwork":
        """Each PSU's households are selected at once. A selection that this overturns is kept, with the reason."""
        records = dict(self.records)
        for number, (psu, listing) in enumerate(listings.items()):
            progress.report(tr("Selecting the households"), number / len(listings))
            old = self.record(psu)
            selection = select_households(self.unit(psu), listing, self.rules)
            if listing == old.listing and selection == old.selection:
                continue
            lineage = old.lineage if listing == old.listing else (*old.lineage, listing.mark)
            new = msgspec.structs.replace(old, listing=listing, selection=selection, lineage=lineage)
            if new.overturns(old):
                earlier = Superseded(households=old.selection.households, segment=old.selection.segment, reason=reason)
                new = msgspec.structs.replace(new, superseded=(*old.superseded, earlier))
            records[psu] = new
        return replace(self, records=records)

    def changed_since(self, earlier: "Fieldwork") -> list[str]:
        """The PSUs whose records have been replaced. A record that did not change is the same object."""
        return [psu for psu in self.units if self.records.get(psu) is not earlier.records.get(psu)]

    def overturned(self, earlier: "Fieldwork") -> list[str]:
        """The PSUs whose earlier selection no longer holds."""
        psus = []
        for psu, old in earlier.records.items():
            new = self.record(psu)
            if new is not old and new.overturns(old):
                psus.append(psu)
        return psus

    @cached_property
    def picks(self) -> PickTables:
        """The selected households and reserves, with their base weights.

        base weight = hits / (the PSU's probability × the segment's probability × the household's probability)
        """
        design_rows = []
        listing_rows = []
        for psu, hits, psu_probability in self.psus[["psu", "hits", "probability"]].to_numpy().tolist():
            record = self.record(psu)
            segment_probability = record.selection.segment_chance
            rows = record.listing.rows or ()
            for pick in record.selection.picks:
                base_weight = hits / (psu_probability * segment_probability * pick.chance)
                code = record.code(pick.household)
                design_rows.append(
                    (psu, pick.household, base_weight, segment_probability, pick.chance, pick.group, pick.reserve, code)
                )
                listing_rows.append(dict(zip(record.listing.columns, rows[pick.row][1:], strict=True)))
        design = pd.DataFrame(design_rows, columns=_PICK_COLUMNS)
        listing = pd.DataFrame(listing_rows, index=design.index, columns=self.columns, dtype="str")
        return PickTables(design, listing.fillna(""))

    def households(self, reserves: bool = False) -> pd.DataFrame:
        """The selected households, or else the reserves: the ids, the listing's columns, and any result codes."""
        design, listing = self.picks
        is_reserve = design["reserve"] > 0
        rows = np.flatnonzero(is_reserve == reserves)
        leading = ["psu", "household", "reserve" if reserves else "base_weight"]
        # `beside` renames a column of the listing whose name is in use, so "result" is there from the start.
        table = with_user_columns(design[[*leading, "result"]].iloc[rows], listing.iloc[rows])
        columns = [column for column in table.columns if column != "result"]
        if (design["result"] != "").any():
            columns.append("result")
        return table[columns]
