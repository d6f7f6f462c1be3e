"""Three ways to the design's parameters: an earlier survey, a table, or typing."""

from collections.abc import Callable
from functools import partial

from msgspec.structs import asdict
from PySide6.QtWidgets import QWidget

from engine.core.table import Table
from engine.editing.design import DESIGN_REMEDIES, with_design_remedy
from engine.findings import Remedy
from engine.frame.guess import amount_columns, guess_survey
from engine.frame.prepare.lookup import likely_keys
from engine.language import listed, tr
from engine.plan.base import TableSettings
from engine.plan.design import EarlierSurvey, TypedParameter, Variable
from engine.plan.settings import Plan
from engine.reports.design.sheets import given_parameters_sheet, named_sheet, parameters_template
from engine.reports.design.tables import parameters_by_stratum
from engine.reports.design.wording import variable_phrase
from engine.steps.design import ALLOCATION, PARAMETERS, with_design
from engine.steps.frame import FRAME
from engine.steps.survey import Survey
from engine.tables.saving import save_files
from engine.tables.writers import sheets_writer
from gui import dialogs
from gui.widgets.basics import button, label, panel, row
from gui.widgets.collection import Collection
from gui.widgets.fields import Choice, MultiSelect, Number, TextField
from gui.widgets.form import Form
from gui.widgets.grid import NumberGrid
from gui.widgets.pairs import Pairs
from gui.wizard.importing import FILE, ImportWizard
from gui.wizard.preview import Preview, PreviewWizard, require
from gui.workspace import Workspace


def _draft(survey: Survey) -> Preview:
    survey = survey.run(PARAMETERS) if survey.status(PARAMETERS) != "not_needed" else survey
    if (parameters := survey.last(PARAMETERS)) is None:
        return Preview(survey, caption=tr("There are no parameters."))
    table, findings = parameters_by_stratum(survey)
    return Preview(
        survey,
        [named_sheet("parameters", table), given_parameters_sheet(parameters)],
        [*parameters.findings, *findings],
    )


class _ParametersImport(ImportWizard):
    def take_remedy(self, remedy: Remedy) -> None:
        if remedy.key in DESIGN_REMEDIES:
            self.survey = self.survey.with_plan(with_design_remedy(with_design(self.survey.plan), remedy))
        else:
            super().take_remedy(remedy)

    def preview_of(self, plan: Plan) -> Callable[[], Preview]:
        return partial(_draft, self.survey.with_plan(plan, self.sources))


