"""Entry fields. Each has `get`, `put` and the signal `edited`, which the user's edits emit and `put` does not.

Until the user changes a field, `get` returns exactly what `put` was given. So opening a form never changes a plan.
"""

import html
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from functools import partial
from typing import Any

from PySide6.QtCore import QDate, QEvent, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QHelpEvent, QKeyEvent, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDateEdit,
    QLineEdit,
    QPushButton,
    QStyle,
    QStyleOptionComboBox,
    QStylePainter,
    QToolTip,
    QWidget,
)

from engine.core.names import find_column
from engine.language import date_pattern, tr
from gui import theme
from gui.widgets.basics import button, unmarked
from gui.widgets.flow import FlowLayout
from gui.widgets.search_popup import SearchPopup, labels_for, needs_search


class Choice(QComboBox):
    """One choice from a list. The options give each value its text.

    A list of columns, or any long list, opens with a search box. `is_searched` asks for one whatever the list.
    A value that is put in other capitals keeps its spelling, and one that is not offered is added to the list.
    """

    edited = Signal()

    def __init__(self, options: Mapping[Any, str] | None = None, none: str = "", is_searched: bool = False) -> None:
        super().__init__(maxVisibleItems=16, minimumContentsLength=8)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._values: list[Any] = []
        self._texts: list[str] = []
        self._option_count = 0  # a value after these was put without being offered
        self._spellings: dict[int, str] = {}  # by position, a value as it was put
        self._is_always_searched = is_searched
        self.set_options(options or {}, none)
        self.currentIndexChanged.connect(self.edited)

    def set_options(self, options: Mapping[Any, str], none: str = "") -> None:
        """`none` is the text of a first option that stands for None. The choice is kept if it is still offered."""
        if none:
            options = {None: none, **options}
        chosen = self.get()
        was_offered = self.currentIndex() < self._option_count
        self._texts = list(options.values())
        self._values = list(options)
        self._option_count = len(options)
        with QSignalBlocker(self):
            self.clear()
            self.addItems(self._texts)
        is_withdrawn = was_offered and self._position(chosen) is None
        self.put(None if is_withdrawn else chosen)
        metrics = self.fontMetrics()
        widest = max((metrics.horizontalAdvance(text) for text in self._texts[:200]), default=0)
        self.view().setMinimumWidth(min(widest + 40, 520))

    def get(self) -> Any:
        index = self.currentIndex()
        if index in self._spellings:
            return self._spellings[index]
        return self._values[index] if 0 <= index < len(self._values) else None

    def put(self, value: Any) -> None:
        """None or a blank, unless it is an option, chooses the first option."""
        with QSignalBlocker(self):
            self.removeItem(self._option_count)
            del self._values[self._option_count :]
            del self._texts[self._option_count :]
            self._spellings = {}
            position = self._position(value)
            if position is None and value not in (None, ""):
                position = self._option_count
                self._values.append(value)
                self._texts.append(str(value))
                self.addItem(str(value))
            elif position is not None and isinstance(value, str):
                self._spellings = {position: value}
            self.setCurrentIndex(position or 0)

    def _position(self, value: Any) -> int | None:
        if value not in self._values and isinstance(value, str):
            value = find_column(value, [name for name in self._values if isinstance(name, str)]) or value
        return self._values.index(value) if value in self._values else None

    @property
    def _is_searched(self) -> bool:
        return self._is_always_searched or needs_search(self._values, self._texts)

    def showPopup(self) -> None:
        if self._is_searched:
            self._open_search()
        else:
            super().showPopup()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Typing starts a search."""
        typed = event.text().strip()
        is_shortcut = event.modifiers() & (Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier)
        if typed and typed.isprintable() and not is_shortcut and self._is_searched:
            self._open_search().search.setText(typed)
        else:
            super().keyPressEvent(event)

    def _open_search(self) -> SearchPopup:
        popup = SearchPopup(self, self._values, self._texts)
        popup.picked.connect(self.setCurrentIndex)
        popup.show_under(self, self.currentIndex())
        super().hidePopup()  # this releases the arrow, which stays pressed otherwise
        return popup

    def paintEvent(self, event: QPaintEvent) -> None:
        """The chosen column is followed by its variable label, as far as there is room."""
        variable_label = labels_for(self, self._values).get(self.get()) if isinstance(self.get(), str) else None
        if not variable_label:
            super().paintEvent(event)
            return
        option = QStyleOptionComboBox()
        self.initStyleOption(option)
        text = f"{self.currentText()} – {variable_label}"
        option.currentText = self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, self.width() - 38)
        painter = QStylePainter(self)
        with painter:
            painter.drawComplexControl(QStyle.ComplexControl.CC_ComboBox, option)
            painter.drawControl(QStyle.ControlElement.CE_ComboBoxLabel, option)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling a form must never change a setting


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
        self._given = ""
        self.textEdited.connect(self.edited)

    def get(self) -> str:
        """What was typed loses the spaces around it."""
        return self._given if self.text() == self._given else self.text().strip()

    def put(self, value: str | None) -> None:
        if value != self.get():
            self._given = value or ""
            self.setText(self._given)


class MultiSelect(QWidget):
    """Several choices in order. A list adds one, and each is shown as a small button that removes it."""

    edited = Signal()

    def __init__(self, add: str = "", describe: Callable[[Any], str] = str) -> None:
        super().__init__()
        self._options: list[Any] = []
        self._chosen: tuple[Any, ...] = ()
        self._describe = describe
        self._offered: list[Any] = []
        self._add = button(add or tr("Add column"), self.show_options, "quiet", theme.icon("add"))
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
        name = self._text(value)
        short_name = self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideMiddle, 210)
        chip = button(f"{unmarked(short_name)}  ×", partial(self.toggle, value), "chip")
        chip.setAccessibleName(tr("Remove {name}", name=name))
        chip.setProperty("text_in_full", name)
        return chip

    def _text(self, value: Any) -> str:
        return self._describe(value) or tr("(blank)")

    def event(self, event: QEvent) -> bool:
        """A chip's tool tip gives its variable label."""
        if isinstance(event, QHelpEvent) and (chip := self.childAt(event.pos())):
            variable_label = labels_for(self, self._options).get(chip.property("text_in_full"))
            if variable_label:
                QToolTip.showText(event.globalPos(), f"<p>{html.escape(variable_label)}</p>", chip)
                return True
        return super().event(event)

    def toggle(self, value: Any) -> None:
        if any(child.hasFocus() for child in self.findChildren(QWidget)):
            self._add.setFocus()
        if value in self._chosen:
            self.put([other for other in self._chosen if other != value])
        else:
            self.put([*self._chosen, value])
        self.edited.emit()

    def show_options(self) -> None:
        names = [value for value in self._options if isinstance(value, str)]
        respelt = [find_column(value, names) for value in self._chosen if isinstance(value, str)]
        self._offered = [value for value in self._options if value not in self._chosen and value not in respelt]
        texts = [self._text(value) for value in self._offered]
        has_search = self._describe is str or needs_search(self._offered, texts)
        popup = SearchPopup(self, self._offered, texts, has_search)
        popup.picked.connect(self._picked)
        popup.show_under(self._add)

    def _picked(self, position: int) -> None:
        self.toggle(self._offered[position])
