"""Tables as tabs, by the names of their sheets."""

from collections.abc import Iterable

from PySide6.QtWidgets import QTabWidget

from engine.tables.sheet import Sheet
from gui.widgets.basics import unmarked
from gui.widgets.table import TablePanel
from gui.workspace import Workspace


class SheetTabs(QTabWidget):
    """Tabs added by hand stay as they are; those of sheets come and go after them."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._panels: dict[str, list[TablePanel]] = {}

    def show_sheets(self, sheets: Iterable[Sheet | None], group: str = "") -> None:
        """Replace the sheets of this group. Empty ones get no tab."""
        shown = [sheet for sheet in sheets if sheet and len(sheet.table)]
        panels = self._panels.setdefault(group, [])
        current = self.tabText(self.currentIndex())
        while len(panels) > len(shown):
            self.removeTab(self.indexOf(panels[-1]))
            panels.pop().deleteLater()
        while len(panels) < len(shown):
            place = self.indexOf(panels[-1]) + 1 if panels else self.count()
            panels.append(TablePanel(self._workspace))
            self.insertTab(place, panels[-1], "")
        for panel, sheet in zip(panels, shown, strict=True):
            panel.show_sheet(sheet)
            name = unmarked(sheet.name if len(sheet.name) < 28 else sheet.name[:26] + "…")
            self.setTabText(self.indexOf(panel), name)
            if name == current:
                self.setCurrentWidget(panel)

    def open_tab(self, name: str) -> TablePanel:
        found = next(panel for panel in self.findChildren(TablePanel) if self.tabText(self.indexOf(panel)) == name)
        self.setCurrentWidget(found)
        return found
