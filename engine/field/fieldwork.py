"""The fieldwork: who goes where and when, and what has come back. A field pack holds one office's part of it."""

import hashlib
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from statistics import median

import msgspec
import numpy as np
import pandas as pd

from engine import progress
from engine.core.codes import Ints, group_by
from engine.core.names import beside, nearest
from engine.field.households import Psu, select_households
from engine.field.records import Listing, Record, Records, Superseded
from engine.findings import Finding, refusal
from engine.language import format_number, listed, percent, quoted, tr, trn
from engine.plan.field import ListingSettings, ResultCode

SEPARATOR = "\x1f"
_FAR = 1.5  # a listing this many times the frame's size, or this many times less, is far from it
_ENOUGH_TO_SCALE = 10  # listed PSUs


@dataclass(frozen=True, eq=False)
class Fieldwork:
    # psu, stratum, office, team, term, quarter, first_day, last_day, size, hits, probability, units, key, avoided
    psus: pd.DataFrame
    places: pd.DataFrame  # the frame's names and codes, row for row
    draw: str
    take: int
    periods: int
    rules: ListingSettings
    codes: tuple[ResultCode, ...]
    records: Records = field(default_factory=dict)
    office: str | None = None  # in a pack
    pack: str = ""  # the pack's own mark
    merged: dict[str, int] = field(default_factory=dict)  # at headquarters: each pack's changes when it was last merged

    @cached_property
    def units(self) -> dict[str, Psu]:
        rows = self.psus[["psu", "size", "hits", "key", "avoided"]].to_numpy().tolist()
        return {
            psu: Psu(
                psu, size, int(hits), self.take, int(key, 16) if key else None, set(avoided.split(SEPARATOR)) - {""}
            )
            for psu, size, hits, key, avoided in rows
        }

    @cached_property
    def in_turn(self) -> Ints:
        """The PSUs' rows as an office meets them."""
        return group_by(self.psus, ["office", "term", "quarter", "team", "psu"]).first_row

    @cached_property
    def mark(self) -> str:
        return hashlib.sha256(
            "".join(psu + self.records[psu].mark for psu in sorted(self.records)).encode()
        ).hexdigest()

    def record(self, psu: str) -> Record:
        return self.records.get(psu) or Record()

    def unit(self, psu: str) -> Psu:
        if psu not in self.units:
            message = tr("PSU {psu} is not in the sample.", psu=quoted(psu))
            raise refusal("unknown_psu", message, nearest(psu, list(self.units)[:3000]) + tr("Check its id."))
        return self.units[psu]

    @cached_property
    def columns(self) -> list[str]:
        """Of all listings."""
        return list(dict.fromkeys(name for record in self.records.values() for name in record.listing.columns))

    def with_listings(self, listings: Mapping[str, Listing], reason: str = "") -> "Fieldwork":
        """Each PSU's households are selected at once. A selection that this overturns stays on record."""
        records = dict(self.records)
        for number, (psu, listing) in enumerate(listings.items()):
            progress.report(tr("Selecting the households"), number / len(listings))
            old = self.record(psu)
            selection = select_households(self.unit(psu), listing, self.rules)
            if (listing, selection) == (old.listing, old.selection):
                continue
            lineage = old.lineage if listing == old.listing else (*old.lineage, listing.mark)
            new = msgspec.structs.replace(old, listing=listing, selection=selection, lineage=lineage)
            if new.overturns(old):
                earlier = Superseded(old.selection.households, old.selection.segment, reason)
                new = msgspec.structs.replace(new, superseded=(*old.superseded, earlier))
            records[psu] = new
        return replace(self, records=records)

    def overturned(self, earlier: "Fieldwork") -> list[str]:
        return [
            psu for psu, old in earlier.records.items() if (new := self.record(psu)) is not old and new.overturns(old)
        ]

    @cached_property
    def picks(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The selected households and their reserves, in the sample's order; and their columns of the listing."""
        figures = []
        texts = []
        for psu, hits, probability in self.psus[["psu", "hits", "probability"]].to_numpy().tolist():
            record = self.record(psu)
            selection = record.selection
            rows = record.listing.rows or ()
            names = record.listing.columns
            for pick in selection.picks:
                weight = hits / (probability * selection.segment_chance * pick.chance)
                figures.append(
                    (
                        psu,
                        pick.household,
                        weight,
                        selection.segment_chance,
                        pick.chance,
                        pick.group,
                        pick.reserve,
                        record.code(pick.household),
                    )
                )
                texts.append(dict(zip(names, rows[pick.row][1:], strict=True)))
        fixed = pd.DataFrame(
            figures,
            columns=["psu", "household", "base_weight", "segment_chance", "chance", "group", "reserve", "result"],
        )
        return fixed, pd.DataFrame(texts, fixed.index, self.columns, dtype="str").fillna("")

    def households(self, reserves: bool = False) -> pd.DataFrame:
        fixed, own = self.picks
        rows = np.flatnonzero((fixed["reserve"] > 0) == reserves)
        names = ["psu", "household", "reserve" if reserves else "base_weight"]
        table = beside(fixed[[*names, "result"]].iloc[rows], own.iloc[rows])
        return table[[*names, *table.columns[len(names) + 1 :], *["result"] * bool((fixed["result"] != "").any())]]

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        return tuple(listing_findings(self, list(self.records)))


def _gaps(listing: Listing) -> list[str]:
    serials = [row[0] for row in listing.rows or ()]
    if not serials or not all(serial.isascii() and serial.isdigit() and len(serial) < 6 for serial in serials):
        return []
    numbers = [0, *sorted(map(int, serials))]
    return [
        f"{low + 1}" if high == low + 2 else f"{low + 1}–{high - 1}"
        for low, high in pairwise(numbers)
        if high > low + 1
    ]


def _odd_numbers(listing: Listing) -> list[str]:
    """Such as #N/A, where most are plain serials. 12A is no odd one: a household is often added so."""
    serials = [row[0] for row in listing.rows or ()]
    odd = [serial for serial in serials if not serial.isdigit()]
    return [serial for serial in odd if not re.fullmatch(r"\d+[ ./-]?\w{1,3}", serial)] * (2 * len(odd) < len(serials))


def _scale(work: Fieldwork) -> float:
    """Households to a unit of the frame's size, where that plainly counts something else, such as persons."""
    ratios = [
        len(record.listing.rows) / (work.units[psu].size * record.selection.segment_chance)
        for psu, record in work.records.items()
        if psu in work.units and record.listing.rows
    ]
    return usual if len(ratios) >= _ENOUGH_TO_SCALE and not 0.5 < (usual := median(ratios)) < 2 else 1


def listing_findings(work: Fieldwork, psus: list[str]) -> Iterator[Finding]:
    if (scale := _scale(work)) != 1 and psus:
        message = tr(
            "The listings are typically {share} of the frame's size, and are checked against that.",
            share=percent(scale),
        )
        hint = tr("If the size counts households, find out why. If not, a self-weighting take will miss its target.")
        yield Finding("size_scale", message, hint, level="warning" if work.rules.take == "self_weighting" else "note")
    found: dict[str, list[str]] = {
        code: [] for code in ("listing_gaps", "odd_numbers", "far_from_frame", "all_taken", "set_aside")
    }
    for psu in psus:
        record = work.record(psu)
        if psu not in work.units:
            found["set_aside"].append(psu)
        elif (rows := record.listing.rows) is not None:
            unit = work.units[psu]
            selection = record.selection
            if gaps := _gaps(record.listing):
                found["listing_gaps"].append(f"{psu} ({listed(gaps, 5)})")
            if odd := _odd_numbers(record.listing):
                found["odd_numbers"].append(f"{psu} ({listed([quoted(serial) for serial in odd], 5)})")
            expected = scale * unit.size * selection.segment_chance
            if not any(expected / _FAR <= count <= expected * _FAR for count in (len(rows), selection.eligible)):
                found["far_from_frame"].append(
                    tr(
                        "{psu} ({n} listed, {size} expected)",
                        psu=psu,
                        n=format_number(len(rows)),
                        size=format_number(expected, 0),
                    )
                )
            if selection.eligible < unit.take * unit.hits:
                found["all_taken"].append(f"{psu} ({selection.eligible})")
    words = {
        "listing_gaps": (tr("Serial numbers are missing in the listing of"), tr("Check that no page was lost.")),
        "odd_numbers": (
            tr("Some household numbers are no numbers in"),
            tr("Correct them: they decide the order of selection."),
        ),
        "far_from_frame": (tr("The listing is far from the frame's size in"), tr("Check the area's boundaries.")),
        "all_taken": (tr("Fewer households than the take are eligible in"), ""),
        "set_aside": (tr("There are records, which are kept but not used, for what is no longer in the sample:"), ""),
    }
    for code, cited in found.items():
        if cited:
            message = trn(
                "{start} {n} PSU: {psus}.",
                "{start} {n} PSUs: {psus}.",
                len(cited),
                start=words[code][0],
                psus=listed(cited, 4),
            )
            yield Finding(code, message, words[code][1], details=tuple(cited[:500]) if len(cited) > 4 else ())
