"""The methodology report's section on the listing and the selection of households."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import assert_never

from engine.field.fieldwork import Fieldwork
from engine.field.monitoring import RESULT_KINDS, progress_by
from engine.language import listed, percent, tr
from engine.reports.columns import make_sheet
from engine.reports.prose import Heading, ReportPart, ReportTable
from engine.reports.sections import remarks
from engine.steps.field import FIELD, PEOPLE, field_sentence, people_sentence
from engine.steps.survey import Survey
from engine.steps.weights import WEIGHTS


def field_section(survey: Survey) -> Iterator[ReportPart]:
    fieldwork = survey.outcome(FIELD)
    if not fieldwork.records:
        return
    yield Heading(tr("Listing and selection of households"))
    yield field_sentence(fieldwork)
    yield _take_sentence(fieldwork)
    yield from _listing_sentences(fieldwork)
    yield from remarks(fieldwork.findings)
    if people := survey.current(PEOPLE):
        yield people_sentence(people)
        yield ReportTable.of(make_sheet("", people.modules), tr("People selected for each module"))
    if not survey.current(WEIGHTS):  # Otherwise the section on the weights reports the response.
        yield from _response_so_far(fieldwork)


def _take_sentence(fieldwork: Fieldwork) -> str:
    match fieldwork.rules.take:
        case "fixed":
            return tr(
                "In each PSU, {n} households were taken systematically from the listing for each hit, "
                "from a random start.",
                n=fieldwork.take,
            )
        case "self_weighting":
            return tr(
                "Households were taken systematically, "
                "at the interval that gives {n} where the listing agrees with the frame.",
                n=fieldwork.take,
            )
        case _:
            assert_never(fieldwork.rules.take)


def _listing_sentences(fieldwork: Fieldwork) -> Iterator[str]:
    rules = fieldwork.rules
    if rules.eligible:
        yield tr("Eligible were those with: {rule}.", rule=_describe_rule(rules.eligible))
    if rules.ineligible:
        yield tr("Not eligible were those with: {rule}.", rule=_describe_rule(rules.ineligible))
    if rules.takes:
        yield tr(
            "The listing was stratified by {name}, with the takes: {takes}.",
            name=rules.strata,
            takes=listed([f"{stratum} {take}" for stratum, take in rules.takes.items()]),
        )
    split_psus = sum(1 for record in fieldwork.records.values() if record.listing.segments)
    if split_psus:
        yield tr("PSUs that were split into segments, of which one was drawn by its size: {n}.", n=split_psus)


def _describe_rule(values_by_column: Mapping[str, Sequence[str]]) -> str:
    return "; ".join(f"{column} = {listed(values)}" for column, values in values_by_column.items())


def _response_so_far(fieldwork: Fieldwork) -> Iterator[ReportPart]:
    progress = progress_by(fieldwork, ["office"], date.today())
    respondents = progress["respondent"].sum()
    if not respondents:
        return
    response_rate = respondents / (respondents + progress["nonrespondent"].sum())
    yield tr("The response rate so far is {rate}.", rate=percent(response_rate, 1))
    counts = ["psus", "psus_listed", "selected", *RESULT_KINDS]
    sheet = make_sheet("", progress[["group", *counts, "response_rate"]], summed=counts)
    yield ReportTable.of(sheet, tr("Results by office"))
