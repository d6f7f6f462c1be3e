"""Files that leave and come back: packs, listing templates and tablet files."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from msgspec.structs import replace
from PySide6.QtWidgets import QLineEdit, QWidget

from engine.core.names import file_stem
from engine.field.fieldwork import Fieldwork
from engine.findings import Finding
from engine.language import listed, tr, trn
from engine.plan.field import FieldSettings
from engine.project.envelope import PACK_SUFFIX
from engine.project.packs import merge_packs, pack_writers, read_pack
from engine.reports.field.export import tablet_writer, template_writers
from engine.reports.field.sheets import arrivals_sheet, conflicts_sheet, offices_sheet
from engine.reports.field.tablets import SUFFIXES, tablet_rows, tablet_table
from engine.steps.field import FIELD
from engine.tables.saving import save_files
from engine.tables.sheet import Sheet
from engine.tables.source import load_source
from gui import dialogs, theme
from gui.steps.field.wizard import pair_list
from gui.widgets.basics import button, label, panel, row
from gui.widgets.fields import Choice, TextField
from gui.widgets.form import Form
from gui.widgets.ticks import TickList
from gui.wizard.preview import Preview, PreviewWizard, require
from gui.workspace import Workspace


def _secret() -> TextField:
    entry = TextField()
    entry.setEchoMode(QLineEdit.EchoMode.Password)
    return entry


class PacksWizard(PreviewWizard):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, tr("Write field packs"), tr("&Write the packs…"))
        offices = sorted(set(self.survey.outcome(FIELD).psus["office"]))
        self.form = Form()
        ticks = self.form.add(
            "offices", tr("Offices"), TickList(), tr("A pack holds only its office's PSUs, and never the seed.")
        )
        ticks.set_options({office: office for office in offices})
        ticks.put(offices)
        help = tr("A pack will hold names and addresses. A lost passphrase cannot be recovered.")
        self.form.add("passphrase", tr("Passphrase, if any"), _secret())
        self.form.add("again", tr("The same again"), _secret(), beside=True)
        self.form.add_widget(label(help, "help", wrap=True))
        self.form.edited.connect(self.answers_changed)
        self.add_stage(tr("Packs"), self.form)
        self.go_to(0)

    def preview_task(self) -> Callable[[], Preview]:
        require(self.form.get("offices"), tr("Tick the offices."))
        require(self.form.get("passphrase") == self.form.get("again"), tr("Type the same passphrase twice."))
        message = tr("The sample is not yet released, and a new draw would make these packs useless.")
        findings = (
            [] if self.survey.released else [Finding("not_released", message, tr("Release it to the field first."))]
        )
        return lambda: Preview(self.survey, [offices_sheet(self.survey.outcomes().fieldwork)], findings)

    def finish(self) -> None:
        offices = self.form.get("offices")
        passphrase = self.form.get("passphrase")
        if folder := dialogs.choose_folder(self, tr("The folder for the packs"), self.workspace.folder):
            self.workspace.write(
                self,
                folder,
                lambda: save_files(pack_writers(self.survey, folder, offices, passphrase)),
                done=self.accept,
            )


class MergeWizard(PreviewWizard):
    def __init__(self, parent: QWidget, workspace: Workspace, paths: list[Path] | None = None) -> None:
        super().__init__(parent, workspace, tr("Merge returned packs"), tr("&Merge"))
        self._paths = paths or []
        self._names = label(wrap=True)
        self._read: dict[Path, tuple[str, Fieldwork, int]] = {}
        self._conflicts: list[str] = []
        self.form = Form()
        self.form.add_widget(
            panel(row(self._names, button(tr("Choose…"), self._choose, icon=theme.icon("open")), grow=self._names))
        )
        self.form.add("passphrase", tr("Passphrase, if any"), _secret())
        help = tr("For the others, what is here stays, and the conflict shows again at the next merge.")
        self.form.add("taken", tr("Conflicts in which the office is right"), TickList(), help)
        self.form.reveal(taken=False)
        self.form.edited.connect(self.answers_changed)
        self.add_stage(tr("Packs"), self.form)
        self.go_to(0)

    def _choose(self) -> None:
        kinds = [dialogs.file_filter(tr("Field packs"), PACK_SUFFIX)]
        if paths := dialogs.choose_files(self, tr("Choose the packs"), self.workspace.folder, kinds, several=True):
            self._paths = paths
            self._read = {}
            self.refresh()

    def refresh(self) -> None:
        self._names.setText(listed([path.name for path in self._paths], 4) or tr("No pack is chosen yet"))

        def show(draft: Preview | None) -> list[Finding]:
            names = self._conflicts if draft else []
            if names != self.form.fields["taken"].options:
                self.form.fields["taken"].set_options({name: name for name in names})
            self.form.reveal(taken=names)
            return list(self.view.show_preview(draft))

        self.compute(self.preview_task(), show, tr("Reading the packs"))

    def preview_task(self) -> Callable[[], Preview]:
        paths = self._paths
        passphrase = self.form.get("passphrase")
        taken = self.form.get("taken")
        before = self.survey.outcome(FIELD)

        def work() -> Preview:
            require(paths, tr("Choose the packs that the offices sent back."))
            for path in paths:
                self._read[path] = self._read.get(path) or (path.name, *read_pack(load_source(path), passphrase))
            packs = [self._read[path] for path in paths]
            (_, conflicts) = merge_packs(before, packs)
            (after, left) = merge_packs(before, packs, taken)
            self._conflicts = [conflict.name for conflict in conflicts]
            psus = [psu for psu in after.units if after.records.get(psu) is not before.records.get(psu)]
            message = trn(
                "{n} entry differs on both sides, and is left as it is here.",
                "{n} entries differ on both sides, and are left as they are here.",
                len(left),
            )
            caption = (
                trn("There is news of {n} PSU.", "There is news of {n} PSUs.", len(psus))
                if psus
                else tr("The packs hold nothing new.")
            )
            survey = self.survey if after is before else self.survey.with_fieldwork(after)
            return Preview(
                survey,
                [conflicts_sheet(conflicts), arrivals_sheet(before, after, psus)],
                [Finding("conflicts", message)] * bool(left),
                caption,
            )

        return work

    def finish(self) -> None:
        assert self.view.preview
        if (merged := self.view.preview.survey) is self.survey:
            self.accept()
            return
        action = tr("Merge {files}", files=listed([path.name for path in self._paths], 3))
        # An office that selected again gave its reason then; overruling headquarters needs one now.
        reason = (
            ""
            if self.form.get("taken") or not merged.outcome(FIELD).overturned(self.survey.outcome(FIELD))
            else tr("As the office recorded")
        )
        self.workspace.edit(self, action, lambda survey: merged, self.accept, self.findings.show_findings, reason)


class TabletWizard(PreviewWizard):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, tr("Export for tablets"), tr("&Export…"))
        work = self.survey.outcome(FIELD)
        settings = self.survey.plan.field or FieldSettings()
        kinds = {
            "survey_solutions": "Survey Solutions",
            "odk": tr("ODK or Kobo: a list of choices"),
            "odk_entities": tr("ODK: an entity list"),
            "cspro": "CSPro",
        }
        columns = list(tablet_rows(work).columns)
        teams = sorted(set(work.psus["team" if work.psus["team"].iloc[0] else "office"]))
        form = self.form = Form()
        form.add(
            "kind",
            tr("For"),
            Choice(kinds),
            tr("The files follow each tool's documentation. Try one on a test server first."),
        )
        variables = pair_list(
            tr("Add a variable"),
            (tr("Column"), tr("Its name in the questionnaire")),
            TextField,
            lambda: Choice({name: name for name in columns}),
        )
        form.add("variables", tr("The questionnaire's identifying variables"), variables).put(
            list(settings.variables.items())
        )
        accounts = pair_list(
            tr("Add an account"), (tr("Team"), tr("Account")), TextField, lambda: Choice({name: name for name in teams})
        )
        form.add("accounts", tr("Who is responsible"), accounts, tr("For every team, or for none.")).put(
            list(settings.accounts.items())
        )
        form.edited.connect(self.answers_changed)
        self.add_stage(tr("Tablets"), form)
        self.go_to(0)

    def preview_task(self) -> Callable[[], Preview]:
        kind = self.form.get("kind")
        named = {key: dict(self.form.get(key)) for key in ("variables", "accounts")}
        self.form.reveal(**dict.fromkeys(named, kind == "survey_solutions"))
        require(
            kind != "survey_solutions" or named["variables"],
            tr("Add the questionnaire's identifying variables, each with the column that fills it."),
        )
        settings = replace(self.survey.plan.field or FieldSettings(), **named)
        survey = self.survey.with_plan(replace(self.survey.plan, field=settings))
        return lambda: Preview(survey, [Sheet(tr("File"), tablet_table(survey.outcome(FIELD), settings, kind))])

    def finish(self) -> None:
        assert self.view.preview
        survey = self.view.preview.survey
        kind = self.form.get("kind")
        offer = self.workspace.folder / f"{file_stem(tr('households'))}{SUFFIXES[kind]}"
        if path := dialogs.choose_target(
            self, self.windowTitle(), offer, {SUFFIXES[kind]: self.form.fields["kind"].currentText()}
        ):
            is_new = self.workspace.is_editable and survey.plan != self.survey.plan
            keep = partial(self.workspace.edit, self, *self.outcome(), self.accept)
            self.workspace.write(
                self,
                path,
                lambda: save_files({path: tablet_writer(survey, kind)}),
                done=keep if is_new else self.accept,
            )


def write_templates(page: QWidget, workspace: Workspace) -> None:
    survey = workspace.survey
    work = workspace.survey.outcome(FIELD)
    if folder := dialogs.choose_folder(page, tr("The folder for the listing workbooks"), workspace.folder):
        psus = [psu for psu in work.units if work.record(psu).listing.rows is None]

        def write() -> int:
            save_files(writers := template_writers(survey, folder, psus) if psus else {})
            return len(writers)

        def said(count: int) -> str:
            return tr(
                "{n} workbooks written to {path}: one for each PSU that has neither a listing nor a workbook there.",
                n=count,
                path=folder,
            )

        workspace.write(page, folder, write, said)
