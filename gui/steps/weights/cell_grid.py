"""The field that says which cell each column of a wide table of totals holds."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QWidget

from engine.editing.wide_totals import Cells, CellVariable, columns_alike
from engine.language import tr
from gui.widgets.basics import OneLine, clear
from gui.widgets.fields import Choice

_MOST_COLUMNS = 400  # beyond those that have a cell
_HEADER_WIDTH = 110  # pixels


class CellGrid(QWidget):
    """A line for each column of the table, with a choice of category for each variable."""

    edited = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._headers: Sequence[str] = ()
        self._variables: Sequence[CellVariable] = ()
        self.choices: dict[str, dict[str, Choice]] = {}  # by column and variable
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(4)
        self._grid.setColumnMinimumWidth(0, _HEADER_WIDTH)

    def set_options(self, headers: Sequence[str], variables: Sequence[CellVariable]) -> None:
        self._headers = headers
        self._variables = variables

    def get(self) -> Cells:
        """The columns that have a category in at least one variable."""
        cells = {}
        for header, choices in self.choices.items():
            if cell := {name: choice.get() for name, choice in choices.items() if choice.get()}:
                cells[header] = cell
        return cells

    def put(self, cells: Cells) -> None:
        """The columns that have a cell come first."""
        clear(self._grid)
        self.choices = {}
        if not self._variables:
            return
        for position, variable in enumerate(self._variables, 1):
            self._grid.addWidget(OneLine(variable.name, "muted"), 0, position)
        unused = [header for header in self._headers if header not in cells]
        for line, header in enumerate([*cells, *unused[:_MOST_COLUMNS]], 1):
            self._grid.addWidget(OneLine(header, cut=Qt.TextElideMode.ElideMiddle), line, 0)
            self.choices[header] = {}
            for position, variable in enumerate(self._variables, 1):
                choice = self._make_choice(header, variable, cells.get(header, {}).get(variable.name))
                self.choices[header][variable.name] = choice
                self._grid.addWidget(choice, line, position)

    def _make_choice(self, header: str, variable: CellVariable, category: str | None) -> Choice:
        # A plan may name a category that nobody in the survey has, or give it by its code.
        categories = [*variable.categories, category] if category else list(variable.categories)
        choice = Choice({name: name for name in categories}, tr("Not used"))
        choice.setAccessibleName(f"{header}: {variable.name}")
        choice.put(category)
        choice.edited.connect(partial(self._chosen, header, variable))
        return choice

    def _chosen(self, header: str, variable: CellVariable) -> None:
        """One answer also fills the gaps in other columns of the same sex or age. "Not used" clears the line."""
        category = self.choices[header][variable.name].get()
        if category is None:
            for choice in self.choices[header].values():
                choice.put(None)
        else:
            cells = self.get()
            for other in columns_alike(header, list(self.choices), variable):
                if other in cells and variable.name not in cells[other]:
                    self.choices[other][variable.name].put(category)
        self.edited.emit()
