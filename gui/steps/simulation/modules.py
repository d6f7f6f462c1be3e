"""The wizard that compares plans for a multi-module survey."""

from contextlib import suppress
from functools import partial

from msgspec.structs import asdict
from PySide6.QtWidgets import QWidget

from engine.core.codes import value_counts
from engine.core.table import Table
from engine.findings import Refusal
from engine.frame.guess import amount_columns
from engine.language import tr
from engine.plan.simulation import Model, PeopleTable, TriedModule, VillageSettings
from engine.reports.simulation.sheets import module_phrase
from engine.simulation.village import usual_modules
from engine.steps.simulation import VILLAGE
from engine.tables.reader import read_table
from gui.steps.simulation.study_wizard import TrialWizard, add_ages, chosen_ages, value_kinds
from gui.widgets.collection import Collection
from gui.widgets.fields import Choice, MultiSelect, Number, TextField
from gui.widgets.form import Form
from gui.wizard.preview import require
from gui.wizard.table_field import ColumnRole, TableField, TableWizard
from gui.workspace import Workspace


class ModulesWizard(TrialWizard):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, VILLAGE, tr("Compare plans for modules"))
        village, modules = self.forms = Form(), Form()
        columns = [
            ColumnRole("household", tr("Household"), "hhid|hh|household|serial", "several"),
            ColumnRole("age", tr("Age"), "age"),
            ColumnRole("sex", tr("Sex"), "sex|gender", "optional"),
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
        form = Form()
        roster = self._table("roster")
        earlier = self._table("earlier")
        form.add("name", tr("Name"), TextField())
        form.add("kind", tr("It measures"), Choice(value_kinds()), beside=True)
        add_ages(form, module.ages if module else None)
        form.add("target", tr("Target"), Number(1, 10**6, step=50, blank=tr("Everybody")), beside=True)
        sex = roster is not None and self.forms[0].get("roster").sex
        form.add("sex", tr("Only"), MultiSelect(tr("Add a sex"))).set_options(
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
            is_of_people = form.get("kind") == "person"
            is_typed = form.get("source") is None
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
        source = values.pop("source", None)
        ages = chosen_ages(values)
        return (
            TriedModule(model=model, ages=ages, **values, **dict([source] if source else []))
            if values["name"]
            else None
        )

    def settings(self) -> VillageSettings:
        values = self.forms[0].values() | self.forms[1].values()
        require(values["modules"], tr("Add a module for each group of people."))
        return VillageSettings(**values)
