"""Numbers from text, with either decimal mark and any usual grouping of thousands."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.core.codes import Flags, Floats, Text, arrow, flags, holds, matches, series
from engine.core.table import Table
from engine.findings import Refusal, Remedy, error
from engine.language import format_number, quoted, tr

_BLANKS = " '’\u00a0\u202f\u2009"
_OTHER = {".": ",", ",": "."}
_TWO_READINGS = r"^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$"


def _pattern(mark: str) -> str:
    groups = f"[{_OTHER[mark]}{_BLANKS}]"
    # Groups of two before the last three are the South Asian way: 12,34,567.
    grouped = f"[1-9][0-9]{{0,2}}({groups}[0-9]{{3}})+|[1-9][0-9]?({groups}[0-9]{{2}})+{groups}[0-9]{{3}}"
    return f"^[-+]?(([0-9]+|{grouped})([{mark}][0-9]*)?|[{mark}][0-9]+)([eE][-+]?[0-9]{{1,3}})?$"


def _plain(values: Text, mark: str) -> Text:
    ungrouped = pc.replace_substring_regex(values, f"^[+]|[{_OTHER[mark]}{_BLANKS}]", "")
    return pc.replace_substring(ungrouped, mark, ".")


def looks_numeric(values: Text) -> Flags:
    return matches(values, _pattern(".")) | matches(values, _pattern(","))


def _marks_shown(values: Text) -> dict[str, int]:
    """For each mark, the first value that is a number only if that is the decimal mark."""
    point = matches(values, _pattern("."))
    comma = matches(values, _pattern(","))
    only = {".": point & ~comma, ",": comma & ~point}
    return {mark: int(rows.argmax()) for mark, rows in only.items() if rows.any()}


def _marks_elsewhere(table: Table) -> set[str]:
    marks: set[str] = set()
    for name in set(table.columns) - table.numeric:
        values = pc.unique(arrow(table.cells[name].head(5000)))
        values = values.filter(pc.not_equal(values, ""))
        # Codes such as 01.02 or 3.1.4 show nothing about the decimal mark.
        if looks_numeric(values).all() and not matches(values, "^0[0-9]").any():
            marks |= set(_marks_shown(values))
    return marks


def decimal_mark(table: Table, name: str) -> str:
    """The plan's mark; else the one that the column shows; else the one that the others show."""
    if name in table.numeric:
        return "."
    if table.decimal:
        return table.decimal
    values = arrow(table.cells[name])
    shown = _marks_shown(values)
    if len(shown) == 1:
        return next(iter(shown))
    doubtful = np.flatnonzero(matches(values, _TWO_READINGS))
    if not shown and not len(doubtful):
        return "."
    if not shown and len(marks := _marks_elsewhere(table)) == 1:
        return marks.pop()
    raise _undecided(table, name, list(shown.values()) or [int(doubtful[0])])


def _undecided(table: Table, name: str, rows: list[int]) -> Refusal:
    texts = [str(table.cells[name].iloc[row]) for row in rows]
    places = [f" ({table.places.name(row)})" if table.places.row[row] else "" for row in rows]
    cited = [quoted(text) + place for text, place in zip(texts, places, strict=True)]
    if len(rows) == 2:
        message = tr(
            "Column {name} has both a decimal point and a decimal comma: {one} and {other}.",
            name=quoted(name),
            one=cited[0],
            other=cited[1],
        )
        labels = {".": tr("The decimal mark is the point"), ",": tr("The decimal mark is the comma")}
    else:
        message = tr(
            "In column {name}, {value} is ambiguous: its mark may separate thousands or decimals.",
            name=quoted(name),
            value=cited[0],
        )
        whole = texts[0][:-4]
        part = texts[0][-3:]
        labels = {
            _OTHER[texts[0][-4]]: tr("Thousands: it is {number}", number=whole + part),
            texts[0][-4]: tr("Decimals: it is {whole} and {part}/1000", whole=whole, part=format_number(int(part))),
        }
    remedies = [Remedy(label, "decimal", mark) for mark, label in labels.items()]
    return Refusal(error("ambiguous_number", message, tr("Say which is meant."), table.where, (), remedies))


def read_numbers(table: Table, name: str) -> Floats:
    """NaN stands for a cell that is blank or no number."""
    values = arrow(table.cells[name])
    if not pc.all(pc.ascii_is_decimal(values)).as_py():
        mark = decimal_mark(table, name)
        values = pc.if_else(matches(values, _pattern(mark)), _plain(values, mark), None)
    numbers = np.array(values.cast(pa.float64()).to_numpy(zero_copy_only=False), dtype=float)
    numbers[np.isinf(numbers)] = np.nan
    return numbers


def with_plain_numbers(table: Table, names: Iterable[str]) -> Table:
    """Respell 1.234,5 as 1234.5 in columns of numbers, so that they sort and export as numbers."""
    cells = table.cells.copy(deep=False)
    settled = set(table.numeric)
    for name in names:
        values = arrow(table.cells[name])
        if name in table.numeric or not _all_numbers(values.slice(0, 50)):
            continue
        has_marks = any(holds(values, mark) for mark in f",{_BLANKS}")
        if not (has_marks or (holds(values, ".") and _may_group_by_points(table, values))):
            continue
        if not _all_numbers(distinct := pc.unique(values)):
            continue
        try:
            mark = decimal_mark(table, name)
        except Refusal:
            continue  # the text stays as typed; a step that needs the numbers asks then
        settled.add(name)
        if mark == "," or matches(distinct, f"[,{_BLANKS}]").any():
            plain = pc.if_else(matches(values, _pattern(mark)), _plain(values, mark), values)
            cells[name] = series(plain)
    return replace(table, cells=cells, numeric=frozenset(settled))


def _may_group_by_points(table: Table, values: Text) -> bool:
    return table.decimal == "," or "." not in _marks_shown(values.slice(0, 50))


def _all_numbers(values: Text) -> bool:
    return bool((looks_numeric(values) | matches(values, "^$")).all()) and not matches(values, "^0[0-9]").any()


def number_text(value: float) -> str:
    """8.0 is 8; anything else keeps every digit."""
    return str(int(value)) if float(value).is_integer() else np.format_float_positional(value)


def number_texts(values: Floats) -> Text:
    """Many at once, with NaN as a blank."""
    texts = pa.array(values + 0.0, from_pandas=True).cast(pa.large_string()).fill_null("")
    if not holds(texts, "e"):
        return texts
    has_power = pc.match_substring(texts, "e")
    plain = [number_text(value) for value in values[flags(has_power)].tolist()]
    return pc.replace_with_mask(texts, has_power, pa.array(plain, pa.large_string()))
