"""The methodology report's section on the listing and the selection of households."""

from collections.abc import Iterator
from datetime import date

import pandas as pd

from engine.field.results import progress_by
from engine.language import listed, percent, tr
from engine.reports.columns import make_sheet
from engine.reports.prose import Heading, ReportPart, ReportTable
from engine.reports.sections import remarks
from engine.steps.field import FIELD, PEOPLE, field_sentence, people_sentence
from engine.steps.survey import Survey
from engine.steps.weights import WEIGHTS


def field_section(survey: Survey) -> Iterator[ReportPart]:
    work = survey.outcome(FIELD)
    if not work.records:
        return
    rules = work.rules
    progress = progress_by(work, ["office"], date.today())
    yield Heading(tr("Listing and selection of households"))
    yield field_sentence(work)
    if rules.take == "fixed":
        yield tr(
            "In each PSU, {n} households were taken systematically from the listing for each hit, from a random start.",
            n=work.take,
        )
    else:
        yield tr(
            "Households were taken systematically, "
            "at the interval that gives {n} where the listing agrees with the frame.",
            n=work.take,
        )
    for rule, text in (
        (rules.eligible, tr("Eligible were those with: {rule}.", rule="{}")),
        (rules.ineligible, tr("Not eligible were those with: {rule}.", rule="{}")),
    ):
        yield (
            text.replace("{}", "; ".join(f"{name} = {listed(values)}" for name, values in rule.items())) if rule else ""
        )
    if rules.takes:
        yield tr(
            "The listing was stratified by {name}, with the takes: {takes}.",
            name=rules.strata,
            takes=listed([f"{name} {take}" for name, take in rules.takes.items()]),
        )
    if split := sum(bool(record.listing.segments) for record in work.records.values()):
        yield tr("PSUs that were split into segments, of which one was drawn by its size: {n}.", n=split)
    yield from remarks(work.findings)
    if people := survey.current(PEOPLE):
        yield people_sentence(people)
        yield ReportTable.of(make_sheet("", people.modules), tr("People selected for each module"))
    if (answered := progress["respondent"].sum()) and not survey.current(WEIGHTS):
        yield tr(
            "The response rate so far is {rate}.",
            rate=percent(answered / (answered + progress["nonrespondent"].sum()), 1),
        )
        columns = [
            "group",
            "psus",
            "psus_listed",
            "selected",
            "respondent",
            "nonrespondent",
            "out_of_scope",
            "response_rate",
        ]
        yield ReportTable.of(
            make_sheet("", pd.DataFrame(progress[columns]), summed=columns[1:-1]), tr("Results by office")
        )
