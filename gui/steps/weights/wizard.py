"""The wizards of the Weights page: the survey's file with its design and results, and the weighting steps."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from msgspec.structs import replace
from PySide6.QtWidgets import QWidget

from engine.core.names import find_column
from engine.core.remarks import collecting_remarks, explaining_refusals
from engine.core.table import Table
from engine.editing.starts import with_survey_start
from engine.editing.weights import guess_status, status_of
from engine.findings import Remedy, TableName
from engine.frame.guess import guess_survey
from engine.language import listed, quoted, tr
from engine.plan.files import table_name
from engine.plan.toml import with_remedy
from engine.plan.weights import Nonresponse, Reclassified, Status, SurveySettings
from engine.reports.analysis_sheets import analysis_sheets
from engine.reports.weights.tables import weight_figures, weight_tables
from engine.steps.field import FIELD
from engine.steps.sample import SAMPLE
from engine.steps.step import with_remarks
from engine.steps.survey import Survey
from engine.steps.weights import WEIGHTS, households_of, run_weights
from engine.tables.source import Source
from engine.weights.households import KINDS, Households
from gui.steps.weights.step_list import StepList
from gui.widgets.basics import clear, column, label, panel
from gui.widgets.column_values import column_values
from gui.widgets.fields import Choice, MultiSelect
from gui.widgets.form import Form
from gui.wizard.amounts import amount_columns_of
from gui.wizard.importing import FILE, ImportWizard
from gui.wizard.preview import Preview, PreviewWizard, require
from gui.wizard.table_field import ColumnRole, TableField, TableWizard, guessed
from gui.workspace import Workspace

_MOST_CODES = 40
_LONGEST_CODE_TITLE = 25


class _WeightingStage:
    """The last stage of both wizards."""

    def __init__(self, wizard: PreviewWizard, files: dict[str, Source]) -> None:
        self._wizard = wizard
        self.files = files
        self._households: Households | None = None  # the preview sets them, even if its weighting is then refused
        self.steps = StepList(wizard.workspace, files)
        self.form = Form()
        help = tr("Replicates and quarters go through them too.")
        self.form.add("steps", tr("Steps, in their order"), self.steps, help)
        help = tr("A table of PSUs whose class, such as urban or rural, has changed.")
        self.form.add("reclassified", tr("Reclassified PSUs (optional)"), TableField(self._reclassified_wizard), help)
        plan = wizard.survey.plan
        self.form.put(steps=plan.weighting, reclassified=plan.survey.reclassified if plan.survey else None)
        self.form.edited.connect(wizard.answers_changed)
        wizard.findings.changed.connect(lambda: self.steps.show_households(self._households))
        wizard.add_stage(tr("Weighting"), self.form)

    def _reclassified_wizard(self, earlier: Reclassified | None) -> TableWizard:
        help = tr("The other columns replace those of the same name.")
        roles = [ColumnRole("psu", tr("PSU"), "psu|ea|cluster", "several", help)]
        title = tr("Reclassified PSUs")
        return TableWizard(self._wizard, self._wizard.workspace, self.files, title, Reclassified, roles, earlier)

    def preview_task(self, settings: SurveySettings, with_steps: bool) -> Callable[[], Preview]:
        """The earlier stages of a wizard preview the base weights, without the weighting steps."""
        survey = self._wizard.survey
        plan = replace(
            survey.plan,
            survey=replace(settings, reclassified=self.form.get("reclassified")),
            weighting=self.steps.get() if with_steps else (),
        )
        return partial(self._preview, survey.with_plan(plan, self.files), with_steps)

    def _preview(self, survey: Survey, with_steps: bool) -> Preview:
        inputs = survey.inputs(WEIGHTS)
        with collecting_remarks() as remarks, explaining_refusals(remarks):
            self._households = households_of(survey.plan, survey.sources, inputs)
            weights = run_weights(survey.plan, survey.sources, inputs, self._households)
        weights = with_remarks(weights, remarks)
        tables = weight_tables(weights)
        if not survey.plan.weighting:
            tables = {"weights": weights.table, **tables}
        findings = list(weights.findings)
        if not with_steps:
            findings = [finding for finding in findings if finding.code != "no_nonresponse_step"]
        weighted_survey = survey.with_outcome(WEIGHTS, weights)
        return Preview(weighted_survey, analysis_sheets(tables), findings, figures=weight_figures(weights))


class StepsWizard(PreviewWizard):
    """It changes the weighting steps, and keeps the survey's file and design."""

    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, tr("Weight the survey"), tr("&Keep the weights"))
        self._settings = self.survey.plan.survey or SurveySettings()
        self.weighting = _WeightingStage(self, dict(self.survey.sources))
        if not self.survey.plan.survey:
            self.weighting.steps.put(self.survey.plan.weighting or [Nonresponse()])
        self.go_to(0)

    def preview_task(self) -> Callable[[], Preview]:
        return self.weighting.preview_task(self._settings, with_steps=True)

    def edits_table(self, table: TableName) -> bool:
        return table == table_name(self._settings)

    def take_remedy(self, remedy: Remedy) -> None:
        if remedy.step is not None:
            self.weighting.steps.take_remedy(remedy)
        elif remedy.key in SurveySettings.__struct_fields__:
            self._settings = with_remedy(self._settings, remedy)


