"""An office's part of the fieldwork, and merging it back.

Every listing and result code has a history. If one side's history continues the other's, that side is the newer, and
it is kept. Otherwise there is a conflict, and the project's entry stays unless the user decides for the office.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import msgspec
import numpy as np

from engine.field.fieldwork import Fieldwork
from engine.field.households import replays, select_households
from engine.field.records import Record
from engine.findings import refusal
from engine.language import listed, tr


@dataclass(frozen=True, kw_only=True)
class Conflict:
    psu: str
    household: str  # blank if the conflict is about the listing
    ours: str  # what the project has
    theirs: str  # what the pack has

    @property
    def name(self) -> str:
        if self.household:
            return tr("{psu}, household {n}", psu=self.psu, n=self.household)
        return tr("{psu}, listing", psu=self.psu)


def office_part(fieldwork: Fieldwork, office: str, pack: str) -> Fieldwork:
    """The content of an office's pack. `pack` is the identifier of the pack."""
    rows = np.flatnonzero(fieldwork.psus["office"] == office)
    psus = fieldwork.psus.iloc[rows].reset_index(drop=True)
    return replace(
        fieldwork,
        psus=psus,
        places=fieldwork.places.iloc[rows].reset_index(drop=True),
        records={psu: fieldwork.records[psu] for psu in psus["psu"] if psu in fieldwork.records},
        office=office,
        pack=pack,
        merged={},
    )


def merge(
    fieldwork: Fieldwork, pack: Fieldwork, changes: int, where: str, taken: Collection[str] = ()
) -> tuple[Fieldwork, list[Conflict]]:
    """The fieldwork with the pack's entries, and the conflicts that remain.

    `changes` is the number of changes in the pack's history. `taken` names the conflicts that the user has decided
    for the office. If the pack has nothing new, the same object is returned.
    """
    _check_pack(fieldwork, pack, changes, where)
    records = dict(fieldwork.records)
    conflicts = []
    for psu, in_pack in sorted(pack.records.items()):
        in_project = fieldwork.record(psu)
        record = _merge_listing(psu, in_project, in_pack, taken)
        if isinstance(record, Conflict):
            conflicts.append(record)
            continue
        record, result_conflicts = _merge_results(psu, record, in_pack, taken)
        conflicts += result_conflicts
        records[psu] = in_project if record == in_project else record
    if records == fieldwork.records:
        return fieldwork, conflicts
    return replace(fieldwork, records=records, merged=fieldwork.merged | {pack.pack: changes}), conflicts


def _check_pack(fieldwork: Fieldwork, pack: Fieldwork, changes: int, where: str) -> None:
    if pack.draw != fieldwork.draw:
        message = tr(
            "This pack is of draw {theirs}, but the project's draw is {ours}.", theirs=pack.draw, ours=fieldwork.draw
        )
        raise refusal("other_draw", message, tr("Open the project that it came from."), where)
    if changes < fieldwork.merged.get(pack.pack, 0):
        message = tr("This pack is out of date: a later copy of it has been merged already.")
        raise refusal("pack_out_of_date", message, tr("Use the office's latest copy."), where)
    differing = []
    for psu, record in pack.records.items():
        unit = fieldwork.units.get(psu)
        if unit is None:
            continue
        if fieldwork.selects_as(pack, psu):
            is_same = replays(unit, record, fieldwork.rules)
        else:
            is_same = select_households(unit, record.listing, fieldwork.rules) == record.selection
        if not is_same:
            differing.append(psu)
    if differing:
        message = tr(
            "This pack is out of date: the project's rules select other households in {psus}.",
            psus=listed(differing, 6),
        )
        hint = tr("Undo the change of rules, or import the office's listings and send it a new pack.")
        raise refusal("pack_out_of_date", message, hint, where)


def _merge_listing(psu: str, in_project: Record, in_pack: Record, taken: Collection[str]) -> Record | Conflict:
    """The record with the listing that is kept, and with the project's result codes."""
    if in_project.listing == in_pack.listing:
        if len(in_pack.lineage) > len(in_project.lineage):
            return msgspec.structs.replace(in_project, lineage=in_pack.lineage)
        return in_project
    if _continues(in_project.lineage, in_pack.lineage):
        return in_project
    conflict = Conflict(psu=psu, household="", ours=_describe_listing(in_project), theirs=_describe_listing(in_pack))
    if _continues(in_pack.lineage, in_project.lineage) or conflict.name in taken:
        superseded = tuple(dict.fromkeys([*in_project.superseded, *in_pack.superseded]))
        return msgspec.structs.replace(in_pack, results=in_project.results, superseded=superseded)
    return conflict


def _merge_results(psu: str, record: Record, in_pack: Record, taken: Collection[str]) -> tuple[Record, list[Conflict]]:
    results = dict(record.results)
    conflicts = []
    for household, pack_codes in in_pack.results.items():
        project_codes = record.results.get(household, ())
        conflict = Conflict(psu=psu, household=household, ours=record.code(household), theirs=pack_codes[-1])
        if _continues(pack_codes, project_codes) or conflict.name in taken:
            results[household] = pack_codes
        elif not _continues(project_codes, pack_codes) and project_codes[-1] != pack_codes[-1]:
            conflicts.append(conflict)
    return msgspec.structs.replace(record, results=results), conflicts


def _continues(history: Sequence[str], earlier: Sequence[str]) -> bool:
    """Whether the history starts with the earlier one, or is the same."""
    return tuple(history[: len(earlier)]) == tuple(earlier)


def _describe_listing(record: Record) -> str:
    if record.listing.rows is None:
        return tr("segment {n} of {all}, not listed", n=record.selection.segment, all=len(record.listing.segments))
    return tr(
        "{n} listed; selected {households}",
        n=len(record.listing.rows),
        households=listed(record.selection.households, 4),
    )
