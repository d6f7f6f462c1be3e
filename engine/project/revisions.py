"""A survey in and out of the database. Tables are Parquet, the rest TOML and JSON; nothing is executed."""

import dataclasses
import hashlib
import json
import sqlite3
import typing
import zlib
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import msgspec
import pandas as pd
import pyarrow as pa

from engine import __version__
from engine.field.records import Record, Records
from engine.findings import Refusal
from engine.plan.settings import Plan
from engine.plan.toml import read_plan, write_plan
from engine.project.database import Database, damaged_project
from engine.project.unpacking import Unpacker
from engine.steps.registry import step_named
from engine.steps.survey import Result, Survey
from engine.tables.source import Source

ValueT = TypeVar("ValueT")

_INDEX_PARTS = 24
_LONGEST_PLAN = 10_000_000  # characters
_SIGNS_OF_DAMAGE = (
    ValueError,
    LookupError,
    TypeError,
    AttributeError,
    OverflowError,
    RecursionError,
    OSError,
    zlib.error,
    msgspec.MsgspecError,
    pa.ArrowException,
)
# The SHA-256 of a Parquet blob; or the number of rows of a table without columns, which Parquet cannot hold;
# or, for the field's records, the SHA-256 of each part of their index.
_TableReference = str | int | list[str]


