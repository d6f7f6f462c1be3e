"""Writers for whole files of tables, in each format that the program exports."""

import io
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from engine.language import tr
from engine.tables.labelled_writer import write_labelled
from engine.tables.saving import Writer, save_files
from engine.tables.sheet import Sheet
from engine.tables.source import Source
from engine.tables.text_writer import write_csv

_TABLE_WRITERS: dict[str, Callable[[pd.DataFrame, Path], None]] = {
    "csv": write_csv,
    "dta": partial(write_labelled, kind="dta"),
    "sav": partial(write_labelled, kind="sav"),
}


def sheets_writer(sheets: list[Sheet], title: str = "", paper: str = "A4") -> Writer:
    from engine.tables.xlsx_writer import write_workbook

    return partial(write_workbook, sheets, title=title, paper=paper)


def table_writers(tables: Mapping[str, pd.DataFrame], folder: Path, kind: str) -> dict[Path, Writer]:
    """One file for each table. `kind` is csv, dta or sav."""
    write = _TABLE_WRITERS[kind]
    return {folder / f"{name}.{kind}": partial(write, table) for name, table in tables.items()}


def export_sheet(sheet: Sheet, path: Path) -> None:
    """One table as it is shown, as a workbook or as CSV by the path's suffix."""
    sheet = replace(sheet, headings={name: text.replace("\n", ": ") for name, text in sheet.headings.items()})
    if path.suffix.lower() == ".csv":
        save_files({path: partial(write_csv, sheet.table.rename(columns=sheet.heading), for_excel=True)})
    else:
        save_files({path: sheets_writer([sheet])})


def as_source(name: str, table: pd.DataFrame) -> Source:
    """The table as an input file. It is a workbook, because CSV would put an apostrophe before a name such as -A."""
    from engine.tables.xlsx_writer import write_workbook

    content = io.BytesIO()
    write_workbook([Sheet(tr("Data"), table)], content)
    return Source.of(name, content.getvalue())
