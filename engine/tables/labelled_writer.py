"""Writing Stata and SPSS files, with their data dictionary."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from engine.core.names import output_names
from engine.tables.conversion import converted, split_letters
from engine.tables.dictionary import Code, DictionaryVariable, ExportedColumn
from engine.tables.variable_names import variable_names, within_bytes

_STATA_RELEASE = 14  # its format is 118. Release 15 would give 119, which only Stata/MP opens.
_STATA_NAME_BYTES = 129
_LONGEST_STATA_LABEL = 80  # in characters
_STATA_CODES = range(-2_147_483_647, 2_147_483_621)  # those that can have a label
_LONGEST_SPSS_LABEL = 255  # in bytes
_LONGEST_SPSS_VALUE_LABEL = 120


def write_labelled(
    table: pd.DataFrame,
    path: Path,
    kind: str,
    labels: Mapping[str, str] | None = None,
    dictionary: Mapping[str, DictionaryVariable] | None = None,
) -> None:
    """`kind` is dta or sav. The `labels` are for the columns that are not in the `dictionary`.

    A column without a label gets its header as one, because its name may have to change.
    """
    import pyreadstat

    dictionary = dictionary or {}
    columns = {}
    for header in table.columns:
        values = table[header]
        if pd.api.types.is_bool_dtype(values):
            values = values.astype(float)
        variable = dictionary.get(header) or DictionaryVariable(label=(labels or {}).get(header, header))
        columns[header] = converted(ExportedColumn(values, variable), kind)
    if kind == "dta":
        columns = _with_label_columns(columns)

    native = {header for header, variable in dictionary.items() if variable.kind == kind}
    named = {}
    for name, (header, column) in zip(variable_names(list(columns), kind, native), columns.items(), strict=True):
        if name != header and not column.variable.label:
            column = ExportedColumn(column.values, replace(column.variable, label=header))
        named[name] = column
    try:
        if kind == "dta":
            _write_stata(named, path)
        else:
            pyreadstat.write_sav(_data(named), str(path), **_spss_dictionary(named))
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError) as fault:
        raise OSError(0, str(fault)) from None


def _data(columns: Mapping[str, ExportedColumn]) -> pd.DataFrame:
    return pd.DataFrame({name: column.values for name, column in columns.items()}, copy=False)


def _write_stata(columns: Mapping[str, ExportedColumn], path: Path) -> None:
    """The file is written with short stand-ins for the names, and then the real names are put in their place.

    pyreadstat names a variable's set of labels by adding a number to its name. That is too long for a name of 32
    characters, and it can give the sets of q1 and q11 the same name.
    """
    import pyreadstat

    stand_ins = {f"v{number}_{name[:18]}_": column for number, (name, column) in enumerate(columns.items(), 1)}
    pyreadstat.write_dta(_data(stand_ins), str(path), version=_STATA_RELEASE, **_stata_dictionary(stand_ins))
    with path.open("r+b") as file:
        start = file.read(1000 + 2 * len(columns))  # the header, the map, and two bytes for each variable's type
        file.seek(start.index(b"<varnames>") + len(b"<varnames>"))
        file.write(b"".join(name.encode().ljust(_STATA_NAME_BYTES, b"\0") for name in columns))


def _with_label_columns(columns: Mapping[str, ExportedColumn]) -> dict[str, ExportedColumn]:
    """Stata labels only whole numbers. Other codes stay as they are, and their labels go into a column beside them."""
    extended = {}
    for header, column in columns.items():
        variable = column.variable
        labels = {code: label for code, label in variable.value_labels.items() if _stata_can_label(column, code)}
        extended[header] = ExportedColumn(column.values, replace(variable, value_labels=labels))
        if len(labels) < len(variable.value_labels):
            [label_header] = output_names([f"{header}_label"], [*columns, *extended]).values()
            texts = column.values.map(dict(variable.value_labels)).fillna("").astype("str")
            extended[label_header] = ExportedColumn(texts, DictionaryVariable(label=variable.label))
    return extended


def _stata_can_label(column: ExportedColumn, code: Code) -> bool:
    if column.is_text:
        return False
    return isinstance(code, str) or (float(code).is_integer() and int(code) in _STATA_CODES)


def _stata_dictionary(columns: Mapping[str, ExportedColumn]) -> dict[str, Any]:
    value_labels = {}
    missing_letters = {}
    for name, column in columns.items():
        variable = column.variable
        if variable.value_labels:
            value_labels[name] = {
                code if isinstance(code, str) else int(code): label for code, label in variable.value_labels.items()
            }
        if variable.kind and not column.is_text:
            _, letters = split_letters(column.values)
            if used_letters := {*letters, *(code for code in variable.value_labels if isinstance(code, str))}:
                missing_letters[name] = sorted(used_letters)
    return {
        "column_labels": [column.variable.label[:_LONGEST_STATA_LABEL] or None for column in columns.values()],
        "variable_value_labels": value_labels,
        "missing_user_values": missing_letters,
        "variable_format": _number_formats(columns),
    }


def _spss_dictionary(columns: Mapping[str, ExportedColumn]) -> dict[str, Any]:
    labels = []
    value_labels = {}
    missing_ranges = {}
    for name, column in columns.items():
        variable = column.variable
        labels.append(within_bytes(variable.label, _LONGEST_SPSS_LABEL) or None)
        if variable.value_labels:
            value_labels[name] = {
                code: within_bytes(label, _LONGEST_SPSS_VALUE_LABEL) for code, label in variable.value_labels.items()
            }
        if variable.missing_ranges:
            missing_ranges[name] = [
                low if low == high else {"lo": low, "hi": high} for low, high in variable.missing_ranges
            ]
    return {
        "column_labels": labels,
        "variable_value_labels": value_labels,
        "missing_ranges": missing_ranges,
        "variable_format": _number_formats(columns),
        "variable_measure": {name: column.variable.measure for name, column in columns.items()},
    }


def _number_formats(columns: Mapping[str, ExportedColumn]) -> dict[str, str]:
    """The format of a text follows from its longest value."""
    return {
        name: column.variable.display_format
        for name, column in columns.items()
        if column.variable.display_format and not column.is_text
    }
