"""The Poverty page."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtWidgets import QMenu

from engine.core.codes import WHOLE
from engine.editing.poverty import without_line
from engine.language import format_number, percent, significant, tr
from engine.poverty.poverty import Poverty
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
        self._forget = menu.addAction(
            tr("Remove the estimated line"), lambda: workspace.edit(self, tr("Remove the estimated line"), without_line)
        )
        self.add_menu(tr("Line"), menu)

    def offers_tools(self) -> bool:
        return self.workspace.survey.last(POVERTY) is not None and not self.workspace.survey.waiting_for(POVERTY)

    def fill(self) -> None:
        super().fill()
        self.second_start.setVisible(self.workspace.is_editable and not self.workspace.survey.waiting_for(POVERTY))
        self._forget.setEnabled(self.workspace.survey.plan.poverty_line is not None)

    def show_outcome(self, poverty: Poverty) -> Mapping[str, str]:
        self.show_tables(poverty)
        self.chart.show_charts(poverty_charts(poverty))
        whole = poverty.table[poverty.table["by"] == WHOLE].head(3)
        figures = {}
        for row in whole.to_dict("records"):
            value, se = (
                percent(row[key], 1) if row["statistic"] == "headcount" else significant(row[key], 3)
                for key in ("estimate", "se")
            )
            figures[row["name"]] = tr("{value}  (SE {se})", value=value, se=se)
        if len(whole) and (ratio := float(whole.iloc[0].get("se_ratio", 0))) > 0:
            figures[tr("What the line adds to the SE")] = "+" * (ratio > 1) + percent(ratio - 1)
        return figures or {tr("Estimates"): format_number(len(poverty.table))}
