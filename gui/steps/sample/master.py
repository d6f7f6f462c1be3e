"""The wizards of a master sample: its replicates and subsamples, and the households already used."""

from collections.abc import Callable
from typing import Any

from msgspec.structs import replace
from PySide6.QtWidgets import QWidget

from engine.core.table import Table
from engine.frame.guess import guess_survey
from engine.language import format_number, tr
from engine.plan.sample import MasterSettings, UsedHouseholds
from engine.reports.columns import make_sheet
from engine.reports.design.sheets import named_sheet
from engine.reports.sample.charts import rotation_chart
from engine.reports.sample.tables import reserve_and_master_tables
from engine.selection.master import Master, wave_names
from engine.steps.frame import FRAME
from engine.steps.sample import MASTER, SAMPLE, USED, master_sentence, used_sentence
from gui.widgets.collection import Collection
from gui.widgets.fields import Choice, MultiSelect, Number, Numbers, TextField
from gui.widgets.form import Form
from gui.widgets.ticks import TickList
from gui.wizard.importing import FILE, ImportWizard
from gui.wizard.preview import Preview, PreviewWizard, require
from gui.workspace import Workspace

Subsample = tuple[str, tuple[int, ...]]


class MasterWizard(PreviewWizard):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, tr("Use the draw as a master sample"), tr("&Keep"))
        saved = self.survey.plan.master or MasterSettings(replicates=4)
        form = self.form = Form()
        form.add(
            "replicates",
            tr("Replicates"),
            Number(2, 200),
            tr("The PSUs are dealt into these; each is a sample of its own."),
        )
        subsamples = Collection(
            tr("Add a subsample"), self._ask, self._read, lambda each: f"{each[0]}: {', '.join(map(str, each[1]))}"
        )
        form.add("subsamples", tr("Subsamples"), subsamples)
        form.add("rotation", tr("Rotation"), Numbers(), tr("In, out, in: such as 2; 2; 2"))
        form.add("waves", tr("Waves"), Number(1, 200), beside=True)
        help = tr(
            "The schedule, lists and weights follow this one. For the next survey, save a copy and choose another."
        )
        form.add("use", tr("This survey visits"), Choice(), help)
        form.put(
            replicates=saved.replicates,
            subsamples=list(saved.subsamples.items()),
            rotation=saved.rotation,
            waves=saved.waves,
        )
        self._edited()
        form.put(use=saved.use)
        form.edited.connect(self._edited)
        self.add_stage(tr("Master sample"), form)
        self.go_to(0)

    def _ask(self, subsample: Subsample | None) -> Form:
        form = Form()
        taken = {number: name for name, numbers in self.form.get("subsamples") for number in numbers}
        form.add("name", tr("The survey's name"), TextField())
        options = {
            str(n): f"{n}  ({taken[n]})" if n in taken else str(n) for n in range(1, self.form.get("replicates") + 1)
        }
        form.add("replicates", tr("Its replicates"), TickList(150)).set_options(options)
        if subsample:
            form.put(name=subsample[0], replicates=map(str, subsample[1]))
        return form

    def _read(self, form: Form) -> Subsample | None:
        name = form.get("name")
        numbers = tuple(sorted(map(int, form.get("replicates"))))
        return (name, numbers) if name and numbers else None

    def _edited(self) -> None:
        form = self.form
        form.reveal(waves=form.get("rotation"))
        names = [name for name, _ in form.get("subsamples")] + (
            wave_names(form.get("waves")) if form.get("rotation") else []
        )
        form.fields["use"].set_options({name: name for name in names}, tr("The whole master sample"))
        self.answers_changed()

    def preview_task(self) -> Callable[[], Preview]:
        values: dict[str, Any] = self.form.values()
        is_whole = all(number.is_integer() for number in values["rotation"]) and (
            values["rotation"] or not self.form.fields["rotation"].text().strip()
        )
        require(is_whole, tr("Type the rotation as whole numbers of waves, such as 2; 2; 2."))
        values |= {"subsamples": dict(values["subsamples"]), "rotation": tuple(map(int, values["rotation"]))}
        survey = self.survey.with_plan(replace(self.survey.plan, master=MasterSettings(**values)))

        def work() -> Preview:
            master: Master = (draft := survey.run(MASTER)).outcome(MASTER)
            tables = reserve_and_master_tables(draft.last(SAMPLE), master, None)
            sheets = [
                named_sheet(name, tables[name], draft.outcome(FRAME).columns)
                for name in ("subsamples", "master", "rotation")
                if name in tables
            ]
            figures = {
                tr("PSUs in the master sample"): format_number(len(master.psus)),
                tr("PSUs in this survey"): format_number(len(draft.fielded.psus)),
            }
            chart = rotation_chart(master.rotation) if len(master.rotation) else None
            return Preview(draft, sheets, master.findings, master_sentence(master), figures, chart)

        return work


class UsedWizard(ImportWizard):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(
            parent, workspace, tr("Record the households of earlier surveys"), tr("&Record"), workspace.survey.plan.used
        )
        self.form = Form()
        self.form.add("psu", tr("PSU"), MultiSelect())
        self.form.add(
            "household",
            tr("Household"),
            MultiSelect(),
            tr("Its number in the listing. This survey must use the same listing, or the same numbers."),
        )
        self.form.edited.connect(self.answers_changed)
        self.add_stage(tr("Columns"), self.form)
        self.go_to(FILE)

    def table_read(self, table: Table) -> Callable[[], None]:
        guess = guess_survey(table.cells)

        def adopt() -> None:
            for field in self.form.fields.values():
                field.set_options(table.columns)
            self.form.put(**guess | self.answers)

        return adopt

    def preview_task(self) -> Callable[[], Preview]:
        self.answers = self.form.values()
        require(all(self.answers.values()), tr("Choose the PSU and the household columns."))
        survey = self.survey.with_plan(
            replace(self.survey.plan, used=UsedHouseholds(**self.reading_values(), **self.answers)), self.sources
        )

        def work() -> Preview:
            used = (draft := survey.run(USED)).outcome(USED)
            return Preview(draft, [make_sheet(tr("Used earlier"), used.households)], used.findings, used_sentence(used))

        return work
