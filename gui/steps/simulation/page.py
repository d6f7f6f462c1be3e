"""The Simulation page: three studies, each with a view of its own."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtWidgets import QMenu

from engine.editing.simulation import with_scheme
from engine.language import format_number, percent, significant, tr
from engine.plan.simulation import Scheme
from engine.reports.simulation.charts import simulation_charts
from engine.reports.simulation.sheets import simulation_sheets
from engine.reports.simulation.tables import Study
from engine.simulation.design_test import DesignTest
from engine.simulation.model import ModelFit
from engine.simulation.modules import ModuleTrial
from engine.simulation.schemes import SCHEMES
from engine.steps.simulation import MODEL, SIMULATION, VILLAGE, scheme_names
from engine.steps.step import OutcomeT, Step
from gui import dialogs
from gui.help import HelpTopic
from gui.steps.analysis_page import AnalysisPage
from gui.steps.simulation.design_test import DesignTestWizard
from gui.steps.simulation.model import ModelWizard
from gui.steps.simulation.modules import ModulesWizard
from gui.widgets.basics import button, panel, row
from gui.wizard.base import Wizard
from gui.workspace import Workspace


class _StudyPage(AnalysisPage[OutcomeT]):
    def __init__(
        self, workspace: Workspace, step: Step[OutcomeT], start: str, purpose: str, help_topic: HelpTopic
    ) -> None:
        super().__init__(workspace, step, start, tr("Change…"), purpose, help_topic)
        titles = {
            SIMULATION.name: tr("Test this design"),
            VILLAGE.name: tr("Multi-module survey"),
            MODEL.name: tr("Model-based mean"),
        }
        self.study_buttons = {
            name: button(title, partial(self._switch, name), "step") for name, title in titles.items()
        }
        for name, switch in self.study_buttons.items():
            switch.setCheckable(True)
            switch.setChecked(name == step.name)
        self.column.insertWidget(0, panel(row(*self.study_buttons.values(), None, spacing=2)))
        exports = QMenu(self)
        exports.addAction(tr("The workbook…"), partial(self.export_workbook, titles[step.name].lower()))
        self.add_exports(exports)

    def _switch(self, name: str) -> None:
        # Each study has its own page with these buttons, so here only this page's button stays checked.
        self.study_buttons[name].setChecked(name == self.step.name)
        self.step_wanted.emit(name)

    def show_study(self, study: Study) -> None:
        self.tabs.show_sheets(simulation_sheets(study))
        self.chart.show_charts(simulation_charts(study, self.workspace.survey.plan.variance.confidence))


class DesignTestPage(_StudyPage[DesignTest]):
    def __init__(self, workspace: Workspace) -> None:
        purpose = tr(
            "Draw, list, weight and estimate many times on a known population, and see the true errors before you pay."
        )
        super().__init__(
            workspace, SIMULATION, tr("Test this design…"), purpose, HelpTopic("simulation", "test-this-design")
        )

    def make_wizard(self) -> Wizard:
        return DesignTestWizard(self, self.workspace)

    def show_outcome(self, test: DesignTest) -> Mapping[str, str]:
        self.show_study(test)
        overall = test.table.iloc[0]
        return {
            tr("True SE, whole"): significant(overall["true_se"], 4),
            tr("Estimated SE"): significant(overall["mean_se"], 4),
            tr("Expected SE"): significant(overall["expected_se"], 4),
            tr("Design effect"): f"{format_number(overall['deff'], 2)} ± {format_number(overall['deff_mc'], 2)}",
            tr("Coverage"): f"{percent(overall['coverage'], 1)} ± {percent(overall['coverage_mc'], 1)}",
        }


class ModulesPage(_StudyPage[ModuleTrial]):
    def __init__(self, workspace: Workspace) -> None:
        purpose = tr(
            "Several modules, each for its own ages and sex: compare three plans for drawing households and people."
        )
        super().__init__(
            workspace, VILLAGE, tr("Compare the plans…"), purpose, HelpTopic("simulation", "multi-module-survey")
        )
        menu = QMenu(self)
        for scheme in SCHEMES:
            menu.addAction(scheme_names()[scheme], partial(self._adopt, scheme))
        self.add_menu(tr("Use in the field"), menu)

    def make_wizard(self) -> Wizard:
        return ModulesWizard(self, self.workspace)

    def _adopt(self, scheme: Scheme) -> None:
        text = tr("These modules become those of Field > Select people within households, with each PSU as a village.")
        if scheme == "pps":
            text += tr(" One person is taken in each household. The field still draws households with equal chance.")
        action = tr("Use the plan {name}", name=scheme_names()[scheme])
        if dialogs.confirm(self, action, text, tr("Use it")):
            self.workspace.edit(self, action, lambda survey: survey.with_plan(with_scheme(survey.plan, scheme)))

    def show_outcome(self, trial: ModuleTrial) -> Mapping[str, str]:
        self.show_study(trial)
        figures = {}
        for visits in trial.visits.to_dict("records"):
            plan_name = scheme_names()[visits["scheme"]]
            figures[plan_name] = tr(
                "{people} interviews in {homes} homes",
                people=format_number(visits["interviews"], 0),
                homes=format_number(visits["households"], 0),
            )
        return figures


class ModelPage(_StudyPage[ModelFit]):
    def __init__(self, workspace: Workspace) -> None:
        purpose = tr("The mean of a real survey from a Bayesian multilevel model, beside the design-based one.")
        super().__init__(workspace, MODEL, tr("Load the roster…"), purpose, HelpTopic("simulation", "model-based-mean"))

    def make_wizard(self) -> Wizard:
        return ModelWizard(self, self.workspace)

    def show_outcome(self, fit: ModelFit) -> Mapping[str, str]:
        self.show_study(fit)
        estimates = {}
        for result in fit.table.to_dict("records"):
            value = significant(result["estimate"], 4)
            estimates[result["approach"]] = tr("{value}  (SE {se})", value=value, se=significant(result["se"], 4))
        return {
            tr("Model-based"): estimates["model"],
            tr("Design-based"): estimates["design"],
            tr("Worst R-hat"): format_number(fit.parameters["r_hat"].max(), 3),
            tr("Fewest effective draws"): format_number(fit.parameters["effective_draws"].min(), 0),
        }
