"""Columns of the frame, each paired with a column of another table."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from engine.core.names import find_column, likeliest
from engine.language import tr
from gui.widgets.basics import clear, column, label, panel, row
from gui.widgets.fields import Choice, MultiSelect


class Pairs(QWidget):
    edited = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.picks = MultiSelect()
        self._rows = column(spacing=4)
        self.choices: dict[str, Choice] = {}
        self._table_columns: Sequence[str] = ()
        self.picks.edited.connect(self._picked)
        self.setLayout(column(self.picks, self._rows, spacing=4))
        self.setFocusProxy(self.picks)

    def set_options(self, frame_columns: Sequence[str], table_columns: Sequence[str]) -> None:
        self.picks.set_options(frame_columns)
        self._table_columns = table_columns

    def get(self) -> dict[str, str]:
        return {name: choice.get() for name, choice in self.choices.items()}

    def put(self, pairs: Mapping[str, str]) -> None:
        self.picks.put(list(pairs))
        clear(self._rows)
        self.choices = {}
        for frame_column, table_column in pairs.items():
            choice = Choice({name: name for name in self._table_columns}, is_searched=True)
            choice.setAccessibleName(frame_column)
            choice.setFixedWidth(180)
            is_known = find_column(table_column, self._table_columns)
            choice.put(table_column if is_known else likeliest(table_column, self._table_columns))
            choice.edited.connect(self.edited)
            self.choices[frame_column] = choice
            caption = label(tr("{name} is, in the table:", name=frame_column), wrap=True)
            self._rows.addWidget(panel(row(caption, choice, grow=caption)))

    def _picked(self) -> None:
        earlier = self.get()
        self.put({name: earlier.get(name, name) for name in self.picks.get()})
        self.edited.emit()
