import multiprocessing
import random
import time
from contextlib import closing, suppress

from engine.field.listings import counted_listing
from engine.project.packs import open_pack, pack_writers
from engine.project.project import Project
from engine.steps.field import FIELD
from engine.tables.saving import save_files
from tests.helpers import csv_of, level, run
from tests.saver import entered, save_until_killed


def test_a_hundred_kills_lose_nothing_that_was_reported_saved(tmp_path):
    frame = csv_of("ea,district,hh", [(n, "North", 200) for n in range(9)])
    schedule = {"periods": 1, "terms": 2, "term_days": 10, "first_day": "2027-01-01", "teams_by": ["district"]}
    survey = run(frame, take=200, allocation=[level("district", psus=2)], schedule=schedule, field={})
    work = survey.last(FIELD)
    survey = survey.with_fieldwork(work.with_listings({psu: counted_listing(work, psu, 200) for psu in work.units}))
    save_files(pack_writers(survey, tmp_path))
    Project.create(tmp_path / "p.samplewright", survey).close()

    context = multiprocessing.get_context(multiprocessing.get_all_start_methods()[-1])  # a fork server, if there is one
    context.set_forkserver_preload(["tests.saver", "engine.project.packs", "pyarrow.parquet", "pyarrow.dataset"])
    chance = random.Random(1)
    reported = {"entered": 0, "merged": 0}
    cut_short = set()
    for _ in range(100):
        reports, report = context.Pipe(duplex=False)
        saver = context.Process(target=save_until_killed, args=(tmp_path, report))
        saver.start()
        report.close()
        awaited = chance.choice(["entering", "merging"])
        last = ""
        with suppress(EOFError):
            while last != awaited:
                last, reported[last] = reports.recv()
            time.sleep(chance.uniform(0, 0.02))
            saver.kill()
            while True:
                last, reported[last] = reports.recv()
        saver.join()
        assert saver.exitcode not in (0, 1), "it ended before the kill"
        cut_short.add(last)
        with (
            closing(open_pack(tmp_path / "North.fieldpack")) as pack,
            closing(Project(tmp_path / "p.samplewright")) as main,
        ):
            assert not pack.read_only_because and not main.read_only_because
            assert reported["entered"] <= entered(pack) <= reported["entering"] + 1
            assert reported["merged"] <= entered(main) <= entered(pack)
    assert {"entering", "merging"} <= cut_short and reported["entered"] > 10
