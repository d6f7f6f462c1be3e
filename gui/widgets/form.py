"""A column of labelled fields, each with a line of help, whose values go by key."""

from typing import Any, TypeVar

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLabel, QWidget

from gui.widgets.basics import column, label, panel, row

F = TypeVar("F", bound=QWidget)  # with get, put and edited


class Form(QWidget):
    edited = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.fields: dict[str, Any] = {}
        self._boxes: dict[str, QWidget] = {}
        self._helps: dict[str, QLabel] = {}
        self._column = column(spacing=13)
        self._row = row()
        self.setLayout(self._column)

    def add(self, key: str, title: str, field: F, help: str = "", beside: bool = False) -> F:
        """`beside` puts it in the row of the field before."""
        self.fields[key] = field
        self._helps[key] = label(help, "help", wrap=True)
        field.setAccessibleName(title or field.accessibleName())
        self.fields[key].edited.connect(lambda: self.edited.emit(key))
        parts = [label(title, "label")] if title else []
        self._boxes[key] = panel(column(*parts, field, self._helps[key], None, spacing=3))
        self._helps[key].setVisible(bool(help))
        if not beside:
            self._column.addLayout(fresh := row(spacing=10))
            self._row = fresh
        self._row.addWidget(self._boxes[key], 1)
        return field

    def add_widget(self, widget: QWidget) -> None:
        self._column.addWidget(widget)

    def get(self, key: str) -> Any:
        return self.fields[key].get()

    def values(self) -> dict[str, Any]:
        """Of the fields that are shown."""
        return {key: field.get() for key, field in self.fields.items() if not self._boxes[key].isHidden()}

    def put(self, **values: Any) -> None:
        for key, value in values.items():
            if key in self.fields:
                self.fields[key].put(value)

    def reveal(self, **shown: object) -> None:
        for key, is_shown in shown.items():
            self._boxes[key].setVisible(bool(is_shown))

    def explain(self, key: str, help: str) -> None:
        self._helps[key].setText(help)
        self._helps[key].setVisible(bool(help))