class SurveyWizard(ImportWizard):
    """It loads the survey's file, and asks for its design, its result codes and the weighting steps."""

    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        survey = workspace.survey
        earlier = survey.plan.survey if survey.plan.survey and survey.plan.survey.file else None
        super().__init__(parent, workspace, tr("Load and weight the survey"), tr("&Keep the weights"), earlier)
        self._has_sample = survey.current(SAMPLE) is not None
        self._may_suggest_steps = not survey.plan.weighting and not earlier
        self._earlier = earlier
        self._table: Table | None = None
        self.file_form.add_widget(label(tr("A row for each sampled household."), "help", wrap=True))

        self.form = _design_form(self._has_sample)
        self.form.edited.connect(self._show_relevant_fields)
        self.add_stage(tr("Design"), self.form)

        self.status_form = Form()
        self.status_form.add("column", tr("Result code"), Choice(), tr("Say below what each code means."))
        self.status_form.edited.connect(self._show_codes)
        self.codes = Form()
        self._codes_layout = column()
        self.add_stage(tr("Results"), self.status_form, panel(self._codes_layout))

        self.weighting = _WeightingStage(self, dict(self.sources))
        self.go_to(FILE)

    def table_read(self, table: Table) -> Callable[[], None]:
        guess = guess_survey(table.cells)
        numeric_columns = amount_columns_of(table)

        def adopt() -> None:
            self._table = table
            self._offer_columns(table.columns, numeric_columns)
            self._fill_in(guess | {"quarter": guessed("^quarter$|^trimestre$", table.columns)})
            self._show_relevant_fields()
            self._show_codes()

        return adopt

    def _offer_columns(self, columns: Sequence[str], numeric_columns: Sequence[str]) -> None:
        fields = self.form.fields
        for key in ("psu", "household", "strata", "list_id"):
            fields[key].set_options(columns)
        for key in ("weight", "members", "population", "partners", "listed"):
            fields[key].set_options({name: name for name in numeric_columns}, tr("None"))
        any_column = {name: name for name in columns}
        fields["quarter"].set_options(any_column, tr("None"))
        self.status_form.fields["column"].set_options(any_column, tr("None: every row is an interview"))

    def _fill_in(self, guess: dict[str, Any]) -> None:
        """Earlier answers override the guesses."""
        is_elsewhere = bool(self.answers.get("weight")) or not self._has_sample
        self.form.put(**(guess | self.answers), is_elsewhere=is_elsewhere)
        if self.answers:
            status = self.answers.get("status")
            self.status_form.put(column=status.column if status else None)
        else:
            self.status_form.put(column=guess["code"])

    def _show_relevant_fields(self) -> None:
        is_elsewhere = self.form.get("is_elsewhere")
        fieldwork = self.survey.last(FIELD)
        has_listings = fieldwork is not None and len(fieldwork.picks[0]) > 0
        relevance = {
            "strata": is_elsewhere,
            "weight": is_elsewhere,
            "quarter": is_elsewhere,
            "population": is_elsewhere,
            "listed": not is_elsewhere and not has_listings,
            "list_id": not is_elsewhere and self.survey.plan.list_frame,
        }
        # What the plan states is shown too, since a hidden field loses its value.
        if self._earlier and is_elsewhere == (bool(self._earlier.weight) or not self._has_sample):
            relevance |= {key: True for key in relevance if getattr(self._earlier, key)}
        self.form.reveal(**relevance, is_elsewhere=self._has_sample)
        if self.stage != FILE:
            self.answers_changed()

    def _show_codes(self) -> None:
        clear(self._codes_layout)
        name = self.status_form.get("column")
        self.codes = Form()
        if name and self._table and find_column(name, self._table.columns):
            self.codes = _codes_form(self._table, name, self._known_kinds(self._table, name))
        self.codes.edited.connect(self.answers_changed)
        self._codes_layout.addWidget(self.codes)
        if self.stage != FILE:
            self.answers_changed()

    def _known_kinds(self, table: Table, name: str) -> dict[str, str]:
        earlier = self.answers.get("status")
        if earlier and earlier.column == name:
            return status_of(table, earlier)
        return guess_status(self.survey, table, table.column(name))

    def outcome(self) -> tuple[str, Callable[[Survey], Survey]]:
        action, change = super().outcome()
        table = self._table
        assert table is not None
        return action, lambda survey: with_survey_start(change(survey), table)

    def take_remedy(self, remedy: Remedy) -> None:
        if remedy.step is not None:
            self.weighting.steps.take_remedy(remedy)
        else:
            super().take_remedy(remedy)

    def preview_task(self) -> Callable[[], Preview]:
        design = self.form.values()
        is_elsewhere = design.pop("is_elsewhere", True)
        if is_elsewhere and self._has_sample:  # without a weight, the plan would mean this project's sample
            require(design.get("weight"), tr("Choose the column of weights."))
        status = self._read_status()

        is_last_stage = self.stage == self.stage_count - 1
        may_have_nonresponse = not is_elsewhere or (status is not None and bool(status.nonrespondent))
        if is_last_stage and self._may_suggest_steps and may_have_nonresponse:
            self._may_suggest_steps = False
            self.weighting.steps.put([Nonresponse() if design["psu"] else Nonresponse(by=design["strata"])])

        without_field = {key: value for key, value in self.answers.items() if key not in self.form.fields}
        self.answers = without_field | design | {"status": status}
        self.weighting.files.update(self.sources)
        settings = SurveySettings(**self.reading_values(), **self.answers)
        return self.weighting.preview_task(settings, with_steps=is_last_stage)

    def _read_status(self) -> Status | None:
        name = self.status_form.get("column")
        if not name:
            return None
        kind_of_code = self.codes.values()
        unexplained = [quoted(code) for code, kind in kind_of_code.items() if kind is None]
        message = tr("On the stage Results, say what these codes mean: {codes}.", codes=listed(unexplained))
        require(not unexplained, message)
        earlier: Status | None = self.answers.get("status")
        if earlier and earlier.column == name and self._table and kind_of_code:
            known_kinds = status_of(self._table, earlier)
            if kind_of_code.items() <= known_kinds.items():
                return earlier
            kind_of_code = known_kinds | kind_of_code  # the form may not show them all

        def codes_of(kind: str) -> tuple[str, ...]:
            return tuple(code for code in kind_of_code if kind_of_code[code] == kind)

        return Status(
            column=name,
            respondent=codes_of("respondent"),
            nonrespondent=codes_of("nonrespondent"),
            out_of_scope=codes_of("out_of_scope"),
        )


