"""Setting up the fieldwork from a sample and its schedule."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from engine.core.codes import STRATUM_JOINER, joined
from engine.core.random import random_integer
from engine.field.fieldwork import SEPARATOR, Fieldwork
from engine.field.households import check_rules
from engine.findings import refusal
from engine.frame.describe import area_columns, unit_names
from engine.frame.frame import Frame
from engine.frame.guess import code_name_pairs, district_column, place_columns
from engine.language import listed, tr
from engine.plan.field import FieldSettings, ListingSettings, ResultCode
from engine.schedule.periods import Schedule
from engine.selection.master import EarlierHouseholds
from engine.selection.sample import Sample

# The columns that come from the schedule, and their values where it does not have them.
_BLANK_CALENDAR: dict[str, str | int] = {"team": "", "term": 0, "quarter": 0, "first_day": "", "last_day": ""}


def assign(
    *,
    frame: Frame,
    stratum_columns: Sequence[str],
    sample: Sample,
    schedule: Schedule | None,
    used: EarlierHouseholds | None,
    rules: ListingSettings,
    settings: FieldSettings,
    earlier: Fieldwork | None,
) -> Fieldwork:
    """The records of the earlier fieldwork are kept, and their households are selected again by the present rules."""
    check_rules(rules)
    codes = settings.codes or usual_codes()
    if len({code.code for code in codes}) < len(codes):
        raise refusal("plan_value", tr("A result code is defined twice."), tr("Give each its own code."))
    fieldwork = Fieldwork(
        psus=_psu_table(sample, schedule, used, office_columns(frame, settings)),
        places=sample.records[printed_places(frame, stratum_columns, settings)],
        draw=sample.name,
        take=sample.take,
        periods=schedule.periods if schedule else 0,
        rules=rules,
        codes=codes,
    )
    if earlier is None:
        return fieldwork
    _check_entered_codes_remain(earlier, codes)
    # A selection stands while its rules do, even if an earlier release read them otherwise: it may have been visited.
    listings = {
        psu: record.listing
        for psu, record in earlier.records.items()
        if psu in fieldwork.units and not fieldwork.selects_as(earlier, psu)
    }
    fieldwork = replace(fieldwork, records=earlier.records, merged=earlier.merged)
    return fieldwork.with_listings(listings, tr("The sample or the rules changed"))


def usual_codes() -> tuple[ResultCode, ...]:
    return (
        ResultCode(code="1", label=tr("Completed"), kind="respondent"),
        ResultCode(code="2", label=tr("Nobody at home"), kind="nonrespondent"),
        ResultCode(code="3", label=tr("Refused"), kind="nonrespondent"),
        ResultCode(code="4", label=tr("Other non-response"), kind="nonrespondent"),
        ResultCode(code="5", label=tr("Vacant, or not a household"), kind="out_of_scope"),
    )


def office_columns(frame: Frame, settings: FieldSettings) -> list[str]:
    """The frame's columns that define the field offices. By default there is an office in each district."""
    if settings.offices is not None:
        return [frame.user_column(name) for name in settings.offices]
    places = list(frame.geography) or place_columns(frame.columns)
    if not places:
        return []
    district = district_column(places) or places[0]
    # If districts are numbered within regions, the region is needed to tell them apart.
    with_wider_areas = area_columns(frame, district)
    if len(frame.groups(with_wider_areas)) > len(frame.groups([district])):
        return with_wider_areas
    return [district]


def printed_places(frame: Frame, stratum_columns: Sequence[str], settings: FieldSettings) -> list[str]:
    """The frame's columns that say on the papers where a PSU is. By default each name is followed by its code."""
    if settings.places is not None:
        return [frame.user_column(name) for name in settings.places]
    geography = frame.geography or place_columns(frame.columns)[:5]
    name_and_code: dict[str, tuple[str, str]] = {}
    for code, name in code_name_pairs(frame.records):
        name_and_code.setdefault(code, (name, code))
        name_and_code.setdefault(name, (name, code))
    columns: list[str] = []
    for column in (*geography, *unit_names(frame), *stratum_columns):
        if column in frame.records:
            columns.extend(name_and_code.get(column, [column]))
    return list(dict.fromkeys(columns))


def _psu_table(
    sample: Sample, schedule: Schedule | None, used: EarlierHouseholds | None, offices: Sequence[str]
) -> pd.DataFrame:
    ids = sample.psus["psu"]
    calendar = {
        column: schedule.psus[column] if schedule and column in schedule.psus else blank
        for column, blank in _BLANK_CALENDAR.items()
    }
    avoided = used.households.groupby("psu")["household"].agg(SEPARATOR.join).to_dict() if used else {}
    return sample.psus[["psu", "stratum"]].assign(
        office=joined(sample.records, offices, STRATUM_JOINER),
        **calendar,
        size=sample.psus["size"],
        hits=sample.psus["hits"],
        probability=sample.psus["probability"],
        units=[", ".join(sample.areas.get(psu, ())) for psu in ids],
        key=[_psu_key(sample.seed, psu) for psu in ids],
        avoided=[avoided.get(psu, "") for psu in ids],
    )


def _psu_key(seed: int | None, psu: str) -> str:
    """The source of a PSU's random numbers, in hexadecimal. An office can select with it, and needs no seed."""
    if seed is None:
        return ""
    return f"{random_integer(seed, 'field', psu):x}"


def _check_entered_codes_remain(earlier: Fieldwork, codes: Sequence[ResultCode]) -> None:
    entered = {record.code(household) for record in earlier.records.values() for household in record.results}
    defined = {code.code for code in codes}
    if undefined := sorted(entered - defined - {""}):
        message = tr("These result codes have been entered, and must stay: {codes}.", codes=listed(undefined))
        raise refusal("code_in_use", message, tr("Define them again."))
