"""The Poverty page."""

import math
from collections.abc import Mapping
from functools import partial

from PySide6.QtWidgets import QMenu

from engine.core.codes import WHOLE
from engine.editing.poverty import without_line
from engine.language import format_number, percent, significant, tr
from engine.poverty.poverty import Poverty
from engine.poverty.registry import POVERTY_STATISTICS
from engine.reports.poverty.charts import poverty_charts
from engine.steps.poverty import POVERTY
from gui.help import HelpTopic
from gui.steps.estimates.page import EstimatesBasePage
from gui.steps.poverty.line import LineWizard
from gui.workspace import Workspace


class PovertyPage(EstimatesBasePage[Poverty]):
    def __init__(self, workspace: Workspace) -> None:
        purpose = tr(
            "Poverty measures for a line that you give, "
            "or for one that is estimated from the survey, with that line's own error."
        )
        super().__init__(workspace, POVERTY, tr("Use a given line…"), purpose, HelpTopic("analysis", "poverty"))
        self.add_second_start(tr("Estimate the line…"), LineWizard)
        menu = QMenu(self)
        menu.addAction(tr("Estimate the line…"), partial(self.open_kind, LineWizard))
        self._forget = menu.addAction(tr("Remove the estimated line"), self._remove_line)
        self.add_menu(tr("Line"), menu)

    def _remove_line(self) -> None:
        self.workspace.edit(self, tr("Remove the estimated line"), without_line)

    def offers_tools(self) -> bool:
        survey = self.workspace.survey
        return survey.has(POVERTY) and not survey.waiting_for(POVERTY)

    def fill(self) -> None:
        super().fill()
        survey = self.workspace.survey
        self.second_start.setVisible(self.workspace.is_editable and not survey.waiting_for(POVERTY))
        self._forget.setEnabled(survey.plan.poverty_line is not None)

    def show_outcome(self, poverty: Poverty) -> Mapping[str, str]:
        self.show_tables(poverty)
        self.chart.show_charts(poverty_charts(poverty))
        return _key_figures(poverty)


def _key_figures(poverty: Poverty) -> dict[str, str]:
    """The first three estimates for the whole population."""
    rows = poverty.table[poverty.table["by"] == WHOLE].head(3).to_dict("records")
    if not rows:
        return {tr("Estimates"): format_number(len(poverty.table))}
    figures = {}
    for row in rows:
        value = _formatted(row["estimate"], row["statistic"])
        if math.isnan(row["se"]):
            figures[row["name"]] = tr("{value}  (SE not available)", value=value)
        else:
            se = _formatted(row["se"], row["statistic"])
            figures[row["name"]] = tr("{value}  (SE {se})", value=value, se=se)
    se_ratio = float(rows[0].get("se_ratio", 0))
    if se_ratio > 0:
        sign = "+" if se_ratio > 1 else ""
        figures[tr("What the line adds to the SE")] = sign + percent(se_ratio - 1)
    return figures


def _formatted(value: float, statistic: str) -> str:
    if math.isnan(value):
        return "–"
    if POVERTY_STATISTICS[statistic].is_shown_as_percent:
        return percent(value, 1)
    return significant(value, 3)