class EarlierSurveyWizard(_ParametersImport):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        design = workspace.survey.plan.design
        super().__init__(
            parent,
            workspace,
            tr("Take parameters from an earlier survey"),
            tr("&Keep the parameters"),
            design.earlier_survey if design else None,
        )
        self._amounts: dict[str, str] = {}
        first = self.design_form = Form()
        first.add("weight", tr("Weight"), Choice())
        first.add("members", tr("Members"), Choice(), beside=True)
        first.add("strata", tr("Its strata"), MultiSelect())
        first.add("psu", tr("Its PSUs"), MultiSelect(), tr("The earlier survey's own design gives the design effects."))
        first.add(
            "by", tr("Parameters for the frame's"), Pairs(), tr("The new strata, and wider areas to borrow from.")
        )
        form = self.form = Form()
        form.add(
            "variables",
            tr("Variables"),
            Collection(tr("Add a variable"), self._ask_variable, self._read_variable, variable_phrase),
        )
        form.add("least_psus", tr("Thin below, in PSUs"), Number(2, 1000), tr("A thin area borrows."))
        form.add("least_deff", tr("Least DEFF"), Number(0, 100, 2, 0.5), tr("Lower ones are raised."), beside=True)
        form.add(
            "rho",
            tr("Estimate ρ by"),
            Choice({"anova": tr("Analysis of variance"), "sums_of_squares": tr("SSB / (SSB + SSW)")}),
        )
        form.add(
            "carry",
            tr("At a new take, use"),
            Choice({"deff": tr("The DEFF that was seen, rescaled"), "rho": tr("1 + (take - 1) × ρ")}),
        )
        for each in (first, form):
            each.edited.connect(self.answers_changed)
        self.add_stage(tr("Design"), first)
        self.add_stage(tr("Variables"), form)
        self.go_to(FILE)

    def _ask_variable(self, variable: Variable | None) -> Form:
        form = Form()
        form.add("column", tr("Column"), Choice(self._amounts))
        form.add("name", tr("Name"), TextField(), beside=True).setPlaceholderText(tr("As the column"))
        kinds = {"mean": tr("Its mean"), "line": tr("The share under a line"), "column": tr("The share under a column")}
        form.add("kind", tr("Measure"), Choice(kinds))
        form.add("line", tr("Line"), Number(0, 10**12, 4), beside=True)
        form.add("line_column", tr("Line"), Choice(self._amounts), beside=True)
        form.add("per", tr("Counting"), Choice({"household": tr("Households"), "person": tr("Persons")}))
        if variable:
            kind = "mean" if variable.line is None else "column" if isinstance(variable.line, str) else "line"
            form.put(
                **asdict(variable) | {"line": variable.line if kind == "line" else 0},
                kind=kind,
                line_column=variable.line,
            )

        def adapt() -> None:
            form.reveal(line=form.get("kind") == "line", line_column=form.get("kind") == "column")

        form.edited.connect(adapt)
        adapt()
        return form

    def _read_variable(self, form: Form) -> Variable | None:
        values = form.values()
        line = values.get("line", values.get("line_column"))
        name = values["name"] or (values["column"] if line is None else tr("poor"))
        return (
            Variable(name=name, column=values["column"], line=line, per=values["per"])
            if values["column"] and line != 0
            else None
        )

    def table_read(self, table: Table) -> Callable[[], None]:
        frame = self.survey.outcome(FRAME)
        amounts = [*amount_columns(table.cells), *table.label_codes]
        guess = guess_survey(table.cells) | {"by": likely_keys(frame, table)}

        def adopt() -> None:
            fields = self.design_form.fields
            self._amounts = {name: name for name in table.columns if name in amounts}
            for key in ("weight", "members"):
                fields[key].set_options(self._amounts, tr("None"))
            for key in ("strata", "psu"):
                fields[key].set_options(table.columns)
            fields["by"].set_options(frame.columns, table.columns)
            answers = {"least_psus": 4, "least_deff": 1.0} | guess | self.answers
            self.design_form.put(**answers)
            self.form.put(**answers)

        return adopt

    def preview_task(self) -> Callable[[], Preview]:
        self.answers = self.design_form.values() | self.form.values()
        require(
            self.answers["variables"], tr("On the last stage, add the variables that the new survey must measure well.")
        )
        return self.preview_of(
            with_design(self.survey.plan, earlier_survey=EarlierSurvey(**self.reading_values(), **self.answers))
        )


class ParameterTableWizard(_ParametersImport):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        design = workspace.survey.plan.design
        super().__init__(
            parent,
            workspace,
            tr("Import a table of parameters"),
            tr("&Keep the parameters"),
            design.parameters if design else None,
        )
        text = tr("The table has the frame's stratum columns, and then variable, mean, sd and deff.")
        self.file_form.add_widget(label(text, "help", wrap=True))
        self.file_form.add_widget(panel(row(button(tr("Save a template…"), self._save_template), None)))
        self.add_stage(tr("Check"), label(text, wrap=True))
        self.go_to(FILE)

    def _save_template(self) -> None:
        frame = self.survey.outcome(FRAME)
        allocation = self.survey.last(ALLOCATION)
        by = frame.geography[:1]
        keys = allocation.keys if allocation else frame.values(by, frame.groups(by).first_row)
        offer = self.workspace.folder / tr("Parameters.xlsx")
        if path := dialogs.choose_target(self, tr("Save the template"), offer, {".xlsx": tr("Excel workbook")}):
            self.workspace.write(self, path, lambda: save_files({path: sheets_writer(parameters_template(keys))}))

    def table_read(self, table: Table) -> Callable[[], None]:
        return lambda: None

    def preview_task(self) -> Callable[[], Preview]:
        return self.preview_of(with_design(self.survey.plan, parameters=TableSettings(**self.reading_values())))


