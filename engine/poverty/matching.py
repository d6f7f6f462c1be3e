"""Matching the further tables of a poverty line with the survey's households, and with each other."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.core.codes import PSU_JOINER, Flags, Floats, Ints, bare_codes, encode, indices_in, joined
from engine.core.ids import read_ids
from engine.core.matching import simplest, without_decimals
from engine.core.measures import require_filled
from engine.core.names import find_column, folded
from engine.core.table import Table
from engine.findings import Finding, refusal
from engine.language import listed, tr, trn
from engine.plan.base import TableSettings
from engine.weights.households import Households

ReadTable = Callable[[TableSettings, Sequence[str]], Table]  # it is given the columns that the table must have


class LabelAndCode(NamedTuple):
    """The two ways in which another table may name a value. Without a label, they differ at most in zeros."""

    label: str
    code: str


def household_of_row(households: Households, table: Table, columns: Sequence[str]) -> tuple[Ints, list[Finding]]:
    """For each row of the table, the survey's household, or -1.

    The IDs are looked for in the survey's columns of the same names, and then among its household IDs.
    """
    id_columns = require_filled(table, columns)
    ids = joined(table.cells, id_columns, PSU_JOINER)
    candidate_keys = _keys_in_same_columns(households, columns)
    is_by_row_number = households.is_numbered and not candidate_keys and not _is_in_another_column(households, ids)
    if is_by_row_number or not households.is_numbered:
        household_ids = households.base_weight_table["household"]
        candidate_keys.append(household_ids)
        candidate_keys.append(households.base_weight_table["psu"] + PSU_JOINER + household_ids)
    matches = _first_match(candidate_keys, table, id_columns)
    if matches is None:
        message = tr("Its rows cannot be matched with the survey's households by {names}.", names=listed(columns))
        hint = tr("Name the columns that tell every household apart, the PSU too if the numbers repeat.")
        if households.is_numbered:
            hint += tr(" Name the survey's household column too.")
        raise refusal("unmatched_households", message, hint, table.where)

    findings = []
    unmatched = np.flatnonzero((matches < 0) & ~ids.duplicated())
    if len(unmatched):
        examples = [f"{ids.iloc[row]} ({table.places.name(row)})" for row in unmatched[:8]]
        message = trn(
            "{n} household is not in the survey, and is passed over: {ids}.",
            "{n} households are not in the survey, and are passed over: {ids}.",
            len(unmatched),
            ids=listed(examples, 8, len(unmatched)),
        )
        findings.append(Finding("unmatched_households", message, tr("Check their ids."), table.where))
    if is_by_row_number:
        message = tr(
            "The survey names no household column, so {names} is taken for its row numbers.", names=listed(columns)
        )
        findings.append(Finding("matched_by_row", message, tr("If it is not, name that column."), table.where))
    return np.asarray(matches, np.int64), findings


def _keys_in_same_columns(households: Households, columns: Sequence[str]) -> "list[pd.Series[str]]":
    """The survey's keys in the columns of these names. The list is empty if it lacks one of the columns."""
    survey_columns = []
    for name in columns:
        column = find_column(name, households.file_columns)
        if not column:
            return []
        survey_columns.append(column)
    # Households that the survey's file lacks come last, and have no cells.
    rows_in_file = np.count_nonzero(households.table.places.row)
    return [joined(households.table.cells[:rows_in_file], survey_columns, PSU_JOINER)]


def _is_in_another_column(households: Households, ids: "pd.Series[str]") -> bool:
    """Whether a column of the survey holds most of these IDs, so that they are probably not its row numbers."""
    bare_ids = bare_codes(ids)
    for name in households.file_columns:
        cells = households.table.cells[name]
        if (
            cells.is_unique
            and bare_ids.isin(bare_codes(cells)).mean() > 0.5
            and not bare_codes(cells).equals(households.base_weight_table["household"])
        ):
            return True
    return False


def _first_match(candidate_keys: "list[pd.Series[str]]", table: Table, columns: Sequence[str]) -> Ints | None:
    """The positions of the IDs in the first keys that are distinct and hold any of them."""
    for keys in candidate_keys:
        if keys.is_unique:
            positions = indices_in(keys, read_ids(table, columns, keys))
            if positions.max() >= 0:
                return positions
    return None


def distinct_values(table: Table, name: str) -> tuple[list[LabelAndCode], Ints]:
    """The distinct values of a column, and for each row the position of its value among them."""
    column = table.column(name)
    encoded = encode(table.cells[column])
    codes = table.label_codes.get(column, {})
    texts = encoded.values.to_pylist()
    # A number without a label has its plain spelling as a code, unless zeros tell two values apart.
    zeros_matter = len(set(map(simplest, texts))) < len({without_decimals(folded(text)) for text in texts})
    as_code = folded if zeros_matter else simplest
    values = [LabelAndCode(folded(text), codes.get(text, as_code(text))) for text in texts]
    return values, encoded.ranks


def lookup_table(table: Table, key_columns: Sequence[str], values: Floats) -> dict[tuple[str, ...], float]:
    """Each row's value, under its labels and under its codes. It refuses rows that have the same labels."""
    label_columns = []
    code_columns = []
    for name in key_columns:
        distinct, value_of_row = distinct_values(table, name)
        label_columns.append([distinct[number].label for number in value_of_row])
        code_columns.append([distinct[number].code for number in value_of_row])
    refuse_repeated_rows(table, pd.DataFrame(label_columns).T.duplicated().to_numpy())
    by_code = dict(zip(zip(*code_columns, strict=True), values, strict=True))
    by_label = dict(zip(zip(*label_columns, strict=True), values, strict=True))
    return by_code | by_label


def first_known(lookup: dict[tuple[str, ...], float], keys: Iterable[tuple[str, ...]]) -> float:
    return next((lookup[key] for key in keys if key in lookup), np.nan)


def refuse_repeated_rows(table: Table, is_repeated: Flags) -> None:
    rows = np.flatnonzero(is_repeated)
    if len(rows):
        message = tr("These rows repeat an earlier one: {rows}.", rows=table.places.names(rows))
        raise refusal("repeated_cell", message, tr("Keep one row for each."), table.where)
