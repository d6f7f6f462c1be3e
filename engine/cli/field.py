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
    """A warning of the PSUs without a listing, once the first entry has been made."""
    fieldwork = survey.last(FIELD)
    if fieldwork is None or not fieldwork.records:
        return []
    psus = [psu for psu in fieldwork.units if fieldwork.record(psu).listing.rows is None]
    if not psus:
        return []
    message = trn(
        "{n} PSU has no listing yet: {psus}.", "{n} PSUs have no listing yet: {psus}.", len(psus), psus=listed(psus)
    )
    return [Finding("not_listed", message)]


def field_writers(
    survey: Survey, options: argparse.Namespace, desktop: Desktop, findings: list[Finding]
) -> dict[Path, Writer]:
    """What printing has to say is added to `findings`."""
    paper_kinds = _paper_kinds(survey, options)
    if not (paper_kinds or options.templates or options.packs or options.tablet):
        return {}
    survey.outcomes().fieldwork  # noqa: B018 (it refuses if there is none)

    def write_pdf(document: Document, path: Path) -> None:
        findings.extend(finding for finding in desktop.write_pdf(document, path) if finding not in findings)

    folder = options.out
    writers: dict[Path, Writer] = {}
    for kind in paper_kinds:
        for name, document in _documents(survey, kind, options).items():
            writers[folder / f"{name}.pdf"] = partial(write_pdf, document)
    if options.templates:
        writers |= template_writers(survey, folder / "listing-templates")
    if options.packs:
        writers |= pack_writers(survey, folder / "packs", options.office, os.environ.get(PASSPHRASE, ""))
    for kind in options.tablet:
        writers[folder / f"{kind.replace('_', '-')}{SUFFIXES[kind]}"] = tablet_writer(survey, kind)
    return writers


def _paper_kinds(survey: Survey, options: argparse.Namespace) -> list[str]:
    """The formatted output has the assignment sheets without being asked, once there are households."""
    if options.papers:
        return list(options.papers)
    fieldwork = survey.last(FIELD)
    if options.format == "xlsx" and fieldwork and len(fieldwork.picks[0]):
        return ["assignments"]
    return []


def _documents(survey: Survey, kind: str, options: argparse.Namespace) -> dict[str, Document]:
    """By the stem of each one's file."""
    filters = {name: getattr(options, name) for name in ("office", "team", "term", "psu", "quarter")}
    papers = papers_of(survey, filters)
    if options.per_office:
        return office_documents(papers, kind)
    return {kind.replace("_", "-"): papers.document(kind)}
