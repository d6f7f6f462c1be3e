"""Stata and SPSS files, in and out."""

import io
import re
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from engine.core.numbers import number_text
from engine.tables.grid import Grid, clean_text
from engine.tables.kinds import Kind, damaged, kind_of
from engine.tables.source import Source, check_extent

_RESERVED = set(
    "all and by byte double eq float ge gt if in int le long lt ne not or strl to using with".split()  # noqa: SIM905
)


def read_labelled(source: Source, kind: Kind, encoding: str | None) -> Grid:
    """A labelled value reads as its label; the codes are kept for matching."""
    import pyreadstat

    read = pyreadstat.read_dta if kind == "dta" else pyreadstat.read_sav
    try:
        _, about = read(io.BytesIO(source.data), metadataonly=True, encoding=encoding)
        check_extent(about.number_rows or 0, about.number_columns or 0, source.name)
        data, about = read(io.BytesIO(source.data), encoding=encoding)
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError, OverflowError):
        raise damaged(source) from None
    columns = []
    numeric = set()
    label_codes = {}
    for index, name in enumerate(data.columns):
        single = about.readstat_variable_types.get(name) == "float"
        labels = _labels(about.variable_value_labels.get(name, {}))
        width = re.fullmatch(r"%0(\d+)(?:\.0)?[fg]|N(\d+)(?:\.0)?", about.original_variable_types.get(name) or "")
        rank, values = pd.factorize(data[name])
        codes = [_text(value, single) for value in values]
        if width:
            codes = [code.zfill(int(width[1] or width[2])) if code.isdigit() else code for code in codes]
        texts = [labels.get(_text(value, single), code) for value, code in zip(values, codes, strict=True)]
        cells = pa.array([name, "", *texts], pa.large_string()).take(np.concatenate([[0], rank + 2]))
        columns.append(clean_text(cells))
        if labels:
            label_codes[index] = {label: code for code, label in labels.items()}
        elif pd.api.types.is_numeric_dtype(data[name]):
            numeric.add(index)
    return Grid(source.name, columns, numeric=frozenset(numeric), label_codes=label_codes, named=True)


def _text(value: Any, single: bool = False) -> str:
    if not isinstance(value, int | float | np.number):
        return str(value)
    # Stata's float holds 0.1 as 0.10000000149.
    is_short = single and not float(value).is_integer()
    return number_text(float(str(np.float32(value))) if is_short else float(value))


def _labels(by_code: dict[Any, str]) -> dict[str, str]:
    """Two codes with one label stay two values."""
    labels = {_text(code): label.strip() for code, label in by_code.items() if label.strip()}
    counts = pd.Series(list(labels.values()), dtype="str").value_counts()
    return {code: f"{label} ({code})" if counts[label] > 1 else label for code, label in labels.items()}


def variable_labels(source: Source, encoding: str | None) -> dict[str, str]:
    """Nothing for a file that is neither Stata's nor SPSS's."""
    import pyreadstat

    if (kind := kind_of(source)) not in ("dta", "sav"):
        return {}
    read = pyreadstat.read_dta if kind == "dta" else pyreadstat.read_sav
    labels = read(io.BytesIO(source.data), metadataonly=True, encoding=encoding)[1].column_names_to_labels
    return {name: label for name, label in labels.items() if label}


def write_labelled(
    table: pd.DataFrame,
    path: Path,
    kind: str,
    labels: Mapping[str, str] | None = None,
    value_labels: Mapping[str, Mapping[float, str]] | None = None,
) -> None:
    """Headers that are no legal variable names are kept as the variables' labels."""
    import pyreadstat

    names = list[str]()
    taken = set[str]()
    for header in table.columns:
        plain = unicodedata.normalize("NFKD", header).encode("ascii", "ignore").decode()
        stem = re.sub(r"\W+", "_", plain).strip("_")[:28].rstrip("_")
        if not stem[:1].isalpha() or stem.lower() in _RESERVED:
            stem = "v" + stem
        choices = (stem + f"_{n}" * (n > 1) for n in range(1, len(names) + 3))
        names.append(next(name for name in choices if name.lower() not in taken))
        taken.add(names[-1].lower())
    table = table.astype({name: float for name, kind in table.dtypes.items() if pd.api.types.is_bool_dtype(kind)})
    write = pyreadstat.write_dta if kind == "dta" else pyreadstat.write_sav
    try:
        write(
            table.set_axis(names, axis=1),
            str(path),
            column_labels=[(labels or {}).get(header, header)[:80] for header in table.columns],
            variable_value_labels={
                names[list(table.columns).index(header)]: {int(code): text for code, text in own.items()}
                for header, own in (value_labels or {}).items()
            },
        )
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError) as fault:
        raise OSError(0, str(fault)) from None
