import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing

import pandas as pd
import pytest
from msgspec.structs import replace

from engine.progress import Cancelled, watched_by
from engine.project import database
from engine.project.plan_file import export_plan, import_plan
from engine.project.project import Project
from engine.reports.registry import output_tables
from engine.steps.design import ALLOCATION
from engine.steps.frame import FRAME
from engine.steps.sample import SAMPLE
from engine.steps.schedule import SCHEDULE
from engine.steps.simulation import MODEL, SIMULATION, VILLAGE
from engine.steps.verify import verify
from tests.helpers import FIVE_UNITS, FIXTURES, ROOT, level, refused, run


@pytest.fixture
def project(scheduled, tmp_path):
    with closing(Project.create(tmp_path / "p.samplewright", scheduled)) as made:
        yield made


def reseeded(survey, seed):
    return survey.with_plan(replace(survey.plan, seed=seed)).run(SAMPLE)


def states(survey):
    return [survey.status(step) for step in (FRAME, ALLOCATION, SAMPLE, SCHEDULE)]


def assert_same_tables(one, other):
    tables = output_tables(one)
    others = output_tables(other)
    assert tables.keys() == others.keys()
    for name, table in tables.items():
        pd.testing.assert_frame_equal(table, others[name])


def test_everything_is_there_on_reopening_without_the_source(demo, tmp_path):
    (project := Project.create(tmp_path / "p.samplewright", demo)).close()
    with closing(Project(project.path)) as again:
        assert (again.survey.plan, states(again.survey)) == (demo.plan, ["done"] * 4)
        assert again.survey.outcomes().findings == demo.outcomes().findings
        assert_same_tables(again.survey, demo)
        assert_same_tables(again.survey.run(FRAME).run(SAMPLE), demo)


def test_a_sample_without_strata_is_stored(tmp_path):
    survey = run(FIVE_UNITS, allocation=[level(psus=3)], schedule={"periods": 2})
    with closing(Project.create(tmp_path / "p.samplewright", survey)) as project:
        assert_same_tables(project.survey, survey)


def test_a_change_outdates_only_what_follows_and_redraws_nothing(demo):
    assert states(demo.with_plan(replace(demo.plan, title="Other"))) == ["done"] * 4
    changed = demo.with_plan(replace(demo.plan, design=replace(demo.plan.design, take=9))).run(ALLOCATION)
    assert states(changed) == ["done", "done", "out_of_date", "out_of_date"]
    assert changed.last(SAMPLE) is demo.last(SAMPLE)
    refused("out_of_date", changed.outcomes)
    refused("step_missing", changed.run, SCHEDULE)


def test_undo_and_redo_survive_reopening_and_history_keeps_every_draw(project, scheduled):
    first = scheduled.outcome(SAMPLE).name
    project.change(reseeded(project.survey, 2), "Draw")
    second = project.survey.outcome(SAMPLE).name
    project.undo()
    project.close()
    with closing(Project(project.path)) as again:
        assert (again.survey.outcome(SAMPLE).name, again.undo_action, again.redo_action) == (first, None, "Draw")
        again.redo()
        assert again.survey.outcome(SAMPLE).name == second
        again.undo()
        again.change(reseeded(again.survey, 3), "Draw")
        assert again.redo_action is None
        draws = [event for event in again.history if event.draw]
        assert [event.draw for event in draws[:2]] == [first, second] and len(draws) == 3
        assert again.survey_after(draws[1]).outcome(SAMPLE).name == second


def test_after_release_a_change_needs_a_reason(project):
    project.release()
    refused("needs_reason", project.change, reseeded(project.survey, 2), "Draw", " ")
    refused("needs_reason", project.undo)
    project.change(project.survey.with_plan(replace(project.survey.plan, title="New")), "Title")
    project.change(reseeded(project.survey, 2), "Draw", "floods")
    assert (project.history[-1].reason, project.survey.released) == ("floods", True)
    refused("needs_reason", project.undo)


def test_a_second_instance_is_read_only(project):
    with closing(Project(project.path)) as second:
        refused("read_only_project", second.change, reseeded(second.survey, 2), "Draw")
        project.change(reseeded(project.survey, 2), "Draw")
        second.save_copy(project.path.with_stem("copy"))
        with closing(Project(project.path.with_stem("copy"))) as copy:
            assert not copy.read_only_because and copy.survey.plan.seed == 2


def test_a_read_only_folder_opens_read_only(project, monkeypatch):
    project.close()
    monkeypatch.setattr(database.os, "access", lambda path, mode: path != project.path.parent)
    with closing(Project(project.path)) as again:
        assert "read-only" in refused("read_only_project", again.change, again.survey, "Nothing").message


def test_a_full_disk_changes_nothing(project):
    before = project.survey
    changed = reseeded(project.survey, 2)
    project._database.rows("PRAGMA max_page_count = 1")  # SQLite's own way to run out of room
    refused("disk_full", project.change, changed, "Draw")
    assert project.survey is before and len(project.history) == 1
    project._database.rows("PRAGMA max_page_count = 1000000")
    project.change(changed, "Draw", "A test")
    with closing(Project(project.path)) as again:
        assert again.survey.outcome(SAMPLE).name == changed.outcome(SAMPLE).name


def test_a_cancelled_change_changes_nothing(project):
    def cancel(doing, fraction):
        raise Cancelled

    changed = reseeded(project.survey, 2)
    with watched_by(cancel), pytest.raises(Cancelled):
        project.change(changed, "Draw", "A test")
    assert len(project.history) == 1 and project.survey.plan.seed != 2


