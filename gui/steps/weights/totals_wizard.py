"""The wizard that loads one table of control totals."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtWidgets import QWidget

from engine.core.names import find_column, folded
from engine.core.table import Table
from engine.editing.wide_totals import Cells, CellVariable, likely_variables, propose_cells
from engine.findings import Refusal
from engine.frame.guess import amount_columns
from engine.language import listed, quoted, tr
from engine.plan.weights import Totals
from engine.reports.sheets import rows_sheet
from engine.reports.weights.totals import totals_sentence, wide_sheet
from engine.steps.weights import read_totals
from engine.tables.source import Source
from engine.weights.households import Households
from engine.weights.totals_table import with_totals_read
from gui.steps.weights.cell_grid import CellGrid
from gui.widgets.fields import Choice, MultiSelect
from gui.widgets.pairs import Pairs
from gui.wizard.preview import Preview, require
from gui.wizard.table_field import ColumnRole, TableWizard
from gui.workspace import Workspace

# In the choice of what the totals count, it tells a column of the survey from "household" and "person".
_COLUMN_PREFIX = ":"
_TOTAL_WORDS = "total|projection|persons|population|households|^n$"


class TotalsWizard(TableWizard):
    def __init__(
        self,
        parent: QWidget,
        workspace: Workspace,
        files: dict[str, Source],
        *,
        households: Households | None,
        is_projection: bool,
        earlier: Totals | None,
    ) -> None:
        roles = [ColumnRole("total", tr("The table's total"), _TOTAL_WORDS)]
        if is_projection:
            roles.append(ColumnRole("census", tr("The census count that it has grown from"), "census|base"))
        help = tr("The totals of the population: a row for each cell, or a column for each sex or age group.")
        # `table_read` needs these on the task thread, which starts to read as soon as the base class is made.
        self._households = households
        self._may_be_wide = not is_projection
        super().__init__(parent, workspace, files, tr("Control totals"), Totals, roles, earlier, help)
        self._earlier = earlier
        self._survey_columns = households.table.columns if households else []
        self._headers: list[str] = []  # the columns that may hold totals
        choices = {None: tr("Choose…"), "household": tr("Households"), "person": tr("Persons")}
        if households:
            for name in households.amount_columns:
                choices[_COLUMN_PREFIX + name] = tr("The sum of {name}", name=name)
        layouts = {False: tr("In one column"), True: tr("In several columns")}
        self.form.add("counts", tr("It counts"), Choice(choices))
        self.form.add("is_wide", tr("The totals are"), Choice(layouts), beside=True)
        self.form.add("match", tr("The rows are by the survey's"), Pairs())
        self.form.add("across", tr("The columns are by the survey's"), MultiSelect())
        self.form.add("wide", tr("Check what each column holds"), CellGrid())
        self.form.fields["across"].set_options(self._survey_columns)
        self.form.reveal(counts=not is_projection, is_wide=self._may_be_wide)
        self.form.edited.connect(self._field_edited)
        self._show_relevant_fields()

    def table_read(self, table: Table) -> Callable[[], None]:
        headers = amount_columns(table.cells)
        headers = [name for name in table.columns if name in headers]  # in the order of the file
        variables = []
        if self._households and self._may_be_wide:
            variables = likely_variables(self._households.table, headers)

        def fill_form() -> None:
            self._headers = headers
            self.adopt(table)
            if self.answers.get("wide"):
                self._show_earlier_cells(table, self.answers["wide"])
            else:
                self._propose(variables)
                self.form.put(is_wide=not self.answers and self._looks_wide())
            self._show_relevant_fields()

        return fill_form

    def adopt(self, table: Table) -> None:
        super().adopt(table)
        if self.form.get("total") is None and self._headers:
            self.form.put(total=self._headers[-1])
        self.form.fields["match"].set_options(self._survey_columns, table.columns)
        if self.answers:
            earlier = Totals(**self.reading_values(), **self.answers)
            self.form.put(match=_row_pairs(earlier), counts=_COLUMN_PREFIX + earlier.of if earlier.of else earlier.per)
        else:
            self.form.put(match=self._columns_in_common(table), counts=None)

    def _columns_in_common(self, table: Table) -> dict[str, str]:
        """From a column of the survey to the table's column of the same name."""
        pairs = {}
        for table_column in table.columns:
            survey_column = find_column(table_column, self._survey_columns)
            if survey_column and table_column != self.form.get("total"):
                pairs[survey_column] = table_column
        return pairs

    def _looks_wide(self) -> bool:
        """Beside a column called Total, two columns such as Male and Female may be mere detail."""
        has_total = any(re.search(_TOTAL_WORDS, name, re.IGNORECASE) for name in self._headers)
        return len(self.form.get("wide")) > (2 if has_total else 1)

    def _variables(self, names: tuple[str, ...]) -> list[CellVariable]:
        if not self._households:
            return [CellVariable(name, {}, "other") for name in names]
        survey = self._households.table
        columns = [find_column(name, survey.columns) for name in names]
        return [CellVariable.of(survey, column) for column in columns if column]

    def _show_cells(self, variables: list[CellVariable], cells: Cells) -> None:
        self.form.fields["wide"].set_options(self._headers, variables)
        self.form.put(across=[variable.name for variable in variables], wide=cells)

    def _propose(self, variables: list[CellVariable]) -> None:
        self._show_cells(variables, propose_cells(self._headers, variables))

    def _show_earlier_cells(self, table: Table, earlier: Cells) -> None:
        """The file may have been replaced, so only the columns that it still has are kept."""
        variables = self._variables(tuple(next(iter(earlier.values()))))
        names = [variable.name for variable in variables]
        cells = {}
        for header, cell in earlier.items():
            if column := find_column(header, table.columns):
                cells[column] = {find_column(name, names) or name: category for name, category in cell.items()}
        self._show_cells(variables, cells or propose_cells(self._headers, variables))
        self.form.put(is_wide=self._may_be_wide)

    def _field_edited(self, key: str) -> None:
        if key == "across":
            self._propose(self._variables(self.form.get("across")))
        self._show_relevant_fields()

    def _show_relevant_fields(self) -> None:
        is_wide = self.form.get("is_wide")
        self.form.reveal(total=not is_wide, across=is_wide, wide=is_wide and self.form.get("across"))
        self.form.explain("match", "" if is_wide else tr("With none, the table has one total for all."))

    def keys(self, values: dict[str, Any]) -> dict[str, Any]:
        counts = values.pop("counts", self.form.get("counts") or "household")
        pairs = values.pop("match")
        across = values.pop("across", ())
        require(counts, tr("Say what the totals count."))
        if values.pop("is_wide", False):
            _require_whole_cells(values.get("wide", {}), across)
        if counts.startswith(_COLUMN_PREFIX):
            values["of"] = counts.removeprefix(_COLUMN_PREFIX)
        else:
            values["per"] = counts
        pairs = {name: table_column for name, table_column in pairs.items() if name not in across}
        values["by"] = (*pairs, *across)
        values["match"] = {name: table_column for name, table_column in pairs.items() if name != table_column}
        return self._as_written_earlier(values, self._earlier) if self._earlier else values

    def _as_written_earlier(self, values: dict[str, Any], earlier: Totals) -> dict[str, Any]:
        """Answers that mean what the plan says keep its spelling and order, and its keys that have no field."""
        now = Totals(file=earlier.file, **values)
        if _folded_cells(now.wide) == _folded_cells(earlier.wide):
            values["wide"] = earlier.wide
            if earlier.wide and set(map(folded, now.by)) == set(map(folded, earlier.by)):
                values["by"] = earlier.by
        if _row_pairs(now) == _row_pairs(earlier):
            values["match"] = earlier.match
        if earlier.of and now.of == earlier.of:
            values["per"] = earlier.per
        return {"census": earlier.census} | values

    def preview_task(self) -> Callable[[], Preview]:
        """The totals are read as the weighting will read them, so that a doubtful number is asked about here."""
        try:
            settings = self.settings()
        except Refusal:
            return super().preview_task()
        sources = self.sources

        def work() -> Preview:
            table = read_totals(settings, sources)
            totals = with_totals_read(replace(table, findings=()), settings)
            sheets = [wide_sheet(totals, settings), rows_sheet(table)]
            return Preview(self.survey, sheets, totals.findings, caption=totals_sentence(totals, settings))

        return work


def _row_pairs(totals: Totals) -> dict[str, str]:
    """From each of the survey's columns that the rows are by, to the table's column."""
    table_columns = {folded(name): column for name, column in totals.match.items()}
    return {name: table_columns.get(folded(name), name) for name in totals.by if not totals.is_in_headers(name)}


def _folded_cells(cells: Cells) -> Cells:
    return {folded(header): {folded(name): value for name, value in cell.items()} for header, cell in cells.items()}


def _require_whole_cells(cells: Cells, across: tuple[str, ...]) -> None:
    require(across, tr("Choose the survey's columns, such as sex and age group, that the table's columns are by."))
    require(cells, tr("Choose the categories of the columns that hold totals."))
    for name in across:
        headers = [quoted(header) for header, cell in cells.items() if name not in cell]
        request = tr("Choose the category of {name} for: {columns}.", name=quoted(name), columns=listed(headers))
        require(not headers, request)
