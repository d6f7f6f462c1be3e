"""Loading files, choosing sheets, and stacking them."""

import errno
from pathlib import Path

import pyarrow as pa

from engine.plan.base import TableSettings
from engine.tables.grid import Grid
from engine.tables.grids import GridCache
from engine.tables.reader import read_table
from engine.tables.source import load_source, load_sources
from tests.helpers import as_source, cells, codes, read, refused, workbook


def test_a_missing_file_is_named(tmp_path):
    assert refused("no_file", load_source, tmp_path / "frame.csv").where == str(tmp_path / "frame.csv")


def test_a_folder_is_not_a_file(tmp_path):
    assert "folder" in refused("no_file", load_source, tmp_path).message


def test_an_unreadable_file_is_refused_with_the_cause(tmp_path, monkeypatch):
    def deny(path):
        raise PermissionError(errno.EACCES, "Permission denied")

    path = tmp_path / "frame.csv"
    path.write_text("ea,hh\n")
    monkeypatch.setattr(Path, "read_bytes", deny)
    assert "Permission denied" in refused("unreadable_file", load_source, path).message


def test_a_file_never_takes_the_name_of_a_different_one(tmp_path):
    path = tmp_path / "frame.csv"
    path.write_text("new")
    assert list(load_sources([path], {"frame.csv": as_source("new")})) == ["frame.csv"]
    assert list(load_sources([path], {"frame.csv": as_source("old")})) == ["frame (2).csv"]


def test_the_only_sheet_with_the_columns_is_read_and_named():
    table = read(workbook([["notes"], ["none"]], Frame=[["ea", "hh"], ["A", 1]]), "f.xlsx", wanted=["ea"])
    assert codes(table) == ["sheet_chosen"]
    assert table.findings[0].where == "f.xlsx, sheet Frame"


def test_a_file_is_not_stacked_on_itself():
    assert refused("stacked_twice", read, "ea,hh\nA,1\n", file=["frame.csv", "frame.csv"]).where == "frame.csv"


def test_a_stacked_file_that_lacks_a_column_is_named():
    sources = {"a.csv": as_source("ea,hh,zone\nA,1,x\n", "a.csv"), "b.csv": as_source("ea,hh\nB,2\n", "b.csv")}
    table = read_table(TableSettings(file=("a.csv", "b.csv")), sources)
    assert cells(table)[2] == ["B", "2", "", "b.csv"]
    assert codes(table) == ["stacked_columns"]
    assert table.findings[0].where == "b.csv"
    assert '"zone"' in table.findings[0].message


def test_the_cache_drops_the_least_recently_used_grid():
    grid = Grid("frame.csv", [pa.array(["ea"])])
    cache = GridCache(most_bytes=2 * grid.nbytes)
    cache.put("first", grid)
    cache.put("second", grid)
    cache.get("first")
    cache.put("third", grid)
    assert [cache.get(key) for key in ("first", "second", "third")] == [grid, None, grid]


def test_the_cache_keeps_the_newest_grid_however_large():
    grid = Grid("frame.csv", [pa.array(["ea"])])
    cache = GridCache(most_bytes=0)
    cache.put("only", grid)
    assert cache.get("only") is grid
