"""Importing files from the field: listings, results and a roster."""

from collections.abc import Callable

from msgspec.structs import replace
from PySide6.QtWidgets import QWidget

from engine.core.remarks import collecting_remarks
from engine.core.table import Table
from engine.field.listing_checks import listing_findings
from engine.frame.guess import guess_survey
from engine.language import format_number, tr
from engine.plan.base import TableSettings
from engine.plan.field import ListingSettings, Module, ResultSettings, RosterSettings
from engine.reports.columns import make_sheet
from engine.reports.field.sheets import arrivals_sheet, module_phrase
from engine.steps.field import FIELD, PEOPLE, read_listings, read_results
from gui.steps.field.entry import FieldworkChange
from gui.widgets.collection import Collection
from gui.widgets.column_values import column_values
from gui.widgets.fields import Choice, MultiSelect, TextField
from gui.widgets.form import Form
from gui.widgets.number_fields import Number
from gui.widgets.ticks import TickList
from gui.wizard.importing import FILE, ImportWizard
from gui.wizard.preview import Preview, require
from gui.workspace import Workspace

_MAX_AGE = 150


class _HouseholdImport(ImportWizard):
    """The import of a file in which columns name the PSU and the household."""

    def __init__(self, parent: QWidget, workspace: Workspace, title: str, earlier: TableSettings | None = None) -> None:
        super().__init__(parent, workspace, title, tr("&Take in"), earlier)
        self.fieldwork = self.survey.outcome(FIELD)
        self.form = Form()
        self.form.add("psu", tr("PSU"), MultiSelect())
        self.form.add("household", tr("Household"), MultiSelect(), tr("Its serial number in the listing."))
        self.form.edited.connect(self.answers_changed)
        self.add_stage(tr("Columns"), self.form)

    def table_read(self, table: Table) -> Callable[[], None]:
        guess = guess_survey(table.cells)

        def offer_columns() -> None:
            for field in self.form.fields.values():
                if isinstance(field, MultiSelect):
                    field.set_options(table.columns)
                elif isinstance(field, Choice):
                    field.set_options({name: name for name in table.columns}, tr("None"))
            self.form.put(**(guess | self.answers))

        return offer_columns


class _EntriesImport(_HouseholdImport):
    """The file's entries are added to the project's records. The file itself is not kept."""

    def change(self) -> FieldworkChange:
        """Read the answers here. The function that is returned runs on the task thread."""
        raise NotImplementedError

    def preview_task(self) -> Callable[[], Preview]:
        self.answers = self.form.values()
        before = self.fieldwork
        change = self.change()

        def make_preview() -> Preview:
            with collecting_remarks() as remarks:
                after = change(before, "")
            changed = after.changed_since(before)
            relisted = [psu for psu in changed if after.record(psu).listing is not before.record(psu).listing]
            findings = list(listing_findings(after, relisted))
            return Preview(
                survey=self.survey,
                sheets=[arrivals_sheet(before, after, changed)],
                findings=[remark for remark in remarks if remark not in findings] + findings,
                caption=tr("The file changes {n} of the PSUs.", n=format_number(len(changed))),
            )

        return make_preview

    def finish(self) -> None:
        self.workspace.edit_field(self, self.windowTitle(), self.change(), self.accept, self.findings.show_findings)


class ListingsImport(_EntriesImport):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, tr("Import listings"))
        self.form.add("count", tr("Or, with a row a PSU, its count of households"), Choice())
        self.go_to(FILE)

    def change(self) -> FieldworkChange:
        answers = dict(self.answers)
        if answers["count"]:
            answers["household"] = ()
        has_households = answers["household"] or answers["count"]
        require(answers["psu"] and has_households, tr("Choose the PSU and the household columns."))
        settings = ListingSettings(**self.reading_values(), **answers)
        sources = self.sources
        return lambda fieldwork, reason: read_listings(fieldwork, settings, sources, reason)


