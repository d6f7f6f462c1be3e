"""Entering the result codes of the selected households."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import msgspec

from engine.core.ids import read_households, read_ids
from engine.core.matching import KnownValues, names_of_values
from engine.core.measures import require_filled
from engine.core.remarks import remark
from engine.core.table import Table
from engine.field.fieldwork import Fieldwork
from engine.field.listings import duplicate_keys, unknown_psus
from engine.field.records import Record
from engine.findings import Finding, refusal, stop_on_errors
from engine.language import listed, quoted, tr
from engine.plan.field import ResultCode, ResultSettings


def with_results(fieldwork: Fieldwork, entered: Mapping[str, Mapping[str, str]]) -> Fieldwork:
    """`entered` has the codes by PSU and household. A blank code withdraws the earlier one."""
    records = dict(fieldwork.records)
    kind_of_code = {code.code: code.kind for code in fieldwork.codes}
    known_codes = KnownValues(kind_of_code)
    for psu, typed in entered.items():
        codes = {household: known_codes.only_one(code) or code for household, code in typed.items()}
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
    psus = read_ids(table, require_filled(table, settings.psu), fieldwork.units)
    households = read_households(table, require_filled(table, settings.household), psus, fieldwork.picks.design)
    code_column = table.column(settings.code)
    errors = unknown_psus(fieldwork, table, psus)
    errors += duplicate_keys(table, psus + ", " + households, tr("These households have two results"))
    stop_on_errors(errors)

    code_of_value = _codes_of_values(table, code_column, fieldwork.codes)
    entered: dict[str, dict[str, str]] = {}
    for psu, household, value in zip(psus, households, table.cells[code_column], strict=True):
        if value:
            entered.setdefault(psu, {})[household] = code_of_value.get(value, value)
    return with_results(fieldwork, entered)


def _codes_of_values(table: Table, column: str, codes: Sequence[ResultCode]) -> dict[str, str]:
    """The project's result code for each value of the file that names one, by the code or by its meaning."""
    meanings = Counter(code.label for code in codes)
    code_of_name = {code.label: code.code for code in codes if code.label and meanings[code.label] == 1}
    code_of_name |= {code.code: code.code for code in codes}
    code_of_value = {value: code_of_name[name] for value, name in names_of_values(table, column, code_of_name).items()}

    known_codes = KnownValues(code.code for code in codes)
    differences = []
    for label, file_code in table.label_codes.get(column, {}).items():
        if label in code_of_value and known_codes.only_one(file_code) not in (None, code_of_value[label]):
            differences.append(f"{quoted(label)} ({file_code} → {code_of_value[label]})")
    if differences:
        message = tr(
            "The file has other codes than the project for these results, so they are read by their labels: {labels}.",
            labels=listed(differences),
        )
        remark(Finding("codes_differ", message, tr("Check that its other codes mean the same too."), table.where))
    return code_of_value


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
