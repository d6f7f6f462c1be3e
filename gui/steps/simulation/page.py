"""The Simulation page: three studies, each with a view of its own."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtWidgets import QMenu

from engine.language import figure, percent, significant, tr
from engine.plan.simulation import Scheme
from engine.reports.simulation.sheets import Trial, scheme_names, simulation_charts, simulation_sheets
from engine.simulation.design_test import DesignTest
from engine.simulation.model import ModelFit
from engine.simulation.module_runs import SCHEMES
from engine.simulation.modules import ModuleTrial
from engine.steps.simulation import with_scheme
from gui import dialogs
from gui.steps.analysis_page import AnalysisPage
from gui.steps.simulation.design_test import DesignTestWizard
from gui.steps.simulation.model import ModelWizard
from gui.steps.simulation.modules import ModulesWizard
from gui.widgets.basics import button, panel, row
from gui.wizard.base import Wizard
from gui.workspace import Workspace


class _TrialPage(AnalysisPage):
    def __init__(self, workspace: Workspace, step: str, start: str, purpose: str) -> None:
        super().__init__(workspace, step, start, tr("Change…"), purpose)
        studies = {
            "simulation": tr("Test this design"),
            "village": tr("Multi-module survey"),
            "model": tr("Model-based mean"),
        }
        self.studies = {name: button(title, partial(self._switch, name), "step") for name, title in studies.items()}
        for name, switch in self.studies.items():
            switch.setCheckable(True)
            switch.setChecked(name == step)
        self.column.insertWidget(0, panel(row(*self.studies.values(), None, spacing=2)))
        exports = QMenu(self)
        exports.addAction(tr("The workbook…"), partial(self.export_workbook, studies[step].lower()))
        self.add_exports(exports)

    def _switch(self, name: str) -> None:
        self.studies[name].setChecked(name == self.step)
        self.step_wanted.emit(name)

    def show_trial(self, trial: Trial) -> None:
        self.tabs.show_sheets(simulation_sheets(trial))
        self.chart.show_charts(simulation_charts(trial, self.workspace.survey.plan.variance.confidence))


class DesignTestPage(_TrialPage):
    def __init__(self, workspace: Workspace) -> None:
        purpose = tr(
            "Draw, list, weight and estimate many times on a known population, and see the true errors before you pay."
        )
        super().__init__(workspace, "simulation", tr("Test this design…"), purpose)

    def make_wizard(self) -> Wizard:
        return DesignTestWizard(self, self.workspace)

    def show_outcome(self, test: DesignTest) -> Mapping[str, str]:
        self.show_trial(test)
        whole = test.table.iloc[0]
        return {
            tr("True SE, whole"): significant(whole["true_se"], 4),
            tr("Estimated SE"): significant(whole["mean_se"], 4),
            tr("Expected SE"): significant(whole["expected_se"], 4),
            tr("Design effect"): f"{figure(whole['deff'], 2)} ± {figure(whole['deff_mc'], 2)}",
            tr("Coverage"): f"{percent(whole['coverage'], 1)} ± {percent(whole['coverage_mc'], 1)}",
        }


class ModulesPage(_TrialPage):
    def __init__(self, workspace: Workspace) -> None:
        purpose = tr(
            "Several modules, each for its own ages and sex: compare three plans for drawing households and people."
        )
        super().__init__(workspace, "village", tr("Compare the plans…"), purpose)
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
        self.show_trial(trial)
        return {
            scheme_names()[row["scheme"]]: tr(
                "{people} interviews in {homes} homes",
                people=figure(row["interviews"], 0),
                homes=figure(row["households"], 0),
            )
            for row in trial.visits.to_dict("records")
        }


class ModelPage(_TrialPage):
    def __init__(self, workspace: Workspace) -> None:
        purpose = tr("The mean of a real survey from a Bayesian multilevel model, beside the design-based one.")
        super().__init__(workspace, "model", tr("Load the roster…"), purpose)

    def make_wizard(self) -> Wizard:
        return ModelWizard(self, self.workspace)

    def show_outcome(self, fit: ModelFit) -> Mapping[str, str]:
        self.show_trial(fit)
        model, design = (
            tr("{value}  (SE {se})", value=significant(row["estimate"], 4), se=significant(row["se"], 4))
            for row in fit.table.to_dict("records")
        )
        return {
            tr("Model-based"): model,
            tr("Design-based"): design,
            tr("Worst R-hat"): figure(fit.parameters["r_hat"].max(), 3),
            tr("Fewest effective draws"): figure(fit.parameters["effective_draws"].min(), 0),
        }
