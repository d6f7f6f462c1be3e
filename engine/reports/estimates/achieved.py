"""The precision that was achieved, beside that which the design expected."""

from contextlib import suppress

import pandas as pd

from engine.core.names import find_column
from engine.estimates.estimates import by_label
from engine.estimates.registry import ORDINARY_STATISTICS
from engine.findings import Refusal
from engine.plan.design import Target
from engine.plan.estimates import Estimate
from engine.poverty.registry import POVERTY_STATISTICS
from engine.reports.design.tables import precision_of
from engine.reports.estimates.tables import estimates_table
from engine.steps.design import PARAMETERS
from engine.steps.estimates import ESTIMATES, EstimatesT, is_of_poverty
from engine.steps.poverty import POVERTY
from engine.steps.step import Step
from engine.steps.survey import Survey
from engine.steps.weights import is_drawn_here

_EXPECTED_COLUMNS = {"domain": "domain", "mean": "expected_mean", "se": "expected_se", "rse": "expected_cv"}


def design_estimates(survey: Survey) -> list[Estimate]:
    """The estimates that are up to date and that a design can have as its variables."""
    statistics: set[str] = set()
    if survey.current(ESTIMATES):
        statistics.update(statistic.name for statistic in ORDINARY_STATISTICS if statistic.design_values)
    if survey.current(POVERTY):
        statistics.update(statistic.name for statistic in POVERTY_STATISTICS if statistic.is_design_variable)
    return [estimate for estimate in survey.plan.estimate if estimate.statistic in statistics and not estimate.only]


def design_variable(survey: Survey, estimate: Estimate) -> str | None:
    """The variable of this round's design that has the name of the estimate, or else that of its column."""
    parameters = survey.current(PARAMETERS)
    if parameters is None:
        return None
    if variable := find_column(estimate.expected or estimate.name, parameters.variables):
        return variable
    if is_of_poverty(estimate):  # its column is the consumption, which is another variable
        return None
    return find_column(estimate.variable or "", parameters.variables)


def achieved_table(survey: Survey) -> pd.DataFrame:
    """For the estimates that have the name of a variable of the design, and domains that the frame has."""
    if not is_drawn_here(survey.plan):
        return pd.DataFrame()
    table = estimates_table(survey)
    comparisons = [pd.DataFrame()]
    for estimate in design_estimates(survey):
        variable = design_variable(survey, estimate)
        if not variable:
            continue
        is_of_estimate = (table["name"] == estimate.name) & (table["by"] == by_label(estimate))
        achieved = table[is_of_estimate][["name", "domain", "estimate", "se", "cv"]]
        with suppress(Refusal):  # the frame may lack the columns of the domains
            precision = precision_of(survey, targets=[Target(variable=variable, by=estimate.by, se=1)])
            expected = precision[list(_EXPECTED_COLUMNS)].rename(columns=_EXPECTED_COLUMNS)
            both = achieved.merge(expected, on="domain")
            comparisons.append(both.assign(se_over_expected=both["se"] / both["expected_se"]))
    return pd.concat(comparisons, ignore_index=True)


def achieved_of_step(survey: Survey, step: Step[EstimatesT]) -> pd.DataFrame:
    table = achieved_table(survey)
    if not len(table):
        return table
    is_of_step = table["name"].isin(survey.outcome(step).table["name"])
    return table[is_of_step].reset_index(drop=True)
