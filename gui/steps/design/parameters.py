"""Three ways to the design's parameters: an earlier survey, a table, or typing."""

from collections.abc import Callable
from functools import partial

from msgspec.structs import replace
from PySide6.QtWidgets import QWidget

from engine.core.names import find_column, folded
from engine.core.table import Table
from engine.design.editing import existing_columns
from engine.editing.design import DESIGN_REMEDIES, with_design_remedy
from engine.findings import Remedy
from engine.frame.frame import Frame
from engine.frame.guess import guess_survey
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
from gui.widgets.fields import Choice, MultiSelect, TextField
from gui.widgets.form import Form
from gui.widgets.grid import NumberGrid
from gui.widgets.number_fields import Number
from gui.widgets.pairs import Pairs
from gui.wizard.amounts import amount_columns_of
from gui.wizard.importing import FILE, ImportWizard
from gui.wizard.preview import Preview, PreviewWizard, require
from gui.workspace import Workspace

_MOST_TYPED_AREAS = 2000


def _parameters_preview(survey: Survey) -> Preview:
    if survey.status(PARAMETERS) != "not_needed":
        survey = survey.run(PARAMETERS)
    parameters = survey.last(PARAMETERS)
    if parameters is None:
        return Preview(survey, caption=tr("There are no parameters."))
    table, findings = parameters_by_stratum(survey)
    return Preview(
        survey,
        sheets=[named_sheet("parameters", table), given_parameters_sheet(parameters)],
        findings=[*parameters.findings, *findings],
    )


class _ParametersImport(ImportWizard):
    def take_remedy(self, remedy: Remedy) -> None:
        if remedy.key in DESIGN_REMEDIES:
            self.survey = self.survey.with_plan(with_design_remedy(with_design(self.survey.plan), remedy))
        else:
            super().take_remedy(remedy)

    def preview_of(self, plan: Plan) -> Callable[[], Preview]:
        return partial(_parameters_preview, self.survey.with_plan(plan, self.sources))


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
        self._numeric_columns: dict[str, str] = {}
        self.design_form = _survey_design_form()
        self.form = self._variables_form()
        self.design_form.edited.connect(self.answers_changed)
        self.form.edited.connect(self.answers_changed)
        self.add_stage(tr("Design"), self.design_form)
        self.add_stage(tr("Variables"), self.form)
        self.go_to(FILE)

    def _variables_form(self) -> Form:
        form = Form()
        variables = Collection(tr("Add a variable"), self._variable_form, _read_variable, variable_phrase)
        form.add("variables", tr("Variables"), variables)
        form.add("least_psus", tr("Thin below, in PSUs"), Number(low=2, high=1000), tr("A thin area borrows."))
        form.add(
            "least_deff",
            tr("Least DEFF"),
            Number(low=0, high=100, decimals=2, step=0.5),
            tr("Lower ones are raised."),
            beside=True,
        )
        estimators = {"anova": tr("Analysis of variance"), "sums_of_squares": tr("SSB / (SSB + SSW)")}
        form.add("rho", tr("Estimate ρ by"), Choice(estimators))
        carried = {"deff": tr("The DEFF that was seen, rescaled"), "rho": tr("1 + (take - 1) × ρ")}
        form.add("carry", tr("At a new take, use"), Choice(carried))
        return form

    def _variable_form(self, variable: Variable | None) -> Form:
        form = Form()
        form.add("column", tr("Column"), Choice(self._numeric_columns))
        name = form.add("name", tr("Name"), TextField(), beside=True)
        name.setPlaceholderText(tr("As the column"))
        kinds = {"mean": tr("Its mean"), "line": tr("The share under a line"), "column": tr("The share under a column")}
        form.add("kind", tr("Measure"), Choice(kinds))
        form.add("line", tr("Line"), Number(low=0, high=10**12, decimals=4), beside=True)
        form.add("line_column", tr("Line"), Choice(self._numeric_columns), beside=True)
        form.add("per", tr("Counting"), Choice({"household": tr("Households"), "person": tr("Persons")}))
        if variable:
            form.put(column=variable.column, name=variable.name, per=variable.per)
            if isinstance(variable.line, str):
                form.put(kind="column", line_column=variable.line)
            elif variable.line is not None:
                form.put(kind="line", line=variable.line)

        def adapt() -> None:
            kind = form.get("kind")
            form.reveal(line=kind == "line", line_column=kind == "column")

        form.edited.connect(adapt)
        adapt()
        return form

    def table_read(self, table: Table) -> Callable[[], None]:
        frame = self.survey.outcome(FRAME)
        numeric_columns = amount_columns_of(table)
        guess = guess_survey(table.cells) | {"by": likely_keys(frame, table)}

        def fill_forms() -> None:
            fields = self.design_form.fields
            self._numeric_columns = {name: name for name in table.columns if name in numeric_columns}
            for key in ("weight", "members"):
                fields[key].set_options(self._numeric_columns, tr("None"))
            for key in ("strata", "psu"):
                fields[key].set_options(table.columns)
            fields["by"].set_options(frame.columns, table.columns)
            answers = {"least_psus": 4, "least_deff": 1.0} | guess | self.answers
            self.design_form.put(**answers)
            self.form.put(**answers)

        return fill_forms

    def preview_task(self) -> Callable[[], Preview]:
        self.answers |= self.design_form.values() | self.form.values()
        request = tr("On the last stage, add the variables that the new survey must measure well.")
        require(self.answers["variables"], request)
        earlier_survey = EarlierSurvey(**self.reading_values(), **self.answers)
        return self.preview_of(with_design(self.survey.plan, earlier_survey=earlier_survey))


