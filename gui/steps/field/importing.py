"""Taking in files from the field: listings, results and a roster."""

from collections.abc import Callable
from typing import Any

from msgspec.structs import replace
from PySide6.QtWidgets import QWidget

from engine.core.codes import value_counts
from engine.core.table import Table
from engine.field.fieldwork import listing_findings
from engine.frame.guess import guess_survey
from engine.language import format_number, tr
from engine.plan.base import TableSettings
from engine.plan.field import ListingSettings, Module, ResultSettings, RosterSettings
from engine.reports.columns import make_sheet
from engine.reports.field.sheets import arrivals_sheet, module_phrase
from engine.steps.field import FIELD, PEOPLE, read_listings, read_results
from gui.steps.field.entry import Change
from gui.widgets.collection import Collection
from gui.widgets.fields import Choice, MultiSelect, Number, TextField
from gui.widgets.form import Form
from gui.widgets.ticks import TickList
from gui.wizard.importing import FILE, ImportWizard
from gui.wizard.preview import Preview, require
from gui.workspace import Workspace


class _HouseholdImport(ImportWizard):
    def __init__(self, parent: QWidget, workspace: Workspace, title: str, earlier: TableSettings | None = None) -> None:
        super().__init__(parent, workspace, title, tr("&Take in"), earlier)
        self.work = self.survey.outcome(FIELD)
        self.form = Form()
        self.form.add("psu", tr("PSU"), MultiSelect())
        self.form.add("household", tr("Household"), MultiSelect(), tr("Its serial number in the listing."))
        self.form.edited.connect(self.answers_changed)
        self.add_stage(tr("Columns"), self.form)

    def table_read(self, table: Table) -> Callable[[], None]:
        guess = guess_survey(table.cells)

        def adopt() -> None:
            for field in self.form.fields.values():
                if isinstance(field, MultiSelect):
                    field.set_options(table.columns)
                elif isinstance(field, Choice):
                    field.set_options({name: name for name in table.columns}, tr("None"))
            self.form.put(**guess | self.answers)

        return adopt


class _EntriesImport(_HouseholdImport):
    """The file's entries join the project's records; the file itself is not kept."""

    def change(self) -> Change:
        raise NotImplementedError

    def preview_task(self) -> Callable[[], Preview]:
        self.answers = self.form.values()
        before = self.work
        change = self.change()

        def work() -> Preview:
            after = change(before, "")
            psus = [psu for psu in after.units if after.records.get(psu) is not before.records.get(psu)]
            caption = tr("The file changes {n} of the PSUs.", n=format_number(len(psus)))
            relisted = [psu for psu in psus if after.record(psu).listing is not before.record(psu).listing]
            return Preview(
                self.survey, [arrivals_sheet(before, after, psus)], list(listing_findings(after, relisted)), caption
            )

        return work

    def finish(self) -> None:
        self.workspace.edit_field(self, self.windowTitle(), self.change(), self.accept, self.findings.show_findings)


class ListingsImport(_EntriesImport):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, tr("Import listings"))
        self.form.add("count", tr("Or, with a row a PSU, its count of households"), Choice())
        self.go_to(FILE)

    def change(self) -> Change:
        answers: dict[str, Any] = self.answers | ({"household": ()} if self.answers["count"] else {})
        require(
            answers["psu"] and (answers["household"] or answers["count"]),
            tr("Choose the PSU and the household columns."),
        )
        settings = ListingSettings(**self.reading_values(), **answers)
        sources = self.sources
        return lambda work, reason: read_listings(work, settings, sources, reason)


class ResultsImport(_EntriesImport):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, tr("Import results"))
        self.form.add("code", tr("Result code"), Choice())
        self.go_to(FILE)

    def change(self) -> Change:
        require(all(self.answers.values()), tr("Choose the PSU, the household and the result columns."))
        settings = ResultSettings(**self.reading_values(), **self.answers)
        sources = self.sources
        return lambda work, reason: read_results(work, settings, sources)


class RosterWizard(_HouseholdImport):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, tr("Select people within households"), workspace.survey.plan.roster)
        self.form.add("person", tr("Person"), Choice())
        self.form.add("age", tr("Age in years"), Choice(), beside=True)
        self.form.add("sex", tr("Sex"), Choice(), beside=True)
        self.form.add(
            "modules", tr("Modules"), Collection(tr("Add a module"), self._ask, self._read, module_phrase)
        ).put(self.survey.plan.module)
        self.go_to(FILE)

    def _ask(self, module: Module | None) -> Form:
        form = Form()
        sex = self.form.get("sex")
        form.add("name", tr("Module and group"), TextField(), tr("Such as: Anaemia, women"))
        form.add("low", tr("From age"), Number(0, 150, 2))
        form.add("high", tr("To age, completed"), Number(0, 150, blank=tr("No limit")), beside=True).put(None)
        form.add("sex", tr("Only"), TickList(60)).set_options(
            value_counts(self.whole.cells[sex]) if sex and self.whole is not None else {}
        )
        form.add("target", tr("How many"), Number(1, 10**7, blank=tr("One in each household"))).put(None)
        areas = {
            ("psu",): tr("Each PSU"),
            ("stratum",): tr("Each stratum"),
            ("office",): tr("Each office"),
            (): tr("The whole sample"),
        }
        form.add(
            "by",
            tr("In"),
            Choice(areas | ({module.by: " × ".join(module.by)} if module and module.by not in areas else {})),
            beside=True,
        )
        ways = {"systematic": tr("Systematically"), "proportional": tr("In proportion to the household, rounded")}
        form.add("method", tr("A number is taken"), Choice(ways)).put(module and module.method)
        form.reveal(sex=sex, low=self.form.get("age"), high=self.form.get("age"))
        if module:
            low, high = module.ages or (0, None)
            form.put(name=module.name, low=low, high=high, sex=module.sex, target=module.target, by=module.by)
        return form

    def _read(self, form: Form) -> Module | None:
        values = form.values()
        low = values.pop("low", 0)
        high = values.pop("high", None)
        ages = (low, 150 if high is None else high) if low or high is not None else None
        return Module(**values, ages=ages) if values["name"] else None

    def preview_task(self) -> Callable[[], Preview]:
        self.answers = self.form.values()
        modules = self.answers.pop("modules")
        require(
            all(self.answers[key] for key in ("psu", "household", "person")),
            tr("Choose the PSU, the household and the person columns."),
        )
        require(modules, tr("Add a module for each group of people."))
        plan = replace(self.survey.plan, roster=RosterSettings(**self.reading_values(), **self.answers), module=modules)
        survey = self.survey.with_plan(plan, self.sources)

        def work() -> Preview:
            people = (draft := survey.run(PEOPLE)).outcome(PEOPLE)
            return Preview(draft, [make_sheet(tr("Modules"), people.modules)], people.findings)

        return work
