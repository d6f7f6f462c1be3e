"""The methodology report's section on the selection of the PSUs."""

from collections.abc import Iterator

from engine.language import tr
from engine.reports.prose import Formula, Heading, ReportPart, ReportTable
from engine.reports.sample.sheets import selection_sheet
from engine.reports.sample.wording import selection_phrase
from engine.reports.sections import remarks, with_columns
from engine.selection.methods import SELECTION_METHODS
from engine.selection.order import sort_columns
from engine.steps.frame import FRAME
from engine.steps.sample import MASTER, SAMPLE, master_sentence, sample_sentence
from engine.steps.survey import Survey


def sample_section(survey: Survey) -> Iterator[ReportPart]:
    sample = survey.outcome(SAMPLE)
    settings = survey.plan.selection
    method = SELECTION_METHODS[settings.method]
    order = sort_columns(survey.outcome(FRAME), settings)
    yield Heading(tr("Selection of the PSUs"))
    yield f"{selection_phrase(settings, order)}. {sample_sentence(sample)}"
    yield method.formula_introduction()
    yield Formula(method.formula)
    yield tr(
        "Every random number follows from one seed, which the project holds. "
        "The seed is not published, since it would show who was selected."
    )
    yield from remarks(sample.findings)
    if master := survey.current(MASTER):
        yield master_sentence(master)
    if settings.reserves:
        yield tr("In each stratum, {n} reserves were drawn in a fixed order.", n=settings.reserves)
    yield ReportTable.of(
        with_columns(selection_sheet(sample), "stratum", "units", "size", "psus", "certainty_psus", "interval"),
        tr("Selection in each stratum"),
    )
