"""The wizards of the Simulation page. A preview repeats only a few times; finishing makes the full run."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from msgspec.structs import asdict, replace
from PySide6.QtWidgets import QWidget

from engine.core.codes import value_counts
from engine.core.table import Table
from engine.findings import Refusal
from engine.frame.guess import amount_columns, guess_survey
from engine.language import tr
from engine.plan.simulating import (
    Census,
    Model,
    ModelSettings,
    PeopleTable,
    SimulationSettings,
    TriedModule,
    VillageSettings,
)
from engine.project.survey import Survey
from engine.reports.simulation import module_phrase, simulation_sheets
from engine.simulation.village import usual_modules
from engine.tables.reader import read_table

from ..widgets.basics import label
from ..widgets.collection import Collection
from ..widgets.fields import Choice, Number, Picks, Words
from ..widgets.form import Form
from ..wizards.drafting import Draft, DraftWizard, require
from ..wizards.importing import FILE, ImportWizard
from ..workspace import Workspace
from .tables import Column, TableField, TableWizard

_FIRST_LOOK = 20  # repetitions


def _kinds() -> dict[str, str]:
    return {
        "person": tr("A value of each person"),
        "total": tr("A household's total, normal"),
        "log_total": tr("A household's total, lognormal"),
    }


def _add_ages(form: Form, ages: tuple[float, float] | None) -> None:
    form.add("low", tr("From age"), Number(0, 150, 2)).put(ages[0] if ages else 0)
    form.add("high", tr("To age"), Number(0, 150, blank=tr("No limit")), beside=True).put(ages[1] if ages else None)


def _ages(values: dict[str, Any]) -> tuple[float, float] | None:
    low, high = values.pop("low", 0), values.pop("high", None)
    return (low, 150 if high is None else high) if low or high is not None else None


class _TrialWizard(DraftWizard):
    def __init__(self, parent: QWidget, workspace: Workspace, step: str, title: str) -> None:
        super().__init__(parent, workspace, title, tr("&Run"))
        self.step, self.files = step, dict(self.survey.sources)

    def settings(self) -> Any:
        raise NotImplementedError

    def _with(self, settings: Any) -> Survey:
        return self.survey.with_plan(replace(self.survey.plan, **{self.step: settings}), self.files)

    def drafter(self) -> Callable[[], Draft]:
        few = {"repetitions": _FIRST_LOOK} | ({"model_repetitions": 0} if self.step == "village" else {})
        survey = self._with(replace(self.settings(), **few))

        def work() -> Draft:
            trial = survey.run(self.step).last(self.step)
            findings = [each for each in trial.findings if each.code not in ("biased", "low_coverage")]
            caption = tr("A first look, from {n} repetitions. Run makes them all.", n=_FIRST_LOOK)
            return Draft(survey, simulation_sheets(trial), findings, caption)

        return work

    def outcome(self) -> tuple[str, Callable[[Survey], Survey]]:
        chosen = self._with(self.settings())
        return self.windowTitle(), lambda survey: chosen.run(self.step)


class DesignTestWizard(_TrialWizard):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, "simulation", tr("Test this design"))
        survey = self.survey
        people, run = self.forms = Form(), Form()
        parameters, frame = survey.current("parameters"), survey.last("frame")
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
            Column("psu", tr("The frame's id"), "psu|ea|cluster", "several"),
            Column("variable", tr("Variable"), "$^"),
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
        run.add("by", tr("Domains"), Picks(), tr("The whole, and each of these on its own.")).set_options(frame.columns)
        names = [each.name for each in survey.plan.scenario]
        run.add("scenarios", tr("Compare with scenarios"), Picks(tr("Add a scenario"))).set_options(names)
        run.reveal(scenarios=names)
        first = survey.last("allocation").by[:1]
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


class ModulesWizard(_TrialWizard):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, "village", tr("Compare plans for modules"))
        village, modules = self.forms = Form(), Form()
        columns = [
            Column("household", tr("Household"), "hhid|hh|household|serial", "several"),
            Column("age", tr("Age"), "age"),
            Column("sex", tr("Sex"), "sex|gender", "optional"),
        ]

        def people(title: str) -> TableField:
            return TableField(partial(TableWizard, self, workspace, self.files, title, PeopleTable, columns))

        village.add(
            "roster",
            tr("The village's roster (optional)"),
            people(tr("Roster")),
            tr("A row for each person. Without one, a village is generated."),
        )
        village.add("households", tr("Households"), Number(10, 200_000, step=100))
        village.add("mean_size", tr("Their mean size"), Number(1.5, 30, 1, 0.5), beside=True)
        village.add(
            "earlier",
            tr("An earlier survey (optional)"),
            people(tr("An earlier survey")),
            tr("A row for each person, to fit the models to."),
        )
        village.add("drawn", tr("Households drawn"), Number(10, 10_000, step=10))
        village.add("size_under", tr("Size counts those under"), Number(1, 150), beside=True)
        village.add("repetitions", tr("Repetitions"), Number(10, 100_000, step=100))
        village.add(
            "model_repetitions",
            tr("Of them by the model"),
            Number(0, 2000, step=50),
            tr("These are slower."),
            beside=True,
        )
        modules.add(
            "modules", tr("Modules and groups"), Collection(tr("Add a module"), self._ask, self._read, module_phrase)
        )
        was = self.survey.plan.village or VillageSettings(modules=usual_modules())
        for name, form in zip((tr("Village"), tr("Modules")), self.forms, strict=True):
            form.put(**asdict(was))
            form.edited.connect(self._adapt)
            self.add_stage(name, form)
        self._adapt()
        self.go_to(0)

    def _adapt(self) -> None:
        village = self.forms[0]
        village.reveal(households=not village.get("roster"), mean_size=not village.get("roster"))
        self.answers_changed()

    def _table(self, key: str) -> Table | None:
        with suppress(Refusal):  # the preview reports it
            return read_table(settings, self.files) if (settings := self.forms[0].get(key)) else None
        return None

    def _ask(self, module: TriedModule | None) -> Form:
        form, roster, earlier = Form(), self._table("roster"), self._table("earlier")
        form.add("name", tr("Name"), Words())
        form.add("kind", tr("It measures"), Choice(_kinds()), beside=True)
        _add_ages(form, module.ages if module else None)
        form.add("target", tr("Target"), Number(1, 10**6, step=50, blank=tr("Everybody")), beside=True)
        sex = roster is not None and self.forms[0].get("roster").sex
        form.add("sex", tr("Only"), Picks(tr("Add a sex"))).set_options(
            list(value_counts(roster.cells[roster.column(sex)]))[:20] if roster is not None and sex else ["F", "M"]
        )
        sources: dict[tuple[str, str] | None, str] = {None: tr("A model, as typed below")}
        sources |= {
            ("fit", name): tr("A model fitted to {name}", name=name)
            for name in (amount_columns(earlier.cells) if earlier is not None else ())
        }
        sources |= {
            ("variable", name): tr("The roster's {name}", name=name)
            for name in (amount_columns(roster.cells) if roster is not None else ())
        }
        form.add("source", tr("Its values"), Choice(sources))
        for place, (key, title) in enumerate(
            {"mu": "μ", "beta1": tr("β1, of the size"), "beta2": tr("β2, of its square")}.items()
        ):
            form.add(key, title, Number(-(10**12), 10**12, 5), beside=place > 0)
        form.add("sd_household", tr("SD of households"), Number(0, 10**12, 5))
        form.add("sd_person", tr("SD of persons within them"), Number(0, 10**12, 5), beside=True)
        shown = module or TriedModule(name="")
        source = ("fit", shown.fit) if shown.fit else ("variable", shown.variable) if shown.variable else None
        form.put(**asdict(shown) | asdict(shown.model), source=source)

        def adapt() -> None:
            is_of_people, is_typed = form.get("kind") == "person", form.get("source") is None
            form.reveal(**dict.fromkeys(("low", "high", "target", "sex"), is_of_people), source=len(sources) > 1)
            form.reveal(
                **dict.fromkeys(("mu", "beta1", "beta2", "sd_household"), is_typed), sd_person=is_typed and is_of_people
            )

        form.edited.connect(adapt)
        adapt()
        return form

    def _read(self, form: Form) -> TriedModule | None:
        values = form.values()
        model = Model(**{key: values.pop(key) for key in Model.__struct_fields__ if key in values})
        source, ages = values.pop("source", None), _ages(values)
        return (
            TriedModule(model=model, ages=ages, **values, **dict([source] if source else []))
            if values["name"]
            else None
        )

    def settings(self) -> VillageSettings:
        values = self.forms[0].values() | self.forms[1].values()
        require(values["modules"], tr("Add a module for each group of people."))
        return VillageSettings(**values)


class ModelWizard(ImportWizard):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(
            parent, workspace, tr("Estimate a mean from a model"), tr("&Keep"), workspace.survey.plan.model
        )
        who, what = self.forms = Form(), Form()
        who.add("household", tr("Household"), Picks())
        who.add("age", tr("Age"), Choice())
        who.add("sex", tr("Sex"), Choice(), beside=True)
        help = tr("Leave it if the roster has every household. Otherwise the roster counts as a random sample of them.")
        who.add(
            "households", tr("Households in the population"), Number(1, 10**9, blank=tr("Those of the roster")), help
        )
        who.add("size_under", tr("A household's size counts those under"), Number(1, 150))
        what.add("variable", tr("Variable"), Choice(), tr("Blank for those who were not measured."))
        what.add("kind", tr("It is"), Choice(_kinds()))
        _add_ages(what, self.answers.get("ages"))
        what.add("sexes", tr("Only"), Picks(tr("Add a sex")))
        what.add("weight", tr("Weight"), Choice(), tr("For the design-based mean."))
        what.add("draws", tr("Draws in each chain"), Number(20, 100_000, step=500), beside=True)
        for name, form in zip((tr("People"), tr("Variable")), self.forms, strict=True):
            form.edited.connect(self.answers_changed)
            self.add_stage(name, form)
        self.file_form.add_widget(
            label(tr("A roster: a row for each person of one village or area."), "help", wrap=True)
        )
        self.go_to(FILE)

    def table_read(self, table: Table) -> Callable[[], None]:
        guess, amounts = guess_survey(table.cells), {name: name for name in amount_columns(table.cells)}

        def adopt() -> None:
            (who, what), every = self.forms, {name: name for name in table.columns}
            who.fields["household"].set_options(table.columns)
            for field, options, none in (
                (who.fields["age"], every, tr("Choose…")),
                (who.fields["sex"], every, tr("None")),
                (what.fields["variable"], every, tr("Choose…")),
                (what.fields["weight"], amounts, tr("None")),
            ):
                field.set_options(options, none)
            for form in self.forms:
                form.put(**{"households": None, "size_under": 50, "draws": 1000} | guess | self.answers)

        return adopt

    def drafter(self) -> Callable[[], Draft]:
        who, what = self.forms
        sex, is_of_people = who.get("sex"), what.get("kind") == "person"
        what.reveal(low=is_of_people, high=is_of_people, sexes=is_of_people and sex)
        what.fields["sexes"].set_options(
            list(value_counts(self.whole.cells[sex]))[:20] if sex and self.whole is not None else []
        )
        values = who.values() | what.values()
        self.answers = {"ages": _ages(values), **values}
        require(values["household"] and values["age"], tr("Choose the columns of the household and the age."))
        require(values["variable"], tr("On the last stage, choose the variable."))
        plan = replace(self.survey.plan, model=ModelSettings(**self.reading_values(), **self.answers))
        survey = self.survey.with_plan(plan, self.sources)

        def work() -> Draft:
            fit = (draft := survey.run("model")).last("model")
            return Draft(draft, simulation_sheets(fit), fit.findings)

        return work
