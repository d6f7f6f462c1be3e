"""Field packs. A pack is a small project in an envelope: one office's fieldwork, with no frame and no seed."""

import os
import secrets
import sqlite3
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from operator import itemgetter
from pathlib import Path

import msgspec

from engine.core.names import file_stems
from engine.field.fieldwork import Fieldwork
from engine.field.merging import Conflict, merge, office_part
from engine.findings import Refusal, refusal
from engine.language import tr
from engine.plan.settings import Plan
from engine.project.database import Database, create_tables
from engine.project.envelope import PACK_SUFFIX, Seal, damaged_pack, open_envelope
from engine.project.project import Project, begin_history
from engine.steps.field import FIELD
from engine.steps.survey import Result, Survey
from engine.tables.saving import Writer, save_files
from engine.tables.source import Source, load_source

_PSU_COLUMNS = (
    "psu",
    "stratum",
    "office",
    "team",
    "term",
    "quarter",
    "first_day",
    "last_day",
    "size",
    "hits",
    "probability",
    "units",
    "key",
    "avoided",
)


class _InMemory(Database):
    def __init__(self, path: Path, content: bytes | None, packed_bytes: int = 0) -> None:
        self._content = content
        self._packed_bytes = packed_bytes
        super().__init__(path)

    def _connect(self) -> sqlite3.Connection:
        connection = sqlite3.connect(":memory:", isolation_level=None, check_same_thread=False)
        if self._content is None:
            create_tables(connection)
        else:
            connection.deserialize(self._content)
            self._content = None  # SQLite has made its own copy
        return connection

    @property
    def file_bytes(self) -> int:
        return self._packed_bytes

    def _claim(self) -> None:
        pass

    def _back_up(self, version: int) -> None:
        pass

    def content(self) -> bytes:
        with self._thread_lock:
            return self._connection.serialize()


class _PackFile(_InMemory):
    """The whole file is written anew at each change, so a USB stick pulled out leaves the one before."""

    def __init__(self, path: Path, passphrase: str) -> None:
        self._source = load_source(path)
        content, self._seal = open_envelope(self._source.data, passphrase, path.name)
        self._is_open = False
        super().__init__(path, content, len(self._source.data))
        self._is_open = True

    def _claim(self) -> None:
        if not (os.access(self.path, os.W_OK) and os.access(self.path.absolute().parent, os.W_OK)):
            self.read_only_because = tr("The pack or its folder is read-only.")

    def _back_up(self, version: int) -> None:
        backup = self.path.with_name(f"{self.path.stem} (format {version} backup){PACK_SUFFIX}")
        if not backup.exists():
            save_files({backup: partial(Path.write_bytes, data=self._source.data)})

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        with self._thread_lock:
            before = self.content()
            with super().transaction() as connection:
                yield connection
            try:
                if self._is_open:
                    self._save()
            except BaseException:
                self._connection.rollback()
                self._connection.deserialize(before)
                raise

    def _save(self) -> None:
        if self.path.exists() and load_source(self.path).sha256 != self._source.sha256:
            message = tr("Another window has changed this pack, so nothing was saved.")
            raise refusal("changed_elsewhere", message, tr("Close the pack and open it again."), str(self.path))
        if not self.path.parent.exists():
            message = tr("The pack's disk was removed, so nothing was saved.")
            raise refusal("project_gone", message, tr("Put it back, and try again."), str(self.path))
        data = self._seal.close(self.content())
        save_files({self.path: partial(Path.write_bytes, data=data)})
        self._source = Source.of(self.path.name, data)

    def copy_to(self, path: Path) -> None:
        save_files({path: partial(Path.write_bytes, data=self._seal.close(self.content()))})


def _opened(database: Callable[[], Database], where: str) -> Project:
    try:
        project = Project(database())
    except Refusal as fault:
        if fault.codes == ["damaged_project"]:
            raise damaged_pack(where) from None
        raise
    if not project.survey.is_pack or not _is_whole(project.survey.outcome(FIELD)):
        project.close()
        raise damaged_pack(where)
    return project


def _is_whole(fieldwork: Fieldwork) -> bool:
    if not set(fieldwork.psus.columns).issuperset(_PSU_COLUMNS) or len(fieldwork.places) != len(fieldwork.psus):
        return False
    try:
        return set(fieldwork.records) <= set(fieldwork.units)
    except (ValueError, TypeError, AttributeError, OverflowError):  # a column holds the wrong kind of value
        return False


def open_pack(path: Path, passphrase: str = "") -> Project:
    return _opened(partial(_PackFile, path, passphrase), path.name)


def read_pack(source: Source, passphrase: str = "") -> tuple[Fieldwork, int]:
    """Its fieldwork, and how many changes it has seen."""
    content, _ = open_envelope(source.data, passphrase, source.name)
    database = partial(_InMemory, Path(source.name), content, len(source.data))
    with closing(_opened(database, source.name)) as project:
        return project.survey.outcome(FIELD), len(project.history)


def pack_writers(
    survey: Survey, folder: Path, offices: Collection[str] = (), passphrase: str = ""
) -> dict[Path, Writer]:
    """A pack for each of these offices, or for all."""
    fieldwork = survey.outcomes().fieldwork
    stems = file_stems(fieldwork.psus["office"].unique().tolist())
    seal = Seal.of(passphrase)

    def write(office: str, path: Path) -> None:
        with closing(_InMemory(path, content=None)) as database:
            begin_history(database, _pack_survey(survey, office), tr("Written by headquarters"))
            path.write_bytes(seal.close(database.content()))

    writers: dict[Path, Writer] = {
        folder / f"{stem}{PACK_SUFFIX}": partial(write, office)
        for office, stem in stems.items()
        if not offices or office in offices
    }
    for path in filter(Path.exists, writers):
        message = tr("A pack of this name is there already, and may hold an office's work.")
        raise refusal("pack_exists", message, tr("Choose another folder."), str(path))
    return writers


def _pack_survey(survey: Survey, office: str) -> Survey:
    """Only what the office needs: its own PSUs and staff, and the settings of the papers."""
    fieldwork = office_part(survey.outcome(FIELD), office, secrets.token_hex(8))
    settings = survey.plan.field
    if settings:
        teams = set(fieldwork.psus["team"])
        staff = {team: names for team, names in settings.staff.items() if team in teams}
        settings = msgspec.structs.replace(settings, staff=staff, accounts={})
    plan = Plan(title=survey.plan.title, field=settings, lists=survey.plan.lists)
    result = Result(fieldwork, fingerprint="", algorithm=survey.results[FIELD.name].algorithm)
    return Survey(Plan(), survey.sources).with_result(FIELD, result).with_plan(plan)


def merge_packs(
    fieldwork: Fieldwork, packs: Sequence[tuple[str, Fieldwork, int]], taken: Collection[str] = ()
) -> tuple[Fieldwork, list[Conflict]]:
    """Each pack comes with its name and its number of changes. The one with the fewest changes is merged first."""
    conflicts = []
    for name, pack, changes in sorted(packs, key=itemgetter(2)):
        fieldwork, new_conflicts = merge(fieldwork, pack, changes, name, taken)
        conflicts += new_conflicts
    return fieldwork, conflicts
