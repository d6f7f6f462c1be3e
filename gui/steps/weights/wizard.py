"""The wizards of the Weights page: the survey's file with its design and results, and the weighting steps."""

from collections.abc import Callable
from functools import partial
from typing import Any

from msgspec.structs import replace
from PySide6.QtWidgets import QWidget

from engine.core.codes import value_counts
from engine.core.table import Table
from engine.editing.starts import with_survey_start
from engine.editing.weights import guess_status, status_of
from engine.findings import Remedy
from engine.frame.guess import amount_columns, guess_survey
from engine.language import listed, quoted, tr
from engine.plan.settings import Plan
from engine.plan.toml import with_remedy
from engine.plan.weights import Nonresponse, Reclassified, Status, SurveySettings
from engine.reports.analysis_sheets import analysis_sheets
from engine.reports.weights.tables import weight_figures, weight_tables
from engine.steps.field import FIELD
from engine.steps.sample import SAMPLE
from engine.steps.survey import Survey
from engine.steps.weights import WEIGHTS, households_of, run_weights
from engine.tables.source import Source
from engine.weights.households import KINDS, Households
from gui.steps.weights.adjustments import Steps
from gui.widgets.basics import clear, column, label, panel
from gui.widgets.fields import Choice, MultiSelect
from gui.widgets.form import Form
from gui.wizard.importing import FILE, ImportWizard
from gui.wizard.preview import Preview, PreviewWizard, require
from gui.wizard.table_field import ColumnRole, TableField, TableWizard, guessed
from gui.workspace import Workspace

_MOST_CODES = 40


class _Weighting:
    """The last stage of both wizards."""

    def __init__(self, wizard: PreviewWizard, files: dict[str, Source]) -> None:
        self._wizard = wizard
        self.files = files
        self.form = Form()
        self._found: Households | None = None
        plan = wizard.survey.plan
        self.steps = Steps(wizard.workspace, files)
        self.form.add(
            "steps", tr("Steps, in their order"), self.steps, tr("Replicates and quarters go through them too.")
        )
        self.form.add(
            "reclassified",
            tr("Reclassified PSUs (optional)"),
            TableField(self._reclassifying),
            tr("A table of PSUs whose class, such as urban or rural, has changed."),
        )
        self.form.put(steps=plan.weighting, reclassified=plan.survey and plan.survey.reclassified)
        self.form.edited.connect(wizard.answers_changed)
        wizard.findings.changed.connect(lambda: self.steps.show_households(self._found))
        wizard.add_stage(tr("Weighting"), self.form)

    def _reclassifying(self, earlier: Reclassified | None) -> TableWizard:
        columns = [
            ColumnRole(
                "psu", tr("PSU"), "psu|ea|cluster", "several", tr("The other columns replace those of the same name.")
            )
        ]
        return TableWizard(
            self._wizard, self._wizard.workspace, self.files, tr("Reclassified PSUs"), Reclassified, columns, earlier
        )

    def preview_task(self, settings: SurveySettings, is_last: bool) -> Callable[[], Preview]:
        before = self._wizard.survey
        settings = replace(settings, reclassified=self.form.get("reclassified"))
        plan: Plan = replace(before.plan, survey=settings, weighting=self.steps.get() if is_last else ())
        return partial(self._draft, before.with_plan(plan, self.files), is_last)

    def _draft(self, survey: Survey, is_last: bool) -> Preview:
        inputs = survey.inputs(WEIGHTS)
        self._found = households_of(survey.plan, survey.sources, inputs)
        weights = run_weights(survey.plan, survey.sources, inputs, self._found)
        tables = weight_tables(weights)
        sheets = analysis_sheets(({} if survey.plan.weighting else {"weights": weights.table}) | tables)
        findings = [each for each in weights.findings if is_last or each.code != "no_nonresponse_step"]
        return Preview(survey.with_outcome(WEIGHTS, weights), sheets, findings, figures=weight_figures(weights))


class StepsWizard(PreviewWizard):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, tr("Weight the survey"), tr("&Keep the weights"))
        self._settings = self.survey.plan.survey or SurveySettings()
        self.weighting = _Weighting(self, dict(self.survey.sources))
        if not self.survey.plan.survey:
            self.weighting.steps.put(self.survey.plan.weighting or [Nonresponse()])
        self.go_to(0)

    def preview_task(self) -> Callable[[], Preview]:
        return self.weighting.preview_task(self._settings, True)

    def take_remedy(self, remedy: Remedy) -> None:
        if remedy.step is not None:
            self.weighting.steps.take_remedy(remedy)
        elif remedy.key in SurveySettings.__struct_fields__:
            self._settings = with_remedy(self._settings, remedy)


