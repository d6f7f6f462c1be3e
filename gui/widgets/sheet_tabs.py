"""Tables as tabs, by the names of their sheets."""

from collections.abc import Iterable

from PySide6.QtWidgets import QTabWidget

from engine.tables.sheet import Sheet
from gui.widgets.basics import unmarked
from gui.widgets.table import TablePanel
from gui.workspace import Workspace

_LONGEST_TITLE = 27


def _tab_title(sheet: Sheet) -> str:
    title = sheet.name
    if len(title) > _LONGEST_TITLE:
        title = title[: _LONGEST_TITLE - 1] + "…"
    return unmarked(title)


class SheetTabs(QTabWidget):
    """Tabs added with `addTab` stay as they are. The tabs of the sheets come after them, and follow the sheets."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._panels: dict[str, list[TablePanel]] = {}

    def show_sheets(self, sheets: Iterable[Sheet | None], group: str = "") -> None:
        """Replace the sheets of this group. Empty ones get no tab."""
        filled_sheets = [sheet for sheet in sheets if sheet and len(sheet.table)]
        current_title = self.tabText(self.currentIndex())
        panels = self._resize_group(group, len(filled_sheets))
        for panel, sheet in zip(panels, filled_sheets, strict=True):
            panel.show_sheet(sheet)
            title = _tab_title(sheet)
            self.setTabText(self.indexOf(panel), title)
            if title == current_title:
                self.setCurrentWidget(panel)

    def _resize_group(self, group: str, count: int) -> list[TablePanel]:
        """Add or remove tabs at the end of the group until it has so many, and return their panels."""
        panels = self._panels.setdefault(group, [])
        while len(panels) > count:
            self.removeTab(self.indexOf(panels[-1]))
            panels.pop().deleteLater()
        while len(panels) < count:
            index = self.indexOf(panels[-1]) + 1 if panels else self.count()
            panels.append(TablePanel(self._workspace))
            self.insertTab(index, panels[-1], "")
        return panels

    def open_tab(self, name: str) -> TablePanel:
        for index in range(self.count()):
            panel = self.widget(index)
            if isinstance(panel, TablePanel) and self.tabText(index) == name:
                self.setCurrentIndex(index)
                return panel
        raise KeyError(name)
