"""Writers for whole files of tables, in each format that the program exports."""

import io
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from engine.language import tr
from engine.tables.labelled import write_labelled
from engine.tables.saving import Writer, save_files
from engine.tables.sheet import Sheet
from engine.tables.source import Source
from engine.tables.text_writer import write_csv


def sheets_writer(sheets: list[Sheet], title: str = "", paper: str = "A4") -> Writer:
    from engine.tables.xlsx_writer import write_workbook

    return partial(write_workbook, sheets, title=title, paper=paper)


def table_writers(tables: Mapping[str, pd.DataFrame], folder: Path, kind: str) -> dict[Path, Writer]:
    """One file a table: csv, dta or sav."""
    return {
        folder / f"{name}.{kind}": partial(write_csv, table)
        if kind == "csv"
        else partial(write_labelled, table, kind=kind)
        for name, table in tables.items()
    }


def export_sheet(sheet: Sheet, path: Path) -> None:
    """One table as it is shown, as a workbook or as CSV by the path's suffix."""
    sheet = replace(sheet, headings={name: text.replace("\n", ": ") for name, text in sheet.headings.items()})
    if path.suffix.lower() == ".csv":
        save_files({path: partial(write_csv, sheet.table.rename(columns=sheet.heading), for_excel=True)})
    else:
        save_files({path: sheets_writer([sheet])})


def as_source(name: str, table: pd.DataFrame) -> Source:
    # A workbook, since CSV would put an apostrophe before a name such as -A.
    from engine.tables.xlsx_writer import write_workbook

    write_workbook([Sheet(tr("Data"), table)], content := io.BytesIO())
    return Source.of(name, content.getvalue())
