"""The wizard that compares plans for a multi-module survey."""

from functools import partial

from msgspec.structs import asdict, replace
from PySide6.QtWidgets import QWidget

from engine.core.table import Table
from engine.findings import Refusal
from engine.language import tr
from engine.plan.settings import Plan
from engine.plan.simulation import Model, PeopleTable, TriedModule, VillageSettings
from engine.reports.simulation.wording import module_phrase
from engine.simulation.village import default_modules
from engine.steps.simulation import VILLAGE
from engine.tables.reader import read_table
from gui.steps.simulation.people_fields import add_ages, pop_ages, sex_options, value_kinds
from gui.steps.simulation.study_wizard import PREVIEW_REPETITIONS, StudyWizard
from gui.widgets.collection import Collection
from gui.widgets.fields import Choice, MultiSelect, TextField
from gui.widgets.form import Form
from gui.widgets.number_fields import Number
from gui.wizard.amounts import amount_columns_of
from gui.wizard.preview import require
from gui.wizard.table_field import ColumnRole, TableField, TableWizard
from gui.workspace import Workspace

_LARGEST_VALUE = 10**12

# Where a module's values come from: the key of TriedModule ("fit" or "variable") and a column. None is a typed model.
ValueSource = tuple[str, str] | None


class ModulesWizard(StudyWizard):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, VILLAGE, tr("Compare plans for modules"))
        self.village_form = self._make_village_form()
        self.modules_form = Form()
        modules = Collection(tr("Add a module"), self._module_form, _read_module, module_phrase)
        self.modules_form.add("modules", tr("Modules and groups"), modules)
        saved = self.survey.plan.village or VillageSettings(modules=default_modules())
        for title, form in ((tr("Village"), self.village_form), (tr("Modules"), self.modules_form)):
            form.put(**asdict(saved))
            form.edited.connect(self._edited)
            self.add_stage(title, form)
        self._edited()
        self.go_to(0)

    def _make_village_form(self) -> Form:
        form = Form()
        roster_help = tr("A row for each person. Without one, a village is generated.")
        form.add("roster", tr("The village's roster (optional)"), self._people_field(tr("Roster")), roster_help)
        form.add("households", tr("Households"), Number(low=10, high=200_000, step=100))
        form.add("mean_size", tr("Their mean size"), Number(low=1.5, high=30, decimals=1, step=0.5), beside=True)
        earlier = self._people_field(tr("An earlier survey"))
        earlier_help = tr("A row for each person, to fit the models to.")
        form.add("earlier", tr("An earlier survey (optional)"), earlier, earlier_help)
        form.add("drawn", tr("Households drawn"), Number(low=10, high=10_000, step=10))
        form.add("size_under", tr("Size counts those under"), Number(low=1, high=150), beside=True)
        form.add("repetitions", tr("Repetitions"), Number(low=10, high=100_000, step=100))
        by_model = Number(low=0, high=2000, step=50)
        form.add("model_repetitions", tr("Of them by the model"), by_model, tr("These are slower."), beside=True)
        return form

    def _people_field(self, title: str) -> TableField:
        columns = [
            ColumnRole("household", tr("Household"), "hhid|hh|household|serial", kind="several"),
            ColumnRole("age", tr("Age"), "age"),
            ColumnRole("sex", tr("Sex"), "sex|gender", kind="optional"),
        ]
        return TableField(partial(TableWizard, self, self.workspace, self.files, title, PeopleTable, columns))

    def _edited(self) -> None:
        is_generated = not self.village_form.get("roster")
        self.village_form.reveal(households=is_generated, mean_size=is_generated)
        self.answers_changed()

    def _read_people(self, key: str) -> Table | None:
        settings = self.village_form.get(key)
        if not settings:
            return None
        try:
            return read_table(settings, self.files)
        except Refusal:
            return None  # the preview reports it

    def _module_form(self, module: TriedModule | None) -> Form:
        roster = self._read_people("roster")
        sexes = ["F", "M"]
        if roster is not None:
            sex_column = self.village_form.get("roster").sex
            if sex_column:
                sexes = sex_options(roster.cells, sex_column)
        sources = _value_sources(roster, self._read_people("earlier"))
        return _make_module_form(module or TriedModule(name=""), sexes, sources)

    def study_plan(self, *, is_preview: bool) -> Plan:
        values = self.village_form.values() | self.modules_form.values()
        values |= self.village_form.values_of("households", "mean_size")
        require(values["modules"], tr("Add a module for each group of people."))
        if is_preview:
            values["repetitions"] = PREVIEW_REPETITIONS
            values["model_repetitions"] = 0
        return replace(self.survey.plan, village=VillageSettings(**values))


def _value_sources(roster: Table | None, earlier: Table | None) -> dict[ValueSource, str]:
    sources: dict[ValueSource, str] = {None: tr("A model, as typed below")}
    if earlier is not None:
        for name in amount_columns_of(earlier):
            sources["fit", name] = tr("A model fitted to {name}", name=name)
    if roster is not None:
        for name in amount_columns_of(roster):
            sources["variable", name] = tr("The roster's {name}", name=name)
    return sources


def _value_source(module: TriedModule) -> ValueSource:
    if module.fit:
        return "fit", module.fit
    if module.variable:
        return "variable", module.variable
    return None


def _make_module_form(module: TriedModule, sexes: list[str], sources: dict[ValueSource, str]) -> Form:
    if source := _value_source(module):
        sources.setdefault(source, source[1])
    coefficient = partial(Number, low=-_LARGEST_VALUE, high=_LARGEST_VALUE, decimals=5)
    standard_deviation = partial(Number, low=0, high=_LARGEST_VALUE, decimals=5)
    form = Form()
    form.add("name", tr("Name"), TextField())
    form.add("kind", tr("It measures"), Choice(value_kinds()), beside=True)
    add_ages(form, module.ages)
    form.add("target", tr("Target"), Number(low=1, high=10**6, step=50, blank=tr("Everybody")), beside=True)
    form.add("sex", tr("Only"), MultiSelect(tr("Add a sex"))).set_options(sexes)
    form.add("source", tr("Its values"), Choice(sources))
    form.add("mu", "μ", coefficient())
    form.add("beta1", tr("β1, of the size"), coefficient(), beside=True)
    form.add("beta2", tr("β2, of its square"), coefficient(), beside=True)
    form.add("sd_household", tr("SD of households"), standard_deviation())
    form.add("sd_person", tr("SD of persons within them"), standard_deviation(), beside=True)
    form.put(**asdict(module), **asdict(module.model), source=_value_source(module))

    def show_relevant_fields() -> None:
        is_of_people = form.get("kind") == "person"
        is_typed = form.get("source") is None
        form.reveal(low=is_of_people, high=is_of_people, target=is_of_people, sex=is_of_people)
        form.reveal(source=len(sources) > 1)
        form.reveal(mu=is_typed, beta1=is_typed, beta2=is_typed, sd_household=is_typed)
        form.reveal(sd_person=is_typed and is_of_people)

    form.edited.connect(show_relevant_fields)
    show_relevant_fields()
    return form


def _read_module(form: Form) -> TriedModule | None:
    values = form.values()
    if not values["name"]:
        return None
    model = Model(**form.values_of(*Model.__struct_fields__))
    values = {key: value for key, value in values.items() if key not in Model.__struct_fields__}
    ages = pop_ages(values)
    if source := values.pop("source", None):
        key, column = source
        values[key] = column
    return TriedModule(model=model, ages=ages, **values)
