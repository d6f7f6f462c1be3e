"""Reading Stata and SPSS files, whose variables and values can have labels."""

import io
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date, time
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from engine.core.codes import Text
from engine.core.numbers import number_text
from engine.tables.grid import Grid, clean_text
from engine.tables.kinds import Kind, kind_of
from engine.tables.source import Source, check_extent
from engine.tables.unreadable import damaged

_ZERO_PADDED_FORMAT = r"%0(\d+)(?:\.0)?[fg]|N(\d+)(?:\.0)?"  # Stata's %04.0f, or SPSS's N4


def _read(source: Source, kind: Kind, encoding: str | None, only_metadata: bool) -> tuple[Any, Any]:
    """The data and the metadata, as pyreadstat gives them."""
    import pyreadstat

    readers: dict[Kind, Any] = {"dta": pyreadstat.read_dta, "sav": pyreadstat.read_sav}
    data, metadata = readers[kind](
        io.BytesIO(source.data), metadataonly=only_metadata, encoding=encoding, user_missing=True, output_format="dict"
    )
    return data, metadata


def read_labelled(source: Source, kind: Kind, encoding: str | None) -> Grid:
    """A labelled value is read as its label. The codes are kept too, so that a plan can use either.

    So are the values that the file declares missing, because one may be a result code.
    """
    import pyreadstat

    try:
        _, metadata = _read(source, kind, encoding, only_metadata=True)
        check_extent(metadata.number_rows or 0, metadata.number_columns or 0, source.name)
        data, metadata = _read(source, kind, encoding, only_metadata=False)
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError, OverflowError):
        raise damaged(source) from None
    columns = []
    numeric = set()
    label_codes = {}
    declared_missing = {}
    for index, name in enumerate(list(data)):
        variable = _variable(name, data.pop(name), metadata)
        columns.append(variable.cells)
        if variable.code_of_label:
            label_codes[index] = variable.code_of_label
        elif variable.is_numeric:
            numeric.add(index)
        if variable.missing:
            declared_missing[index] = variable.missing
    return Grid(
        source.name,
        columns,
        numeric=frozenset(numeric),
        label_codes=label_codes,
        has_variable_names=True,
        declared_missing=declared_missing,
    )


class _Variable(NamedTuple):
    cells: Text  # its name, followed by its values as Stata or SPSS shows them
    code_of_label: dict[str, str]
    is_numeric: bool
    missing: frozenset[str]  # the cells that the file declares missing


def _variable(name: str, values: Any, metadata: Any) -> _Variable:
    storage = metadata.readstat_variable_types.get(name)
    digits = _padded_digits(metadata.original_variable_types.get(name) or "")
    is_text = storage == "string"
    value_labels = metadata.variable_value_labels.get(name, {})
    labels = _distinct_labels({_untagged(code, is_text): label for code, label in value_labels.items()})
    value_of_row, distinct_values = pd.factorize(_as_array(values, is_text))
    distinct_values = distinct_values.tolist()
    texts = []
    for value in distinct_values:
        code = _value_text(_untagged(value, is_text), is_float32=storage == "float")
        padded_code = code.zfill(digits) if code.isdigit() else code
        texts.append(labels.get(code, padded_code))
    # A blank has the index -1, so adding 2 leads it to the empty text.
    choices = clean_text(pa.array([name, "", *texts], pa.large_string()))
    ranges = metadata.missing_ranges.get(name, ())
    missing = []
    if ranges or name in metadata.missing_user_values:
        missing = [index + 2 for index, value in enumerate(distinct_values) if _is_declared(value, ranges, is_text)]
    return _Variable(
        cells=choices.take(np.concatenate([[0], value_of_row + 2])),
        code_of_label={label: code for code, label in labels.items()},
        is_numeric=not is_text and not any(isinstance(value, date | time) for value in distinct_values),
        missing=frozenset(choices[index].as_py() for index in missing) - {""},
    )


def _as_array(values: Sequence[Any], is_text: bool) -> NDArray[Any]:
    """Of numbers if it can be, because they are far quicker to tell apart."""
    if not is_text:
        with suppress(TypeError, ValueError):  # a date, or a missing value such as .a
            return np.array(values, dtype=float)
    return np.array(values, dtype=object)


def _untagged(value: object, is_text: bool) -> object:
    """pyreadstat gives Stata's missing value .a as the letter a."""
    return f".{value}" if isinstance(value, str) and not is_text else value


def _is_declared(value: Any, ranges: Sequence[Mapping[str, Any]], is_text: bool) -> bool:
    """Whether it is one of Stata's .a to .z, or lies in a range that SPSS declares missing."""
    if isinstance(value, str) and not is_text:
        return True
    for limits in ranges:
        with suppress(TypeError):  # a date cannot be compared with a number
            if limits["lo"] <= value <= limits["hi"]:
                return True
    return False


def _padded_digits(display_format: str) -> int:
    """The width to which a format pads a code with zeros, or 0 if it does not."""
    padding = re.fullmatch(_ZERO_PADDED_FORMAT, display_format)
    return int(padding[1] or padding[2]) if padding else 0


def _value_text(value: object, is_float32: bool = False) -> str:
    if not isinstance(value, int | float | np.number):
        return str(value)
    if is_float32 and not float(value).is_integer():
        # Stata's float holds 0.1 as 0.10000000149. The shortest text for a float32 is 0.1 again.
        return number_text(float(str(np.float32(value))))
    return number_text(float(value))


def _distinct_labels(value_labels: dict[Any, str]) -> dict[str, str]:
    """The label of each code. Where two codes share a label, the code is added, so that they stay two values."""
    labels = {_value_text(code): label.strip() for code, label in value_labels.items() if label.strip()}
    counts = Counter(labels.values())
    for code, label in labels.items():
        if counts[label] > 1:
            labels[code] = f"{label} ({code})"
    return labels


def variable_labels(source: Source, encoding: str | None) -> dict[str, str]:
    """By the variables' names. Only Stata and SPSS files have any."""
    kind = kind_of(source)
    if kind not in ("dta", "sav"):
        return {}
    _, metadata = _read(source, kind, encoding, only_metadata=True)
    return {name: label for name, label in metadata.column_names_to_labels.items() if label}
