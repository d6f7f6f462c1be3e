"""Projects and packs that are damaged, or that this program did not write, are refused plainly and soon."""

import hashlib
import io
import json
import random
import sqlite3
import zlib
from contextlib import closing, suppress

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from engine.field.listings import counted_listing
from engine.field.records import Listing, Record
from engine.findings import Refusal
from engine.project import envelope, unpacking
from engine.project.envelope import Seal, open_envelope
from engine.project.history import short_time
from engine.project.packs import merge_packs, open_pack, pack_writers, read_pack
from engine.project.project import Project
from engine.steps.field import FIELD
from engine.tables.saving import save_files
from engine.tables.source import Source
from tests.helpers import FIVE_UNITS, level, refused, run


def make_pack(folder):
    """The fieldwork at headquarters, and the database of a pack in which one PSU has been listed."""
    survey = run(FIVE_UNITS, allocation=[level(psus=3)], field={})
    writers = pack_writers(survey, folder)
    save_files(writers)
    [path] = writers
    with closing(open_pack(path)) as project:
        fieldwork = project.survey.outcome(FIELD)
        psu = next(iter(fieldwork.units))
        listed = fieldwork.with_listings({psu: counted_listing(fieldwork, psu, 30)})
        project.change(project.survey.with_fieldwork(listed), "Entry")
    return survey.outcome(FIELD), open_envelope(path.read_bytes(), "", "")[0]


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    return make_pack(tmp_path_factory.mktemp("pack"))


@pytest.fixture
def content(made):
    return made[1]


def as_pack(content):
    return Source.of("a.fieldpack", Seal().close(content))


def changed(content, script, *values):
    with closing(sqlite3.connect(":memory:", isolation_level=None)) as connection:
        connection.deserialize(content)
        if values:
            connection.execute(script, values)
        else:
            connection.executescript(script)
        return connection.serialize()


def with_blob(content, blob):
    sha256 = hashlib.sha256(blob).hexdigest()
    return changed(content, "INSERT OR IGNORE INTO blobs VALUES (?, ?)", sha256, blob), sha256


def with_table(content, name, reference):
    return changed(
        content, "UPDATE results SET tables = json_set(tables, ?, json(?))", f"$.{name}", json.dumps(reference)
    )


def with_records(content, *packed_records):
    index = {}
    for psu, packed in zip(read_pack(as_pack(content))[0].units, packed_records, strict=False):
        content, index[psu] = with_blob(content, packed)
    content, sha256 = with_blob(content, json.dumps(index).encode())
    return with_table(content, "records", [sha256])


ENDLESS = "WITH RECURSIVE n(id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM n) SELECT id, 0 parent, '' action FROM n"


@pytest.mark.parametrize(
    "script",
    [
        f"DROP TABLE revisions; CREATE VIEW revisions AS {ENDLESS}",
        "CREATE TRIGGER t AFTER INSERT ON history BEGIN DELETE FROM blobs; END",
        "ALTER TABLE history ADD COLUMN more AS (zeroblob(1000))",
        "CREATE TABLE more (a)",
        "DROP TABLE results",
        "UPDATE revisions SET parent = id",
        "UPDATE history SET tip = 99",
        "UPDATE history SET time = 'yesterday'",
        "UPDATE history SET detail = x'00'",
        "UPDATE revisions SET plan = 'seed = = 1'",
        "UPDATE revisions SET sources = '[]'",
        "UPDATE revisions SET results = printf('%.5000c', '[')",
        "UPDATE results SET step = 'frame'",
        "UPDATE results SET algorithm = 'one'",
        "UPDATE results SET tables = json_set(tables, '$.records', 3)",
        "UPDATE results SET tables = json_set(tables, '$.places', 1000000000000)",
    ],
)
def test_a_database_that_we_did_not_write_is_refused(script, content, tmp_path):
    damaged = changed(content, script)
    refused("damaged_pack", read_pack, as_pack(damaged))
    (tmp_path / "a.samplewright").write_bytes(damaged)
    refused("damaged_project", Project, tmp_path / "a.samplewright")


def test_the_upkeep_of_sqlites_own_tools_is_no_damage(content):
    assert read_pack(as_pack(changed(content, "ANALYZE; VACUUM")))[1] == 2


def test_an_envelope_that_is_empty_or_unpacks_too_far_is_refused(content, monkeypatch):
    refused("damaged_pack", read_pack, as_pack(b""))
    monkeypatch.setattr(envelope, "_MOST_BYTES", len(content) + 10)
    refused("damaged_pack", read_pack, as_pack(content + bytes(11)))


