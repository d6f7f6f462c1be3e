"""The files that go to the field: papers, listing templates and tablet files."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from engine.core.names import file_stems
from engine.findings import Refusal
from engine.plan.field import FieldSettings
from engine.reports.document import Document
from engine.reports.field.papers import Papers
from engine.reports.field.sheets import listing_template
from engine.reports.field.tablets import tablet_table
from engine.steps.field import FIELD, PEOPLE
from engine.steps.frame import LIST_FRAME
from engine.steps.survey import Survey
from engine.tables.saving import Writer
from engine.tables.sheet import Sheet
from engine.tables.text_writer import write_csv, write_tabs
from engine.tables.writers import sheets_writer


def papers_of(survey: Survey, only: Mapping[str, Collection[Any]] | None = None) -> Papers:
    logo = survey.plan.field and survey.plan.field.logo
    data = survey.sources[logo.files[0]].data if logo else b""
    return Papers(
        survey.plan, survey.outcome(FIELD), data, survey.current(PEOPLE), survey.current(LIST_FRAME), only or {}
    )


def office_documents(papers: Papers, kind: str) -> dict[str, Document]:
    """By the stem of each one's file. An office with nothing to print has none."""
    whole = papers.document(kind)
    found = {}
    offices = papers.only.get("office") or papers.work.psus["office"].unique()
    for office, stem in file_stems(list(offices) if kind != "list_frame" else []).items():
        with suppress(Refusal):
            found[f"{kind} {stem}"] = replace(papers, only={**papers.only, "office": [office]}).document(kind)
    return found or {kind: whole}


def template_writers(survey: Survey, folder: Path, psus: Collection[str] = ()) -> dict[Path, Writer]:
    """A workbook for each PSU, in a folder for each office."""
    work = survey.outcome(FIELD)
    settings = survey.plan.field or FieldSettings()
    offices = file_stems(work.psus["office"].unique().tolist())
    stems = file_stems(list(work.units))

    def write(psu: str, path: Path) -> None:
        sheets_writer(listing_template(work, settings, psu), survey.plan.title)(path)

    rows = work.psus[["psu", "office"]].to_numpy().tolist()
    writers: dict[Path, Writer] = {
        folder / offices[office] / f"{stems[psu]}.xlsx": partial(write, psu)
        for psu, office in rows
        if not psus or psu in psus
    }
    # One that is there already may have been filled in.
    return {path: writer for path, writer in writers.items() if not path.exists()}


def tablet_writer(survey: Survey, kind: str) -> Writer:
    table = tablet_table(survey.outcome(FIELD), survey.plan.field or FieldSettings(), kind)
    if kind == "cspro":
        return sheets_writer([Sheet("households", table)])
    return partial(write_tabs if kind == "survey_solutions" else write_csv, table)
