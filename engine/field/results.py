"""Result codes, and how far the fieldwork has come."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

import msgspec
import numpy as np
import pandas as pd

from engine.core.codes import PSU_JOINER, STRATUM_JOINER, group_by, joined
from engine.core.measures import require_filled
from engine.core.table import Table
from engine.field.fieldwork import Fieldwork
from engine.field.listings import repeated, unknown_psus
from engine.field.records import Record
from engine.findings import refusal, stop_on_errors
from engine.language import listed, quoted, tr
from engine.plan.field import ResultSettings

KINDS = ("respondent", "nonrespondent", "out_of_scope")


def with_results(work: Fieldwork, entered: Mapping[str, Mapping[str, str]]) -> Fieldwork:
    """By PSU and household. A blank takes a code back."""
    records = dict(work.records)
    kinds = {code.code: code.kind for code in work.codes}
    for psu, codes in entered.items():
        record = work.record(work.unit(psu).id)
        if strangers := sorted(set(codes) - {pick.household for pick in record.selection.picks}):
            message = tr(
                "In PSU {psu}, these households were not selected: {households}.", psu=psu, households=listed(strangers)
            )
            raise refusal("not_selected", message, tr("Only selected households and reserves have a result."))
        if unknown := [
            f"{quoted(code)} ({household})" for household, code in codes.items() if code and code not in kinds
        ]:
            message = tr("In PSU {psu}, these are no result codes: {codes}.", psu=psu, codes=listed(unknown))
            raise refusal("unknown_code", message, tr("The codes are {codes}.", codes=listed(list(kinds))))
        changed = {h: (*record.results.get(h, ()), code) for h, code in codes.items() if code != record.code(h)}
        if changed:
            records[psu] = record = msgspec.structs.replace(record, results=record.results | changed)
            _check_reserves(psu, record, kinds)
    return replace(work, records=records)


def _check_reserves(psu: str, record: Record, kinds: Mapping[str, str]) -> None:
    """Each reserve needs a household before it that gave no interview, and none may be skipped."""
    lost = 0
    is_skipped = False
    for pick in record.selection.picks:
        code = record.code(pick.household)
        if pick.reserve and code and (is_skipped or lost < pick.reserve):
            message = tr(
                "In PSU {psu}, reserve {n} (household {household}) is used out of turn.",
                psu=psu,
                n=pick.reserve,
                household=pick.household,
            )
            raise refusal(
                "reserve_out_of_turn",
                message,
                tr("Reserves are used in order, one for each household that gave no interview."),
            )
        is_skipped |= bool(pick.reserve) and not code
        lost += bool(code) and kinds[code] != "respondent"


def results_from_table(work: Fieldwork, table: Table, settings: ResultSettings) -> Fieldwork:
    psus, households = (
        joined(table.cells, require_filled(table, names), PSU_JOINER) for names in (settings.psu, settings.household)
    )
    keys = psus + ", " + households
    name = table.column(settings.code)
    stop_on_errors(
        unknown_psus(work, table, psus)
        + repeated(table, keys, keys.duplicated(keep=False).to_numpy(), tr("These households have two results"))
    )
    entered: dict[str, dict[str, str]] = {}
    for psu, household, code in zip(psus, households, table.cells[name], strict=True):
        if code:
            entered.setdefault(psu, {})[household] = table.label_codes.get(name, {}).get(code, code)
    return with_results(work, entered)


def psu_progress(work: Fieldwork, today: date) -> pd.DataFrame:
    kinds = {code.code: code.kind for code in work.codes}
    rows = []
    for psu in work.units:
        record = work.record(psu)
        codes: list[str | None] = [kinds.get(record.code(pick.household)) for pick in record.selection.picks]
        selected = len(record.selection.households)
        is_listed = record.listing.rows is not None
        listed_count = len(record.listing.rows or ()) if is_listed else np.nan
        rows.append((listed_count, selected, is_listed and None not in codes[:selected], *map(codes.count, KINDS)))
    table = pd.DataFrame(rows, columns=["listed", "selected", "is_complete", *KINDS])
    table["is_overdue"] = ~table["is_complete"] & (work.psus["last_day"] != "") & (work.psus["last_day"] < str(today))
    return table


def progress_by(work: Fieldwork, by: Sequence[str], today: date) -> pd.DataFrame:
    """The response rate is respondents over respondents and non-respondents."""
    psus = psu_progress(work, today)
    groups = group_by(work.psus, by)
    counted = {
        "psus": np.ones(len(psus)),
        "psus_listed": psus["listed"].notna(),
        "psus_completed": psus["is_complete"],
        "psus_overdue": psus["is_overdue"],
    }
    counted |= {name: psus[name] for name in ("selected", *KINDS)}
    table = pd.DataFrame(
        {name: groups.sums(np.asarray(values, float)).astype(np.int64) for name, values in counted.items()}
    )
    table["response_rate"] = table["respondent"] / (table["respondent"] + table["nonrespondent"]).replace(0, np.nan)
    table.insert(0, "group", joined(work.psus.iloc[groups.first_row], by, STRATUM_JOINER))
    return table


def groupings(work: Fieldwork) -> list[str]:
    return ["office", *(name for name in ("team", "term", "quarter") if work.psus[name].astype(bool).any())]
