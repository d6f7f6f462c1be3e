"""Making, opening and copying projects. It loads the engine, so the window imports it only when it is first needed."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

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
from gui.tasks import Task
from gui.widgets.fields import Choice
from gui.widgets.form import Form
from gui.workspace import Workspace

if TYPE_CHECKING:
    from gui.window import MainWindow


class Opener:
    def __init__(self, window: "MainWindow") -> None:
        self._window = window

    def _ask_project_path(self, title: str, offer: Path) -> Path | None:
        return dialogs.choose_target(self._window, title, offer, {SUFFIX: tr("Samplewright project")}, replace=False)

    def new_project(self, tables: Sequence[Path] = (), start: str | None = None) -> None:
        usual = start_names()[start][0] if start else tr("Household survey")
        folder, name = (tables[0].parent, tables[0].stem) if tables else (recent.usual_folder(), usual)
        if path := self._ask_project_path(tr("Name the new project"), folder / f"{name}{SUFFIX}"):
            self._open(lambda: Project.create(path, started(path.stem, start)), tables)

    def choose_start(self) -> None:
        form = Form()
        names = start_names()
        form.add("kind", tr("Kind of survey"), Choice({kind: title for kind, (title, _) in names.items()}))

        def explain() -> None:
            form.explain(
                "kind", names[form.get("kind")][1] + tr(" The wizards open with these answers, for you to adapt.")
            )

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

    def _open_pack(self, path: Path, passphrase: str = "") -> None:
        self._open(lambda: open_pack(path, passphrase), opened=path)

    def open_paths(self, paths: Sequence[Path]) -> None:
        """A project is opened; a plan starts a new project; tables are taken for a frame."""
        if not paths:
            return
        first = paths[0]
        view = self._window.view
        if first.suffix.lower() == SUFFIX:
            if not (view and first.exists() and first.resolve() == view.workspace.project.path.resolve()):
                self._open(lambda: Project(first), opened=first)
        elif first.suffix.lower() == PACK_SUFFIX:
            self._open_pack(first)
        elif first.suffix.lower() == ".toml":
            if path := self._ask_project_path(tr("Name the project for this plan"), first.with_suffix(SUFFIX)):
                self._open(lambda: Project.create(path, import_plan(first)))
        elif view and view.workspace.is_editable and not view.workspace.survey.is_pack:
            view.load_frame(paths)
        else:
            self.new_project(paths)

    def take_dropped(self, paths: Sequence[Path]) -> None:
        """At headquarters, packs are merged."""
        view = self._window.view
        is_headquarters = view and view.workspace.is_editable and not view.workspace.survey.is_pack
        if (
            view
            and is_headquarters
            and view.workspace.survey.current(FIELD)
            and all(path.suffix.lower() == PACK_SUFFIX for path in paths)
        ):
            view.merge_packs(paths)
        else:
            self.open_paths(paths)

    def open_demo(self) -> None:
        self.close_project()
        folder = recent.documents_folder() / FOLDER_NAME
        self._open(lambda: Project(build_demo(folder)))

    def save_copy(self) -> None:
        """A project's copy is opened, so that one can go on from a read-only project."""
        window = self._window
        workspace = self._window.workspace
        assert workspace
        project = workspace.project
        offer = project.path.with_stem(tr("{name} copy", name=project.path.stem))
        if workspace.survey.is_pack:
            if path := dialogs.choose_target(
                window, tr("Save a copy to send"), offer, {PACK_SUFFIX: tr("Field pack")}, replace=False
            ):
                workspace.write(window, path, partial(project.save_copy, path))
        elif target := self._ask_project_path(tr("Save a copy, and go on in it"), offer):

            def copy() -> Project:
                project.save_copy(target)
                return Project(target)

            self._open(copy)

    def close_project(self) -> None:
        if view := self._window.view:
            self._window.show_view(None)
            view.workspace.project.close()
            self._window.runner.submit(Task(self._window, forget_grids, lambda _: None, lambda _: None))

    def _open(self, work: Callable[[], Project], tables: Sequence[Path] = (), opened: Path | None = None) -> None:
        window = self._window

        def show(project: Project) -> None:
            self.close_project()
            recent.remember(project.path)
            workspace = Workspace(project, window.runner)
            workspace.project_wanted.connect(lambda path: self.open_paths([path]))
            window.show_view(view := ProjectView(workspace, window.menus.on_rail))
            if tables:
                view.load_frame(tables)

        def failed(findings: Sequence[Finding]) -> None:
            if opened and [finding.code for finding in findings] == ["needs_passphrase"]:
                text = f"{findings[0].message} {findings[0].hint}"
                if passphrase := dialogs.ask_text(window, tr("Passphrase"), text, is_secret=True):
                    self._open_pack(opened, passphrase)
                return
            if opened and not opened.exists():
                recent.forget(opened)
                window.start.show_recent()
            dialogs.show_findings(window, findings)

        window.runner.submit(Task(window, work, show, failed, title=tr("Opening the project"), saves=True))
