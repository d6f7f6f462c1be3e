import csv
import errno
import os
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from engine.plan.base import TableSettings
from engine.tables.reader import read_whole
from engine.tables.saving import save_files
from engine.tables.sheet import Sheet
from engine.tables.text_writer import clipboard_texts, write_csv
from engine.tables.view import RowView
from engine.tables.xlsx_writer import write_workbook
from tests.helpers import as_source, refused

RISKY = ["=1+1", "+cmd", "-2+3", "@SUM(A1)", "#N/A", "<b>x</b>", "-5", "0101"]


def test_text_is_never_a_formula_in_csv(tmp_path):
    path = tmp_path / "t.csv"
    write_csv(pd.DataFrame({"=head": RISKY, "n": [-1 / 3, 2.0] * 4}), path)
    rows = list(csv.reader(path.read_text(encoding="utf-8").splitlines()))
    assert [row[0] for row in rows] == ["'=head", "'=1+1", "'+cmd", "'-2+3", "'@SUM(A1)", *RISKY[4:]]
    assert (float(rows[1][1]), rows[2][1]) == (-1 / 3, "2")


def test_text_is_never_a_formula_in_a_workbook(tmp_path):
    path = tmp_path / "t.xlsx"
    write_workbook([Sheet("a/b", pd.DataFrame({"=head": [*RISKY, "bell\a"]}))], path, title="R&D")
    sheet = openpyxl.load_workbook(path).active
    assert [(cell.value, cell.data_type) for cell in sheet["A"]] == [(text, "s") for text in ["=head", *RISKY, "bell "]]


def test_text_is_never_a_formula_or_markup_on_the_clipboard():
    plain, html = clipboard_texts(pd.DataFrame({"name": ["=1+1", "<b>x</b>", "a\tb"]}), header=True)
    assert plain == "name\n'=1+1\n<b>x</b>\na b\n"
    assert "&lt;b&gt;" in html and "<b>" not in html


@pytest.mark.parametrize(
    ("number", "code"),
    [
        (errno.ENOSPC, "disk_full"),
        (errno.EROFS, "read_only"),
        (errno.ENAMETOOLONG, "path_too_long"),
        (errno.EIO, "cannot_write"),
    ],
)
def test_a_failed_write_changes_nothing(tmp_path, number, code):
    def fail(path):
        path.write_text("half")
        raise OSError(number, os.strerror(number))

    old = tmp_path / "old.csv"
    old.write_text("old")
    failing = tmp_path / "made" / "second.csv"
    finding = refused(code, save_files, {old: lambda path: path.write_text("new"), failing: fail})
    assert finding.where == str(failing)
    assert list(tmp_path.iterdir()) == [old]
    assert old.read_text() == "old"


def test_a_workbook_that_excel_holds_is_named(tmp_path, monkeypatch):
    path = tmp_path / "sample.xlsx"
    path.write_text("old")
    opening = Path.open

    def as_on_windows(self, mode="r", *more, **keywords):
        if self == path and "+" in mode:
            raise PermissionError(errno.EACCES, "Permission denied")
        return opening(self, mode, *more, **keywords)

    monkeypatch.setattr(Path, "open", as_on_windows)
    assert "Excel" in refused("file_in_use", save_files, {path: lambda temporary: temporary.write_text("new")}).message
    assert path.read_text() == "old"


@pytest.mark.skipif(os.name == "nt", reason="Windows locks the file itself")
def test_a_workbook_with_an_owner_marker_is_not_replaced(tmp_path):
    for name in ("sample.xlsx", "~$sample.xlsx"):
        (tmp_path / name).write_text("old")
    refused("file_in_use", save_files, {tmp_path / "sample.xlsx": lambda temporary: temporary.write_text("new")})


def test_a_view_sorts_filters_and_totals():
    view = RowView(pd.DataFrame({"ea": ["10", "9", "11"], "place": ["Élan", "Bel", "Oak"], "hh": [1.0, 20.0, 300.0]}))
    view.sort("ea", descending=True)
    assert view.rows.tolist() == [2, 0, 1]
    view.filter("L")
    assert (view.rows.tolist(), view.total("hh")) == ([0, 1], 21)
    view.filter("0", "hh")
    assert view.rows.tolist() == [2, 1]


def test_colliding_sheet_names_stay_within_31_characters(tmp_path):
    table = pd.DataFrame({"a": [1]})
    write_workbook([Sheet(name, table) for name in ("x" * 40, "X" * 35, "x" * 31, "a\uffff")], tmp_path / "t.xlsx")
    names = openpyxl.load_workbook(tmp_path / "t.xlsx").sheetnames
    assert names == ["x" * 31, "X" * 27 + " (2)", "x" * 27 + " (3)", "a "]


def test_a_workbook_takes_any_text(tmp_path):
    texts = ["a\uffffb", "a\ufffeb", "_x0041_", "_x0041_x0042_"]
    write_workbook([Sheet("_x0041_", pd.DataFrame({"_x0042_": texts}))], tmp_path / "t.xlsx", title="\uffff")
    with zipfile.ZipFile(tmp_path / "t.xlsx") as book:
        assert 'name="_x005F_x0041_"' in book.read("xl/workbook.xml").decode()
    source = as_source((tmp_path / "t.xlsx").read_bytes(), "t.xlsx")
    table = read_whole(TableSettings(file="t.xlsx"), {"t.xlsx": source})
    assert table.cells.to_dict("list") == {"_x0042_": ["a b", "a b", *texts[2:]]}
