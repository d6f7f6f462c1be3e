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
    [results] = simulation_sheets(test)
    yield ReportTable.of(with_columns(results, *columns), tr("Results of the repetitions"))


def modules_section(survey: Survey) -> Iterator[ReportPart]:
    trial = survey.outcome(VILLAGE)
    yield Heading(tr("Plans for the modules"))
    yield modules_sentence(trial)
    _verdicts, plans, *_ = simulation_sheets(trial)
    columns = ("module", "scheme", "deff", "deff_mc", "people", "households")
    yield ReportTable.of(with_columns(plans, *columns), tr("Design effects of the plans"))