def test_records_that_unpack_too_far_are_refused_alone_or_together(content, monkeypatch):
    monkeypatch.setattr(unpacking, "_MOST_RECORD_BYTES", 20_000)
    monkeypatch.setattr(unpacking, "_BASE_BYTES", 250_000)
    monkeypatch.setattr(unpacking, "_BYTES_PER_STORED_BYTE", 0)
    records = [Record(Listing(columns=(letter * 10_000,))).packed for letter in "abc"]
    assert len(read_pack(as_pack(with_records(content, *records[:2])))[0].records) == 2
    refused("damaged_pack", read_pack, as_pack(with_records(content, *records)))
    refused("damaged_pack", read_pack, as_pack(with_records(content, zlib.compress(b" " * 20_001 + b"{}"))))


def test_a_table_that_repeats_a_long_text_is_refused_before_it_is_unpacked():
    texts = pa.DictionaryArray.from_arrays(pa.array([0] * 20_000), ["a" * 100_000])
    pq.write_table(pa.table({"name": texts}), file := io.BytesIO(), store_schema=False)
    with pytest.raises(ValueError, match="too much"):
        unpacking.Unpacker(file_bytes=0).table(file.getvalue())


def with_psus(content, change):
    """`change` makes a Parquet file of the pack's table of PSUs."""
    content, sha256 = with_blob(content, change(read_pack(as_pack(content))[0].psus))
    return as_pack(with_table(content, "psus", sha256))


@pytest.mark.parametrize(
    "change",
    [
        pytest.param(lambda psus: psus.drop(columns="size").to_parquet(), id="a column is missing"),
        pytest.param(lambda psus: psus.assign(key="xyz").to_parquet(), id="a key is no number"),
        pytest.param(lambda psus: psus.head(1).to_parquet(), id="a row is missing"),
        pytest.param(
            lambda psus: psus.assign(team="Blue").to_parquet(compression=None).replace(b"Blue", b"Blu\xff"),
            id="a text is not UTF-8",
        ),
    ],
)
def test_a_pack_with_a_damaged_table_is_refused(change, content):
    assert read_pack(with_psus(content, pd.DataFrame.to_parquet))
    refused("damaged_pack", read_pack, with_psus(content, change))


def with_bytes_changed(data, generator):
    """Most of a small database is zeros, so the changes go where it has content."""
    data = bytearray(data)
    places = [place for place, byte in enumerate(data) if byte]
    for _ in range(generator.choice([1, 1, 2, 8])):
        place = generator.choice(places[: generator.choice([60, 1200, None])])
        data[place] = generator.choice([0, 1, 255, data[place] ^ 1, generator.randrange(256)])
    return bytes(data[: generator.choice([None] * 9 + [generator.randrange(len(data))])])


def with_a_blob_changed(content, generator):
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.deserialize(content)
        old_sha256, blob = generator.choice(connection.execute("SELECT * FROM blobs ORDER BY rowid").fetchall())
    content, sha256 = with_blob(content, with_bytes_changed(blob, generator))
    return changed(content, "UPDATE results SET tables = replace(tables, ?, ?)", old_sha256, sha256)


def fuzzed_pack(content, generator):
    """The checksums are made to fit, so that the damage reaches the code behind them."""
    layer = generator.choice(["envelope", "database", "database", "database", "blob"])
    if layer == "envelope":
        data = with_bytes_changed(Seal().close(content)[:-32], generator)
        return Source.of("a.fieldpack", data + hashlib.sha256(data).digest())
    change = with_bytes_changed if layer == "database" else with_a_blob_changed
    return as_pack(change(content, generator))


def use(pack, fieldwork, path):
    """What headquarters and an office do first with a pack."""
    merge_packs(fieldwork, [(pack.name, *read_pack(pack))])
    path.write_bytes(pack.data)
    with closing(open_pack(path)) as project:
        assert all(short_time(event) for event in project.history)
        assert project.survey.outcome(FIELD).place_rows()
        project.undo("A reason")


def test_a_pack_with_random_damage_is_read_or_refused(made, tmp_path):
    fieldwork, content = made
    generator = random.Random(1)
    for _ in range(60):
        with suppress(Refusal):
            use(fuzzed_pack(content, generator), fieldwork, tmp_path / "a.fieldpack")
