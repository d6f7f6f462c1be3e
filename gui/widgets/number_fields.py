"""Entry fields for numbers. They have `get`, `put` and the signal `edited`, as those of `fields.py` do."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, QTimer, Signal
from PySide6.QtGui import QFocusEvent, QWheelEvent
from PySide6.QtWidgets import QDoubleSpinBox, QLineEdit

from gui.widgets.grid import read_number, write_number

_DIGITS_SHOWN = 12


class Number(QDoubleSpinBox):
    """A number from `low` to `high`. With `blank`, one step below `low` shows that word and stands for None.

    The range and the decimals widen to hold a number that is put.
    """

    edited = Signal()

    def __init__(self, low: float, high: float, decimals: int = 0, step: float = 1, blank: str = "") -> None:
        super().__init__(decimals=decimals, singleStep=step)
        self.setSpecialValueText(blank)
        self._usual_limits = (low, high, decimals)
        self._exact: dict[float, float] = {}  # the number that was put, by the rounded one that is shown
        self._set_limits(low, high, decimals)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumWidth(84)
        self.valueChanged.connect(self.edited)

    def _set_limits(self, low: float, high: float, decimals: int) -> None:
        self.setDecimals(decimals)
        if self.specialValueText():
            low -= 10**-decimals
        self.setRange(low, high)

    def get(self) -> Any:
        if self.value() in self._exact:
            return self._exact[self.value()]
        if self.specialValueText() and self.value() == self.minimum():
            return None
        return self.value() if self.decimals() else round(self.value())

    def put(self, value: float | None) -> None:
        low, high, decimals = self._usual_limits
        if value is not None:
            low = min(low, value)
            high = max(high, value)
            decimals = max(decimals, _decimals_of(value))
        with QSignalBlocker(self):
            self._set_limits(low, high, decimals)
            self.setValue(self.minimum() if value is None else value)
        self._exact = {} if value is None or value == self.value() else {self.value(): value}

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


def _decimals_of(value: float) -> int:
    _, _, decimals = format(Decimal(f"{value:.{_DIGITS_SHOWN}g}"), "f").partition(".")
    return len(decimals)


class Percent(Number):
    """A share, which is shown and typed in per cent. The limits are in per cent too."""

    _share: float | None = None  # as it was put, since 100 × share / 100 may differ from it in the last digit

    def get(self) -> Any:
        percent = super().get()
        if self._share is not None and percent == 100 * self._share:
            return self._share
        return None if percent is None else percent / 100

    def put(self, value: float | None) -> None:
        self._share = value
        super().put(None if value is None else 100 * value)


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
