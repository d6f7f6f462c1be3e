"""The methodology report's sections from the frame to the fieldwork."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date

import pandas as pd

from engine.design.allocation import Allocation
from engine.field.fieldwork import Fieldwork
from engine.field.results import progress_by
from engine.findings import Finding
from engine.frame.frame import Frame
from engine.language import day, figure, listed, percent, tr
from engine.reports.charts import allocation_chart, histogram, periods_chart
from engine.reports.columns import shown
from engine.reports.design.charts import precision_chart
from engine.reports.design.sheets import named_sheet, search_sentence, target_phrase
from engine.reports.design.tables import design_tables
from engine.reports.frame.sheets import classes_sheet, forming_phrase, preparation_phrase
from engine.reports.prose import Formula, Grid, Heading, Part, Picture
from engine.reports.schedule.sheets import quarters_sheet
from engine.reports.sheets import allocation_sheet, areas_sheet, selection_sheet
from engine.reports.wording import (
    allocation_sentence,
    field_sentence,
    frame_sentence,
    levels_phrase,
    list_frame_sentence,
    master_sentence,
    people_sentence,
    sample_sentence,
    schedule_sentence,
    selection_phrase,
)
from engine.selection.order import sort_columns
from engine.steps.survey import Survey
from engine.tables.sheet import Sheet

Section = Callable[[Survey], Iterator[Part]]


def only(sheet: Sheet, *names: str) -> Sheet:
    """A page holds fewer columns than a screen."""
    return replace(sheet, table=sheet.table[[name for name in names if name in sheet.table]])


def remarks(findings: Sequence[Finding]) -> Iterator[str]:
    return (finding.message for finding in findings if finding.code not in ("sheet_chosen", "list_overlap"))


def _frame(survey: Survey) -> Iterator[Part]:
    frame: Frame = survey.last("frame")
    plan = survey.plan
    yield Heading(tr("Sampling frame"))
    yield tr("The frame has {result}", result=frame_sentence(frame))
    if plan.frame and plan.frame.merge_small:
        yield tr(
            "Small units were joined to form the primary sampling units (PSUs). {rule}.",
            rule=forming_phrase(plan.frame.merge_small).rstrip("."),
        )
    yield from (f"{preparation_phrase(step).rstrip('.')}." for step in plan.prepare)
    yield from remarks(frame.findings)
    if len(frame.excluded):
        counts = frame.excluded.groupby("reason").size().rename("units").reset_index()
        yield Grid.of(shown("", counts, summed=["units"]), tr("Units that were excluded"))
    if units := survey.current("list_frame"):
        yield list_frame_sentence(units)
    if not frame.is_totals:
        yield Grid.of(areas_sheet(frame, frame.geography[:1]), tr("PSUs and their sizes"))
        yield Picture.of(histogram(frame.sizes, "", frame.size_column, tr("PSUs")), tr("Sizes of the PSUs"))
    if len(frame.classes):
        yield Grid.of(classes_sheet(frame), tr("Classes"))


def _allocation(survey: Survey) -> Iterator[Part]:
    allocation: Allocation = survey.last("allocation")
    plan, (tables, findings) = survey.plan, design_tables(survey, scenarios=False)
    yield Heading(tr("Strata and sample size"))
    yield tr("The strata are formed by {columns}.", columns=" × ".join(allocation.by)) if allocation.by else ""
    yield tr("The sample has {result}", result=allocation_sentence(allocation))
    if "sample_size" in tables:
        yield tr("The size needed for a standard error SE follows from the variance S² and the design effect:")
        yield Formula("n = DEFF × S² / SE²")
        yield Grid.of(named_sheet("sample_size", tables["sample_size"]), tr("Sample sizes"))
    if plan.target:
        yield tr("The targets of precision were: {targets}.", targets="; ".join(map(target_phrase, plan.target)))
    yield Heading(tr("Allocation"))
    yield f"{levels_phrase(plan.allocation)}."
    if allocation.search:
        yield search_sentence(allocation, plan.costs is not None)
    yield tr(
        "Unequal weights raise the variance of a national mean by the factor {effect}.",
        effect=figure(allocation.weighting_effect, 3),
    )
    yield from remarks([*allocation.findings, *findings])
    yield Grid.of(
        only(allocation_sheet(allocation), "stratum", "size", "units", "psus", "households", "weight"),
        tr("Allocation of the sample"),
    )
    yield Picture.of(allocation_chart(allocation), tr("Allocation of the sample"), len(allocation.strata) + 3)
    if "precision" in tables:
        yield tr("The expected precision of a domain adds up its strata h, each with its share W of the domain:")
        yield Formula("SE² = Σ Wₕ² × Sₕ² × DEFFₕ / nₕ")
        columns = ("variable", "by", "domain", "mean", "se", "rse", "target", "met")
        yield Grid.of(only(named_sheet("precision", tables["precision"]), *columns), tr("Expected precision"))
        yield Picture.of(precision_chart(tables["precision"]), tr("Expected precision"), len(tables["precision"]) + 3)


def _sample(survey: Survey) -> Iterator[Part]:
    sample, settings = survey.last("sample"), survey.plan.selection
    order = sort_columns(survey.last("frame"), settings)
    yield Heading(tr("Selection of the PSUs"))
    yield f"{selection_phrase(settings, order)}. {sample_sentence(sample)}"
    if settings.method == "systematic_pps":
        yield tr(
            "From a stratum of size M, k PSUs are drawn. "
            "Apart from any taken with certainty, one of size Mᵢ has the probability"
        )
        yield Formula("pᵢ = k × Mᵢ / M")
    else:
        yield tr("Of a stratum's K PSUs, k are drawn, each with the probability")
        yield Formula("pᵢ = k / K")
    yield tr(
        "Every random number follows from one seed, which the project holds. "
        "The seed is not published, since it would show who was selected."
    )
    yield from remarks(sample.findings)
    if master := survey.current("master"):
        yield master_sentence(master)
    if settings.reserves:
        yield tr("In each stratum, {n} reserves were drawn in a fixed order.", n=settings.reserves)
    yield Grid.of(
        only(selection_sheet(sample), "stratum", "units", "size", "psus", "certainty_psus", "interval"),
        tr("Selection in each stratum"),
    )


def _schedule(survey: Survey) -> Iterator[Part]:
    schedule, settings = survey.last("schedule"), survey.plan.schedule
    assert settings
    yield Heading(tr("Schedule"))
    groups = [tr("each stratum"), *map(" × ".join, schedule.balance), tr("the whole")]
    yield schedule_sentence(schedule) + tr(
        " They were dealt at random, so that the periods differ by at most one PSU in: {groups}.", groups=listed(groups)
    )
    if "team" in schedule.psus:
        yield tr(
            "The fieldwork has {terms} terms and {teams} teams. A team visits at most one PSU in a term.",
            terms=settings.terms,
            teams=figure(schedule.psus["team"].nunique()),
        )
    if "first_day" in schedule.psus:
        yield tr(
            "It runs from {first} to {last}.",
            first=day(schedule.psus["first_day"].min()),
            last=day(schedule.psus["last_day"].max()),
        )
    yield from remarks(schedule.findings)
    if schedule.periods <= 12:
        yield Grid.of(quarters_sheet(schedule), tr("PSUs by period"))
    else:
        yield Picture.of(periods_chart(schedule), tr("PSUs by period"))


def _field(survey: Survey) -> Iterator[Part]:
    work: Fieldwork = survey.last("field")
    if not work.records:
        return
    rules, progress = work.rules, progress_by(work, ["office"], date.today())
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
    if people := survey.current("people"):
        yield people_sentence(people)
        yield Grid.of(shown("", people.modules), tr("People selected for each module"))
    if (answered := progress["respondent"].sum()) and not survey.current("weights"):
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
        yield Grid.of(shown("", pd.DataFrame(progress[columns]), summed=columns[1:-1]), tr("Results by office"))


SECTIONS: dict[str, Section] = {
    "frame": _frame,
    "allocation": _allocation,
    "sample": _sample,
    "schedule": _schedule,
    "field": _field,
}
