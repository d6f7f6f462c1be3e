"""The estimates as a workbook, and as one table for a later round."""

from pathlib import Path

from engine.reports.estimates.achieved import estimates_table
from engine.steps.estimates import ESTIMATES
from engine.steps.poverty import POVERTY
from engine.steps.step import AnyStep
from engine.steps.survey import Survey
from engine.tables.saving import Writer
from engine.tables.sheet import Sheet
from engine.tables.writers import sheets_writer, table_writers


def estimates_writer(survey: Survey, path: Path) -> Writer:
    """All estimates under the names of the batch table, as a later round reads them."""
    steps: list[AnyStep] = [ESTIMATES, POVERTY]
    for step in steps:
        if survey.has(step):
            survey.up_to_date(step)
    table = estimates_table(survey)
    kind = path.suffix[1:].lower()
    if kind == "xlsx":
        return sheets_writer([Sheet("estimates", table, significant=tuple(table.select_dtypes(float).columns))])
    [writer] = table_writers({"estimates": table}, path.parent, kind).values()
    return writer
