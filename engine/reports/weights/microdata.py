"""The survey's own columns for a merged export, in the types that the format has."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from engine.core.codes import PLAIN_NUMBER, arrow, matches
from engine.core.missing import marks_in
from engine.core.numbers import with_plain_numbers
from engine.core.table import Table
from engine.plan.weights import SurveySettings
from engine.steps.weights import read_microdata
from engine.tables.conversion import STATA_EPOCH
from engine.tables.dictionary import Code, DictionaryVariable, ExportedColumn, stored_columns
from engine.tables.labelled import variable_labels
from engine.tables.source import Sources
from engine.tables.text_numbers import as_numbers

_DATE = r"^$|^[0-9]{4}-[0-9]{2}-[0-9]{2}$"
_DATE_AND_TIME = r"^$|^[0-9]{4}-[0-9]{2}-[0-9]{2}([ T][0-9]{2}:[0-9]{2}(:[0-9]{2})?)?$"
_FIRST_EXCEL_YEAR = 1900


def microdata_columns(settings: SurveySettings, sources: Sources, file_format: str) -> dict[str, ExportedColumn]:
    """Between Stata and SPSS files the values go as they are stored. Otherwise their types follow from their text."""
    microdata = read_microdata(settings, sources)
    if file_format == "csv":
        return {name: ExportedColumn(microdata.cells[name], DictionaryVariable()) for name in microdata.columns}
    files = [sources[file] for file in settings.files]
    stored = stored_columns(microdata, files, settings.encoding)
    labels = variable_labels(files[0], settings.encoding)
    columns = {}
    for name in microdata.columns:
        variable = DictionaryVariable(label=labels.get(name, name))
        if name in stored and file_format != "xlsx":
            columns[name] = stored[name]
        elif name in stored and stored[name].is_text:
            columns[name] = ExportedColumn(microdata.cells[name], variable)
        elif (times := _as_times(microdata.cells[name])) is not None:
            columns[name] = _time_column(microdata.cells[name], times, variable.label, file_format)
        elif file_format != "xlsx" and _has_whole_codes(microdata.label_codes.get(name, {})):
            columns[name] = _coded_column(microdata, name, variable.label)
        else:
            columns[name] = ExportedColumn(_numbers_or_text(microdata, name), variable)
    return columns


def _as_times(cells: "pd.Series[str]") -> "pd.Series[pd.Timestamp] | None":
    """None unless every cell that is filled holds a real date."""
    is_filled = cells != ""
    if not is_filled.any() or not matches(arrow(cells), _DATE_AND_TIME).all():
        return None
    times = pd.to_datetime(cells.mask(~is_filled), format="ISO8601", errors="coerce")
    return times if (times.notna() == is_filled).all() else None


def _time_column(
    cells: "pd.Series[str]", times: "pd.Series[pd.Timestamp]", label: str, file_format: str
) -> ExportedColumn:
    is_date = matches(arrow(cells), _DATE).all()
    if file_format != "xlsx":
        counts = (times - STATA_EPOCH) / np.timedelta64(1, "D" if is_date else "ms")
        return ExportedColumn(
            counts, DictionaryVariable(label=label, display_format="%td" if is_date else "%tc", kind="dta")
        )
    if times.min().year < _FIRST_EXCEL_YEAR:
        return ExportedColumn(cells, DictionaryVariable(label=label))
    values = times.dt.date if is_date else times
    return ExportedColumn(values.astype(object).where(times.notna(), None), DictionaryVariable(label=label))


def _has_whole_codes(code_of_label: Mapping[str, str]) -> bool:
    return bool(code_of_label) and all(code.removeprefix("-").isdigit() for code in code_of_label.values())


def _coded_column(microdata: Table, name: str, label: str) -> ExportedColumn:
    """For stacked files that label a column differently, and whose labels the reader has reconciled."""
    code_of_label = microdata.label_codes[name]
    codes = microdata.cells[name].replace(dict(code_of_label))
    if not matches(arrow(codes), f"^$|{PLAIN_NUMBER}").all():
        return ExportedColumn(microdata.cells[name], DictionaryVariable(label=label))
    value_labels: dict[Code, str] = {float(code): text for text, code in code_of_label.items()}
    return ExportedColumn(
        codes.mask(codes == "").astype(float), DictionaryVariable(label=label, value_labels=value_labels)
    )


def _numbers_or_text(microdata: Table, name: str) -> "pd.Series[Any]":
    """Among numbers, a mark such as NA becomes the format's own missing value."""
    cells = microdata.cells[name]
    is_stored_as_number = name in microdata.numeric
    numbers = as_numbers(cells, may_be_codes=not is_stored_as_number)
    if numbers is None:
        unmarked = microdata.with_column(name, cells.mask(cells.isin(marks_in(microdata, name)), ""))
        plain = with_plain_numbers(unmarked, [name]).cells[name]
        if (plain != "").any():
            numbers = as_numbers(plain, may_be_codes=not is_stored_as_number)
    return cells if numbers is None else numbers
