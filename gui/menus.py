"""The menu bar, and which of its commands apply now."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QWidget

from engine import __version__
from engine.language import in_sentence, language, languages, tr
from gui import dialogs, locale, theme
from gui.faults import log_path
from gui.recent import recent_projects
from gui.widgets.basics import unmarked

if TYPE_CHECKING:
    from gui.window import MainWindow
    from gui.workspace import Workspace

Keys = QKeySequence.StandardKey


class Menus:
    def __init__(self, window: "MainWindow") -> None:
        self._window = window
        bar = window.menuBar()
        file, edit, steps, help = (bar.addMenu(name) for name in (tr("&File"), tr("&Edit"), tr("&Steps"), tr("&Help")))
        self._always = [
            self._add(file, tr("&New project…"), lambda: window.opener.new_project(), Keys.New),
            self._add(file, tr("New from a s&tarting point…"), lambda: window.opener.choose_start()),
            self._add(file, tr("&Open…"), lambda: window.opener.choose_and_open(), Keys.Open),
        ]
        self.recent = file.addMenu(tr("Open &recent"))
        self.recent.aboutToShow.connect(self._fill_recent)
        self._always += [
            self.recent.menuAction(),
            self._add(file, tr("Open the &demo"), lambda: window.opener.open_demo()),
        ]
        file.addSeparator()
        self.save_copy = self._add(file, tr("&Save a copy…"), lambda: window.opener.save_copy(), "Ctrl+Shift+S")
        self.import_plan = self._command(file, tr("&Import plan…"), lambda each: each.import_a_plan)
        self.export_plan = self._command(file, tr("Export p&lan…"), lambda each: each.export_the_plan)
        file.addSeparator()
        self.print_lists = self._command(file, tr("&Print lists…"), lambda each: each.print_lists, Keys.Print, "print")
        self.export_workbook = self._command(
            file, tr("Export &workbook…"), lambda each: each.export_workbook, "Ctrl+E", "export"
        )
        self.report = self._command(file, tr("&Methodology report…"), lambda each: each.write_methodology, icon="table")
        file.addSeparator()
        self.close = self._add(file, tr("&Close project"), lambda: window.opener.close_project(), "Ctrl+W")
        self._add(file, tr("&Quit"), window.close, "Ctrl+Q")
        self.undo = self._command(edit, "", lambda each: each.undo, Keys.Undo)
        self.redo = self._command(edit, "", lambda each: each.redo, Keys.Redo)
        edit.addSeparator()
        self.rename = self._command(edit, tr("Survey &title…"), lambda each: each.rename)
        self._steps = steps
        self._pages = list[QAction]()
        self._after_pages = steps.addSeparator()
        self.release = self._command(steps, tr("&Release to field…"), lambda each: each.release, icon="lock")
        self.verify = self._command(steps, tr("&Verify"), lambda each: each.verify_project)
        self.on_rail = [self.print_lists, self.export_workbook, self.report, self.release]
        self.manual = self._add(help, tr("&Manual"), self.show_manual, "F1")
        self._add(help, tr("&Glossary"), partial(self.show_manual, "glossary"))
        self._add(help, tr("&Keyboard"), self._keyboard)
        self.languages = help.addMenu(tr("&Language"))
        for code, name in languages().items():
            entry = self._add(self.languages, name, partial(self._choose_language, code))
            entry.setCheckable(True)
            entry.setChecked(code == language())
        self._add(help, tr("The &error log"), self._log)
        self._add(help, tr("&About Samplewright"), self._about)

    def show_pages(self, titles: Mapping[str, str]) -> None:
        for entry in self._pages:
            self._steps.removeAction(entry)
        self._pages = [
            self._add(self._steps, title, partial(self._window.show_page, name), f"Ctrl+{number % 10}")
            for number, (name, title) in enumerate(titles.items(), 1)
        ]
        self._steps.insertActions(self._after_pages, self._pages)

    def show_manual(self, page: str = "") -> None:
        from gui.help import show_help

        view = self._window.view
        show_help(self._window, *((page, "") if page else view.pages[view.page].help_topic if view else ("guide", "")))

    def _choose_language(self, code: str) -> None:
        locale.choose_language(code)
        for entry, other in zip(self.languages.actions(), languages(), strict=True):
            entry.setChecked(other == code)
        text = tr("It applies when Samplewright is next started. The translations were made by a language model.")
        dialogs.inform(self._window, languages()[code], text)

    def _log(self) -> None:
        text = tr(
            "Faults of the program are noted in {path}. "
            "It names only places in the program, and holds none of your data.",
            path=log_path(),
        )
        dialogs.inform(
            self._window, tr("The error log"), text if log_path().exists() else tr("No fault has been noted.")
        )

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
        pick: Callable[[Any], Callable[[QWidget, "Workspace"], None]],
        keys: Keys | str = "",
        icon: str = "",
    ) -> QAction:
        window = self._window

        def run() -> None:
            from gui import commands  # it loads the engine

            if window.workspace:
                pick(commands)(window, window.workspace)

        return self._add(menu, text, run, keys, icon)

    def _fill_recent(self) -> None:
        self.recent.clear()
        for path in recent_projects():
            self.recent.addAction(unmarked(str(path)), partial(self._open_recent, path))

    def _open_recent(self, path: Path) -> None:
        self._window.opener.open_paths([path])

    def update(self) -> None:
        workspace = self._window.workspace
        is_free = not self._window.runner.is_saving
        results = workspace.survey.results if workspace else {}
        is_pack = bool(workspace and workspace.survey.is_pack)
        can_edit = bool(workspace and workspace.is_editable)
        undo, redo = (
            (workspace.project.undo_action, workspace.project.redo_action) if workspace and is_free else (None, None)
        )
        self.undo.setText(tr("&Undo {action}", action=in_sentence(unmarked(undo or ""))).strip())
        self.redo.setText(tr("&Redo {action}", action=in_sentence(unmarked(redo or ""))).strip())
        self.print_lists.setVisible("sample" in results)
        self.export_workbook.setVisible("allocation" in results)
        self.release.setVisible(can_edit and "sample" in results and not (workspace and workspace.survey.released))
        self.report.setVisible(bool(results) and not is_pack)
        applies: dict[QAction, object] = {
            **dict.fromkeys([*self._always, self.print_lists, self.export_workbook, self.report, self.release], True),
            **dict.fromkeys([self.save_copy, self.close, *self._pages], workspace),
            **dict.fromkeys([self.import_plan, self.rename], can_edit and not is_pack),
            self.export_plan: results and not is_pack,
            self.verify: results,
            self.undo: can_edit and undo,
            self.redo: can_edit and redo,
        }
        for action, does_apply in applies.items():
            action.setEnabled(is_free and bool(does_apply))

    def _keyboard(self) -> None:
        text = tr(
            "F1: the manual for this page\nCtrl+1, Ctrl+2 and so on: the pages\nTab, "
            "Shift+Tab: the next or previous control; Space presses it\n"
            "Ctrl+Z: undo\nCtrl+P: print the lists\nCtrl+E: export the workbook\n\n"
            "In a table\nCtrl+C: copy the selected cells for Excel\nAlt+Down: sort by the current column"
        )
        dialogs.inform(self._window, tr("Keyboard"), text)

    def _about(self) -> None:
        text = tr(
            "Runs a household survey's sample, from the census frame to the published estimates. "
            "It never uses the network.\n\n"
            "Free software under the MIT licence. Built with Qt (PySide6, LGPL), pandas, openpyxl and matplotlib."
        )
        dialogs.inform(self._window, f"Samplewright {__version__}", text)