def _survey_design_form() -> Form:
    form = Form()
    form.add("weight", tr("Weight"), Choice())
    form.add("members", tr("Members"), Choice(), beside=True)
    form.add("strata", tr("Its strata"), MultiSelect())
    form.add("psu", tr("Its PSUs"), MultiSelect(), tr("The earlier survey's own design gives the design effects."))
    form.add("by", tr("Parameters for the frame's"), Pairs(), tr("The new strata, and wider areas to borrow from."))
    return form


def _read_variable(form: Form) -> Variable | None:
    """None while the form has no valid variable."""
    values = form.values()
    line = values.get("line", values.get("line_column"))
    if not values["column"] or line == 0:
        return None
    default_name = values["column"] if line is None else tr("poor")
    return Variable(name=values["name"] or default_name, column=values["column"], line=line, per=values["per"])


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
        suggestion = self.workspace.folder / tr("Parameters.xlsx")
        path = dialogs.choose_target(self, tr("Save the template"), suggestion, {".xlsx": tr("Excel workbook")})
        if path:
            self.workspace.write(self, path, lambda: save_files({path: sheets_writer(parameters_template(keys))}))

    def table_read(self, table: Table) -> Callable[[], None]:
        return lambda: None

    def preview_task(self) -> Callable[[], Preview]:
        return self.preview_of(with_design(self.survey.plan, parameters=TableSettings(**self.reading_values())))


