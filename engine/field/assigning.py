"""From a sample and its schedule to the assignments of the field."""

from collections.abc import Sequence
from dataclasses import replace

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
from engine.selection.master import Used
from engine.selection.sample import Sample


def usual_codes() -> tuple[ResultCode, ...]:
    return (
        ResultCode(code="1", label=tr("Completed"), kind="respondent"),
        ResultCode(code="2", label=tr("Nobody at home"), kind="nonrespondent"),
        ResultCode(code="3", label=tr("Refused"), kind="nonrespondent"),
        ResultCode(code="4", label=tr("Other non-response"), kind="nonrespondent"),
        ResultCode(code="5", label=tr("Vacant, or not a household"), kind="out_of_scope"),
    )


def office_columns(frame: Frame, settings: FieldSettings) -> list[str]:
    if settings.offices is not None:
        return [frame.own_column(name) for name in settings.offices]
    places = list(frame.geography) or place_columns(frame.columns)
    if (district := district_column(places) or next(iter(places), None)) is None:
        return []
    nested = area_columns(frame, district)  # district 1 of one region is not district 1 of another
    return nested if len(frame.groups(nested)) > len(frame.groups([district])) else [district]


def printed_places(frame: Frame, strata: Sequence[str], settings: FieldSettings) -> list[str]:
    if settings.places is not None:
        return [frame.own_column(name) for name in settings.places]
    names = [
        name
        for name in dict.fromkeys([*(frame.geography or place_columns(frame.columns)[:5]), *unit_names(frame), *strata])
        if name in frame.records
    ]
    pairs = code_name_pairs(frame.records)
    return list(
        dict.fromkeys(
            part
            for name in names
            for part in next(((text, code) for code, text in pairs if name in (code, text)), (name,))
        )
    )


def assign(
    frame: Frame,
    strata: Sequence[str],
    sample: Sample,
    schedule: Schedule | None,
    used: Used | None,
    rules: ListingSettings,
    settings: FieldSettings,
    earlier: Fieldwork | None,
) -> Fieldwork:
    """Earlier records are kept, and their households selected again by the present rules."""
    check_rules(rules)
    codes = settings.codes or usual_codes()
    ids = sample.psus["psu"]
    if len({code.code for code in codes}) < len(codes):
        raise refusal("plan_value", tr("A result code is defined twice."), tr("Give each its own code."))
    avoided = used.households.groupby("psu")["household"].agg(SEPARATOR.join).to_dict() if used else {}
    calendar = {
        name: schedule.psus[name] if schedule and name in schedule.psus else blank for name, blank in _CALENDAR.items()
    }
    psus = sample.psus[["psu", "stratum"]].assign(
        office=joined(sample.records, office_columns(frame, settings), STRATUM_JOINER),
        **calendar,
        **{name: sample.psus[name] for name in ("size", "hits", "probability")},
        units=[", ".join(sample.areas.get(psu, ())) for psu in ids],
        key=["" if sample.seed is None else f"{random_integer(sample.seed, 'field', psu):x}" for psu in ids],
        avoided=[avoided.get(psu, "") for psu in ids],
    )
    places = sample.records[printed_places(frame, strata, settings)]
    work = Fieldwork(psus, places, sample.name, sample.take, schedule.periods if schedule else 0, rules, codes)
    if earlier is None:
        return work
    entered = {record.code(household) for record in earlier.records.values() for household in record.results}
    if lost := sorted(entered - {"", *(code.code for code in codes)}):
        raise refusal(
            "code_in_use",
            tr("These result codes have been entered, and must stay: {codes}.", codes=listed(lost)),
            tr("Define them again."),
        )
    listings = {psu: record.listing for psu, record in earlier.records.items() if psu in work.units}
    return replace(work, records=earlier.records, merged=earlier.merged).with_listings(
        listings, tr("The sample or the rules changed")
    )


_CALENDAR: dict[str, str | int] = {"team": "", "term": 0, "quarter": 0, "first_day": "", "last_day": ""}
