"""What the survey's file says about its households, wherever the sample was drawn."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.core.codes import Ints, indices_in
from engine.core.ids import read_ids
from engine.core.matching import KnownValues, names_of_values, without_decimals
from engine.core.measures import read_measure, require, require_filled
from engine.core.names import find_column, folded
from engine.core.table import Table
from engine.field.listings import duplicate_row_errors
from engine.findings import Finding, Refusal, error, refusal, stop_on_errors
from engine.language import listed, quoted, tr
from engine.plan.weights import Status
from engine.weights.households import KINDS, Households

_CODES_IN_MESSAGE = 20


def read_status(table: Table, settings: Status, names: "pd.Series[str]") -> Ints:
    """The status of each row. A code that the plan does not know is refused, and `names` name its households."""
    column = table.column(settings.column)
    status_of_code = _status_of_codes(settings)
    cells = table.cells[column]
    code_of_value = names_of_values(table, column, status_of_code)
    status_of_value = {value: status_of_code[code] for value, code in code_of_value.items()}
    status = np.asarray(cells.map(status_of_value).fillna(-1), np.int64)
    unknown_rows = np.flatnonzero(status < 0)
    if len(unknown_rows):
        raise _unknown_status(table, cells, names, unknown_rows)
    return status


def _status_of_codes(settings: Status) -> dict[str, int]:
    status_of_code: dict[str, int] = {}
    for status, kind in enumerate(KINDS):
        for code in getattr(settings, kind):
            first_status = status_of_code.setdefault(without_decimals(folded(code)), status)
            if first_status != status:
                message = tr("The result code {code} is given two meanings.", code=quoted(code))
                raise refusal("plan_value", message, tr("Keep one."))
    return status_of_code


def _unknown_status(table: Table, codes: "pd.Series[str]", names: "pd.Series[str]", rows: Ints) -> Refusal:
    # One row of each code comes first, so that every code is named.
    is_repeat = codes.iloc[rows].duplicated().to_numpy()
    named_rows = rows[np.argsort(is_repeat, kind="stable")][:_CODES_IN_MESSAGE]
    examples = [f"{quoted(codes.iloc[row])} ({names.iloc[row]}, {table.places.name(row)})" for row in named_rows]
    message = tr(
        "These result codes have no meaning in the plan: {codes}.",
        codes=listed(examples, _CODES_IN_MESSAGE, total=len(rows)),
    )
    hint = tr("Correct the file, or say of each code whether it is a response, a non-response or out of scope.")
    return Refusal(error("unknown_status", message, hint, table.where, rows=table.places.marks(rows)))


def with_partners(households: Households, column: str | None) -> Households:
    """A holding that k households run together gets the factor 1 / k (Choudhry 2008, 4.1.1). A blank means k = 1."""
    if column is None:
        return households
    table = households.table
    partners = read_measure(table, column)
    is_wrong = (partners < 1) & households.responds
    require(table, table.column(column), ~is_wrong, tr("1 or more, or nothing"))
    factor = 1 / np.where(partners >= 1, partners, 1)
    earlier_factors = households.base_weight_table.drop(columns="base_weight")
    base_weights = earlier_factors.assign(partner_factor=factor, base_weight=households.base * factor)
    return replace(households, base_weight_table=base_weights)


def with_columns(table: Table, columns: pd.DataFrame, file_columns: Collection[str]) -> Table:
    """Add columns to the table. If it has one already, only its blanks are filled, and never a cell of the file."""
    for name in columns.columns:
        values = columns[name].astype("str").reset_index(drop=True)
        existing = find_column(name, table.columns)
        if existing is None:
            table = table.with_column(name, values)
            continue
        cells = table.cells[existing]
        is_outside_file = (table.places.row == 0) | (existing not in file_columns)
        is_filled_in = is_outside_file & (cells == "")
        if is_filled_in.any():
            values = _spelt_as_in(table, existing, values.where(is_filled_in, ""), {})
            table = table.with_column(existing, cells.mask(is_filled_in, values))
    return table


def _spelt_as_in(
    table: Table, column: str, values: "pd.Series[str]", code_of_value: Mapping[str, str]
) -> "pd.Series[str]":
    """Values from elsewhere as the table's column spells them, so that one class does not become two."""
    labels = table.label_codes.get(column, {})
    known = KnownValues([*table.cells[column].unique(), *labels], labels)
    spellings = {
        value: known.only_one(value) or known.only_one(code_of_value.get(value, value)) or value
        for value in values.unique()
    }
    return values.map(spellings).astype("str")


def reclassified(households: Households, table: Table, psu: Sequence[str]) -> Households:
    """The table gives some PSUs new values, such as urban in place of rural.

    The strata stay as they were drawn (Ahmed and others 2017, section 6).
    """
    id_columns = require_filled(table, psu)
    survey_psus = households.psus["psu"]
    ids = read_ids(table, id_columns, survey_psus)
    _check_reclassified_ids(table, ids, survey_psus)

    survey = households.table
    table_row = indices_in(ids, households.base_weight_table["psu"])
    changes = []
    for table_column in table.columns:
        if table_column in id_columns:
            continue
        name = find_column(table_column, survey.columns)
        values = table.cells[table_column]
        if name:
            old_values = survey.cells[name]
            # The codes of two files need not agree, so they count only where the survey has no labels.
            codes = {} if name in survey.label_codes else table.label_codes.get(table_column, {})
            values = _spelt_as_in(survey, name, values, codes)
        else:
            name = table_column
            old_values = pd.Series([""] * len(survey), dtype="str")
        given = values.take(table_row).reset_index(drop=True)
        new_values = given.where((table_row >= 0) & (given != ""), old_values)
        survey = survey.with_column(name, new_values)
        changed_psus = np.unique(households.psu_of_row[new_values != old_values])
        changes.append(f"{name} ({len(changed_psus)})")

    findings = [*households.findings, *table.findings]
    message = tr("PSUs that were reclassified, by column: {changes}.", changes=listed(changes))
    findings.append(Finding("reclassified", message, where=table.where, level="note"))
    unused = ids[~ids.isin(survey_psus)].tolist()
    if unused:
        message = tr("These PSUs are not in the survey, and are passed over: {psus}.", psus=listed(unused))
        findings.append(Finding("reclassified_unused", message, where=table.where))
    return replace(households, table=survey, findings=tuple(findings))


def _check_reclassified_ids(table: Table, ids: "pd.Series[str]", survey_psus: "pd.Series[str]") -> None:
    faults = duplicate_row_errors(table, ids, ids.duplicated(keep=False).to_numpy(), tr("These PSUs stand twice"))
    ambiguous_psus = survey_psus[survey_psus.duplicated()]
    if not ids.isin(survey_psus).any() or ambiguous_psus.isin(ids).any():
        message = tr("The table names no PSU of the survey, or one whose id is used in several strata.")
        faults.append(error("unknown_psu", message, tr("Check its PSU columns, and the survey's."), table.where))
    stop_on_errors(faults)