class ResultsImport(_EntriesImport):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, tr("Import results"))
        self.form.add("code", tr("Result code"), Choice())
        self.go_to(FILE)

    def change(self) -> FieldworkChange:
        require(all(self.answers.values()), tr("Choose the PSU, the household and the result columns."))
        settings = ResultSettings(**self.reading_values(), **self.answers)
        sources = self.sources
        return lambda fieldwork, reason: read_results(fieldwork, settings, sources)


class RosterWizard(_HouseholdImport):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, tr("Select people within households"), workspace.survey.plan.roster)
        self.form.add("person", tr("Person"), Choice())
        self.form.add("age", tr("Age in years"), Choice(), beside=True)
        self.form.add("sex", tr("Sex"), Choice(), beside=True)
        modules = Collection(tr("Add a module"), self._module_form, _read_module, module_phrase)
        self.form.add("modules", tr("Modules"), modules)
        modules.put(self.survey.plan.module)
        self.go_to(FILE)

    def _module_form(self, module: Module | None) -> Form:
        age_column = self.form.get("age")
        sex_column = self.form.get("sex")
        form = Form()
        form.add("name", tr("Module and group"), TextField(), tr("Such as: Anaemia, women"))
        form.add("low", tr("From age"), Number(low=0, high=_MAX_AGE, decimals=2))
        form.add("high", tr("To age, completed"), Number(low=0, high=_MAX_AGE, blank=tr("No limit")), beside=True)
        sexes = form.add("sex", tr("Only"), TickList(60))
        if sex_column and self.whole is not None:
            sexes.set_options(column_values(self.whole.cells, sex_column))
        form.add("target", tr("How many"), Number(low=1, high=10**7, blank=tr("One in each household")))
        form.add("by", tr("In"), Choice(_area_options(module)), beside=True)
        methods = {"systematic": tr("Systematically"), "proportional": tr("In proportion to the household, rounded")}
        form.add("method", tr("A number is taken"), Choice(methods))
        form.reveal(sex=sex_column, low=age_column, high=age_column)
        if module is None:
            form.put(high=None, target=None)
            return form
        youngest, oldest = module.ages or (0, None)
        form.put(
            name=module.name,
            low=youngest,
            high=oldest,
            sex=module.sex,
            target=module.target,
            by=module.by,
            method=module.method,
        )
        return form

    def preview_task(self) -> Callable[[], Preview]:
        self.answers |= self.form.values()
        modules = self.answers.pop("modules")
        require(
            all(self.answers[key] for key in ("psu", "household", "person")),
            tr("Choose the PSU, the household and the person columns."),
        )
        require(modules, tr("Add a module for each group of people."))
        roster = RosterSettings(**self.reading_values(), **self.answers)
        plan = replace(self.survey.plan, roster=roster, module=modules)
        survey = self.survey.with_plan(plan, self.sources)

        def make_preview() -> Preview:
            updated = survey.run(PEOPLE)
            people = updated.outcome(PEOPLE)
            return Preview(updated, [make_sheet(tr("Modules"), people.modules)], people.findings)

        return make_preview


def _area_options(module: Module | None) -> dict[tuple[str, ...], str]:
    """The usual areas for a target, and any other that the module has from a plan file."""
    options: dict[tuple[str, ...], str] = {
        ("psu",): tr("Each PSU"),
        ("stratum",): tr("Each stratum"),
        ("office",): tr("Each office"),
        (): tr("The whole sample"),
    }
    if module:
        options.setdefault(module.by, " × ".join(module.by))
    return options


def _read_module(form: Form) -> Module | None:
    answers = form.values()  # without the ages, if the roster has none
    if not answers["name"]:
        return None
    youngest = answers.pop("low", 0)
    oldest = answers.pop("high", None)
    if oldest is not None:
        answers["ages"] = (youngest, oldest)
    elif youngest:
        answers["ages"] = (youngest, _MAX_AGE)
    return Module(**answers)
