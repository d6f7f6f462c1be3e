"""The wizard that tests the project's design on a known population."""

from functools import partial
from typing import Any

from msgspec.structs import asdict, replace
from PySide6.QtWidgets import QWidget

from engine.language import tr
from engine.plan.settings import Plan
from engine.plan.simulation import Census, SimulationSettings
from engine.steps.design import ALLOCATION, PARAMETERS
from engine.steps.frame import FRAME
from engine.steps.simulation import SIMULATION
from gui.steps.simulation.study_wizard import PREVIEW_REPETITIONS, StudyWizard
from gui.widgets.fields import Choice, MultiSelect
from gui.widgets.form import Form
from gui.widgets.number_fields import Number, Percent
from gui.wizard.preview import require
from gui.wizard.table_field import ColumnRole, TableField, TableWizard
from gui.workspace import Workspace

_LARGEST_VALUE = 10**12


class DesignTestWizard(StudyWizard):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, SIMULATION, tr("Test this design"))
        saved = self.survey.plan.simulation or self._default_settings()
        self._saved = saved
        self.population_form = self._make_population_form()
        self.repetitions_form = self._make_repetitions_form()
        values = self._form_values(saved)
        for title, form in ((tr("Population"), self.population_form), (tr("Repetitions"), self.repetitions_form)):
            form.put(**values)
            form.edited.connect(self._edited)
            self.add_stage(title, form)
        self._edited()
        self.go_to(0)

    def _default_settings(self) -> SimulationSettings:
        """The domains are those of the first column of the strata."""
        strata_columns = self.survey.outcome(ALLOCATION).by
        if not strata_columns:
            return SimulationSettings()
        return SimulationSettings(by=((strata_columns[0],),))

    def _make_population_form(self) -> Form:
        sources = {}
        variables = {}
        if parameters := self.survey.current(PARAMETERS):
            sources["variable"] = tr("Generated from the design's parameters")
            variables = {name: name for name in parameters.variables}
        sources["mean"] = tr("Generated: a mean")
        sources["share"] = tr("Generated: a proportion")
        sources["census"] = tr("Census microdata")
        form = Form()
        form.add("source", tr("Population"), Choice(sources))
        form.add("variable", tr("Variable"), Choice(variables))
        form.add("mean", tr("Mean"), Number(low=-_LARGEST_VALUE, high=_LARGEST_VALUE, decimals=4))
        form.add("sd", tr("SD"), Number(low=0.0001, high=_LARGEST_VALUE, decimals=4), beside=True)
        form.add("share", tr("Proportion"), Number(low=0.001, high=0.999, decimals=3, step=0.05), beside=True)
        form.add("rho", "ρ", Number(low=0, high=0.99, decimals=3, step=0.05), beside=True)
        form.add("shape", tr("Shape"), Choice({"normal": tr("Normal"), "lognormal": tr("Skewed (lognormal)")}))
        change_help = tr("The CV about the frame's size.")
        form.add("change", tr("Listings differ by, %"), Percent(low=0, high=200), change_help, beside=True)
        form.add("census", tr("Census"), self._census_field(), tr("A row for each household."))
        line = Number(low=0.0001, high=_LARGEST_VALUE, decimals=4, blank=tr("No: its mean"))
        form.add("line", tr("The share under a line"), line)
        form.add("response", tr("Response, %"), Percent(low=5, high=100))
        slope = Number(low=-5, high=5, decimals=2, step=0.1)
        form.add("response_slope", tr("Its link to the variable"), slope, tr("Log odds for each SD."), beside=True)
        return form

    def _census_field(self) -> TableField:
        columns = [
            ColumnRole("psu", tr("The frame's id"), "psu|ea|cluster", kind="several"),
            ColumnRole("variable", tr("Variable"), "$^"),  # this pattern matches no header, so nothing is guessed
        ]
        title = tr("Census microdata")
        return TableField(partial(TableWizard, self, self.workspace, self.files, title, Census, columns))

    def _make_repetitions_form(self) -> Form:
        form = Form()
        form.add("statistic", tr("Estimate"), Choice({"mean": tr("The mean"), "total": tr("The total")}))
        form.add("repetitions", tr("Repetitions"), Number(low=10, high=100_000, step=100), beside=True)
        domains = form.add("by", tr("Domains"), MultiSelect(), tr("The whole, and each of these on its own."))
        domains.set_options(self.survey.outcome(FRAME).columns)
        scenarios = form.add("scenarios", tr("Compare with scenarios"), MultiSelect(tr("Add a scenario")))
        scenarios.set_options(self._scenario_names())
        form.reveal(scenarios=self._scenario_names())
        return form

    def _scenario_names(self) -> list[str]:
        return [scenario.name for scenario in self.survey.plan.scenario]

    def _form_values(self, settings: SimulationSettings) -> dict[str, Any]:
        source = _population_source(settings)
        if source == "variable" and not self.survey.current(PARAMETERS):
            source = "mean"
        return asdict(settings) | {
            "source": source,
            "mean": 100 if settings.mean is None else settings.mean,
            "sd": settings.sd or 50,
            "share": settings.mean if source == "share" else 0.3,
            "line": settings.census.line if settings.census else None,
            "by": [columns[0] for columns in settings.by if len(columns) == 1],
            "scenarios": [name for name in settings.scenarios if name in self._scenario_names()],
        }

    def _edited(self) -> None:
        form = self.population_form
        source = form.get("source")
        form.reveal(
            variable=source == "variable",
            mean=source == "mean",
            share=source == "share",
            census=source == "census",
            sd=source == "mean",
            line=source == "census",
            rho=source in ("mean", "share"),
            shape=source in ("mean", "variable"),
            change=source != "census",
            response_slope=form.get("response") < 1,
        )
        self.answers_changed()

    def study_plan(self, *, is_preview: bool) -> Plan:
        values = self.population_form.values() | self.repetitions_form.values()
        values |= self.repetitions_form.values_of("scenarios")
        source = values.pop("source")
        if source == "census":
            require(values["census"], tr("Choose the file of the census."))
            values["census"] = replace(values["census"], line=values.pop("line"))
        if source == "share":
            values["mean"] = values.pop("share")
        values["by"] = self._domains(values["by"])
        if is_preview:
            values["repetitions"] = PREVIEW_REPETITIONS
        start = self._saved if source == _population_source(self._saved) else SimulationSettings()
        return replace(self.survey.plan, simulation=replace(start, **values))

    def _domains(self, names: tuple[str, ...]) -> tuple[tuple[str, ...], ...]:
        """The form cannot show domains by several columns, so those of a plan file are kept, in their places."""
        kept = [columns for columns in self._saved.by if len(columns) > 1 or columns[0] in names]
        added = [(name,) for name in names if (name,) not in kept]
        return (*kept, *added)


def _population_source(settings: SimulationSettings) -> str:
    if settings.census:
        return "census"
    if settings.mean is None:
        return "variable"
    return "mean" if settings.sd else "share"