class Revisions:
    """Files and results are stored once, however many revisions share them."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._stored: WeakKeyDictionary[Result, int] = WeakKeyDictionary()
        self._records: dict[str, Record] = {}

    def write(self, connection: sqlite3.Connection, survey: Survey, parent: int | None, action: str) -> int:
        for source in survey.sources.values():
            _put_blob(connection, source.data, source.sha256)
        sources = {file: [source.name, source.sha256] for file, source in survey.sources.items()}
        results = {
            name: self._stored.get(result) or _put_result(connection, name, result)
            for name, result in survey.results.items()
        }
        row = (parent, action, write_plan(survey.plan), json.dumps(sources), json.dumps(results), survey.released)
        return connection.execute("INSERT INTO revisions VALUES (NULL, ?, ?, ?, ?, ?, ?)", row).lastrowid or 0

    def remember(self, survey: Survey, revision: int) -> None:
        """Only after the commit: the ids of a failed write will be given out again."""
        [(results,)] = self._database.rows("SELECT results FROM revisions WHERE id = ?", revision)
        self._stored.update({survey.results[name]: number for name, number in json.loads(results).items()})

    def read(self, revision: int) -> Survey:
        unpacker = Unpacker(self._database.file_bytes)
        try:
            query = "SELECT plan, sources, results, released FROM revisions WHERE id = ?"
            [(plan, sources, results, released)] = self._database.rows(query, revision)
            files = _decoded(sources, dict[str, tuple[str, str]], unpacker)
            numbers = _decoded(results, dict[str, int], unpacker)
            return Survey(
                plan=self._plan(plan),
                sources={file: Source(name, sha, self._blob(sha, unpacker)) for file, (name, sha) in files.items()},
                results={name: self._result(name, number, unpacker) for name, number in numbers.items()},
                released=bool(released),
            )
        except MemoryError:  # Arrow's is an ArrowException too, and is no sign of damage
            raise
        except _SIGNS_OF_DAMAGE:
            raise damaged_project(self._database.path) from None

    def _plan(self, text: object) -> Plan:
        if not isinstance(text, str) or len(text) > _LONGEST_PLAN:
            raise damaged_project(self._database.path)
        try:
            return read_plan(text, str(self._database.path))
        except Refusal as fault:
            if fault.codes == ["unknown_key"]:  # a newer program may have written it
                raise
            raise damaged_project(self._database.path) from None

    def _blob(self, sha256: str, unpacker: Unpacker) -> bytes:
        [(content,)] = self._database.rows("SELECT content FROM blobs WHERE sha256 = ?", sha256)
        unpacker.spend(len(content))
        if hashlib.sha256(content).hexdigest() != sha256:
            raise damaged_project(self._database.path)
        return bytes(content)

    def _result(self, step_name: str, number: int, unpacker: Unpacker) -> Result:
        for result, stored_number in self._stored.items():
            if stored_number == number and isinstance(result.outcome, step_named(step_name).outcome):
                return result
        query = "SELECT fingerprint, algorithm, tables, fields FROM results WHERE id = ? AND step = ?"
        [(fingerprint, algorithm, tables, fields)] = self._database.rows(query, number, step_name)
        outcome_type = step_named(step_name).outcome
        field_types = typing.get_type_hints(outcome_type)
        values = {}
        for name, value in _decoded(fields, dict[str, Any], unpacker).items():
            values[name] = msgspec.convert(value, field_types[name])
        for name, reference in _decoded(tables, dict[str, _TableReference], unpacker).items():
            values[name] = self._table(reference, field_types[name], unpacker)
        result = Result(outcome_type(**values), msgspec.convert(fingerprint, str), msgspec.convert(algorithm, int))
        self._stored[result] = number
        return result

    def _table(self, reference: _TableReference, field_type: object, unpacker: Unpacker) -> pd.DataFrame | Records:
        if isinstance(reference, list) != (field_type == Records):
            raise damaged_project(self._database.path)
        if isinstance(reference, int):
            return unpacker.rows_without_columns(reference)
        if isinstance(reference, str):
            return unpacker.table(self._blob(reference, unpacker))
        if len(reference) > _INDEX_PARTS:
            raise damaged_project(self._database.path)
        records = {}
        for index_part in reference:
            for psu, sha256 in _decoded(self._blob(index_part, unpacker), dict[str, str], unpacker).items():
                if sha256 not in self._records:
                    self._records[sha256] = unpacker.record(self._blob(sha256, unpacker))
                records[psu] = self._records[sha256]
        return records


def _decoded(text: str | bytes, expected: type[ValueT], unpacker: Unpacker) -> ValueT:
    unpacker.spend_on_json(len(text))
    return msgspec.convert(json.loads(text), expected)


def _put_blob(connection: sqlite3.Connection, content: bytes, sha256: str | None = None) -> str:
    sha256 = sha256 or hashlib.sha256(content).hexdigest()
    if not connection.execute("SELECT 1 FROM blobs WHERE sha256 = ?", (sha256,)).fetchone():
        connection.execute("INSERT INTO blobs VALUES (?, ?)", (sha256, content))
    return sha256


def _put_records(connection: sqlite3.Connection, records: Records) -> list[str]:
    """Each PSU apart, under an index in parts, so that one entry stores little however large the survey."""
    psus = sorted(records)
    parts = []
    for part in range(_INDEX_PARTS):
        psus_of_part = [psu for psu in psus if zlib.crc32(psu.encode()) % _INDEX_PARTS == part]
        index = {psu: _put_blob(connection, records[psu].packed, records[psu].sha256) for psu in psus_of_part}
        if index:
            parts.append(_put_blob(connection, json.dumps(index).encode()))
    return parts


def _put_result(connection: sqlite3.Connection, step: str, result: Result) -> int:
    tables: dict[str, _TableReference] = {}
    fields = {}
    for field in dataclasses.fields(result.outcome):
        if not field.init:  # a cache
            continue
        value = getattr(result.outcome, field.name)
        if field.type == Records:
            tables[field.name] = _put_records(connection, value)
        elif not isinstance(value, pd.DataFrame):
            fields[field.name] = value
        elif len(value.columns):
            tables[field.name] = _put_blob(connection, value.to_parquet(compression="zstd"))
        else:
            tables[field.name] = len(value)
    row = (
        step,
        result.fingerprint,
        result.algorithm,
        __version__,
        json.dumps(tables),
        msgspec.json.encode(fields).decode(),
    )
    return connection.execute("INSERT INTO results VALUES (NULL, ?, ?, ?, ?, ?, ?)", row).lastrowid or 0
