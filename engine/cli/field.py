"""The command's files for the field."""

import argparse
import os
from functools import partial
from pathlib import Path

from msgspec.structs import replace

from engine.cli.console import Desktop
from engine.findings import Finding
from engine.language import listed, trn
from engine.plan.field import FieldSettings
from engine.project.field_entries import PASSPHRASE
from engine.project.packs import pack_writers
from engine.reports.document import Document
from engine.reports.field.export import office_documents, papers_of, tablet_writer, template_writers
from engine.reports.field.tablets import SUFFIXES
from engine.steps.field import FIELD
from engine.steps.sample import SAMPLE
from engine.steps.survey import Survey
from engine.tables.saving import Writer


def with_field_if_asked(survey: Survey, options: argparse.Namespace) -> Survey:
    is_asked = options.papers or options.templates or options.packs or options.tablet
    if is_asked and survey.current(SAMPLE) and not survey.current(FIELD):
        return survey.with_plan(replace(survey.plan, field=FieldSettings())).run(FIELD)
    return survey


def unlisted(survey: Survey) -> list[Finding]:
    work = survey.last(FIELD)
    psus = [psu for psu in work.units if work.record(psu).listing.rows is None] if work and work.records else []
    message = trn(
        "{n} PSU has no listing yet: {psus}.", "{n} PSUs have no listing yet: {psus}.", len(psus), psus=listed(psus)
    )
    return [Finding("not_listed", message)] if psus else []


def field_writers(
    survey: Survey, options: argparse.Namespace, desktop: Desktop, findings: list[Finding]
) -> dict[Path, Writer]:
    """The formatted output has the assignment sheets without being asked, once there are households."""
    work = survey.last(FIELD)
    folder = options.out
    writers = dict[Path, Writer]()
    kinds = options.papers or ["assignments"] * bool(options.format == "xlsx" and work and len(work.picks[0]))
    if not (kinds or options.templates or options.packs or options.tablet):
        return writers
    survey.outcomes().fieldwork  # noqa: B018 (it refuses if there is none)

    def write(document: Document, path: Path) -> None:
        findings.extend(found for found in desktop.write_pdf(document, path) if found not in findings)

    only = {name: getattr(options, name) for name in ("office", "team", "term", "psu", "quarter")}
    for kind in kinds:
        papers = papers_of(survey, only)
        documents = (
            office_documents(papers, kind) if options.per_office else {kind.replace("_", "-"): papers.document(kind)}
        )
        writers |= {folder / f"{name}.pdf": partial(write, document) for name, document in documents.items()}
    writers |= template_writers(survey, folder / "listing-templates") if options.templates else {}
    writers |= (
        pack_writers(survey, folder / "packs", options.office, os.environ.get(PASSPHRASE, "")) if options.packs else {}
    )
    return writers | {
        folder / f"{kind.replace('_', '-')}{SUFFIXES[kind]}": tablet_writer(survey, kind) for kind in options.tablet
    }
