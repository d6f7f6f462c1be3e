"""The output tables of the estimates."""

import pandas as pd

from engine.estimates.estimates import Estimates
from engine.poverty.poverty import Poverty
from engine.reports.poverty.tables import poverty_tables


def estimate_tables(estimates: Estimates) -> dict[str, pd.DataFrame]:
    own = poverty_tables(estimates) if isinstance(estimates, Poverty) else {}
    return {
        "estimates": estimates.table,
        "differences": estimates.differences,
        **own,
        "single_psus": estimates.single_psus,
    }
