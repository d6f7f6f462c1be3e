"""The menu bar, and which of its commands apply now."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QWidget

from engine import __version__
from engine.language import tr
from engine.project.steps import MAIN_STEPS

from . import commands, dialogs, theme
from .rail import HISTORY
from .recent import recent_projects
from .widgets.basics import unmarked
from .workspace import Workspace

if TYPE_CHECKING:
    from .window import MainWindow

Keys = QKeySequence.StandardKey


class Menus:
    def __init__(self, window: "MainWindow") -> None:
        self._window, bar = window, window.menuBar()
        file, edit, steps, help = (bar.addMenu(name) for name in (tr("&File"), tr("&Edit"), tr("&Steps"), tr("&Help")))
        self._always = [
            self._add(file, tr("&New project…"), window.new_project, Keys.New),
            self._add(file, tr("&Open…"), window.choose_and_open, Keys.Open),
        ]
        self.recent = file.addMenu(tr("Open &recent"))
        self.recent.aboutToShow.connect(self._fill_recent)
        self._always += [self.recent.menuAction(), self._add(file, tr("Open the &demo"), window.open_demo)]
        file.addSeparator()
        self.save_copy = self._add(file, tr("&Save a copy…"), window.save_copy, "Ctrl+Shift+S")
        self.import_plan = self._command(file, tr("&Import plan…"), commands.import_a_plan)
        self.export_plan = self._command(file, tr("Export p&lan…"), commands.export_the_plan)
        file.addSeparator()
        self.print_lists = self._command(file, tr("&Print lists…"), commands.print_lists, Keys.Print, "print")
        self.export_workbook = self._command(
            file, tr("Export &workbook…"), commands.export_workbook, "Ctrl+E", "export"
        )
        file.addSeparator()
        self.close = self._add(file, tr("&Close project"), window.close_project, "Ctrl+W")
        self._add(file, tr("&Quit"), window.close, "Ctrl+Q")
        self.undo = self._command(edit, "", commands.undo, Keys.Undo)
        self.redo = self._command(edit, "", commands.redo, Keys.Redo)
        edit.addSeparator()
        self.rename = self._command(edit, tr("Survey &title…"), commands.rename)
        titles = {name: step.title() for name, step in MAIN_STEPS.items()} | {HISTORY: tr("History")}
        self._pages = [
            self._add(steps, title, partial(window.show_page, name), f"Ctrl+{number % 10}")
            for number, (name, title) in enumerate(titles.items(), 1)
        ]
        steps.addSeparator()
        self.release = self._command(steps, tr("&Release to field…"), commands.release, icon="lock")
        self._add(help, tr("&Keyboard"), self._keyboard)
        self._add(help, tr("&About Samplewright"), self._about)

    def _add(
        self, menu: QMenu, text: str, action: Callable[[], object], keys: Keys | str = "", icon: str = ""
    ) -> QAction:
        entry = menu.addAction(text)
        entry.triggered.connect(lambda: action())
        entry.setShortcuts(QKeySequence.keyBindings(keys) if isinstance(keys, Keys) else [QKeySequence(keys)])
        if icon:
            entry.setIcon(theme.icon(icon, theme.LIGHT.rail_muted))
            entry.setIconVisibleInMenu(False)
        return entry

    def _command(
        self,
        menu: QMenu,
        text: str,
        command: Callable[[QWidget, Workspace], None],
        keys: Keys | str = "",
        icon: str = "",
    ) -> QAction:
        window = self._window

        def run() -> None:
            if window.workspace:
                command(window, window.workspace)

        return self._add(menu, text, run, keys, icon)

    def _fill_recent(self) -> None:
        self.recent.clear()
        for path in recent_projects():
            self.recent.addAction(unmarked(str(path)), partial(self._window.open_paths, [path]))

    def update(self) -> None:
        workspace, is_free = self._window.workspace, not self._window.runner.is_saving
        results = workspace.survey.results if workspace else {}
        is_pack = bool(workspace and workspace.survey.is_pack)
        can_edit = bool(workspace and workspace.is_editable)
        undo, redo = (
            (workspace.project.undo_action, workspace.project.redo_action) if workspace and is_free else (None, None)
        )
        self.undo.setText(tr("&Undo {action}", action=unmarked(undo or "").lower()).strip())
        self.redo.setText(tr("&Redo {action}", action=unmarked(redo or "").lower()).strip())
        self.print_lists.setVisible("sample" in results)
        self.export_workbook.setVisible("allocation" in results)
        self.release.setVisible(can_edit and "sample" in results and not (workspace and workspace.survey.released))
        applies: dict[QAction, object] = {
            **dict.fromkeys([*self._always, self.print_lists, self.export_workbook, self.release], True),
            **dict.fromkeys([self.save_copy, self.close, *self._pages], workspace),
            **dict.fromkeys([self.import_plan, self.rename], can_edit and not is_pack),
            self.export_plan: results and not is_pack,
            self.undo: can_edit and undo,
            self.redo: can_edit and redo,
        }
        for action, does_apply in applies.items():
            action.setEnabled(is_free and bool(does_apply))

    def _keyboard(self) -> None:
        text = tr(
            "Ctrl+1, Ctrl+2 and so on: the pages\nTab, Shift+Tab: the next or previous control; Space presses it\n"
            "Ctrl+Z: undo\nCtrl+P: print the lists\nCtrl+E: export the workbook\n\n"
            "In a table\nCtrl+C: copy the selected cells for Excel\nAlt+Down: sort by the current column"
        )
        dialogs.inform(self._window, tr("Keyboard"), text)

    def _about(self) -> None:
        text = tr(
            "Runs a household survey's sample, from the census frame to the base weights. "
            "It never uses the network.\n\n"
            "Free software under the MIT licence. Built with Qt (PySide6, LGPL), pandas, openpyxl and matplotlib."
        )
        dialogs.inform(self._window, f"Samplewright {__version__}", text)