class SurveyWizard(ImportWizard):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        survey = workspace.survey
        earlier = survey.plan.survey if survey.plan.survey and survey.plan.survey.file else None
        super().__init__(parent, workspace, tr("Load and weight the survey"), tr("&Keep the weights"), earlier)
        self._has_sample = survey.current(SAMPLE) is not None
        self._is_new = not survey.plan.weighting and not earlier
        self.file_form.add_widget(label(tr("A row for each sampled household."), "help", wrap=True))
        form = self.form = Form()
        origins = {False: tr("In this project")} if self._has_sample else {}
        form.add(
            "is_elsewhere",
            tr("The sample was drawn"),
            Choice(origins | {True: tr("Elsewhere: the file has its weights")}),
        )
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
        form.edited.connect(self._adapt)
        self.add_stage(tr("Design"), form)
        self.status_form = Form()
        self.codes = Form()
        self._codes_place = column()
        self.status_form.add("column", tr("Result code"), Choice(), tr("Say below what each code means."))
        self.status_form.edited.connect(self._show_codes)
        self.add_stage(tr("Results"), self.status_form, panel(self._codes_place))
        self.weighting = _Weighting(self, dict(self.sources))
        self._table: Table | None = None
        self.go_to(FILE)

    def table_read(self, table: Table) -> Callable[[], None]:
        guess = guess_survey(table.cells)
        amounts = amount_columns(table.cells)

        def adopt() -> None:
            self._table = table
            fields = self.form.fields
            for key in ("psu", "household", "strata", "list_id"):
                fields[key].set_options(table.columns)
            for key in ("weight", "members", "population", "partners", "listed", "quarter"):
                fields[key].set_options(
                    {name: name for name in (table.columns if key == "quarter" else amounts)}, tr("None")
                )
            known = guess | {"quarter": guessed("^quarter$|^trimestre$", table.columns)} | self.answers
            self.form.put(**known, is_elsewhere=bool(self.answers.get("weight")) or not self._has_sample)
            status = self.answers.get("status")
            self.status_form.fields["column"].set_options(
                {name: name for name in table.columns}, tr("None: every row is an interview")
            )
            self.status_form.put(column=status.column if status else None if self.answers else guess["code"])
            self._adapt()
            self._show_codes()

        return adopt

    def _adapt(self) -> None:
        is_elsewhere = self.form.get("is_elsewhere")
        work = self.survey.last(FIELD)
        self.form.reveal(**dict.fromkeys(("strata", "weight", "quarter", "population"), is_elsewhere))
        self.form.reveal(
            is_elsewhere=self._has_sample,
            listed=not is_elsewhere and not (work and work.records),
            list_id=not is_elsewhere and self.survey.plan.list_frame,
        )
        if self.stage:
            self.answers_changed()

    def _show_codes(self) -> None:
        clear(self._codes_place)
        self.codes = Form()
        name = self.status_form.get("column")
        table = self._table
        if name and table:
            earlier = self.answers.get("status")
            known = (
                status_of(table, earlier)
                if earlier and earlier.column == name
                else guess_status(self.survey, table, name)
            )
            kinds = dict(zip(KINDS, (tr("Interviewed"), tr("No response"), tr("Out of scope")), strict=True))
            for place, (value, text) in enumerate(list(value_counts(table.cells[name]).items())[:_MOST_CODES]):
                title = text if len(text) < 26 else f"{text[:14]}…{text[-10:]}"
                self.codes.add(value, title, Choice(kinds, tr("Choose…")), beside=place % 2 == 1).put(known.get(value))
        self.codes.edited.connect(self.answers_changed)
        self._codes_place.addWidget(self.codes)
        if self.stage:
            self.answers_changed()

    def outcome(self) -> tuple[str, Callable[[Survey], Survey]]:
        (action, make) = super().outcome()
        table = self._table
        assert table is not None
        return action, lambda survey: with_survey_start(make(survey), table)

    def take_remedy(self, remedy: Remedy) -> None:
        if remedy.step is not None:
            self.weighting.steps.take_remedy(remedy)
        else:
            super().take_remedy(remedy)

    def preview_task(self) -> Callable[[], Preview]:
        values = self.form.values()
        meanings = self.codes.values()
        status = None
        is_elsewhere = values.pop("is_elsewhere", True)
        is_last = self.stage == self.stage_count - 1
        require(values.get("weight") or not (is_elsewhere and self._has_sample), tr("Choose the column of weights."))
        if name := self.status_form.get("column"):
            unsaid = [quoted(code) for code, kind in meanings.items() if kind is None]
            require(not unsaid, tr("On the stage Results, say what these codes mean: {codes}.", codes=listed(unsaid)))
            status = Status(
                column=name, **{kind: tuple(code for code in meanings if meanings[code] == kind) for kind in KINDS}
            )
        if is_last and self._is_new and (not is_elsewhere or (status and status.nonrespondent)):
            self._is_new = False
            self.weighting.steps.put([Nonresponse() if values["psu"] else Nonresponse(by=values["strata"])])
        remedied: dict[str, Any] = {
            key: self.answers[key] for key in ("missing", "unvisited_strata") if key in self.answers
        }
        self.answers = values | remedied | {"status": status}
        self.weighting.files.update(self.sources)
        return self.weighting.preview_task(SurveySettings(**self.reading_values(), **self.answers), is_last)
