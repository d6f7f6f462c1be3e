"""Warnings about listings that look wrong. None of them stops the selection of households."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median
from typing import TYPE_CHECKING

from engine.field.households import Psu
from engine.field.listing_values import unlisted_households
from engine.field.records import Record
from engine.field.rule_checks import rule_findings
from engine.findings import MOST_DETAILS, Finding, Level
from engine.language import format_number, listed, percent, quoted, tr, trn

if TYPE_CHECKING:
    from engine.field.fieldwork import Fieldwork

_TOLERATED_RATIO = 1.5  # between the listed and the expected number of households, in either direction
_MIN_LISTINGS_FOR_SCALE = 10
_MAX_SERIAL_DIGITS = 5  # a longer number is a code, and its gaps mean nothing
_PSUS_IN_MESSAGE = 4
_SERIAL_WITH_SUFFIX = re.compile(r"\d+[ ./-]?\w{1,3}")  # such as 12A, for a household that was added later


def listing_findings(fieldwork: "Fieldwork", psus: Sequence[str]) -> Iterator[Finding]:
    """One finding for each kind of problem in these PSUs."""
    scale = _households_per_unit_of_size(fieldwork)
    if scale != 1 and psus:
        yield _scale_finding(scale, is_self_weighting=fieldwork.rules.take == "self_weighting")

    problems = defaultdict[str, list[str]](list)
    for psu in psus:
        if psu not in fieldwork.units:
            problems["set_aside"].append(psu)
            continue
        for code, description in _problems_of(fieldwork.units[psu], fieldwork.record(psu), scale):
            problems[code].append(description)

    for code, (opening, hint) in _wording().items():
        descriptions = problems[code]
        if not descriptions:
            continue
        message = trn(
            "{start} {n} PSU: {psus}.",
            "{start} {n} PSUs: {psus}.",
            len(descriptions),
            start=opening,
            psus=listed(descriptions, _PSUS_IN_MESSAGE),
        )
        details = descriptions[:MOST_DETAILS] if len(descriptions) > _PSUS_IN_MESSAGE else []
        yield Finding(code, message, hint, details=tuple(details))

    listings = {psu: fieldwork.record(psu).listing for psu in psus if psu in fieldwork.units}
    yield from rule_findings(listings, fieldwork.rules)


def _wording() -> dict[str, tuple[str, str]]:
    """For each finding code, in the order of reporting: the opening of its message, and its hint."""
    return {
        "listing_gaps": (tr("Serial numbers are missing in the listing of"), tr("Check that no page was lost.")),
        "odd_numbers": (
            tr("Some household numbers are no numbers in"),
            tr("Correct them: they decide the order of selection."),
        ),
        "far_from_frame": (tr("The listing is far from the frame's size in"), tr("Check the area's boundaries.")),
        "all_taken": (tr("Fewer households than the take are eligible in"), ""),
        "used_not_listed": (
            tr("Households of earlier surveys match nobody in the listing of"),
            tr("They cannot be avoided. Check that the listing numbers its households as the earlier survey did."),
        ),
        "set_aside": (tr("There are records, which are kept but not used, for what is no longer in the sample:"), ""),
    }


def _problems_of(psu: Psu, record: Record, scale: float) -> Iterator[tuple[str, str]]:
    """The finding code and a description of each problem in a PSU's listing."""
    if record.listing.rows is None:
        return
    serials = [row[0] for row in record.listing.rows]
    eligible = record.selection.eligible
    if gaps := _missing_serials(serials):
        yield "listing_gaps", f"{psu.id} ({listed(gaps, 5)})"
    if malformed := _malformed_serials(serials):
        yield "odd_numbers", f"{psu.id} ({listed([quoted(serial) for serial in malformed], 5)})"
    if unlisted := unlisted_households(record.listing, psu.avoided):
        yield "used_not_listed", f"{psu.id} ({listed(unlisted, 5)})"

    # The frame's size may count all households, or only the eligible ones.
    expected = scale * psu.size * record.selection.segment_chance
    if not _is_near(len(serials), expected) and not _is_near(eligible, expected):
        description = tr(
            "{psu} ({n} listed, {size} expected)",
            psu=psu.id,
            n=format_number(len(serials)),
            size=format_number(expected, 0),
        )
        yield "far_from_frame", description
    if eligible < psu.total_take:
        yield "all_taken", f"{psu.id} ({eligible})"


def _is_near(count: int, expected: float) -> bool:
    return expected / _TOLERATED_RATIO <= count <= expected * _TOLERATED_RATIO


def _missing_serials(serials: Sequence[str]) -> list[str]:
    """The gaps in the numbering, such as "7" or "41–42"."""
    if not all(serial.isascii() and serial.isdigit() and len(serial) <= _MAX_SERIAL_DIGITS for serial in serials):
        return []
    gaps = []
    for previous, following in pairwise([0, *sorted(map(int, serials))]):
        if following == previous + 2:
            gaps.append(f"{previous + 1}")
        elif following > previous + 2:
            gaps.append(f"{previous + 1}–{following - 1}")
    return gaps


def _malformed_serials(serials: Sequence[str]) -> list[str]:
    """Entries such as #N/A, in a listing where most households have plain numbers."""
    not_numbers = [serial for serial in serials if not serial.isdigit()]
    if 2 * len(not_numbers) >= len(serials):
        return []
    return [serial for serial in not_numbers if not _SERIAL_WITH_SUFFIX.fullmatch(serial)]


def _households_per_unit_of_size(fieldwork: "Fieldwork") -> float:
    """The median of listed households / size, if the size clearly counts something else, such as persons. Else 1."""
    ratios = [
        len(record.listing.rows) / (fieldwork.units[psu].size * record.selection.segment_chance)
        for psu, record in fieldwork.records.items()
        if psu in fieldwork.units and record.listing.rows
    ]
    if len(ratios) < _MIN_LISTINGS_FOR_SCALE:
        return 1
    median_ratio = median(ratios)
    return 1 if 0.5 < median_ratio < 2 else median_ratio


def _scale_finding(scale: float, *, is_self_weighting: bool) -> Finding:
    message = tr(
        "The listings are typically {share} of the frame's size, and are checked against that.", share=percent(scale)
    )
    hint = tr("If the size counts households, find out why. If not, a self-weighting take will miss its target.")
    level: Level = "warning" if is_self_weighting else "note"
    return Finding("size_scale", message, hint, level=level)
