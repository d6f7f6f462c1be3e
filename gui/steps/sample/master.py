"""The wizards of a master sample: its replicates and subsamples, and the households already used."""

from collections.abc import Callable
from operator import itemgetter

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
from engine.selection.master import wave_names
from engine.steps.frame import FRAME
from engine.steps.sample import MASTER, SAMPLE, USED, master_sentence, used_sentence
from engine.steps.survey import Survey
from gui.widgets.collection import Collection
from gui.widgets.fields import Choice, MultiSelect, TextField
from gui.widgets.form import Form
from gui.widgets.number_fields import Number, Numbers
from gui.widgets.ticks import TickList
from gui.wizard.importing import FILE, ImportWizard
from gui.wizard.preview import Preview, PreviewWizard, require
from gui.workspace import Workspace

Subsample = tuple[str, tuple[int, ...]]  # its name and its replicates


class MasterWizard(PreviewWizard):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, tr("Use the draw as a master sample"), tr("&Keep"))
        saved = self.survey.plan.master or MasterSettings(replicates=4)
        self.form = self._make_form()
        self.form.put(
            replicates=saved.replicates,
            subsamples=list(saved.subsamples.items()),
            rotation=saved.rotation,
            waves=saved.waves,
        )
        self._edited()  # this lists the subsamples, so that one of them can be chosen
        self.form.put(use=saved.use)
        self.form.edited.connect(self._edited)
        self.add_stage(tr("Master sample"), self.form)
        self.go_to(0)

    def _make_form(self) -> Form:
        form = Form()
        replicates_help = tr("The PSUs are dealt into these; each is a sample of its own.")
        form.add("replicates", tr("Replicates"), Number(low=2, high=200), replicates_help)
        subsamples = Collection(
            tr("Add a subsample"), self._subsample_form, _read_subsample, _describe_subsample, key=itemgetter(0)
        )
        form.add("subsamples", tr("Subsamples"), subsamples)
        form.add("rotation", tr("Rotation"), Numbers(), tr("In, out, in: such as 2; 2; 2"))
        form.add("waves", tr("Waves"), Number(low=1, high=200), beside=True)
        use_help = tr(
            "The schedule, lists and weights follow this one. For the next survey, save a copy and choose another."
        )
        form.add("use", tr("This survey visits"), Choice(), use_help)
        return form

    def _subsample_form(self, subsample: Subsample | None) -> Form:
        options = {str(replicate): str(replicate) for replicate in range(1, self.form.get("replicates") + 1)}
        for name, replicates in self.form.get("subsamples"):
            for replicate in map(str, replicates):
                if replicate in options:
                    options[replicate] = f"{replicate}  ({name})"
        form = Form()
        form.add("name", tr("The survey's name"), TextField())
        form.add("replicates", tr("Its replicates"), TickList(height=150)).set_options(options)
        if subsample:
            name, replicates = subsample
            form.put(name=name, replicates=map(str, replicates))
            form.kept["earlier_replicates"] = replicates
        return form

    def _edited(self) -> None:
        form = self.form
        has_rotation = bool(form.get("rotation"))
        form.reveal(waves=has_rotation)
        names = [name for name, _ in form.get("subsamples")]
        if has_rotation:
            names.extend(wave_names(form.get("waves")))
        form.fields["use"].set_options({name: name for name in names}, tr("The whole master sample"))
        self.answers_changed()

    def _settings(self) -> MasterSettings:
        values = self.form.values() | self.form.values_of("waves")
        rotation = values["rotation"]
        is_unreadable = not rotation and self.form.fields["rotation"].text().strip()
        is_whole = all(waves.is_integer() for waves in rotation)
        require(is_whole and not is_unreadable, tr("Type the rotation as whole numbers of waves, such as 2; 2; 2."))
        values["rotation"] = tuple(map(int, rotation))
        values["subsamples"] = dict(values["subsamples"])
        return MasterSettings(**values)

    def preview_task(self) -> Callable[[], Preview]:
        survey = self.survey.with_plan(replace(self.survey.plan, master=self._settings()))
        return lambda: _master_preview(survey.run(MASTER))


def _read_subsample(form: Form) -> Subsample | None:
    name = form.get("name")
    replicates = tuple(map(int, form.get("replicates")))
    if replicates != form.kept.get("earlier_replicates"):
        replicates = tuple(sorted(replicates))
    if not name or not replicates:
        return None
    return name, replicates


def _describe_subsample(subsample: Subsample) -> str:
    name, replicates = subsample
    return f"{name}: {', '.join(map(str, replicates))}"


def _master_preview(survey: Survey) -> Preview:
    master = survey.outcome(MASTER)
    tables = reserve_and_master_tables(survey.last(SAMPLE), master, replacements=None)
    names = [name for name in ("subsamples", "master", "rotation") if name in tables]
    return Preview(
        survey=survey,
        sheets=[named_sheet(name, tables[name], survey.outcome(FRAME).columns) for name in names],
        findings=master.findings,
        caption=master_sentence(master),
        figures={
            tr("PSUs in the master sample"): format_number(len(master.psus)),
            tr("PSUs in this survey"): format_number(len(survey.fielded.psus)),
        },
        chart=rotation_chart(master.rotation) if len(master.rotation) else None,
    )


class UsedWizard(ImportWizard):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        title = tr("Record the households of earlier surveys")
        super().__init__(parent, workspace, title, tr("&Record"), workspace.survey.plan.used)
        self.form = Form()
        self.form.add("psu", tr("PSU"), MultiSelect())
        household_help = tr("Its number in the listing. This survey must use the same listing, or the same numbers.")
        self.form.add("household", tr("Household"), MultiSelect(), household_help)
        self.form.edited.connect(self.answers_changed)
        self.add_stage(tr("Columns"), self.form)
        self.go_to(FILE)

    def table_read(self, table: Table) -> Callable[[], None]:
        guess = guess_survey(table.cells)

        def fill_form() -> None:
            for field in self.form.fields.values():
                field.set_options(table.columns)
            self.form.put(**(guess | self.answers))

        return fill_form

    def preview_task(self) -> Callable[[], Preview]:
        self.answers |= self.form.values()
        require(all(self.form.values().values()), tr("Choose the PSU and the household columns."))
        settings = UsedHouseholds(**self.reading_values(), **self.answers)
        survey = self.survey.with_plan(replace(self.survey.plan, used=settings), self.sources)
        return lambda: _used_preview(survey.run(USED))


def _used_preview(survey: Survey) -> Preview:
    used = survey.outcome(USED)
    return Preview(
        survey=survey,
        sheets=[make_sheet(tr("Used earlier"), used.households)],
        findings=used.findings,
        caption=used_sentence(used),
    )
