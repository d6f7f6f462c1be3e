"""Short ways to state inputs and plans."""

import io
from pathlib import Path

import openpyxl
import pytest
from msgspec import convert

from engine.findings import Refusal
from engine.plan.base import TableSettings
from engine.plan.settings import Plan
from engine.project.plan_file import run_everything
from engine.steps.survey import Survey
from engine.tables.reader import read_table
from engine.tables.source import Source

ROOT = Path(__file__).parents[1]
FIXTURES = ROOT / "tests" / "fixtures"
FIVE_UNITS = "ea,hh\nA,510\nB,270\nC,100\nD,90\nE,60\n"


def as_source(content, name="frame.csv"):
    return Source.of(name, content.encode() if isinstance(content, str) else content)


def csv_of(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


def workbook(rows, change=lambda sheet: None, **more_sheets):
    book = openpyxl.Workbook()
    book.active.title = "First"
    for name, content in {"First": rows, **more_sheets}.items():
        sheet = book[name] if name in book else book.create_sheet(name)
        for row in content:
            sheet.append(row)
    change(book["First"])
    book.save(content := io.BytesIO())
    return content.getvalue()


def read(content, name="frame.csv", wanted=(), **settings):
    table = convert({"file": name, **settings}, TableSettings)
    return read_table(table, {name: as_source(content, name)}, others=wanted)


def cells(table):
    return [table.columns, *table.cells.to_numpy().tolist()]


def run(content, frame=None, totals=None, name="frame.csv", take=10, files=None, **plan):
    """A survey with every step run. The frame's id is `ea` and its size `hh`, unless stated."""
    if totals is None:
        plan["frame"] = {"file": name, "id": ["ea"], "size": "hh", **(frame or {})}
    else:
        plan["totals"] = {"file": name, "size": "hh", **totals}
    sources = {file: as_source(data, file) for file, data in {name: content, **(files or {})}.items()}
    return run_everything(Survey(convert({"seed": 1, "design": {"take": take}, **plan}, Plan), sources))


def level(*by, method="proportional", **settings):
    return {"by": by, "method": method, **settings}


def refused(code, work, *arguments, **keywords):
    """The finding with which the work is refused."""
    with pytest.raises(Refusal) as caught:
        work(*arguments, **keywords)
    assert code in caught.value.codes, caught.value
    return next(finding for finding in caught.value.findings if finding.code == code)


def codes(outcome):
    return [finding.code for finding in outcome.findings]


def column(table, key, value):
    return dict(zip(table[key], table[value], strict=True))
