"""Making, opening and copying projects. It loads the engine, so the window imports it only when it is first needed."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from engine.demo.build import FOLDER_NAME, build_demo
from engine.editing.starts import start_names, started
from engine.findings import Finding
from engine.language import tr
from engine.project.database import SUFFIX
from engine.project.envelope import PACK_SUFFIX
from engine.project.packs import open_pack
from engine.project.plan_file import import_plan
from engine.project.project import Project
from engine.steps.field import FIELD
from engine.tables.grids import forget_grids
from engine.tables.kinds import SUFFIXES
from gui import dialogs, recent
from gui.project_view import ProjectView
from gui.state import WindowState
from gui.tasks import Task, ignore
from gui.widgets.fields import Choice
from gui.widgets.form import Form
from gui.workspace import Workspace


class Opener:
    def __init__(
        self,
        window: QWidget,
        state: WindowState,
        rail_actions: Sequence[QAction],
        recent_changed: Callable[[], None],
    ) -> None:
        self._window = window
        self._state = state
        self._rail_actions = rail_actions
        self._recent_changed = recent_changed

    def new_project(self, tables: Sequence[Path] = (), start: str | None = None) -> None:
        """`tables` are the files of its frame, and `start` is the name of a starting point."""
        if tables:
            folder = tables[0].parent
            name = tables[0].stem
        else:
            folder = recent.usual_folder()
            name = start_names()[start][0] if start else tr("Household survey")
        if path := self._ask_project_path(tr("Name the new project"), folder / f"{name}{SUFFIX}"):
            self._open(lambda: Project.create(path, started(path.stem, start)), frame_files=tables)

    def choose_start(self) -> None:
        starts = start_names()
        form = Form()
        form.add("kind", tr("Kind of survey"), Choice({kind: title for kind, (title, _) in starts.items()}))

        def explain() -> None:
            _, description = starts[form.get("kind")]
            form.explain("kind", description + tr(" The wizards open with these answers, for you to adapt."))

        form.edited.connect(explain)
        explain()
        if dialogs.Question(self._window, tr("Starting points"), [form], tr("Create…")).answer():
            self.new_project(start=form.get("kind"))

    def choose_and_open(self) -> None:
        kinds = [
            dialogs.file_filter(tr("Projects, plans and frames"), SUFFIX, PACK_SUFFIX, ".toml", *SUFFIXES),
            dialogs.file_filter(tr("Samplewright projects"), SUFFIX),
        ]
        self.open_paths(dialogs.choose_files(self._window, tr("Open"), recent.usual_folder(), kinds))

    def choose_pack(self) -> None:
        kinds = [dialogs.file_filter(tr("Field packs"), PACK_SUFFIX)]
        self.open_paths(dialogs.choose_files(self._window, tr("Open field pack"), recent.usual_folder(), kinds))

    def open_paths(self, paths: Sequence[Path]) -> None:
        """A project or a field pack is opened, a plan starts a new project, and tables are loaded as a frame."""
        if not paths:
            return
        suffix = paths[0].suffix.lower()
        if suffix == SUFFIX:
            self._open_project(paths[0])
        elif suffix == PACK_SUFFIX:
            self._open_pack(paths[0])
        elif suffix == ".toml":
            self._open_plan(paths[0])
        elif view := self._headquarters_view():
            view.load_frame(paths)
        else:
            self.new_project(paths)

    def take_dropped(self, paths: Sequence[Path]) -> None:
        """Like `open_paths`, except that field packs dropped on a project under way are merged into it."""
        view = self._headquarters_view()
        are_packs = all(path.suffix.lower() == PACK_SUFFIX for path in paths)
        if view and are_packs and view.workspace.survey.current(FIELD):
            view.merge_packs(paths)
        else:
            self.open_paths(paths)

    def open_demo(self) -> None:
        self.close_project()
        folder = recent.documents_folder() / FOLDER_NAME
        self._open(lambda: Project(build_demo(folder)))

    def save_copy(self) -> None:
        workspace = self._state.workspace
        assert workspace
        path = workspace.project.path
        suggested_path = path.with_stem(tr("{name} copy", name=path.stem))
        if workspace.survey.is_pack:
            self._save_copy_to_send(workspace, suggested_path)
        else:
            self._continue_in_copy(workspace.project, suggested_path)

    def close_project(self) -> None:
        if workspace := self._state.workspace:
            self._state.set_view(None)
            workspace.project.close()
            self._state.runner.submit(Task(self._window, forget_grids, done=ignore, failed=ignore))

    def _headquarters_view(self) -> ProjectView | None:
        """The open view, unless its project is read-only or a field pack."""
        view = self._state.view
        if view and view.workspace.is_editable and not view.workspace.survey.is_pack:
            return view
        return None

    def _ask_project_path(self, title: str, suggested_path: Path) -> Path | None:
        kinds = {SUFFIX: tr("Samplewright project")}
        return dialogs.choose_target(self._window, title, suggested_path, kinds, replace=False)

    def _save_copy_to_send(self, workspace: Workspace, suggested_path: Path) -> None:
        kinds = {PACK_SUFFIX: tr("Field pack")}
        if path := dialogs.choose_target(self._window, tr("Save a copy to send"), suggested_path, kinds, replace=False):
            workspace.write(self._window, path, partial(workspace.project.save_copy, path))

    def _continue_in_copy(self, project: Project, suggested_path: Path) -> None:
        """The copy is opened, so that the user can go on from a read-only project."""
        path = self._ask_project_path(tr("Save a copy, and go on in it"), suggested_path)
        if path is None:
            return

        def copy() -> Project:
            project.save_copy(path)
            return Project(path)

        self._open(copy)

    def _open_project(self, path: Path) -> None:
        workspace = self._state.workspace
        if workspace and path.exists() and path.resolve() == workspace.project.path.resolve():
            return  # it is open already
        self._open(lambda: Project(path), source=path)

    def _open_pack(self, path: Path, passphrase: str = "") -> None:
        self._open(lambda: open_pack(path, passphrase), source=path)

    def _open_plan(self, plan_path: Path) -> None:
        if path := self._ask_project_path(tr("Name the project for this plan"), plan_path.with_suffix(SUFFIX)):
            self._open(lambda: Project.create(path, import_plan(plan_path)))

    def _open(self, load: Callable[[], Project], frame_files: Sequence[Path] = (), source: Path | None = None) -> None:
        """`load` runs on the task thread. `source` is the existing file that it opens, if there is one."""
        task = Task(
            owner=self._window,
            work=load,
            done=partial(self._show_project, frame_files=frame_files),
            failed=partial(self._show_refusal, source=source),
            title=tr("Opening the project"),
            saves=True,
        )
        self._state.runner.submit(task)

    def _show_project(self, project: Project, frame_files: Sequence[Path]) -> None:
        self.close_project()
        recent.remember(project.path)
        workspace = Workspace(project, self._state.runner)
        workspace.project_wanted.connect(lambda path: self.open_paths([path]))
        view = ProjectView(workspace, self._rail_actions)
        self._state.set_view(view)
        if frame_files:
            view.load_frame(frame_files)

    def _show_refusal(self, findings: Sequence[Finding], source: Path | None) -> None:
        if source and [finding.code for finding in findings] == ["needs_passphrase"]:
            text = f"{findings[0].message} {findings[0].hint}"
            if passphrase := dialogs.ask_text(self._window, tr("Passphrase"), text, is_secret=True):
                self._open_pack(source, passphrase)
            return
        if source and not source.exists():
            recent.forget(source)
            self._recent_changed()
        dialogs.show_findings(self._window, findings)
