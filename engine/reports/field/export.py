"""The files that go to the field: papers, listing templates and tablet files."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from engine.core.names import file_stems
from engine.findings import Refusal
from engine.plan.field import FieldSettings
from engine.reports.document import Document
from engine.reports.field.papers import PAPER_KINDS, Papers
from engine.reports.field.sheets import listing_template
from engine.reports.field.tablets import TABLET_FORMATS
from engine.steps.field import FIELD, PEOPLE
from engine.steps.frame import LIST_FRAME
from engine.steps.survey import Survey
from engine.tables.saving import Writer
from engine.tables.writers import sheets_writer


def papers_of(survey: Survey, only: Mapping[str, Collection[str | int]] | None = None) -> Papers:
    settings = survey.plan.field or FieldSettings()
    return Papers(
        plan=survey.plan,
        logo=survey.sources[settings.logo.files[0]].data if settings.logo else b"",
        fieldwork=survey.outcome(FIELD),
        people=survey.current(PEOPLE),
        list_frame=survey.current(LIST_FRAME),
        only=only or {},
    )


def office_documents(papers: Papers, kind: str) -> dict[str, Document]:
    """A document for each office that has something to print, by the stem of its file's name."""
    whole = papers.document(kind)  # It refuses if no office has anything to print.
    documents = {}
    if PAPER_KINDS[kind].is_by_office:
        offices = papers.only.get("office") or papers.fieldwork.psus["office"].unique()
        for office, stem in file_stems([str(office) for office in offices]).items():
            office_papers = replace(papers, only={**papers.only, "office": [office]})
            with suppress(Refusal):
                documents[f"{kind} {stem}"] = office_papers.document(kind)
    return documents or {kind: whole}


def template_writers(survey: Survey, folder: Path, psus: Collection[str] = ()) -> dict[Path, Writer]:
    """A listing workbook for each of these PSUs, or for all, in a folder for each office."""
    fieldwork = survey.outcome(FIELD)
    settings = survey.plan.field or FieldSettings()
    office_stems = file_stems(fieldwork.psus["office"].unique().tolist())
    psu_stems = file_stems(list(fieldwork.units))

    def write(psu: str, path: Path) -> None:
        writer = sheets_writer(listing_template(fieldwork, settings, psu), survey.plan.title)
        writer(path)

    writers: dict[Path, Writer] = {}
    for psu, office in fieldwork.psus[["psu", "office"]].to_numpy().tolist():
        if psus and psu not in psus:
            continue
        path = folder / office_stems[office] / f"{psu_stems[psu]}.xlsx"
        if not path.exists():  # A workbook that is there already may have been filled in.
            writers[path] = partial(write, psu)
    return writers


def tablet_writer(survey: Survey, kind: str) -> Writer:
    tablet_format = TABLET_FORMATS[kind]
    table = tablet_format.table(survey.outcome(FIELD), survey.plan.field or FieldSettings())
    return tablet_format.writer(table)
