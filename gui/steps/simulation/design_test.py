"""The wizard that tests the project's design on a known population."""

from functools import partial

from msgspec.structs import asdict, replace
from PySide6.QtWidgets import QWidget

from engine.language import tr
from engine.plan.simulation import Census, SimulationSettings
from engine.steps.design import ALLOCATION, PARAMETERS
from engine.steps.frame import FRAME
from engine.steps.simulation import SIMULATION
from gui.steps.simulation.study_wizard import TrialWizard
from gui.widgets.fields import Choice, MultiSelect, Number
from gui.widgets.form import Form
from gui.wizard.preview import require
from gui.wizard.table_field import ColumnRole, TableField, TableWizard
from gui.workspace import Workspace


class DesignTestWizard(TrialWizard):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, SIMULATION, tr("Test this design"))
        survey = self.survey
        people, run = self.forms = Form(), Form()
        parameters = survey.current(PARAMETERS)
        frame = survey.outcome(FRAME)
        sources = {"variable": tr("Generated from the design's parameters")} if parameters else {}
        sources |= {
            "mean": tr("Generated: a mean"),
            "share": tr("Generated: a proportion"),
            "census": tr("Census microdata"),
        }
        people.add("source", tr("Population"), Choice(sources))
        people.add(
            "variable", tr("Variable"), Choice({name: name for name in (parameters.variables if parameters else ())})
        )
        people.add("mean", tr("Mean"), Number(-(10**12), 10**12, 4))
        people.add("sd", tr("SD"), Number(0.0001, 10**12, 4), beside=True)
        people.add("share", tr("Proportion"), Number(0.001, 0.999, 3, 0.05), beside=True)
        people.add("rho", "ρ", Number(0, 0.99, 3, 0.05), beside=True)
        people.add("shape", tr("Shape"), Choice({"normal": tr("Normal"), "lognormal": tr("Skewed (lognormal)")}))
        people.add(
            "changed", tr("Listings differ by, %"), Number(0, 200), tr("The CV about the frame's size."), beside=True
        )
        columns = [
            ColumnRole("psu", tr("The frame's id"), "psu|ea|cluster", "several"),
            ColumnRole("variable", tr("Variable"), "$^"),
        ]
        make = partial(TableWizard, self, workspace, self.files, tr("Census microdata"), Census, columns)
        people.add("census", tr("Census"), TableField(make), tr("A row for each household."))
        people.add("line", tr("The share under a line"), Number(0.0001, 10**12, 4, blank=tr("No: its mean")))
        people.add("responding", tr("Response, %"), Number(5, 100))
        people.add(
            "response_slope",
            tr("Its link to the variable"),
            Number(-5, 5, 2, 0.1),
            tr("Log odds for each SD."),
            beside=True,
        )
        run.add("statistic", tr("Estimate"), Choice({"mean": tr("The mean"), "total": tr("The total")}))
        run.add("repetitions", tr("Repetitions"), Number(10, 100_000, step=100), beside=True)
        run.add("by", tr("Domains"), MultiSelect(), tr("The whole, and each of these on its own.")).set_options(
            frame.columns
        )
        names = [each.name for each in survey.plan.scenario]
        run.add("scenarios", tr("Compare with scenarios"), MultiSelect(tr("Add a scenario"))).set_options(names)
        run.reveal(scenarios=names)
        first = survey.outcome(ALLOCATION).by[:1]
        was = survey.plan.simulation or SimulationSettings(by=(tuple(first),) * bool(first))
        self._crossed = [by for by in was.by if len(by) > 1]
        source = "census" if was.census else "variable" if was.mean is None else "mean" if was.sd else "share"
        values = asdict(was) | {
            "source": source,
            "mean": was.mean or 100,
            "sd": was.sd or 50,
            "share": was.mean if source == "share" else 0.3,
        }
        values |= {
            "changed": 100 * was.change,
            "responding": 100 * was.response,
            "line": was.census and was.census.line,
        }
        values |= {
            "by": [by[0] for by in was.by if len(by) == 1],
            "scenarios": [name for name in was.scenarios if name in names],
        }
        for name, form in zip((tr("Population"), tr("Repetitions")), self.forms, strict=True):
            form.put(**values)
            form.edited.connect(self._adapt)
            self.add_stage(name, form)
        self._adapt()
        self.go_to(0)

    def _adapt(self) -> None:
        people = self.forms[0]
        source = people.get("source")
        people.reveal(
            **{key: source == key for key in ("variable", "mean", "share", "census")},
            sd=source == "mean",
            line=source == "census",
        )
        people.reveal(
            rho=source in ("mean", "share"),
            shape=source in ("mean", "variable"),
            changed=source != "census",
            response_slope=people.get("responding") < 100,
        )
        self.answers_changed()

    def settings(self) -> SimulationSettings:
        values = self.forms[0].values() | self.forms[1].values()
        if values.pop("source") == "census":
            require(values["census"], tr("Choose the file of the census."))
            values["census"] = replace(values["census"], line=values.pop("line"))
        if "share" in values:
            values["mean"] = values.pop("share")
        by = (*((name,) for name in values.pop("by")), *self._crossed)
        return SimulationSettings(
            change=values.pop("changed", 0) / 100, response=values.pop("responding") / 100, by=by, **values
        )
