"""Entering the result codes of the selected households."""

from collections.abc import Mapping
from dataclasses import replace

import msgspec

from engine.core.codes import PSU_JOINER, joined
from engine.core.measures import require_filled
from engine.core.table import Table
from engine.field.fieldwork import Fieldwork
from engine.field.listings import duplicate_keys, unknown_psus
from engine.field.records import Record
from engine.findings import refusal, stop_on_errors
from engine.language import listed, quoted, tr
from engine.plan.field import ResultSettings


def with_results(fieldwork: Fieldwork, entered: Mapping[str, Mapping[str, str]]) -> Fieldwork:
    """`entered` has the codes by PSU and household. A blank code withdraws the earlier one."""
    records = dict(fieldwork.records)
    kind_of_code = {code.code: code.kind for code in fieldwork.codes}
    for psu, codes in entered.items():
        fieldwork.unit(psu)  # It refuses a PSU that is not in the sample.
        record = fieldwork.record(psu)
        _check_entries(psu, record, codes, kind_of_code)
        changes = {}
        for household, code in codes.items():
            if code != record.code(household):
                changes[household] = (*record.results.get(household, ()), code)
        if changes:
            records[psu] = msgspec.structs.replace(record, results=record.results | changes)
            _check_reserves(psu, records[psu], kind_of_code)
    return replace(fieldwork, records=records)


def results_from_table(fieldwork: Fieldwork, table: Table, settings: ResultSettings) -> Fieldwork:
    """A row with a blank code leaves the household's code as it is."""
    psus = joined(table.cells, require_filled(table, settings.psu), PSU_JOINER)
    households = joined(table.cells, require_filled(table, settings.household), PSU_JOINER)
    code_column = table.column(settings.code)
    errors = unknown_psus(fieldwork, table, psus)
    errors += duplicate_keys(table, psus + ", " + households, tr("These households have two results"))
    stop_on_errors(errors)

    code_of_label = table.label_codes.get(code_column, {})
    entered: dict[str, dict[str, str]] = {}
    for psu, household, value in zip(psus, households, table.cells[code_column], strict=True):
        if value:
            entered.setdefault(psu, {})[household] = code_of_label.get(value, value)
    return with_results(fieldwork, entered)


def _check_entries(psu: str, record: Record, codes: Mapping[str, str], kind_of_code: Mapping[str, str]) -> None:
    selected = {pick.household for pick in record.selection.picks}
    if unselected := sorted(set(codes) - selected):
        message = tr(
            "In PSU {psu}, these households were not selected: {households}.", psu=psu, households=listed(unselected)
        )
        raise refusal("not_selected", message, tr("Only selected households and reserves have a result."))
    unknown = [
        f"{quoted(code)} ({household})" for household, code in codes.items() if code and code not in kind_of_code
    ]
    if unknown:
        message = tr("In PSU {psu}, these are no result codes: {codes}.", psu=psu, codes=listed(unknown))
        raise refusal("unknown_code", message, tr("The codes are {codes}.", codes=listed(list(kind_of_code))))


def _check_reserves(psu: str, record: Record, kind_of_code: Mapping[str, str]) -> None:
    """Reserve k may be used only if k households before it gave no interview, and no earlier reserve was skipped."""
    without_interview = 0
    has_skipped_reserve = False
    for pick in record.selection.picks:
        code = record.code(pick.household)
        if not code:
            if pick.reserve:
                has_skipped_reserve = True
            continue
        if pick.reserve and (has_skipped_reserve or without_interview < pick.reserve):
            message = tr(
                "In PSU {psu}, reserve {n} (household {household}) is used out of turn.",
                psu=psu,
                n=pick.reserve,
                household=pick.household,
            )
            hint = tr("Reserves are used in order, one for each household that gave no interview.")
            raise refusal("reserve_out_of_turn", message, hint)
        if kind_of_code[code] != "respondent":
            without_interview += 1
