"""The data dictionary of Stata and SPSS files, with the values as the files store them."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from engine.core.names import find_column
from engine.core.table import Table
from engine.tables.kinds import kind_of
from engine.tables.source import Source

Code = float | str  # among numbers, a letter is one of Stata's missing values .a to .z


@dataclass(frozen=True, kw_only=True)
class DictionaryVariable:
    """One entry of a data dictionary."""

    label: str = ""
    value_labels: Mapping[Code, str] = field(default_factory=dict)
    missing_ranges: Sequence[tuple[Code, Code]] = ()  # SPSS's missing codes; a single code is both ends of its range
    display_format: str = ""  # it also says whether the numbers are dates
    measure: str = "unknown"  # SPSS's level of measurement
    kind: str = ""  # dta or sav, if the entry is in the terms of that format


@dataclass(frozen=True, eq=False)
class ExportedColumn:
    values: "pd.Series[Any]"  # of floats, or of text, or of objects if there are letters among the numbers
    variable: DictionaryVariable

    @property
    def is_text(self) -> bool:
        return isinstance(self.values.dtype, pd.StringDtype)


def stored_columns(table: Table, sources: Sequence[Source], encoding: str | None) -> dict[str, ExportedColumn]:
    """The table's columns as its files store them, if these are all Stata files or all SPSS files.

    A column is left out if stacked files define it in ways that contradict each other.
    """
    kinds = {kind_of(source) for source in sources}
    if kinds not in ({"dta"}, {"sav"}):
        return {}
    [kind] = kinds
    headers = set(table.columns)
    part_of_row = table.places.part
    pieces: dict[str, list[ExportedColumn]] = {}
    for part, source in enumerate(sources):
        rows = np.flatnonzero(part_of_row == part)
        rows_in_file = table.places.row[rows] - 1
        for name, column in _read_columns(source, kind, encoding).items():
            if header := find_column(name, headers):
                values = column.values.take(rows_in_file).set_axis(rows)
                pieces.setdefault(header, []).append(ExportedColumn(values, column.variable))
    return {header: _stacked(columns, len(table)) for header, columns in pieces.items() if _agree(columns)}


def _read_columns(source: Source, kind: str, encoding: str | None) -> dict[str, ExportedColumn]:
    import pyreadstat

    readers: dict[str, Any] = {"dta": pyreadstat.read_dta, "sav": pyreadstat.read_sav}
    data, metadata = readers[kind](
        io.BytesIO(source.data),
        encoding=encoding,
        user_missing=True,
        disable_datetime_conversion=True,
        output_format="dict",
    )
    columns = {}
    for name in list(data):
        variable = DictionaryVariable(
            label=metadata.column_names_to_labels.get(name) or "",
            value_labels=metadata.variable_value_labels.get(name, {}),
            missing_ranges=[(limits["lo"], limits["hi"]) for limits in metadata.missing_ranges.get(name, ())],
            display_format=metadata.original_variable_types.get(name) or "",
            measure=metadata.variable_measure.get(name, "unknown"),
            kind=kind,
        )
        values: pd.Series[Any]
        if metadata.readstat_variable_types.get(name) == "string":
            values = pd.Series(data.pop(name), dtype="str").fillna("")
        else:
            values = pd.Series(data.pop(name), dtype=object if name in metadata.missing_user_values else float)
        columns[name] = ExportedColumn(values, variable)
    return columns


def _agree(columns: Sequence[ExportedColumn]) -> bool:
    """Whether a stored value means the same in all of the files."""
    first = columns[0]
    labels: dict[Code, str] = {}
    for column in columns:
        variable = column.variable
        if column.is_text != first.is_text or variable.missing_ranges != first.variable.missing_ranges:
            return False
        if _time_unit(variable) != _time_unit(first.variable):
            return False
        if any(labels.setdefault(code, label) != label for code, label in variable.value_labels.items()):
            return False
    return True


def _time_unit(variable: DictionaryVariable) -> str:
    """Stata counts days or milliseconds, as its format says."""
    return variable.display_format[:3] if variable.display_format.startswith("%t") else ""


def _stacked(columns: Sequence[ExportedColumn], rows: int) -> ExportedColumn:
    values = pd.concat([column.values for column in columns]).reindex(range(rows))
    if columns[0].is_text:
        values = values.fillna("")
    labels = {code: label for column in columns for code, label in column.variable.value_labels.items()}
    return ExportedColumn(values, replace(columns[0].variable, value_labels=labels))
