"""The methodology report's sections on the simulations."""

from collections.abc import Iterator

from engine.language import tr
from engine.reports.prose import Heading, ReportPart, ReportTable
from engine.reports.sections import remarks, with_columns
from engine.reports.simulation.sheets import simulation_sheets
from engine.steps.simulation import SIMULATION, VILLAGE, design_test_sentence, modules_sentence
from engine.steps.survey import Survey


def design_test_section(survey: Survey) -> Iterator[ReportPart]:
    test = survey.outcome(SIMULATION)
    yield Heading(tr("Test of the design by simulation"))
    yield design_test_sentence(test)
    yield from remarks(test.findings)
    columns = ("scenario", "domain", "truth", "bias", "true_se", "mean_se", "expected_se", "coverage")
    yield ReportTable.of(with_columns(simulation_sheets(test)[0], *columns), tr("Results of the repetitions"))


def modules_section(survey: Survey) -> Iterator[ReportPart]:
    trial = survey.outcome(VILLAGE)
    yield Heading(tr("Plans for the modules"))
    yield modules_sentence(trial)
    yield ReportTable.of(
        with_columns(simulation_sheets(trial)[1], "module", "scheme", "deff", "deff_mc", "people", "households"),
        tr("Design effects of the plans"),
    )
