"""The wizard that loads one table of control totals."""

from typing import Any

from PySide6.QtWidgets import QWidget

from engine.core.names import find_column
from engine.core.table import Table
from engine.frame.guess import amount_columns
from engine.language import tr
from engine.plan.weights import Totals
from engine.tables.source import Source
from engine.weights.households import Households
from gui.widgets.fields import Choice
from gui.widgets.pairs import Pairs
from gui.wizard.preview import require
from gui.wizard.table_field import ColumnRole, TableWizard
from gui.workspace import Workspace

# In the choice of what the totals count, it tells a column of the survey from "household" and "person".
_COLUMN_PREFIX = ":"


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
        roles = [ColumnRole("total", tr("The table's total"), "total|projection|persons|population|households|n")]
        if is_projection:
            roles.append(ColumnRole("census", tr("The census count that it has grown from"), "census|base"))
        help = tr("A row for each cell: its categories, and its total in the population.")
        super().__init__(parent, workspace, files, tr("Control totals"), Totals, roles, earlier, help)
        self._survey_columns = households.table.columns if households else []
        choices = {None: tr("Choose…"), "household": tr("Households"), "person": tr("Persons")}
        if households:
            for name in households.amount_columns:
                choices[_COLUMN_PREFIX + name] = tr("The sum of {name}", name=name)
        self.form.add("counts", tr("It counts"), Choice(choices))
        self.form.add("match", tr("By the survey's"), Pairs(), tr("With none, the table has one total for all."))
        self.form.reveal(counts=not is_projection)

    def adopt(self, table: Table) -> None:
        super().adopt(table)
        numeric_columns = amount_columns(table.cells)
        if self.form.get("total") is None and numeric_columns:
            self.form.put(total=numeric_columns[-1])
        self.form.fields["match"].set_options(self._survey_columns, table.columns)
        earlier = self.answers
        if earlier:
            pairs = {name: earlier["match"].get(name, name) for name in earlier["by"]}
            counts = _COLUMN_PREFIX + earlier["of"] if earlier["of"] else earlier["per"]
            self.form.put(match=pairs, counts=counts)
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

    def keys(self, values: dict[str, Any]) -> dict[str, Any]:
        counts = values.pop("counts", "household")
        pairs = values.pop("match")
        require(counts, tr("Say what the totals count."))
        if counts.startswith(_COLUMN_PREFIX):
            values["of"] = counts.removeprefix(_COLUMN_PREFIX)
        else:
            values["per"] = counts
        values["by"] = tuple(pairs)
        values["match"] = {name: table_column for name, table_column in pairs.items() if name != table_column}
        return values