class TypedParametersWizard(PreviewWizard):
    _MOST_ROWS = 2000

    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, tr("Type parameters"), tr("&Keep the parameters"))
        design = self.survey.plan.design
        self._frame = self.survey.outcome(FRAME)
        self._typed = list(design.typed if design else ())
        self._areas: dict[str, dict[str, str]] = {}
        self._shown: list[TypedParameter] = []
        form = self.form = Form()
        known = dict.fromkeys(
            [row.variable for row in self._typed] + (p.variables if (p := self.survey.last(PARAMETERS)) else [])
        )
        form.add("variable", tr("Variable"), Choice({name: name for name in known} | {None: tr("A new one")}))
        form.add("name", tr("Its name"), TextField(), beside=True)
        form.add("by", tr("A row for each"), MultiSelect()).set_options(self._frame.columns)
        help = tr(
            "For a proportion leave the SD blank. A blank row takes the figures of All. You can paste from Excel."
        )
        self.grid = form.add("figures", "", NumberGrid([tr("Mean"), tr("SD"), tr("DEFF")], 300), help)
        self.grid.setAccessibleName(tr("Parameters"))
        allocation = self.survey.last(ALLOCATION)
        form.put(by=list(self._typed[-1].where) if self._typed else allocation.by if allocation else ())
        form.edited.connect(self._edited)
        self.add_stage(tr("Parameters"), form)
        self._edited("by")
        self.go_to(0)

    def _rows(self) -> list[TypedParameter]:
        name = self.form.get("variable") or self.form.get("name")
        rows = self.grid.get().items() if name else ()
        return [
            TypedParameter(variable=name, where=self._areas[label], mean=mean, sd=sd, deff=deff)
            for label, (mean, sd, deff) in rows
        ]

    def _edited(self, key: str) -> None:
        if key in ("variable", "by"):
            # What was typed for another variable or level is kept.
            self._typed += self._shown
            by = list(self.form.get("by"))
            name = self.form.get("variable") or (key == "by" and self.form.get("name"))
            first = self._frame.groups(by).first_row[: self._MOST_ROWS]
            values = self._frame.values(by, first).to_numpy().reshape(len(first), -1).tolist()
            self._areas = {tr("All"): {}} | {
                label: dict(zip(by, row, strict=True))
                for label, row in zip(self._frame.labels(by, first), values, strict=True)
                if by
            }
            own = {
                label: row
                for label, where in self._areas.items()
                for row in self._typed
                if (row.variable, row.where) == (name, where)
            }
            self._typed = [row for row in self._typed if row not in own.values()]
            self.grid.set_rows(list(self._areas))
            self.grid.put({label: (row.mean, row.sd, row.deff) for label, row in own.items()})
            self.form.reveal(name=self.form.get("variable") is None)
        self._shown = self._rows()
        self.answers_changed()

    def take_remedy(self, remedy: Remedy) -> None:
        self.survey = self.survey.with_plan(with_design_remedy(with_design(self.survey.plan), remedy))

    def preview_task(self) -> Callable[[], Preview]:
        require(self.form.get("variable") or self.form.get("name"), tr("Name the variable, and type its figures."))
        require(
            not self.grid.unreadable(), tr("These are no numbers: {cells}.", cells=listed(self.grid.unreadable(), 5))
        )
        return partial(_draft, self.survey.with_plan(with_design(self.survey.plan, typed=(*self._typed, *self._shown))))
