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
        table = sheet.table.head(MOST_ROWS)
        columns = []
        for name in names:
            if sheet.is_number(name):
                places = sheet.places(name)
                values = table[name].to_numpy(float, na_value=math.nan).tolist()
                columns.append(
                    ["" if math.isnan(v) else format_number(v, sheet.places_of(name, v, places)) for v in values]
                )
            else:
                columns.append(
                    [format_date(v) if name in sheet.dates else v if isinstance(v, str) else "" for v in table[name]]
                )
        rows = [list(row) for row in zip(*columns, strict=True)]
        strong = sheet.strong_rows
        if len(table) < len(sheet.table):
            caption += tr(
                " (the first {n} of {all} rows)", n=format_number(len(table)), all=format_number(len(sheet.table))
            )
        if sheet.summed:
            totals = [
                format_number(sheet.table[name].sum(), sheet.places(name)) if name in sheet.summed else ""
                for name in names
            ]
            rows, strong = [*rows, [totals[0] or tr("Total"), *totals[1:]]], strong | {len(rows)}
        return cls(caption, [sheet.heading(name) for name in names], rows, list(map(sheet.is_number, names)), strong)


@dataclass(frozen=True)
class Picture:
    caption: str
    png: bytes
    height: int

    @classmethod
    def of(cls, chart: Chart, caption: str, rows: int = 0) -> "Picture":
        """Tall enough to name each of its rows, if a page has the room."""
        height = wanted if (wanted := 90 + _ROW_HEIGHT * rows) in _HEIGHTS else _HEIGHTS.start
        return cls(caption, render(chart, Colours(), PICTURE_WIDTH, height, 2), height)


ReportPart = Heading | Formula | ReportTable | Picture | str


@dataclass(frozen=True)
class Report:
    title: str
    subtitle: str
    parts: tuple[ReportPart, ...]
    paper: Paper
