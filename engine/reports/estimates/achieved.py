"""The precision that was achieved, beside that which the design expected."""

from contextlib import suppress

import pandas as pd

from engine.core.codes import STRATUM_JOINER, WHOLE
from engine.core.names import find_column
from engine.findings import Refusal
from engine.plan.design import Target
from engine.plan.estimates import Estimate
from engine.reports.design.tables import precision_of
from engine.steps.design import PARAMETERS
from engine.steps.estimates import ESTIMATES, EstimatesT
from engine.steps.poverty import POVERTY
from engine.steps.step import Step
from engine.steps.survey import Survey
from engine.steps.weights import is_drawn_here


def estimates_table(survey: Survey) -> pd.DataFrame:
    parts = [outcome.table for outcome in (survey.current(ESTIMATES), survey.current(POVERTY)) if outcome]
    return pd.concat([pd.DataFrame(), *(part for part in parts if len(part))], ignore_index=True)


def design_estimates(survey: Survey) -> list[Estimate]:
    """Those that a design can have as its variables."""
    steps = {False: survey.current(ESTIMATES), True: survey.current(POVERTY)}
    kinds = ("mean", "proportion", "headcount", "gap", "severity")
    return [
        each for each in survey.plan.estimate if each.statistic in kinds and steps[each.is_of_poverty] and not each.only
    ]


def design_variable(survey: Survey, estimate: Estimate) -> str | None:
    parameters = survey.current(PARAMETERS)
    names = [
        estimate.expected or estimate.name,
        *[estimate.variable or ""] * (estimate.statistic in ("mean", "proportion")),
    ]
    return next(filter(None, (find_column(name, parameters.variables) for name in names)), None) if parameters else None


def achieved_table(survey: Survey) -> pd.DataFrame:
    """For the estimates that have the name of a variable of the design, and domains that the frame has."""
    parts = [pd.DataFrame()]
    table = estimates_table(survey)
    for estimate in design_estimates(survey) if is_drawn_here(survey.plan) else ():
        if variable := design_variable(survey, estimate):
            own = table[(table["name"] == estimate.name) & (table["by"] == (STRATUM_JOINER.join(estimate.by) or WHOLE))]
            with suppress(Refusal):
                expected = precision_of(survey, targets=[Target(variable=variable, by=estimate.by, se=1)])
                expected = expected[["domain", "mean", "se", "rse"]].set_axis(
                    ["domain", "expected_mean", "expected_se", "expected_cv"], axis=1
                )
                both = own[["name", "domain", "estimate", "se", "cv"]].merge(expected, on="domain")
                parts.append(both.assign(se_over_expected=both["se"] / both["expected_se"]))
    return pd.concat(parts, ignore_index=True)


def achieved_of_step(survey: Survey, step: Step[EstimatesT]) -> pd.DataFrame:
    table = achieved_table(survey)
    return table[table["name"].isin(survey.outcome(step).table["name"])].reset_index(drop=True) if len(table) else table
