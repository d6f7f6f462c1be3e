"""Values that stand for a missing answer: the marks that programs write, and the codes that the plan names.

The cells keep their text, because the same text may be an id or a result code. It is left out where a column is used
as a variable.
"""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from string import ascii_lowercase

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from engine.core.codes import Flags, arrow, matches
from engine.core.matching import values_meant
from engine.core.remarks import remark
from engine.core.table import EVERY_COLUMN, Table
from engine.findings import Finding, Remedy
from engine.language import listed, quoted, tr, trn

BLANKS = ("", ".")  # Stata writes a point for a missing value
NUMERIC_MARK = "-999999999"  # of Survey Solutions
# Capitals count, because Nan is a province of Thailand.
MARKS = (
    *("NA", "<NA>", "N/A", "n/a", "N/a", "n.a.", "N.A.", "NaN", "nan", "NULL", "null", "\\N"),  # R, Kobo, pandas, SQL
    *("#N/A", "#N/D", "#NV", "#Н/Д", "#NULL!"),  # Excel in several languages, and SPSS's export to it
    *("##N/A##", *(NUMERIC_MARK + decimals for decimals in ("", ".0", ".00", ",0", ",00"))),  # Survey Solutions
    *(f".{letter}" for letter in ascii_lowercase),  # Stata
)
MARKS_AMONG_NUMBERS = (*MARKS, "na", "Na", "n.a", "NAN", "Nan", "Null")


def codes_for(codes: Mapping[str, Sequence[str]], name: str) -> list[str]:
    """The codes of this column, and those of every column."""
    return [*codes.get(EVERY_COLUMN, ()), *codes.get(name, ())]


def values_named(table: Table, name: str, codes: Sequence[str]) -> set[str]:
    """The column's values that these codes name. The plan writes 99.9 where the file may write 99,9."""
    if not codes:
        return set()
    with_commas = [code.replace(".", ",") for code in codes]
    code_of_label = table.label_codes.get(name, {})
    present = pc.unique(arrow(table.cells[name]))
    if not code_of_label:
        # A column of amounts has many values. Only those with the digits of a code need be compared with it.
        digits = [re.sub(r"^\D*0*(\d+).*", r"\1", code) for code in codes if re.search(r"\d", code)]
        present = present.filter(matches(present, "|".join([r"[^-0-9.,]|^[-.,]*$", *map(re.escape, digits)])))
    return values_meant([*codes, *with_commas], present.to_pylist(), code_of_label)


def real_values(table: Table, name: str) -> set[str]:
    """The values that look missing, but which the plan says are real answers."""
    return values_named(table, name, codes_for(table.missing.not_missing, name))


def coded_values(table: Table, name: str) -> set[str]:
    """The column's values that are among the plan's missing codes. A column's own exception overrides them."""
    values = values_named(table, name, codes_for(table.missing.codes, name))
    return values - values_named(table, name, table.missing.not_missing.get(name, ()))


def declared_rows(table: Table, name: str) -> Flags:
    """The rows with a value that their Stata or SPSS file declares missing."""
    is_declared = np.zeros(len(table), bool)
    for part, values in table.missing.declared.get(name, {}).items():
        is_declared |= table.cells[name].isin(values).to_numpy() & (table.places.part == part)
    if is_declared.any():
        is_declared &= ~table.cells[name].isin(real_values(table, name)).to_numpy()
    return is_declared


def marks_in(table: Table, name: str, marks: Collection[str] = MARKS) -> set[str]:
    """The marks that the column has. A value label is never one, because it stands for a code."""
    cells = table.cells[name]
    found = set(cells[cells.isin(marks)].unique())
    if not found:
        return found
    return found - set(table.label_codes.get(name, {})) - real_values(table, name)


def missing_rows(table: Table, name: str, marks: Collection[str]) -> Flags:
    """The rows that have one of these marks, a missing code, or a value that the file declares missing."""
    is_missing = declared_rows(table, name)
    if values := {*marks, *coded_values(table, name)}:
        is_missing |= table.cells[name].isin(values).to_numpy()
    return is_missing


def without_missing(table: Table, name: str, marks: Collection[str], may_be_real: bool = False) -> "pd.Series[str]":
    """The column with a blank in each of those rows. A note gives their number."""
    cells = table.cells[name]
    is_missing = missing_rows(table, name, marks)
    if not is_missing.any():
        return cells
    message = trn(
        "In column {name}, {n} value counts as missing: {values}.",
        "In column {name}, {n} values count as missing: {values}.",
        int(is_missing.sum()),
        name=quoted(name),
        values=counted(Counter(cells[is_missing].tolist())),
    )
    doubtful = sorted(set(marks) - coded_values(table, name)) if may_be_real else []
    remedies = as_real_values(table, name, doubtful)
    remark(Finding("counted_as_missing", message, where=table.where, level="note", remedies=remedies), about=name)
    return cells.mask(is_missing, "")


def counted(row_counts: Mapping[str, int]) -> str:
    """Values with their numbers of rows, for a message."""
    texts = []
    for value, rows in row_counts.items():
        texts.append(trn("{value} in {n} row", "{value} in {n} rows", rows, value=quoted(value)))
    return listed(texts, most=6)


def as_missing_codes(table: Table, name: str, codes: Sequence[str]) -> tuple[Remedy, ...]:
    label = tr("Treat {values} as missing", values=listed([quoted(code) for code in codes], most=3))
    return _remedy(table, label, "missing_codes", table.missing.codes, name, codes)


def as_real_values(table: Table, name: str, values: Sequence[str]) -> tuple[Remedy, ...]:
    label = tr("Keep {values} as real", values=listed([quoted(value) for value in values], most=3))
    return _remedy(table, label, "not_missing", table.missing.not_missing, name, values)


def _remedy(
    table: Table, label: str, key: str, given: Mapping[str, Sequence[str]], name: str, values: Sequence[str]
) -> tuple[Remedy, ...]:
    """It adds the values to those that the key has already. A table that the plan does not name has no remedy."""
    if table.missing.table is None or not values:
        return ()
    by_column = {column: list(codes) for column, codes in given.items()}
    by_column[name] = list(dict.fromkeys([*given.get(name, ()), *values]))
    return (Remedy(label, key, by_column, table=table.missing.table),)
