"""Exchanging field packs with the offices: writing them, and merging those that come back."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtWidgets import QLineEdit, QWidget

from engine.field.fieldwork import Fieldwork
from engine.field.merging import Conflict
from engine.findings import Finding
from engine.language import listed, tr, trn
from engine.project.envelope import PACK_SUFFIX
from engine.project.packs import merge_packs, pack_writers, read_pack
from engine.reports.field.sheets import arrivals_sheet, conflicts_sheet, offices_sheet
from engine.steps.field import FIELD
from engine.tables.saving import save_files
from engine.tables.source import load_source
from gui import dialogs, theme
from gui.widgets.basics import button, label, panel, row
from gui.widgets.fields import TextField
from gui.widgets.form import Form
from gui.widgets.ticks import TickList
from gui.wizard.preview import Preview, PreviewWizard, require
from gui.workspace import Workspace


class PacksWizard(PreviewWizard):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, tr("Write field packs"), tr("&Write the packs…"))
        offices = sorted(set(self.survey.outcome(FIELD).psus["office"]))
        office_list = TickList()
        self.form = Form()
        self.form.add(
            "offices", tr("Offices"), office_list, tr("A pack holds only its office's PSUs, and never the seed.")
        )
        office_list.set_options({office: office for office in offices})
        office_list.put(offices)
        self.form.add("passphrase", tr("Passphrase, if any"), _passphrase_field())
        self.form.add("again", tr("The same again"), _passphrase_field(), beside=True)
        warning = tr("A pack will hold names and addresses. A lost passphrase cannot be recovered.")
        self.form.add_widget(label(warning, "help", wrap=True))
        self.form.edited.connect(self.answers_changed)
        self.add_stage(tr("Packs"), self.form)
        self.go_to(0)

    def preview_task(self) -> Callable[[], Preview]:
        require(self.form.get("offices"), tr("Tick the offices."))
        require(self.form.get("passphrase") == self.form.get("again"), tr("Type the same passphrase twice."))
        findings = []
        if not self.survey.released:
            message = tr("The sample is not yet released, and a new draw would make these packs useless.")
            findings.append(Finding("not_released", message, tr("Release it to the field first.")))
        return lambda: Preview(self.survey, [offices_sheet(self.survey.outcomes().fieldwork)], findings)

    def finish(self) -> None:
        offices = self.form.get("offices")
        passphrase = self.form.get("passphrase")
        folder = dialogs.choose_folder(self, tr("The folder for the packs"), self.workspace.folder)
        if not folder:
            return

        def write() -> None:
            save_files(pack_writers(self.survey, folder, offices, passphrase))

        self.workspace.write(self, folder, write, done=self.accept)


class MergeWizard(PreviewWizard):
    def __init__(self, parent: QWidget, workspace: Workspace, paths: list[Path] | None = None) -> None:
        super().__init__(parent, workspace, tr("Merge returned packs"), tr("&Merge"))
        self._paths = paths or []
        # The packs that have been read: each one's name, its fieldwork, and its number of changes.
        self._packs: dict[Path, tuple[str, Fieldwork, int]] = {}
        self._conflict_names: list[str] = []
        self._file_names = label(wrap=True)
        choose_button = button(tr("Choose…"), self._choose_packs, icon=theme.icon("open"))
        self.form = Form()
        self.form.add_widget(panel(row(self._file_names, choose_button, grow=self._file_names)))
        self.form.add("passphrase", tr("Passphrase, if any"), _passphrase_field())
        explanation = tr("For the others, what is here stays, and the conflict shows again at the next merge.")
        self.form.add("taken", tr("Conflicts in which the office is right"), TickList(), explanation)
        self.form.reveal(taken=False)
        self.form.edited.connect(self.answers_changed)
        self.add_stage(tr("Packs"), self.form)
        self.go_to(0)

    def _choose_packs(self) -> None:
        filters = [dialogs.file_filter(tr("Field packs"), PACK_SUFFIX)]
        if paths := dialogs.choose_files(self, tr("Choose the packs"), self.workspace.folder, filters, several=True):
            self._paths = paths
            self._packs = {}
            self.refresh()

    def refresh(self) -> None:
        self._file_names.setText(listed([path.name for path in self._paths], 4) or tr("No pack is chosen yet"))
        self.compute(self.preview_task(), self._show_preview, tr("Reading the packs"))

    def _show_preview(self, preview: Preview | None) -> list[Finding]:
        names = self._conflict_names if preview else []
        conflict_list = self.form.fields["taken"]
        if names != conflict_list.options:
            conflict_list.set_options({name: name for name in names})
        self.form.reveal(taken=bool(names))
        return list(self.view.show_preview(preview))

    def preview_task(self) -> Callable[[], Preview]:
        paths = self._paths
        passphrase = self.form.get("passphrase")
        decided_for_office = self.form.get("taken")
        before = self.survey.outcome(FIELD)

        def make_preview() -> Preview:
            require(paths, tr("Choose the packs that the offices sent back."))
            packs = [self._read_pack(path, passphrase) for path in paths]
            # A conflict that the user has decided stays in the list, so that the decision can be taken back.
            _, all_conflicts = merge_packs(before, packs)
            after, undecided = merge_packs(before, packs, decided_for_office)
            self._conflict_names = [conflict.name for conflict in all_conflicts]
            changed = after.changed_since(before)
            if changed:
                caption = trn("There is news of {n} PSU.", "There is news of {n} PSUs.", len(changed))
            else:
                caption = tr("The packs hold nothing new.")
            return Preview(
                survey=self.survey if after is before else self.survey.with_fieldwork(after),
                sheets=[conflicts_sheet(all_conflicts), arrivals_sheet(before, after, changed)],
                findings=_conflict_findings(undecided),
                caption=caption,
            )

        return make_preview

    def _read_pack(self, path: Path, passphrase: str) -> tuple[str, Fieldwork, int]:
        if path not in self._packs:
            fieldwork, changes = read_pack(load_source(path), passphrase)
            self._packs[path] = (path.name, fieldwork, changes)
        return self._packs[path]

    def finish(self) -> None:
        assert self.view.preview
        merged = self.view.preview.survey
        if merged is self.survey:
            self.accept()
            return
        action = tr("Merge {files}", files=listed([path.name for path in self._paths], 3))
        # An office that selected again gave its reason then. A decision against headquarters needs a new reason.
        reason = ""
        if not self.form.get("taken") and merged.outcome(FIELD).overturned(self.survey.outcome(FIELD)):
            reason = tr("As the office recorded")
        self.workspace.edit(self, action, lambda survey: merged, self.accept, self.findings.show_findings, reason)


def _passphrase_field() -> TextField:
    field = TextField()
    field.setEchoMode(QLineEdit.EchoMode.Password)
    return field


def _conflict_findings(conflicts: Sequence[Conflict]) -> list[Finding]:
    if not conflicts:
        return []
    message = trn(
        "{n} entry differs on both sides, and is left as it is here.",
        "{n} entries differ on both sides, and are left as they are here.",
        len(conflicts),
    )
    return [Finding("conflicts", message)]
