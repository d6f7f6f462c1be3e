"""The estimates as one table, which a later round can be compared with."""

from pathlib import Path

from engine.reports.estimates.tables import estimates_table
from engine.steps.estimates import ESTIMATES
from engine.steps.poverty import POVERTY
from engine.steps.step import AnyStep
from engine.steps.survey import Survey
from engine.tables.saving import Writer
from engine.tables.sheet import Sheet
from engine.tables.writers import sheets_writer, table_writers


def estimates_writer(survey: Survey, path: Path) -> Writer:
    """The columns have the names that the command writes and that a later round reads."""
    steps: list[AnyStep] = [ESTIMATES, POVERTY]
    for step in steps:
        if survey.has(step):
            survey.up_to_date(step)  # this refuses a result that is out of date
    table = estimates_table(survey)
    kind = path.suffix[1:].lower()
    if kind == "xlsx":
        decimal_columns = tuple(table.select_dtypes(float).columns)
        return sheets_writer([Sheet("estimates", table, significant=decimal_columns)])
    [writer] = table_writers({"estimates": table}, path.parent, kind).values()
    return writer
