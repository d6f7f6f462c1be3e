"""A report of headings, paragraphs, tables and pictures, as data."""

import math
from dataclasses import dataclass

from engine.language import format_date, format_number, tr
from engine.plan.sample import Paper
from engine.reports.charts import Chart, Colours, render
from engine.tables.sheet import Sheet

MOST_ROWS = 300
PICTURE_WIDTH = 620
_HEIGHTS = range(300, 880)
_ROW_HEIGHT = 12  # pixels at 96 an inch


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Formula:
    text: str


@dataclass(frozen=True)
class ReportTable:
    caption: str
    headings: list[str]
    rows: list[list[str]]
    is_number: list[bool]
    strong_rows: frozenset[int]

    @classmethod
    def of(cls, sheet: Sheet, caption: str) -> "ReportTable":
        names = list(sheet.table.columns)
        columns = [_texts(sheet, name) for name in names]
        rows = [list(row) for row in zip(*columns, strict=True)]
        strong_rows = sheet.strong_rows
        if len(sheet.table) > MOST_ROWS:
            caption += tr(
                " (the first {n} of {all} rows)", n=format_number(MOST_ROWS), all=format_number(len(sheet.table))
            )
        if sheet.summed:
            strong_rows |= {len(rows)}
            rows.append(_totals_row(sheet))
        return cls(
            caption=caption,
            headings=[sheet.heading(name) for name in names],
            rows=rows,
            is_number=[sheet.is_number(name) for name in names],
            strong_rows=strong_rows,
        )


def _texts(sheet: Sheet, name: str) -> list[str]:
    """A column as the report prints it."""
    column = sheet.table[name].head(MOST_ROWS)
    if sheet.is_number(name):
        places = sheet.places(name)
        numbers = column.to_numpy(float, na_value=math.nan).tolist()
        return [
            "" if math.isnan(number) else format_number(number, sheet.decimals_of_value(name, number, places))
            for number in numbers
        ]
    if name in sheet.dates:
        return [format_date(day) for day in column]
    return [text if isinstance(text, str) else "" for text in column]


def _totals_row(sheet: Sheet) -> list[str]:
    totals = [
        format_number(sheet.table[name].sum(), sheet.places(name)) if name in sheet.summed else ""
        for name in sheet.table.columns
    ]
    return [totals[0] or tr("Total"), *totals[1:]]


@dataclass(frozen=True)
class Picture:
    caption: str
    png: bytes
    height: int

    @classmethod
    def of(cls, chart: Chart, caption: str, rows: int = 0) -> "Picture":
        """Tall enough to name each of its rows, if a page has the room."""
        height = 90 + _ROW_HEIGHT * rows
        if height not in _HEIGHTS:
            height = _HEIGHTS.start
        return cls(caption, render(chart, Colours(), width=PICTURE_WIDTH, height=height, scale=2), height)


ReportPart = Heading | Formula | ReportTable | Picture | str


@dataclass(frozen=True)
class Report:
    title: str
    subtitle: str
    parts: tuple[ReportPart, ...]
    paper: Paper
