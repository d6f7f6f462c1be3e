"""Choosing, previewing and printing the field papers."""

from collections.abc import Callable
from functools import partial
from operator import itemgetter

from msgspec.structs import replace
from PySide6.QtWidgets import QWidget

from engine.core.codes import encode
from engine.field.fieldwork import Fieldwork
from engine.findings import Refusal
from engine.language import tr
from engine.plan.base import TableSettings
from engine.plan.field import FieldSettings
from engine.reports.document import Document
from engine.reports.field.export import office_documents, papers_of
from engine.reports.field.paper_context import printed_listing_columns
from engine.reports.field.papers import PHRASES, Papers, paper_names
from engine.steps.field import FIELD
from engine.steps.survey import Survey
from engine.tables.saving import save_files
from engine.tables.source import Sources, load_sources
from gui import dialogs
from gui.printing.dialog import PrintDialog
from gui.printing.output import write_pdf
from gui.steps.field.inputs import choice_of
from gui.widgets.basics import button, label, panel, row
from gui.widgets.collection import Collection
from gui.widgets.fields import Choice, MultiSelect, TextField
from gui.widgets.form import Form
from gui.workspace import Workspace


class PapersDialog(PrintDialog):
    def __init__(self, parent: QWidget, workspace: Workspace, psu: str | None = None) -> None:
        super().__init__(parent, workspace, tr("Print the field papers"))
        fieldwork = self.survey.outcome(FIELD)
        self._settings = self.survey.plan.field or FieldSettings()
        self._sources = dict(self.survey.sources)
        self._logo_name = label(role="muted", wrap=True)
        self.form = self._content_form(fieldwork, psu)
        self.appearance_form = self._appearance_form(fieldwork)
        self.form.edited.connect(self.answers_changed)
        self.appearance_form.edited.connect(self._appearance_edited)
        self.add_stage(tr("Papers"), self.form, self.appearance_form)
        if fieldwork.psus["office"].nunique() > 1:
            self.add_action(button(tr("A PDF for each &office…"), self.save_by_office))
        self._show_logo()
        self.go_to(0)

    def _content_form(self, fieldwork: Fieldwork, psu: str | None) -> Form:
        """Which paper to print, for which PSUs, and on what size of page."""
        form = Form()
        names = paper_names()
        kinds = papers_of(self.survey).kinds
        form.add("kind", tr("Paper"), Choice({kind: names[kind] for kind in kinds}))
        for column, title in _filter_titles().items():
            values = fieldwork.psus[column]
            distinct = values.take(encode(values).ranks.argsort()).unique().tolist()
            choice = Choice({value: str(value) for value in distinct}, tr("All"))
            form.add(column, title, choice, beside=column in ("team", "quarter"))
            form.reveal(**{column: len(distinct) > 1})
        form.add("paper", tr("Paper size"), Choice({"A4": "A4", "Letter": tr("Letter")}))
        form.add("landscape", tr("Direction"), Choice({False: tr("Upright"), True: tr("Sideways")}), beside=True)
        households = len(fieldwork.record(psu).selection.picks) if psu else len(fieldwork.picks.design)
        next_kind = "assignments" if households else "listing"
        form.put(
            psu=psu,
            kind=next_kind if next_kind in kinds else None,
            paper=self.survey.plan.lists.paper,
            landscape=self.survey.plan.lists.landscape,
        )
        return form

    def _appearance_form(self, fieldwork: Fieldwork) -> Form:
        """Each key of this form is the name of a setting."""
        form = Form()
        form.add("bureau", tr("The bureau's name"), TextField())
        choose_logo = button(tr("Logo…"), self._choose_logo)
        remove_logo = button(tr("None"), self._set_logo, "quiet")
        form.add_widget(panel(row(self._logo_name, choose_logo, remove_logo, grow=self._logo_name)))
        printed = printed_listing_columns(fieldwork, self._settings)
        columns = form.add("columns", tr("The listing's columns"), MultiSelect())
        columns.set_options(list(dict.fromkeys([*fieldwork.columns, *printed])))
        wording = Collection(tr("Reword a phrase"), _wording_form, _read_wording, " → ".join, key=itemgetter(0))
        form.add("wording", tr("Wording"), wording, tr("To print in your own language."))
        form.put(bureau=self._settings.bureau, columns=printed, wording=list(self._settings.wording.items()))
        return form

    def _appearance_edited(self, key: str) -> None:
        value = self.appearance_form.get(key)
        if key == "wording":
            value = dict(value)
        self._settings = replace(self._settings, **{key: value})
        self.answers_changed()

    def _choose_logo(self) -> None:
        filters = [dialogs.file_filter(tr("Pictures"), ".png", ".jpg", ".jpeg", ".bmp")]
        if paths := dialogs.choose_files(self, tr("Choose the logo"), self.workspace.folder, filters):
            try:
                self._set_logo(load_sources(paths, self._sources))
            except Refusal as refusal:
                self.findings.show_findings(refusal.findings)

    def _set_logo(self, sources: Sources | None = None) -> None:
        """Without sources, the logo is removed."""
        logo = None
        if sources:
            self._sources |= sources
            logo = TableSettings(file=next(iter(sources)))
        self._settings = replace(self._settings, logo=logo)
        self._show_logo()
        self.answers_changed()

    def _show_logo(self) -> None:
        logo = self._settings.logo
        self._logo_name.setText(self._sources[logo.files[0]].name if logo else tr("No logo"))

    def with_layout(self, survey: Survey) -> Survey:
        lists = replace(survey.plan.lists, paper=self.form.get("paper"), landscape=self.form.get("landscape"))
        return survey.with_plan(replace(survey.plan, field=self._settings, lists=lists), self._sources)

    def _chosen_filters(self) -> dict[str, str | int]:
        return {column: self.form.get(column) for column in _filter_titles() if self.form.get(column) is not None}

    def _papers(self) -> Papers:
        only = {column: [value] for column, value in self._chosen_filters().items()}
        return papers_of(self.with_layout(self.survey), only)

    def composer(self) -> Callable[[], Document]:
        return partial(self._papers().document, self.form.get("kind"))

    def file_name(self) -> str:
        filters = [str(value) for value in self._chosen_filters().values()]
        return " ".join([paper_names()[self.form.get("kind")], *filters])

    def save_by_office(self) -> None:
        papers = self._papers()
        kind = self.form.get("kind")
        folder = dialogs.choose_folder(self, tr("The folder for the PDFs"), self.workspace.folder)
        if not folder:
            return

        def write() -> None:
            documents = office_documents(papers, kind)
            save_files({folder / f"{stem}.pdf": partial(write_pdf, document) for stem, document in documents.items()})

        self.deliver(write, tr("Written: {path}", path=folder))


def _filter_titles() -> dict[str, str]:
    """The columns by which the user can choose the PSUs to print."""
    return {"office": tr("Office"), "team": tr("Team"), "term": tr("Term"), "quarter": tr("Period"), "psu": tr("PSU")}


def _wording_form(wording: tuple[str, str] | None) -> Form:
    form = Form()
    form.add("phrase", tr("In place of"), choice_of(sorted(PHRASES)))
    form.add("text", tr("Print"), TextField())
    if wording:
        phrase, text = wording
        form.put(phrase=phrase, text=text)
    return form


def _read_wording(form: Form) -> tuple[str, str] | None:
    if not form.get("text"):
        return None
    return form.get("phrase"), form.get("text")
