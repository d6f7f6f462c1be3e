"""The output tables of the estimates."""

import pandas as pd

from engine.estimates.estimates import Estimates
from engine.poverty.poverty import Poverty
from engine.reports.poverty.tables import poverty_tables
from engine.steps.estimates import ESTIMATES
from engine.steps.poverty import POVERTY
from engine.steps.survey import Survey


def estimate_tables(outcome: Estimates) -> dict[str, pd.DataFrame]:
    """The tables of the Estimates step or of the Poverty step."""
    tables = {"estimates": outcome.table, "differences": outcome.differences}
    if isinstance(outcome, Poverty):
        tables.update(poverty_tables(outcome))
    tables["single_psus"] = outcome.single_psus
    return tables


def current_outcomes(survey: Survey) -> list[Estimates]:
    """Those of the two steps that are up to date."""
    return [outcome for outcome in (survey.current(ESTIMATES), survey.current(POVERTY)) if outcome]


def estimates_table(survey: Survey) -> pd.DataFrame:
    """The estimates of both steps."""
    tables = [outcome.table for outcome in current_outcomes(survey) if len(outcome.table)]
    return pd.concat([pd.DataFrame(), *tables], ignore_index=True)
