"""The tables of a project file, and the checks that a file has just these, with rows that fit together.

An SQLite file can hold views and triggers, which run when it is read or changed. A project has none.
"""

import sqlite3
from contextlib import closing

SCHEMA = """
CREATE TABLE blobs (sha256 TEXT PRIMARY KEY, content BLOB NOT NULL);
CREATE TABLE results (
    id INTEGER PRIMARY KEY, step TEXT NOT NULL, fingerprint TEXT NOT NULL, algorithm INTEGER NOT NULL,
    program TEXT NOT NULL, tables TEXT NOT NULL, fields TEXT NOT NULL
);
CREATE TABLE revisions (
    id INTEGER PRIMARY KEY, parent INTEGER REFERENCES revisions, action TEXT NOT NULL, plan TEXT NOT NULL,
    sources TEXT NOT NULL, results TEXT NOT NULL, released INTEGER NOT NULL
);
CREATE TABLE history (
    id INTEGER PRIMARY KEY, time TEXT NOT NULL, action TEXT NOT NULL, detail TEXT NOT NULL,
    reason TEXT NOT NULL, draw TEXT NOT NULL,
    revision INTEGER NOT NULL REFERENCES revisions, tip INTEGER NOT NULL REFERENCES revisions
);
"""
EARLIER_SCHEMAS: dict[int, str] = {}  # by format version, where it differs from the present one

_MOST_OBJECTS = 100
_MOST_INSTRUCTIONS = 100_000  # of SQLite, to read a schema; ours takes about 100
_TABLES_READ_WHOLE = ("revisions", "history")
_ROWS_AT_FAULT = """
SELECT id FROM revisions
WHERE typeof(action) != 'text' OR parent >= id OR parent NOT IN (SELECT id FROM revisions)
UNION ALL
SELECT id FROM history
WHERE revision NOT IN (SELECT id FROM revisions) OR tip NOT IN (SELECT id FROM revisions)
    OR typeof(time) != 'text' OR typeof(action) != 'text' OR typeof(detail) != 'text'
    OR typeof(reason) != 'text' OR typeof(draw) != 'text'
    OR time NOT GLOB '[1-9]???-??-??T*' OR date(substr(time, 1, 10), '+0 days') IS NOT substr(time, 1, 10)
LIMIT 1
"""


def has_our_schema(connection: sqlite3.Connection, version: int) -> bool:
    with closing(sqlite3.connect(":memory:")) as model:
        model.executescript(EARLIER_SCHEMAS.get(version, SCHEMA))
        expected = _definitions(model)
    connection.set_progress_handler(lambda: 1, _MOST_INSTRUCTIONS)
    try:
        return _definitions(connection) == expected
    finally:
        connection.set_progress_handler(None, 0)


def _definitions(connection: sqlite3.Connection) -> set[str]:
    """The statistics that SQLite's own tools may add are harmless, and are left out."""
    query = "SELECT sql FROM sqlite_master WHERE sql NOT GLOB 'CREATE TABLE sqlite_stat[1-4](*' LIMIT ?"
    return {" ".join(str(sql).split()) for (sql,) in connection.execute(query, (_MOST_OBJECTS,)).fetchall()}


def has_sound_history(connection: sqlite3.Connection) -> bool:
    """Whether each revision comes after its parent, and each event has a date, texts and revisions that exist."""
    for table in _TABLES_READ_WHOLE:
        # Pages that are linked twice could make a table endless.
        if connection.execute(f"PRAGMA quick_check({table})").fetchall() != [("ok",)]:
            return False
    return not connection.execute(_ROWS_AT_FAULT).fetchall()
