"""An open project. Every edit goes through here: saved at once, recorded, and open to undo."""

import sqlite3
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from engine import progress
from engine.findings import Refusal, refusal
from engine.language import listed, tr
from engine.plan.settings import Plan
from engine.project.database import Database, damaged_project, storage_refusal, write_empty
from engine.project.history import Event, record, what_was_made
from engine.project.revisions import Revisions
from engine.steps.field import FIELD
from engine.steps.registry import STEPS
from engine.steps.survey import Survey
from engine.tables.saving import save_files


def check_unused(path: Path) -> None:
    if path.exists():
        message = tr("A file of this name exists, and a project is never written over.")
        raise refusal("project_exists", message, tr("Choose another name."), str(path))


class Project:
    def __init__(self, place: Path | Database) -> None:
        self._database = place if isinstance(place, Database) else Database(place)
        self._revisions = Revisions(self._database)
        try:
            self._read_history()
            if not self.history:
                raise damaged_project(self.path)
            self.survey = self._revisions.read(self.history[-1].revision)
        except BaseException:
            self.close()
            raise

    @classmethod
    def create(cls, path: Path, survey: Survey) -> "Project":
        check_unused(path)
        save_files({path: lambda draft: write_project(draft, survey)})
        return cls(path)

    @property
    def path(self) -> Path:
        return self._database.path

    @property
    def read_only_because(self) -> str:
        return self._database.read_only_because

    def close(self) -> None:
        self._database.close()

    def save_copy(self, path: Path) -> None:
        check_unused(path)
        self._database.copy_to(path)

    def survey_after(self, event: Event) -> Survey:
        return self._revisions.read(event.revision)

    def change(self, survey: Survey, action: str, reason: str = "") -> None:
        self._check_reason(survey, reason)
        before = self.survey
        head = self.history[-1].revision

        def write(connection: sqlite3.Connection) -> None:
            revision = self._revisions.write(connection, survey, head, action)
            record(connection, action, *what_was_made(before, survey), reason, revision, revision)

        self._commit(write, survey)

    def release(self) -> None:
        if self.survey.released or self.survey.outcomes().sample is None:
            message = tr("Only a drawn sample can be released, and only once.")
            raise refusal("cannot_release", message, tr("Draw the sample first."))
        self.change(replace(self.survey, released=True), tr("Release to field"))

    @property
    def undo_action(self) -> str | None:
        parent, action = self._lineage[self.history[-1].revision]
        return action if parent else None

    @property
    def redo_action(self) -> str | None:
        return self._lineage[revision][1] if (revision := self._next_revision()) else None

    def undo(self, reason: str = "") -> None:
        if parent := self._lineage[self.history[-1].revision][0]:
            self._move(parent, tr("Undo: {action}", action=self.undo_action), reason)

    def redo(self, reason: str = "") -> None:
        if revision := self._next_revision():
            self._move(revision, tr("Redo: {action}", action=self.redo_action), reason)

    def _next_revision(self) -> int | None:
        head = self.history[-1].revision
        revision = self.history[-1].tip
        while revision > head and (parent := self._lineage[revision][0]) != head:
            revision = parent or 0
        return revision if revision > head else None

    def _move(self, revision: int, action: str, reason: str) -> None:
        survey = self._revisions.read(revision)
        tip = self.history[-1].tip
        self._check_reason(survey, reason)
        detail, _ = what_was_made(self.survey, survey)
        self._commit(lambda connection: record(connection, action, detail, "", reason, revision, tip), survey)

    def _check_reason(self, survey: Survey, reason: str) -> None:
        before = self.survey
        if reason.strip():
            return
        if (was := before.last(FIELD)) and (psus := (survey.last(FIELD) or replace(was, records={})).overturned(was)):
            message = tr("This changes what was already selected in {psus}.", psus=listed(psus, 6))
            raise refusal("needs_reason", message, tr("Give the reason; History keeps both selections."))
        if not before.released:
            return
        touched = any(
            before.fingerprint(step) != survey.fingerprint(step)
            or before.results.get(step.name) is not survey.results.get(step.name)
            for step in STEPS
            if step.is_locked
        )
        if touched or not survey.released:
            message = tr("The sample has been released to the field, so a change is an amendment.")
            raise refusal("needs_reason", message, tr("Give the reason; History keeps it."))

    def _commit(self, write: Callable[[sqlite3.Connection], None], survey: Survey) -> None:
        progress.report(tr("Saving"))  # the last chance to cancel
        with self._database.transaction() as connection:
            if connection.execute("SELECT max(id) FROM history").fetchone() != (self.history[-1].number,):
                message = tr("Another window has changed this project, so nothing was saved.")
                raise refusal("changed_elsewhere", message, tr("Close the project and open it again."))
            write(connection)
        self._read_history()
        self._revisions.remember(survey, self.history[-1].revision)
        self.survey = survey

    def _read_history(self) -> None:
        revisions = self._database.rows("SELECT id, parent, action FROM revisions")
        self._lineage: dict[int, tuple[int | None, str]] = {row[0]: (row[1], row[2]) for row in revisions}
        query = "SELECT id, time, action, detail, reason, draw, revision, tip FROM history ORDER BY id"
        self.history = [Event(*row) for row in self._database.rows(query)]


def begin_history(database: Database, survey: Survey, action: str) -> None:
    with database.transaction() as connection:
        revision = Revisions(database).write(connection, survey, None, action)
        record(connection, action, *what_was_made(Survey(Plan()), survey), "", revision, revision)


def write_project(path: Path, survey: Survey) -> None:
    """A new file, whose history starts with this survey."""
    try:
        write_empty(path)
    except sqlite3.Error as fault:
        raise storage_refusal(fault, path) from None
    database = Database(path)
    try:
        begin_history(database, survey, tr("Create the project"))
    except Refusal as fault:
        raise Refusal(*(replace(finding, where=str(path.parent)) for finding in fault.findings)) from None
    finally:
        database.close()
