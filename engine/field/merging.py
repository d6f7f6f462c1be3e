"""Taking in what an office returns. Nothing that differs on both sides is overwritten unless the user says so."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import msgspec
import numpy as np

from engine.field.fieldwork import Fieldwork
from engine.field.households import select_households
from engine.field.records import Record
from engine.findings import refusal
from engine.language import listed, tr


@dataclass(frozen=True)
class Conflict:
    psu: str
    household: str  # blank for the listing itself
    ours: str
    theirs: str

    @property
    def name(self) -> str:
        return (
            tr("{psu}, household {n}", psu=self.psu, n=self.household)
            if self.household
            else tr("{psu}, listing", psu=self.psu)
        )


def office_part(work: Fieldwork, office: str, pack: str) -> Fieldwork:
    rows = np.flatnonzero(work.psus["office"] == office)
    psus, places = (table.iloc[rows].reset_index(drop=True) for table in (work.psus, work.places))
    records = {psu: work.records[psu] for psu in psus["psu"] if psu in work.records}
    return replace(work, psus=psus, places=places, records=records, office=office, pack=pack, merged={})


def _starts(longer: Sequence[str], shorter: Sequence[str]) -> bool:
    return tuple(longer[: len(shorter)]) == tuple(shorter)


def _check(work: Fieldwork, pack: Fieldwork, changes: int, where: str) -> None:
    if pack.draw != work.draw:
        message = tr(
            "This pack is of draw {theirs}, but the project's draw is {ours}.", theirs=pack.draw, ours=work.draw
        )
        raise refusal("other_draw", message, tr("Open the project that it came from."), where)
    if changes < work.merged.get(pack.pack, 0):
        message = tr("This pack is out of date: a later copy of it has been merged already.")
        raise refusal("pack_out_of_date", message, tr("Use the office's latest copy."), where)
    if differing := [
        psu
        for psu, record in pack.records.items()
        if psu in work.units and select_households(work.units[psu], record.listing, work.rules) != record.selection
    ]:
        message = tr(
            "This pack is out of date: the project's rules select other households in {psus}.",
            psus=listed(differing, 6),
        )
        hint = tr("Undo the change of rules, or import the office's listings and send it a new pack.")
        raise refusal("pack_out_of_date", message, hint, where)


def merge(
    work: Fieldwork, pack: Fieldwork, changes: int, where: str, taken: Collection[str] = ()
) -> tuple[Fieldwork, list[Conflict]]:
    """A side whose history continues the other's wins. `taken` names the conflicts that the office wins."""
    _check(work, pack, changes, where)
    records = dict(work.records)
    conflicts = list[Conflict]()
    for psu, theirs in sorted(pack.records.items()):
        ours = new = work.record(psu)
        if not _starts(ours.lineage, theirs.lineage) and ours.listing != theirs.listing:
            conflict = Conflict(psu, "", _described(ours), _described(theirs))
            if not _starts(theirs.lineage, ours.lineage) and conflict.name not in taken:
                conflicts.append(conflict)
                continue
            superseded = tuple(dict.fromkeys([*ours.superseded, *theirs.superseded]))
            new = msgspec.structs.replace(theirs, results=ours.results, superseded=superseded)
        elif ours.listing == theirs.listing and len(theirs.lineage) > len(ours.lineage):
            new = msgspec.structs.replace(ours, lineage=theirs.lineage)
        results = dict(new.results)
        for household, codes in theirs.results.items():
            known = results.get(household, ())
            conflict = Conflict(psu, household, ours.code(household), codes[-1])
            if _starts(codes, known) or conflict.name in taken:
                results[household] = codes
            elif not _starts(known, codes) and known[-1] != codes[-1]:
                conflicts.append(conflict)
        new = msgspec.structs.replace(new, results=results)
        records[psu] = ours if new == ours else new
    if records == work.records:
        return work, conflicts
    return replace(work, records=records, merged=work.merged | {pack.pack: changes}), conflicts


def _described(record: Record) -> str:
    if record.listing.rows is None:
        return tr("segment {n} of {all}, not listed", n=record.selection.segment, all=len(record.listing.segments))
    return tr(
        "{n} listed; selected {households}",
        n=len(record.listing.rows),
        households=listed(record.selection.households, 4),
    )
