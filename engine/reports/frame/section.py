"""The methodology report's section on the frame."""

from collections.abc import Iterator

from engine.language import tr
from engine.reports.charts import histogram
from engine.reports.columns import make_sheet
from engine.reports.frame.sheets import areas_sheet, classes_sheet
from engine.reports.frame.wording import forming_phrase, preparation_phrase
from engine.reports.prose import Heading, Picture, ReportPart, ReportTable
from engine.reports.sections import remarks
from engine.steps.frame import FRAME, LIST_FRAME, frame_sentence, list_frame_sentence
from engine.steps.survey import Survey


def frame_section(survey: Survey) -> Iterator[ReportPart]:
    frame = survey.outcome(FRAME)
    plan = survey.plan
    yield Heading(tr("Sampling frame"))
    yield tr("The frame has {result}", result=frame_sentence(frame))
    if plan.frame and plan.frame.merge_small:
        yield tr(
            "Small units were joined to form the primary sampling units (PSUs). {rule}.",
            rule=forming_phrase(plan.frame.merge_small).rstrip("."),
        )
    for step in plan.prepare:
        yield preparation_phrase(step).rstrip(".") + "."
    yield from remarks(frame.findings)
    if len(frame.excluded):
        counts = frame.excluded.groupby("reason").size().rename("units").reset_index()
        yield ReportTable.of(make_sheet("", counts, summed=["units"]), tr("Units that were excluded"))
    if list_frame := survey.current(LIST_FRAME):
        yield list_frame_sentence(list_frame)
    if not frame.is_totals:
        yield ReportTable.of(areas_sheet(frame, frame.geography[:1]), tr("PSUs and their sizes"))
        chart = histogram(frame.sizes, "", frame.size_column, tr("PSUs"))
        yield Picture.of(chart, tr("Sizes of the PSUs"))
    if len(frame.classes):
        yield ReportTable.of(classes_sheet(frame), tr("Classes"))
