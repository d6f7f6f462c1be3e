"""An open project. Every edit goes through here: saved at once, recorded, and open to undo."""

import sqlite3
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from engine import progress
from engine.findings import Refusal, refusal
from engine.language import listed, tr
from engine.plan.settings import Plan
from engine.project.database import Database, damaged_project, storage_refusal, write_empty
from engine.project.history import Event, record, what_was_made
from engine.project.revisions import Revisions
from engine.steps.field import FIELD
from engine.steps.registry import STEPS
from engine.steps.step import AnyStep
from engine.steps.survey import Survey
from engine.tables.saving import save_files


def check_unused(path: Path) -> None:
    if path.exists():
        message = tr("A file of this name exists, and a project is never written over.")
        raise refusal("project_exists", message, tr("Choose another name."), str(path))


class _Revision(NamedTuple):
    parent: int | None
    action: str  # that led to it from its parent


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
        save_files({path: partial(write_project, survey=survey)})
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
            detail, draw = what_was_made(before, survey)
            record(connection, action=action, detail=detail, draw=draw, reason=reason, revision=revision, tip=revision)

        self._commit(write, survey)

    def release(self) -> None:
        if self.survey.released or self.survey.outcomes().sample is None:
            message = tr("Only a drawn sample can be released, and only once.")
            raise refusal("cannot_release", message, tr("Draw the sample first."))
        self.change(replace(self.survey, released=True), tr("Release to field"))

    @property
    def undo_action(self) -> str | None:
        head = self._lineage[self.history[-1].revision]
        return head.action if head.parent else None

    @property
    def redo_action(self) -> str | None:
        revision = self._next_revision()
        return self._lineage[revision].action if revision else None

    def undo(self, reason: str = "") -> None:
        if parent := self._lineage[self.history[-1].revision].parent:
            self._move(parent, tr("Undo: {action}", action=self.undo_action), reason)

    def redo(self, reason: str = "") -> None:
        if revision := self._next_revision():
            self._move(revision, tr("Redo: {action}", action=self.redo_action), reason)

    def _next_revision(self) -> int | None:
        """The child of the present revision on the way to the tip."""
        head = self.history[-1].revision
        revision = self.history[-1].tip
        while revision > head:
            parent = self._lineage[revision].parent
            if parent == head:
                return revision
            revision = parent or 0
        return None

    def _move(self, revision: int, action: str, reason: str) -> None:
        survey = self._revisions.read(revision)
        self._check_reason(survey, reason)
        detail, _ = what_was_made(self.survey, survey)
        tip = self.history[-1].tip
        write = partial(record, action=action, detail=detail, draw="", reason=reason, revision=revision, tip=tip)
        self._commit(write, survey)

    def _check_reason(self, survey: Survey, reason: str) -> None:
        """Refuse a change that needs a reason and has none."""
        if reason.strip():
            return
        if psus := _selections_overturned(self.survey, survey):
            message = tr("This changes what was already selected in {psus}.", psus=listed(psus, most=6))
            raise refusal("needs_reason", message, tr("Give the reason; History keeps both selections."))
        if _is_amendment(self.survey, survey):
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
        self._lineage = {number: _Revision(parent, action) for number, parent, action in revisions}
        query = "SELECT id, time, action, detail, reason, draw, revision, tip FROM history ORDER BY id"
        self.history = [Event(*row) for row in self._database.rows(query)]


def _selections_overturned(before: Survey, after: Survey) -> Sequence[str]:
    """The PSUs whose selected households the change would replace or remove."""
    if not before.has(FIELD):
        return []
    old_fieldwork = before.outcome(FIELD)
    new_fieldwork = after.last(FIELD) or replace(old_fieldwork, records={})
    return new_fieldwork.overturned(old_fieldwork)


def _is_amendment(before: Survey, after: Survey) -> bool:
    """Whether the change takes back the release to the field, or touches a step that the release has locked."""

    def is_changed(step: AnyStep) -> bool:
        has_new_result = before.results.get(step.name) is not after.results.get(step.name)
        return has_new_result or before.fingerprint(step) != after.fingerprint(step)

    if not before.released:
        return False
    return not after.released or any(is_changed(step) for step in STEPS if step.is_locked)


def begin_history(database: Database, survey: Survey, action: str) -> None:
    with database.transaction() as connection:
        revision = Revisions(database).write(connection, survey, None, action)
        detail, draw = what_was_made(Survey(Plan()), survey)
        record(connection, action=action, detail=detail, draw=draw, reason="", revision=revision, tip=revision)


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
