"""The files that a survey's results are written to, for the window and the command alike."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

import pandas as pd

from engine.reports.design.tables import design_tables
from engine.reports.field.sheets import field_sheet, field_tables
from engine.reports.workbook import workbook_sheets
from engine.steps.survey import Survey
from engine.tables.labelled import write_labelled
from engine.tables.saving import Writer, save_files
from engine.tables.sheet import Sheet
from engine.tables.text_writer import write_csv

WORKBOOK_NAME = "sample.xlsx"
LISTS_NAME = "psu-lists.pdf"


def sheets_writer(sheets: list[Sheet], title: str = "", paper: str = "A4") -> Writer:
    from engine.tables.xlsx_writer import write_workbook

    return partial(write_workbook, sheets, title=title, paper=paper)


def workbook_writer(survey: Survey) -> Writer:
    outcomes = survey.outcomes()
    sheets = workbook_sheets(outcomes, survey.sources, survey.checks, *design_tables(survey))
    if outcomes.field and outcomes.field.records:
        own = [*outcomes.field.columns, *(outcomes.people.records.columns if outcomes.people else ())]
        sheets += [
            field_sheet(name, table, own)
            for name, table in field_tables(outcomes.field, outcomes.people, date.today()).items()
        ]
    return sheets_writer(sheets, survey.plan.title, survey.plan.lists.paper)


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