class TypedParametersWizard(PreviewWizard):
    """The grid shows one variable at one level of areas. What was typed for the others is kept."""

    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, tr("Type parameters"), tr("&Keep the parameters"))
        design = self.survey.plan.design
        self._frame = self.survey.outcome(FRAME)
        self._rows = list(design.typed if design else ())  # as they were when the grid was last filled
        self._position_of_area: dict[str, int] = {}  # of those rows that the grid shows
        self._edited_rows = self._rows
        self._areas: dict[str, dict[str, str]] = {}

        form = self.form = Form()
        variables: dict[str | None, str] = {name: name for name in self._known_variables()}
        variables[None] = tr("A new one")
        form.add("variable", tr("Variable"), Choice(variables))
        form.add("name", tr("Its name"), TextField(), beside=True)
        by = form.add("by", tr("A row for each"), MultiSelect())
        by.set_options(self._frame.columns)
        help = tr(
            "For a proportion leave the SD blank. A blank row takes the figures of All. You can paste from Excel."
        )
        self.grid = form.add("figures", "", NumberGrid([tr("Mean"), tr("SD"), tr("DEFF")], height=300), help)
        self.grid.setAccessibleName(tr("Parameters"))
        form.put(variable=self._rows[-1].variable if self._rows else None, by=self._first_area_columns())
        form.edited.connect(self._edited)
        self.add_stage(tr("Parameters"), form)
        self._edited("by")
        self.go_to(0)

    def _known_variables(self) -> list[str]:
        variables = [typed.variable for typed in self._rows]
        parameters = self.survey.last(PARAMETERS)
        if parameters:
            variables += parameters.variables
        return variables

    def _first_area_columns(self) -> list[str]:
        if self._rows:
            return list(existing_columns(self._frame, list(self._rows[-1].where)))
        allocation = self.survey.last(ALLOCATION)
        return allocation.by if allocation else []

    def _variable(self) -> str:
        return str(self.form.get("variable") or self.form.get("name"))

    def _edited(self, key: str) -> None:
        if key == "variable":
            self._fill_grid(self.form.get("variable"))  # a new variable starts with an empty grid
        elif key == "by":
            self._fill_grid(self._variable())
        self._edited_rows = self._rows_with_grid()
        self.answers_changed()

    def _fill_grid(self, variable: str | None) -> None:
        """Keep what is in the grid, and fetch the rows of this variable at the chosen level."""
        self._rows = self._edited_rows
        typed_columns = {column for typed in self._rows for column in typed.where}
        by = [find_column(name, typed_columns) or name for name in self.form.get("by")]  # one spelling in all rows
        self._areas = _areas(self._frame, by)
        area_of_key = {_area_key(where): area for area, where in self._areas.items()}
        self._position_of_area = {}
        for position, typed in enumerate(self._rows):
            if typed.variable == variable and _area_key(typed.where) in area_of_key:
                self._position_of_area[area_of_key[_area_key(typed.where)]] = position
        rows_by_area = {area: self._rows[position] for area, position in self._position_of_area.items()}
        self.grid.set_rows(list(self._areas))
        self.grid.put({area: (typed.mean, typed.sd, typed.deff) for area, typed in rows_by_area.items()})
        self.form.reveal(name=self.form.get("variable") is None)

    def _rows_with_grid(self) -> list[TypedParameter]:
        """A row keeps its place, and also its ρ unless a design effect is typed for it."""
        variable = self._variable()
        figures = self.grid.get() if variable else {}
        rows = dict(enumerate(self._rows))
        for area, position in self._position_of_area.items():
            mean, sd, deff = figures.pop(area, (None, None, None))
            earlier = rows[position]
            rho = earlier.rho if deff in (None, earlier.deff) else None
            name = variable or earlier.variable
            rows[position] = replace(earlier, variable=name, mean=mean, sd=sd, deff=deff, rho=rho)
            if all(figure is None for figure in (mean, sd, deff, rho)):
                del rows[position]
        new_rows = [
            TypedParameter(variable=variable, where=self._areas[area], mean=mean, sd=sd, deff=deff)
            for area, (mean, sd, deff) in figures.items()
        ]
        return [*rows.values(), *new_rows]

    def take_remedy(self, remedy: Remedy) -> None:
        self.survey = self.survey.with_plan(with_design_remedy(with_design(self.survey.plan), remedy))

    def preview_task(self) -> Callable[[], Preview]:
        require(self._variable(), tr("Name the variable, and type its figures."))
        unreadable = self.grid.unreadable()
        require(not unreadable, tr("These are no numbers: {cells}.", cells=listed(unreadable, most=5)))
        plan = with_design(self.survey.plan, typed=tuple(self._edited_rows))
        return partial(_parameters_preview, self.survey.with_plan(plan))


def _area_key(where: dict[str, str]) -> frozenset[tuple[str, str]]:
    return frozenset((folded(column), value) for column, value in where.items())


def _areas(frame: Frame, by: list[str]) -> dict[str, dict[str, str]]:
    """The whole and each area, by its label, with its value in each column."""
    areas: dict[str, dict[str, str]] = {tr("All"): {}}
    if not by:
        return areas
    headers = [frame.column(name) for name in by]
    first_units = frame.groups(headers).first_row[:_MOST_TYPED_AREAS]
    values_by_area = frame.values(headers, first_units).to_numpy().tolist()
    for area, values in zip(frame.labels(headers, first_units), values_by_area, strict=True):
        areas[area] = dict(zip(by, values, strict=True))
    return areas
