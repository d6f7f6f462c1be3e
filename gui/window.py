"""The main window: the start screen, or one open project."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow, QStackedWidget

from engine.demo.build import FOLDER_NAME, build_demo
from engine.findings import Finding
from engine.language import tr
from engine.project.database import SUFFIX
from engine.project.envelope import PACK_SUFFIX
from engine.project.packs import open_pack
from engine.project.plan_file import import_plan
from engine.project.project import Project, new_survey
from engine.tables.grids import forget_grids
from engine.tables.kinds import SUFFIXES

from . import dialogs, recent, theme
from .menus import Menus
from .project_view import ProjectView
from .start import StartScreen
from .tasks import Task, TaskRunner
from .widgets.basics import OneLine, fit_screen
from .widgets.task_bar import TaskBar
from .workspace import Workspace


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.setAcceptDrops(True)
        self.setWindowIcon(theme.icon("samplewright"))
        self.setWindowTitle("Samplewright")
        self.runner = TaskRunner(self)
        self.view: ProjectView | None = None
        self.start, self._views = StartScreen(), QStackedWidget()
        self.start.new_asked.connect(self.new_project)
        self.start.open_asked.connect(self.choose_and_open)
        self.start.pack_asked.connect(self.choose_pack)
        self.start.demo_asked.connect(self.open_demo)
        self.start.recent_chosen.connect(lambda path: self.open_paths([path]))
        self._views.addWidget(self.start)
        self.setCentralWidget(self._views)
        self.message, self.task_bar = (OneLine(role="muted", cut=Qt.TextElideMode.ElideMiddle), TaskBar(self.runner))
        self.statusBar().setSizeGripEnabled(False)
        self.statusBar().setContentsMargins(10, 0, 0, 0)
        self.statusBar().addWidget(self.message, 1)
        self.statusBar().addPermanentWidget(self.task_bar)
        self.menus = Menus(self)
        self.runner.changed.connect(self._update)
        self._update()
        fit_screen(self, 1440, 880)

    @property
    def workspace(self) -> Workspace | None:
        return self.view.workspace if self.view else None

    def _update(self) -> None:
        self.menus.update()
        self.start.setEnabled(not self.runner.is_saving)
        if self.view:
            self.view.set_busy(self.runner.is_saving)

    def show_page(self, name: str) -> None:
        if self.view:
            self.view.show_page(name)

    def _ask_project_path(self, title: str, offer: Path) -> Path | None:
        return dialogs.choose_target(self, title, offer, {SUFFIX: tr("Samplewright project")}, replace=False)

    def new_project(self, tables: Sequence[Path] = ()) -> None:
        folder, name = (tables[0].parent, tables[0].stem) if tables else (recent.usual_folder(), tr("Household survey"))
        if path := self._ask_project_path(tr("Name the new project"), folder / f"{name}{SUFFIX}"):
            self._open(lambda: Project.create(path, new_survey(path.stem)), tables)

    def choose_and_open(self) -> None:
        kinds = [
            dialogs.file_filter(tr("Projects, plans and frames"), SUFFIX, PACK_SUFFIX, ".toml", *SUFFIXES),
            dialogs.file_filter(tr("Samplewright projects"), SUFFIX),
        ]
        self.open_paths(dialogs.choose_files(self, tr("Open"), recent.usual_folder(), kinds))

    def choose_pack(self) -> None:
        kinds = [dialogs.file_filter(tr("Field packs"), PACK_SUFFIX)]
        self.open_paths(dialogs.choose_files(self, tr("Open field pack"), recent.usual_folder(), kinds))

    def _open_pack(self, path: Path, passphrase: str = "") -> None:
        self._open(lambda: open_pack(path, passphrase), opened=path)

    def open_paths(self, paths: Sequence[Path]) -> None:
        """A project is opened; a plan starts a new project; tables are taken for a frame."""
        if not paths:
            return
        first = paths[0]
        if first.suffix.lower() == SUFFIX:
            if not (self.workspace and first.exists() and first.resolve() == self.workspace.project.path.resolve()):
                self._open(lambda: Project(first), opened=first)
        elif first.suffix.lower() == PACK_SUFFIX:
            self._open_pack(first)
        elif first.suffix.lower() == ".toml":
            if path := self._ask_project_path(tr("Name the project for this plan"), first.with_suffix(SUFFIX)):
                self._open(lambda: Project.create(path, import_plan(first)))
        elif self.view and self.view.workspace.is_editable and not self.view.workspace.survey.is_pack:
            self.view.load_frame(paths)
        else:
            self.new_project(paths)

    def open_demo(self) -> None:
        self.close_project()
        folder = recent.documents_folder() / FOLDER_NAME
        self._open(lambda: Project(build_demo(folder)))

    def save_copy(self) -> None:
        """A project's copy is opened, so that one can go on from a read-only project."""
        assert self.workspace
        project = self.workspace.project
        offer = project.path.with_stem(tr("{name} copy", name=project.path.stem))
        if self.workspace.survey.is_pack:
            if path := dialogs.choose_target(
                self, tr("Save a copy to send"), offer, {PACK_SUFFIX: tr("Field pack")}, replace=False
            ):
                self.workspace.write(self, path, partial(project.save_copy, path))
        elif target := self._ask_project_path(tr("Save a copy, and go on in it"), offer):

            def copy() -> Project:
                project.save_copy(target)
                return Project(target)

            self._open(copy)

    def _open(self, work: Callable[[], Project], tables: Sequence[Path] = (), opened: Path | None = None) -> None:
        def show(project: Project) -> None:
            self.close_project()
            workspace = Workspace(project, self.runner)
            workspace.announced.connect(self.message.setText)
            workspace.changed.connect(self._update)
            workspace.project_wanted.connect(lambda path: self.open_paths([path]))
            self.view = ProjectView(workspace, [self.menus.print_lists, self.menus.export_workbook, self.menus.release])
            self._views.setCurrentIndex(self._views.addWidget(self.view))
            self.setWindowTitle(f"{project.path.stem} – Samplewright")
            self.message.setText(
                tr("{path}. Every change is saved at once.", path=project.path)
                if workspace.is_editable
                else str(project.path)
            )
            recent.remember(project.path)
            self._update()
            if tables:
                self.view.load_frame(tables)

        def failed(findings: Sequence[Finding]) -> None:
            if opened and [finding.code for finding in findings] == ["needs_passphrase"]:
                if passphrase := dialogs.ask_text(
                    self, tr("Passphrase"), f"{findings[0].message} {findings[0].hint}", is_secret=True
                ):
                    self._open_pack(opened, passphrase)
                return
            if opened and not opened.exists():
                recent.forget(opened)
                self.start.show_recent()
            dialogs.show_findings(self, findings)

        self.runner.submit(Task(self, work, show, failed, title=tr("Opening the project"), saves=True))

    def close_project(self) -> None:
        if view := self.view:
            self.view = None
            self._views.removeWidget(view)
            view.deleteLater()
            view.workspace.project.close()
            self.runner.submit(Task(self, forget_grids, lambda _: None, lambda _: None))
        self.start.show_recent()
        self.setWindowTitle("Samplewright")
        self.message.clear()
        self._update()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if not self.runner.is_saving and any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        workspace = self.workspace
        is_headquarters = (
            workspace and workspace.is_editable and not workspace.survey.is_pack and workspace.survey.current("field")
        )
        is_return = is_headquarters and all(path.suffix.lower() == PACK_SUFFIX for path in paths)
        take = self.view.merge_packs if self.view and is_return else self.open_paths
        # Later, or the program that the file came from would hang while a dialog is open.
        QTimer.singleShot(0, self, lambda: take(paths))

    def closeEvent(self, event: QCloseEvent) -> None:
        text = tr("Work is still running. If you quit now it is cancelled, and changes nothing.")
        if self.runner.is_saving and not dialogs.confirm(self, tr("Quit"), text, tr("Quit")):
            event.ignore()
            return
        self.runner.stop()
        if self.workspace:
            self.workspace.project.close()
