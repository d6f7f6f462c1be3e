"""The menu bar, and which of its commands apply now."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from engine import __version__
from engine.language import in_sentence, language, languages, tr
from gui import dialogs, locale, theme
from gui.faults import log_path
from gui.recent import recent_projects
from gui.state import WindowState
from gui.widgets.basics import unmarked

if TYPE_CHECKING:  # these load the engine, and the start screen must not wait for that
    from gui.commands import ProjectCommands
    from gui.opening import Opener

Keys = QKeySequence.StandardKey


class Menus:
    """`opener` is a function, so that the engine is loaded only when an entry is chosen."""

    def __init__(self, window: QMainWindow, state: WindowState, opener: Callable[[], "Opener"]) -> None:
        self._window = window
        self._state = state
        self._opener = opener
        bar = window.menuBar()
        self._fill_file_menu(bar.addMenu(tr("&File")))
        self._fill_edit_menu(bar.addMenu(tr("&Edit")))
        self._fill_steps_menu(bar.addMenu(tr("&Steps")))
        self._fill_help_menu(bar.addMenu(tr("&Help")))
        self.on_rail = [self.print_lists, self.export_workbook, self.report, self.release]

    def _commands(self) -> "ProjectCommands":
        from gui.commands import ProjectCommands

        workspace = self._state.workspace
        assert workspace, "without a project, these entries are hidden or disabled"
        return ProjectCommands(self._window, workspace)

    # Building the menus.

    def _fill_file_menu(self, menu: QMenu) -> None:
        opener = self._opener
        commands = self._commands
        new = _add_entry(menu, tr("&New project…"), lambda: opener().new_project(), keys=Keys.New)
        new_from_start = _add_entry(menu, tr("New from a s&tarting point…"), lambda: opener().choose_start())
        open_file = _add_entry(menu, tr("&Open…"), lambda: opener().choose_and_open(), keys=Keys.Open)
        self.recent = menu.addMenu(tr("Open &recent"))
        self.recent.aboutToShow.connect(self._fill_recent)
        open_demo = _add_entry(menu, tr("Open the &demo"), lambda: opener().open_demo())
        self._opening_entries = [new, new_from_start, open_file, self.recent.menuAction(), open_demo]

        menu.addSeparator()
        self.save_copy = _add_entry(menu, tr("&Save a copy…"), lambda: opener().save_copy(), keys="Ctrl+Shift+S")
        self.import_plan = _add_entry(menu, tr("&Import plan…"), lambda: commands().import_plan())
        self.export_plan = _add_entry(menu, tr("Export p&lan…"), lambda: commands().export_plan())

        menu.addSeparator()
        self.print_lists = _add_entry(
            menu, tr("&Print lists…"), lambda: commands().print_lists(), keys=Keys.Print, icon="print"
        )
        self.export_workbook = _add_entry(
            menu, tr("Export &workbook…"), lambda: commands().export_workbook(), keys="Ctrl+E", icon="export"
        )
        self.report = _add_entry(menu, tr("&Methodology report…"), lambda: commands().write_methodology(), icon="table")

        menu.addSeparator()
        self.close = _add_entry(menu, tr("&Close project"), lambda: opener().close_project(), keys="Ctrl+W")
        _add_entry(menu, tr("&Quit"), self._window.close, keys="Ctrl+Q")

    def _fill_edit_menu(self, menu: QMenu) -> None:
        # `update` gives these two their texts.
        self.undo = _add_entry(menu, "", lambda: self._commands().undo(), keys=Keys.Undo)
        self.redo = _add_entry(menu, "", lambda: self._commands().redo(), keys=Keys.Redo)
        menu.addSeparator()
        self.rename = _add_entry(menu, tr("Survey &title…"), lambda: self._commands().rename())

    def _fill_steps_menu(self, menu: QMenu) -> None:
        self._steps_menu = menu
        self._page_entries: list[QAction] = []
        self._separator_after_pages = menu.addSeparator()
        self.release = _add_entry(menu, tr("&Release to field…"), lambda: self._commands().release(), icon="lock")
        self.verify = _add_entry(menu, tr("&Verify"), lambda: self._commands().verify())

    def _fill_help_menu(self, menu: QMenu) -> None:
        self.manual = _add_entry(menu, tr("&Manual"), self.show_manual, keys="F1")
        _add_entry(menu, tr("&Glossary"), partial(self.show_manual, "glossary"))
        _add_entry(menu, tr("&Keyboard"), self._show_keys)
        self.languages = menu.addMenu(tr("&Language"))
        for code, name in languages().items():
            entry = _add_entry(self.languages, name, partial(self._choose_language, code))
            entry.setCheckable(True)
            entry.setChecked(code == language())
        _add_entry(menu, tr("The &error log"), self._show_log_path)
        _add_entry(menu, tr("&About Samplewright"), self._show_about)

    def _fill_recent(self) -> None:
        self.recent.clear()
        for path in recent_projects():
            self.recent.addAction(unmarked(str(path)), partial(self._open_recent, path))

    # Following the open project.

    def show_pages(self, titles: Mapping[str, str]) -> None:
        for entry in self._page_entries:
            self._steps_menu.removeAction(entry)
        self._page_entries = []
        for number, (name, title) in enumerate(titles.items(), start=1):
            entry = _add_entry(self._steps_menu, title, partial(self._show_page, name), keys=f"Ctrl+{number % 10}")
            self._page_entries.append(entry)
        self._steps_menu.insertActions(self._separator_after_pages, self._page_entries)

    def update(self) -> None:
        """Show and enable the entries that apply. While a change is being saved, none is enabled."""
        workspace = self._state.workspace
        is_free = not self._state.runner.is_saving
        is_open = workspace is not None
        results = workspace.survey.results if workspace else {}
        has_results = bool(results)
        is_pack = workspace is not None and workspace.survey.is_pack
        is_released = workspace is not None and workspace.survey.released
        can_edit = workspace is not None and workspace.is_editable

        undo_action = ""
        redo_action = ""
        if workspace and is_free:
            undo_action = workspace.project.undo_action or ""
            redo_action = workspace.project.redo_action or ""
        self.undo.setText(tr("&Undo {action}", action=in_sentence(unmarked(undo_action))).strip())
        self.redo.setText(tr("&Redo {action}", action=in_sentence(unmarked(redo_action))).strip())

        self.print_lists.setVisible("sample" in results)
        self.export_workbook.setVisible("allocation" in results)
        self.release.setVisible(can_edit and "sample" in results and not is_released)
        self.report.setVisible(has_results and not is_pack)

        def enable(*entries: QAction, when: bool = True) -> None:
            for entry in entries:
                entry.setEnabled(is_free and when)

        enable(*self._opening_entries, *self.on_rail)
        enable(self.save_copy, self.close, *self._page_entries, when=is_open)
        enable(self.import_plan, self.rename, when=can_edit and not is_pack)
        enable(self.export_plan, when=has_results and not is_pack)
        enable(self.verify, when=has_results)
        enable(self.undo, when=can_edit and bool(undo_action))
        enable(self.redo, when=can_edit and bool(redo_action))

    # What the entries do, where it is not a command on the project.

    def _open_recent(self, path: Path) -> None:
        self._opener().open_paths([path])

    def _show_page(self, name: str) -> None:
        if self._state.view:
            self._state.view.show_page(name)

    def show_manual(self, page: str = "") -> None:
        """Without a page of the manual, it opens at the topic of the step that is on show."""
        from gui.help import show_help

        view = self._state.view
        if page:
            show_help(self._window, page)
        elif view:
            topic = view.pages[view.page].help_topic
            show_help(self._window, topic.page, topic.heading)
        else:
            show_help(self._window)

    def _choose_language(self, code: str) -> None:
        locale.choose_language(code)
        for entry, entry_code in zip(self.languages.actions(), languages(), strict=True):
            entry.setChecked(entry_code == code)
        text = tr("It applies when Samplewright is next started. The translations were made by a language model.")
        dialogs.inform(self._window, languages()[code], text)

    def _show_log_path(self) -> None:
        if log_path().exists():
            text = tr(
                "Faults of the program are noted in {path}. "
                "It names only places in the program, and holds none of your data.",
                path=log_path(),
            )
        else:
            text = tr("No fault has been noted.")
        dialogs.inform(self._window, tr("The error log"), text)

    def _show_keys(self) -> None:
        text = tr(
            "F1: the manual for this page\nCtrl+1, Ctrl+2 and so on: the pages\nTab, "
            "Shift+Tab: the next or previous control; Space presses it\n"
            "Ctrl+Z: undo\nCtrl+P: print the lists\nCtrl+E: export the workbook\n\n"
            "In a table\nCtrl+C: copy the selected cells for Excel\nAlt+Down: sort by the current column"
        )
        dialogs.inform(self._window, tr("Keyboard"), text)

    def _show_about(self) -> None:
        text = tr(
            "Runs a household survey's sample, from the census frame to the published estimates. "
            "It never uses the network.\n\n"
            "Free software under the MIT licence. Built with Qt (PySide6, LGPL), pandas, openpyxl and matplotlib."
        )
        dialogs.inform(self._window, f"Samplewright {__version__}", text)


def _add_entry(menu: QMenu, text: str, action: Callable[[], object], keys: Keys | str = "", icon: str = "") -> QAction:
    """The icon is for the entry's button on the rail. The menu does not show it."""
    entry = menu.addAction(text)
    entry.triggered.connect(lambda: action())  # without the argument that Qt would pass
    if isinstance(keys, Keys):
        entry.setShortcuts(QKeySequence.keyBindings(keys))
    else:
        entry.setShortcuts([QKeySequence(keys)])
    if icon:
        entry.setIcon(theme.icon(icon, theme.LIGHT.rail_muted))
        entry.setIconVisibleInMenu(False)
    return entry
