"""The project file as an SQLite database: its version, its lock and its transactions."""

import os
import sqlite3
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from engine.findings import Refusal, refusal
from engine.language import tr
from engine.project.schema import SCHEMA, has_our_schema, has_sound_history
from engine.tables.saving import disk_full, read_only, save_files

SUFFIX = ".samplewright"
FORMAT_VERSION = 2
# From a version to the next.
MIGRATIONS: dict[int, Callable[[sqlite3.Connection], None]] = {
    1: lambda connection: None,  # Format 2 has the same tables, with more plan keys and more fields in its results.
}

_APPLICATION_ID = int.from_bytes(b"SmpW")


def damaged_project(path: Path) -> Refusal:
    message = tr("The file is damaged, or is not a Samplewright project.")
    return refusal("damaged_project", message, tr("Open a copy from your backup."), str(path))


def write_empty(path: Path) -> None:
    with closing(sqlite3.connect(path)) as connection:
        create_tables(connection)


def create_tables(connection: sqlite3.Connection) -> None:
    pragmas = f"PRAGMA application_id = {_APPLICATION_ID}; PRAGMA user_version = {FORMAT_VERSION};"
    connection.executescript(f"BEGIN; {pragmas} {SCHEMA} COMMIT;")


def storage_refusal(fault: sqlite3.Error, path: Path) -> Refusal:
    name = getattr(fault, "sqlite_errorname", "")
    if name == "SQLITE_FULL":
        return disk_full(path)
    if name == "SQLITE_READONLY_DBMOVED" or not path.parent.exists():
        message = tr("The project file was moved, or its disk was removed, so nothing was saved.")
        return refusal("project_gone", message, tr("Put it back, or use File > Save a copy."), str(path))
    if name.startswith(("SQLITE_READONLY", "SQLITE_CANTOPEN", "SQLITE_PERM")):
        return read_only(path)
    if name.startswith("SQLITE_BUSY"):
        message = tr("Another program is using the project file, so nothing was saved.")
        return refusal("file_in_use", message, tr("Close it there, and try again."), str(path))
    if name.startswith(("SQLITE_IOERR", "SQLITE_TOOBIG")):
        message = tr("The disk did not take the change, so nothing was saved.")
        return refusal("cannot_write", message, tr("Check that it is connected and not full."), str(path))
    return damaged_project(path)


class Database:
    """The writer keeps SQLite's reserved lock between changes.

    Others can then read but not write, no lock file is left behind, and the system frees
    the lock if the program is killed.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.read_only_because = ""
        self._thread_lock = threading.RLock()
        try:
            self._connection = self._connect()
        except sqlite3.Error:
            raise refusal(
                "unreadable_file", tr("The project cannot be read."), tr("Check that you may read it."), str(path)
            ) from None
        try:
            self._start()
        except BaseException:
            self.close()
            raise

    def _connect(self) -> sqlite3.Connection:
        if not self.path.is_file():
            hint = tr("It may have been moved, or be on a disk that is not connected.")
            raise refusal("no_file", tr("The project was not found."), hint, str(self.path))
        return sqlite3.connect(self.path, isolation_level=None, check_same_thread=False)

    def _start(self) -> None:
        if self.rows("PRAGMA application_id") != [(_APPLICATION_ID,)]:
            raise damaged_project(self.path)
        [(version,)] = self.rows("PRAGMA user_version")
        if version > FORMAT_VERSION:
            message = tr("A newer Samplewright wrote this project (format {n}).", n=version)
            raise refusal("newer_project", message, tr("Install the newer version to open it."), str(self.path))
        if any(older not in MIGRATIONS for older in range(version, FORMAT_VERSION)):
            raise damaged_project(self.path)
        self.rows("PRAGMA trusted_schema = OFF")
        self.rows("PRAGMA cell_size_check = ON")
        self._require(partial(has_our_schema, version=version))
        self.rows("PRAGMA synchronous = EXTRA")
        self._claim()
        if version < FORMAT_VERSION:
            self._migrate(version)
        self._require(has_sound_history)

    def _require(self, is_sound: Callable[[sqlite3.Connection], bool]) -> None:
        try:
            if not is_sound(self._connection):
                raise damaged_project(self.path)
        except sqlite3.Error as fault:
            raise storage_refusal(fault, self.path) from None
        except UnicodeDecodeError:  # SQLite's own message quotes the damaged schema
            raise damaged_project(self.path) from None

    @property
    def file_bytes(self) -> int:
        [(pages,)] = self.rows("PRAGMA page_count")
        [(page_bytes,)] = self.rows("PRAGMA page_size")
        return int(pages * page_bytes)

    def _claim(self) -> None:
        if not (os.access(self.path, os.W_OK) and os.access(self.path.absolute().parent, os.W_OK)):
            self.read_only_because = tr("The project file or its folder is read-only.")
        elif not self._reserve():
            self.read_only_because = tr("The project is open in another window.")

    def _reserve(self) -> bool:
        self._connection.execute("PRAGMA busy_timeout = 200")
        with suppress(sqlite3.OperationalError):
            self._connection.execute("BEGIN IMMEDIATE")
        self._connection.execute("PRAGMA busy_timeout = 5000")
        return self._connection.in_transaction

    def _migrate(self, version: int) -> None:
        """On disk after a backup; or in memory, if the file may not be changed."""
        because = self.read_only_because
        self.read_only_because = ""
        if because:
            on_disk = self._connection
            self._connection = sqlite3.connect(":memory:", isolation_level=None, check_same_thread=False)
            with closing(on_disk):
                on_disk.backup(self._connection)
        else:
            self._back_up(version)
        with self.transaction() as connection:
            for older in range(version, FORMAT_VERSION):
                MIGRATIONS[older](connection)
            connection.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
        self.read_only_because = because

    def _back_up(self, version: int) -> None:
        for number in count(1):
            label = f"format {version} backup" if number == 1 else f"format {version} backup {number}"
            path = self.path.with_name(f"{self.path.stem} ({label}){SUFFIX}")
            if not path.exists():
                self.copy_to(path)
                return

    def rows(self, query: str, *values: object) -> list[Any]:
        with self._thread_lock:
            try:
                return self._connection.execute(query, values).fetchall()
            except sqlite3.Error as fault:
                raise storage_refusal(fault, self.path) from None

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        if self.read_only_because:
            hint = tr("To make changes, use File > Save a copy.")
            raise refusal("read_only_project", self.read_only_because, hint, str(self.path))
        with self._thread_lock:
            try:
                if not self._connection.in_transaction:
                    self._connection.execute("BEGIN IMMEDIATE")
                yield self._connection
                self._connection.execute("COMMIT")
            except sqlite3.Error as fault:
                raise storage_refusal(fault, self.path) from None
            finally:
                with suppress(sqlite3.Error):
                    self._connection.rollback()
                    self._reserve()

    def copy_to(self, path: Path) -> None:
        # Not a copy of the file itself: on POSIX, closing any handle to it would drop our lock.
        with self._thread_lock:
            try:
                content = self._connection.serialize()
            except sqlite3.Error as fault:
                raise storage_refusal(fault, self.path) from None
        save_files({path: partial(Path.write_bytes, data=content)})

    def close(self) -> None:
        with self._thread_lock:
            self._connection.close()
