"""Choosing, previewing and printing the field papers."""

from collections.abc import Callable
from functools import partial

from msgspec.structs import replace
from PySide6.QtWidgets import QWidget

from engine.core.codes import encode
from engine.findings import Refusal
from engine.language import tr
from engine.plan.base import TableSettings
from engine.plan.field import FieldSettings
from engine.reports.document import Document
from engine.reports.field.export import office_documents, papers_of
from engine.reports.field.papers import PHRASES, Papers, listing_columns, paper_names
from engine.steps.field import FIELD
from engine.steps.survey import Survey
from engine.tables.saving import save_files
from engine.tables.source import Sources, load_sources
from gui import dialogs
from gui.printing.dialog import PrintDialog
from gui.printing.output import write_pdf
from gui.widgets.basics import button, label, panel, row
from gui.widgets.collection import Collection
from gui.widgets.fields import Choice, MultiSelect, TextField
from gui.widgets.form import Form
from gui.workspace import Workspace


class PapersDialog(PrintDialog):
    def __init__(self, parent: QWidget, workspace: Workspace, psu: str | None = None) -> None:
        super().__init__(parent, workspace, tr("Print the field papers"))
        plan = self.survey.plan
        work = self.survey.outcome(FIELD)
        self._settings = plan.field or FieldSettings()
        self._sources = dict(self.survey.sources)
        form, look = self.form, self.look_form = Form(), Form()
        form.add("kind", tr("Paper"), Choice({kind: paper_names()[kind] for kind in papers_of(self.survey).kinds}))
        filters = {
            "office": tr("Office"),
            "team": tr("Team"),
            "term": tr("Term"),
            "quarter": tr("Period"),
            "psu": tr("PSU"),
        }
        for number, (name, title) in enumerate(filters.items()):
            values = work.psus[name].take(encode(work.psus[name]).ranks.argsort()).unique().tolist()
            form.add(name, title, Choice({value: str(value) for value in values}, tr("All")), beside=number in (1, 3))
            form.reveal(**{name: len(values) > 1})
        is_listed = bool(work.record(psu).selection.picks if psu else len(work.picks[0]))
        form.put(psu=psu, kind="assignments" if is_listed else "listing")
        form.add("paper", tr("Paper size"), Choice({"A4": "A4", "Letter": tr("Letter")})).put(plan.lists.paper)
        form.add("landscape", tr("Direction"), Choice({False: tr("Upright"), True: tr("Sideways")}), beside=True).put(
            plan.lists.landscape
        )
        look.add("bureau", tr("The bureau's name"), TextField()).put(self._settings.bureau)
        self._logo = label(role="muted", wrap=True)
        look.add_widget(
            panel(
                row(
                    self._logo,
                    button(tr("Logo…"), self._choose_logo),
                    button(tr("None"), self._set_logo, "quiet"),
                    grow=self._logo,
                )
            )
        )
        columns = look.add("columns", tr("The listing's columns"), MultiSelect())
        columns.set_options(list(dict.fromkeys([*work.columns, *listing_columns(work, self._settings)])))
        columns.put(listing_columns(work, self._settings))
        wording = Collection(tr("Reword a phrase"), self._ask_phrase, self._read_phrase, " → ".join)
        look.add("wording", tr("Wording"), wording, tr("To print in your own language.")).put(
            list(self._settings.wording.items())
        )
        form.edited.connect(self.answers_changed)
        look.edited.connect(self._look_edited)
        self.add_stage(tr("Papers"), form, look)
        if work.psus["office"].nunique() > 1:
            self.add_action(button(tr("A PDF for each &office…"), self.save_by_office))
        self._show_logo()
        self.go_to(0)

    def _ask_phrase(self, pair: tuple[str, str] | None) -> Form:
        form = Form()
        form.add("phrase", tr("In place of"), Choice({phrase: phrase for phrase in sorted(PHRASES)})).put(
            pair and pair[0]
        )
        form.add("text", tr("Print"), TextField()).put(pair[1] if pair else "")
        return form

    def _read_phrase(self, form: Form) -> tuple[str, str] | None:
        return (form.get("phrase"), form.get("text")) if form.get("text") else None

    def _look_edited(self, key: str) -> None:
        self._settings = replace(
            self._settings, **{key: dict(self.look_form.get(key)) if key == "wording" else self.look_form.get(key)}
        )
        self.answers_changed()

    def _choose_logo(self) -> None:
        kinds = [dialogs.file_filter(tr("Pictures"), ".png", ".jpg", ".jpeg", ".bmp")]
        if paths := dialogs.choose_files(self, tr("Choose the logo"), self.workspace.folder, kinds):
            try:
                self._set_logo(load_sources(paths, self._sources))
            except Refusal as refusal:
                self.findings.show_findings(refusal.findings)

    def _set_logo(self, sources: Sources | None = None) -> None:
        self._sources |= sources or {}
        self._settings = replace(self._settings, logo=TableSettings(file=next(iter(sources))) if sources else None)
        self._show_logo()
        self.answers_changed()

    def _show_logo(self) -> None:
        self._logo.setText(self._sources[self._settings.logo.files[0]].name if self._settings.logo else tr("No logo"))

    def with_layout(self, survey: Survey) -> Survey:
        lists = replace(survey.plan.lists, paper=self.form.get("paper"), landscape=self.form.get("landscape"))
        return survey.with_plan(replace(survey.plan, field=self._settings, lists=lists), self._sources)

    def _papers(self) -> Papers:
        only = {
            name: [value]
            for name in ("office", "team", "term", "quarter", "psu")
            if (value := self.form.get(name)) is not None
        }
        return papers_of(self.with_layout(self.survey), only)

    def composer(self) -> Callable[[], Document]:
        return partial(self._papers().document, self.form.get("kind"))

    def file_name(self) -> str:
        return " ".join(
            [paper_names()[self.form.get("kind")], *(str(value) for [value] in self._papers().only.values())]
        )

    def save_by_office(self) -> None:
        papers = self._papers()
        kind = self.form.get("kind")
        if folder := dialogs.choose_folder(self, tr("The folder for the PDFs"), self.workspace.folder):

            def work() -> None:
                save_files(
                    {
                        folder / f"{name}.pdf": partial(write_pdf, each)
                        for name, each in office_documents(papers, kind).items()
                    }
                )

            self.deliver(work, tr("Written: {path}", path=folder))
