"""Entry fields. Each has `get`, `put` and the signal `edited`, which the user's edits emit and `put` does not."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from functools import partial
from typing import Any

from PySide6.QtCore import QDate, QSignalBlocker, Qt, QTimer, Signal
from PySide6.QtGui import QFocusEvent, QWheelEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QDateEdit, QDoubleSpinBox, QLineEdit, QMenu, QPushButton, QWidget

from engine.language import date_pattern, tr
from gui import theme
from gui.widgets.basics import button, unmarked
from gui.widgets.flow import FlowLayout
from gui.widgets.grid import read_number, write_number


class Choice(QComboBox):
    """One choice from a list. The options give each value its text."""

    edited = Signal()

    def __init__(self, options: Mapping[Any, str] | None = None, none: str = "") -> None:
        super().__init__(maxVisibleItems=16, minimumContentsLength=8)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._values: list[Any] = []
        self.set_options(options or {}, none)
        self.currentIndexChanged.connect(self.edited)

    def set_options(self, options: Mapping[Any, str], none: str = "") -> None:
        """`none` is the text of a first option that stands for None. The choice is kept if it is still offered."""
        if none:
            options = {None: none, **options}
        chosen = self.get()
        texts = list(options.values())
        self._values = list(options)
        with QSignalBlocker(self):
            self.clear()
            self.addItems(texts)
        self.put(chosen)
        metrics = self.fontMetrics()
        widest = max((metrics.horizontalAdvance(text) for text in texts[:200]), default=0)
        self.view().setMinimumWidth(min(widest + 40, 520))

    def get(self) -> Any:
        index = self.currentIndex()
        return self._values[index] if 0 <= index < len(self._values) else None

    def put(self, value: Any) -> None:
        with QSignalBlocker(self):
            self.setCurrentIndex(self._values.index(value) if value in self._values else 0)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling a form must never change a setting


class Number(QDoubleSpinBox):
    """A number from `low` to `high`. With `blank`, one step below `low` shows that word and stands for None."""

    edited = Signal()

    def __init__(self, low: float, high: float, decimals: int = 0, step: float = 1, blank: str = "") -> None:
        super().__init__(decimals=decimals, singleStep=step)
        self.setSpecialValueText(blank)
        if blank:
            low -= 10**-decimals
        self.setRange(low, high)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumWidth(84)
        self.valueChanged.connect(self.edited)

    def get(self) -> Any:
        if self.specialValueText() and self.value() == self.minimum():
            return None
        return self.value() if self.decimals() else round(self.value())

    def put(self, value: float | None) -> None:
        with QSignalBlocker(self):
            self.setValue(self.minimum() if value is None else value)

    def focusInEvent(self, event: QFocusEvent) -> None:
        super().focusInEvent(event)
        QTimer.singleShot(0, self, self.selectAll)  # so that typing replaces a word such as None

    def textFromValue(self, value: float) -> str:
        text = super().textFromValue(value)
        if self.decimals():
            text = text.rstrip("0").rstrip(self.locale().decimalPoint())
        return text

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class Day(QDateEdit):
    edited = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setCalendarPopup(True)
        self.setDisplayFormat(date_pattern())
        self.dateChanged.connect(self.edited)

    def get(self) -> date:
        return date(self.date().year(), self.date().month(), self.date().day())

    def put(self, value: date) -> None:
        with QSignalBlocker(self):
            self.setDate(QDate(value.year, value.month, value.day))

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class CheckBox(QCheckBox):
    edited = Signal()

    def __init__(self, text: str) -> None:
        super().__init__(unmarked(text))
        self.toggled.connect(self.edited)

    def get(self) -> bool:
        return self.isChecked()

    def put(self, value: bool) -> None:
        with QSignalBlocker(self):
            self.setChecked(value)


class TextField(QLineEdit):
    edited = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.textEdited.connect(self.edited)

    def get(self) -> str:
        return self.text().strip()

    def put(self, value: str | None) -> None:
        if value != self.get():
            self.setText(value or "")


class Numbers(QLineEdit):
    """Several numbers, separated by semicolons or spaces. While one cannot be read, `get` returns none of them."""

    edited = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.textEdited.connect(self.edited)

    def get(self) -> tuple[float, ...]:
        numbers = []
        for word in self.text().replace(";", " ").split():
            number = read_number(word)
            if number is None:
                return ()
            numbers.append(number)
        return tuple(numbers)

    def put(self, values: Sequence[float]) -> None:
        if tuple(values) != self.get():
            self.setText("; ".join(map(write_number, values)))


class MultiSelect(QWidget):
    """Several choices in order. A menu adds one, and each is shown as a small button that removes it."""

    edited = Signal()

    def __init__(self, add: str = "", describe: Callable[[Any], str] = str) -> None:
        super().__init__()
        self._options: list[Any] = []
        self._chosen: tuple[Any, ...] = ()
        self._describe = describe
        self.menu = QMenu(self)
        self.menu.aboutToShow.connect(self._fill_menu)
        self._add = button(add or tr("Add column"), None, "quiet", theme.icon("add"))
        self._add.setMenu(self.menu)
        self._flow = FlowLayout()
        self.setLayout(self._flow)
        self.setFocusProxy(self._add)
        self.put(())

    def set_options(self, options: Sequence[Any]) -> None:
        self._options = list(options)

    def get(self) -> tuple[Any, ...]:
        return self._chosen

    def put(self, chosen: Sequence[Any]) -> None:
        if tuple(chosen) == self._chosen and self._flow.count():
            return
        self._chosen = tuple(chosen)
        while item := self._flow.takeAt(0):
            chip = item.widget()
            if chip and chip is not self._add:
                chip.hide()
                chip.deleteLater()
        for value in self._chosen:
            chip = self._make_chip(value)
            self._flow.addWidget(chip)
            QWidget.setTabOrder(self._add.previousInFocusChain() or self, chip)
        self._flow.addWidget(self._add)

    def _make_chip(self, value: Any) -> QPushButton:
        name = self._describe(value)
        short_name = self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideMiddle, 210)
        chip = button(f"{unmarked(short_name)}  ×", partial(self.toggle, value), "chip")
        chip.setAccessibleName(tr("Remove {name}", name=name))
        return chip

    def toggle(self, value: Any) -> None:
        if any(child.hasFocus() for child in self.findChildren(QWidget)):
            self._add.setFocus()
        if value in self._chosen:
            self.put([other for other in self._chosen if other != value])
        else:
            self.put([*self._chosen, value])
        self.edited.emit()

    def _fill_menu(self) -> None:
        self.menu.clear()
        for value in self._options:
            if value not in self._chosen:
                self.menu.addAction(unmarked(self._describe(value)), partial(self.toggle, value))
