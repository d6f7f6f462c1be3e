"""A strip of key figures."""

from collections.abc import Mapping

from PySide6.QtWidgets import QWidget

from gui.widgets.basics import OneLine, clear, column, panel, row


class Figures(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.figures: dict[str, str] = {}
        self._row = row(spacing=10)
        self.setLayout(self._row)
        self.setFixedHeight(58)

    def show_figures(self, figures: Mapping[str, str]) -> None:
        self.figures = dict(figures)
        clear(self._row)
        for name, value in figures.items():
            texts = column(OneLine(value, "figure"), OneLine(name, "help"), margins=(14, 6, 8, 7), spacing=0)
            self._row.addWidget(panel(texts, "card"), stretch=1)