def _design_form(has_sample: bool) -> Form:
    origins = {False: tr("In this project")} if has_sample else {}
    origins[True] = tr("Elsewhere: the file has its weights")
    form = Form()
    form.add("is_elsewhere", tr("The sample was drawn"), Choice(origins))
    form.add("psu", tr("PSU"), MultiSelect())
    form.add("household", tr("Household"), MultiSelect(), beside=True)
    form.add("strata", tr("Strata"), MultiSelect())
    form.add("weight", tr("Weight"), Choice())
    form.add("members", tr("Members"), Choice(), beside=True)
    form.add("quarter", tr("Quarter"), Choice(), tr("For quarterly weights."))
    form.add("population", tr("PSUs in the stratum"), Choice(), tr("For a finite population."), beside=True)
    form.add("partners", tr("Partner households"), Choice(), tr("Of a holding."))
    form.add("listed", tr("Households listed"), Choice(), tr("In the PSU."), beside=True)
    form.add("list_id", tr("Unit of the list frame"), MultiSelect())
    return form


def _codes_form(table: Table, name: str, known_kinds: dict[str, str]) -> Form:
    """A choice of the kind of result for each code in the column."""
    kinds = dict(zip(KINDS, (tr("Interviewed"), tr("No response"), tr("Out of scope")), strict=True))
    titles = column_values(table.cells, name)
    form = Form()
    for position, code in enumerate(list(titles)[:_MOST_CODES]):
        title = titles[code]
        if len(title) > _LONGEST_CODE_TITLE:
            title = f"{title[:14]}…{title[-10:]}"  # its end holds the number of rows
        field = form.add(code, title, Choice(kinds, tr("Choose…")), beside=position % 2 == 1)
        field.put(known_kinds.get(code))
    return form
