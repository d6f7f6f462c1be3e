"""What each step declares to the reports: its output tables, its workbook and its section of the methodology report."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import pandas as pd

from engine.reports.sections import SectionWriter
from engine.steps.step import AnyStep
from engine.steps.survey import Survey
from engine.tables.saving import Writer
from engine.tables.sheet import Sheet
from engine.tables.writers import sheets_writer

Tables = Mapping[str, pd.DataFrame]  # under the names that docs/plan.md promises


@dataclass(frozen=True, kw_only=True)
class StepWorkbook:
    file_name: str
    sheets: Callable[[Survey], list[Sheet]]
    is_written: Callable[[Survey], bool] = lambda survey: True  # by the batch command

    def writer(self, survey: Survey) -> Writer:
        return sheets_writer(self.sheets(survey), survey.plan.title, survey.plan.lists.paper)


@dataclass(frozen=True, kw_only=True)
class StepReport:
    """No field has a default, so that none can be forgotten. Each is used only when the step is up to date."""

    step: AnyStep
    tables: Callable[[Survey], Tables]  # an empty table is not written
    workbook: StepWorkbook | None  # None if its sheets are in the sample's workbook
    section: SectionWriter | None  # None if another step's section describes it, or the report leaves it out


def no_tables(survey: Survey) -> Tables:
    return {}