SAVER = """
import sys
from pathlib import Path
from msgspec.structs import replace
from engine.project.project import Project
from engine.steps.sample import SAMPLE
from engine.steps.schedule import SCHEDULE
from engine.tables.source import Source

project = Project(Path(sys.argv[1]))
seed = project.survey.plan.seed + 1
changed = project.survey.with_plan(replace(project.survey.plan, seed=seed)).run(SAMPLE).run(SCHEDULE)
changed.sources["bulk"] = Source.of("bulk", seed.to_bytes(8) * 2**20)  # enough to spill to disk before the commit
print("saving", flush=True)
project.change(changed, "Draw", "A test")
print("saved", flush=True)
sys.stdin.read()
"""


def test_a_kill_while_saving_leaves_the_step_before_or_after(project):
    project.close()
    journal = project.path.with_name(project.path.name + "-journal")
    seed = project.survey.plan.seed
    interrupted = 0
    for delay in (0, 0.002, 0.005, 0.012, 0.03, None):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen([sys.executable, "-c", SAVER, project.path], cwd=ROOT, **pipes) as saver:
            assert saver.stdout.readline() == "saving\n"
            if delay is None:
                assert saver.stdout.readline() == "saved\n"
            else:
                deadline = time.monotonic() + 3
                while not journal.exists() and time.monotonic() < deadline:
                    pass
                time.sleep(delay)
            saver.kill()
        interrupted += journal.exists()
        with closing(Project(project.path)) as again:
            assert again.survey.plan.seed in ([seed + 1] if delay is None else [seed, seed + 1])
            assert states(again.survey) == ["done"] * 4 and not again.read_only_because
            assert again.survey.run(SAMPLE).outcome(SAMPLE).name == again.history[-1].draw
            seed = again.survey.plan.seed
    assert interrupted, "no kill came during a save"


@pytest.mark.parametrize("version", range(1, database.FORMAT_VERSION + 1))
def test_a_project_of_each_format_opens_whole(version, tmp_path):
    path = shutil.copy(FIXTURES / f"format-{version}.samplewright", tmp_path / "old.samplewright")
    with closing(Project(path)) as project:
        assert states(project.survey) == ["done"] * 4 and project.survey.released
        assert_same_tables(project.survey, import_plan(FIXTURES / "pinned" / "plan.toml"))
        assert len([project.survey_after(event) for event in project.history if event.draw]) == 2


@pytest.mark.parametrize("version", range(1, database.FORMAT_VERSION + 1))
def test_every_kind_of_result_of_each_format_opens_and_replays(version, tmp_path):
    path = shutil.copy(FIXTURES / f"format-{version}-every-step.samplewright", tmp_path / "old.samplewright")
    with closing(Project(path)) as project:
        survey = project.survey
    assert [survey.status(step) for step in survey.steps_with_results] == ["done"] * 17
    assert [finding.code for finding in verify(survey)] == ["verified"] * 14
    assert all(len(survey.outcome(step).table) for step in (SIMULATION, VILLAGE, MODEL))


def test_an_older_format_is_migrated_after_a_backup(project, monkeypatch):
    project.close()
    before = project.path.read_bytes()
    version = database.FORMAT_VERSION
    monkeypatch.setattr(database, "FORMAT_VERSION", version + 1)
    monkeypatch.setitem(database.MIGRATIONS, version, lambda connection: connection.execute("CREATE TABLE added (a)"))
    with closing(Project(project.path)) as migrated:
        assert migrated._database.rows("SELECT count(*) FROM added") == [(0,)]
    assert project.path.with_stem(f"p (format {version} backup)").read_bytes() == before
    monkeypatch.undo()
    refused("newer_project", Project, project.path)


def test_damage_is_refused_plainly(project, tmp_path):
    project.close()
    (tmp_path / "cut").write_bytes(project.path.read_bytes()[:30_000])
    (tmp_path / "text").write_text("no project")
    with closing(sqlite3.connect(project.path)) as connection, connection:
        connection.execute("UPDATE blobs SET content = x'00' WHERE rowid = 2")
    for path in (project.path, tmp_path / "cut", tmp_path / "text"):
        refused("damaged_project", Project, path)
    refused("project_exists", Project.create, project.path, project.survey)


def test_an_exported_plan_runs_elsewhere_and_spares_other_files(demo, tmp_path):
    (other := tmp_path / demo.plan.frame.file).write_text("another file of that name")
    export_plan(demo, tmp_path / "plan.toml")
    assert other.read_text() == "another file of that name"
    run_anew = import_plan(tmp_path / "plan.toml")
    assert_same_tables(run_anew, demo)
    assert run_anew.outcomes().findings == demo.outcomes().findings


def test_only_a_drawn_sample_is_released_and_only_once(project, tmp_path):
    project.release()
    refused("cannot_release", project.release)
    with closing(Project.create(tmp_path / "undrawn.samplewright", run(FIVE_UNITS))) as undrawn:
        refused("cannot_release", undrawn.release)
        assert not undrawn.survey.released


def test_a_missing_project_is_named(tmp_path):
    assert refused("no_file", Project, tmp_path / "gone.samplewright").where.endswith("gone.samplewright")


@pytest.mark.parametrize(
    ("sqlite_error", "code"),
    [
        ("SQLITE_READONLY_DBMOVED", "project_gone"),
        ("SQLITE_BUSY", "file_in_use"),
        ("SQLITE_IOERR_WRITE", "cannot_write"),
    ],
)
def test_a_fault_of_the_disk_is_put_in_words(sqlite_error, code, tmp_path):
    fault = sqlite3.OperationalError()
    fault.sqlite_errorname = sqlite_error
    assert database.storage_refusal(fault, tmp_path / "p.samplewright").codes == [code]
