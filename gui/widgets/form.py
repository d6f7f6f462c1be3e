"""A column of labelled fields, each with a line of help. Their values are read and set by key."""

from typing import Any, TypeVar

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLabel, QWidget

from gui.widgets.basics import column, label, panel, row

FieldT = TypeVar("FieldT", bound=QWidget)  # with get, put and edited


class Form(QWidget):
    edited = Signal(str)  # the key of the field

    def __init__(self) -> None:
        super().__init__()
        self.fields: dict[str, Any] = {}
        self.kept: dict[str, Any] = {}  # settings that have no field, and that `values` gives back
        self._boxes: dict[str, QWidget] = {}
        self._helps: dict[str, QLabel] = {}
        self._column = column(spacing=13)
        self._row = row()
        self.setLayout(self._column)

    def add(self, key: str, title: str, field: FieldT, help: str = "", beside: bool = False) -> FieldT:
        """Add a field in a new row, or with `beside` in the row of the previous field."""
        self.fields[key] = field
        self._helps[key] = label(help, "help", wrap=True)
        field.setAccessibleName(title or field.accessibleName())
        self.fields[key].edited.connect(lambda: self.edited.emit(key))
        layout = column(field, self._helps[key], None, spacing=3)
        if title:
            layout.insertWidget(0, label(title, "label"))
        self._boxes[key] = panel(layout)
        self._helps[key].setVisible(bool(help))
        if not beside:
            self._row = row(spacing=10)
            self._column.addLayout(self._row)
        self._row.addWidget(self._boxes[key], stretch=1)
        return field

    def add_widget(self, widget: QWidget) -> None:
        self._column.addWidget(widget)

    def get(self, key: str) -> Any:
        return self.fields[key].get()

    def values(self) -> dict[str, Any]:
        """The values of the fields that are not hidden, and those that are kept."""
        return self.kept | {key: field.get() for key, field in self.fields.items() if not self._boxes[key].isHidden()}

    def values_of(self, *keys: str) -> dict[str, Any]:
        """The values of these fields, even if they are hidden."""
        return {key: self.get(key) for key in keys}

    def put(self, **values: Any) -> None:
        for key, value in values.items():
            if key in self.fields:
                self.fields[key].put(value)

    def reveal(self, **conditions: object) -> None:
        """Show each named field if its condition is true, and hide it otherwise."""
        for key, is_shown in conditions.items():
            self._boxes[key].setVisible(bool(is_shown))

    def explain(self, key: str, help: str) -> None:
        self._helps[key].setText(help)
        self._helps[key].setVisible(bool(help))
