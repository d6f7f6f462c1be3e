import shutil
from contextlib import closing
from datetime import date

import pandas as pd
import pytest
from msgspec.structs import replace

from engine.field.listings import counted_listing, split_listing, typed
from engine.field.monitoring import progress_by
from engine.field.results import with_results
from engine.project.database import FORMAT_VERSION
from engine.project.envelope import open_envelope
from engine.project.packs import merge_packs, open_pack, pack_writers, read_pack
from engine.project.plan_file import export_plan, import_plan
from engine.project.project import Project
from engine.reports.field.export import tablet_writer
from engine.steps.field import FIELD
from engine.tables.saving import save_files
from engine.tables.source import load_source
from tests.helpers import FIXTURES, csv_of, level, refused, run

SEED = 314159265358979
FRAME = csv_of("ea,district,hh", [(f"E{n:02}", ["North", "South/East"][n % 2], 40 + n) for n in range(40)])


def headquarters(seed=SEED, **plan):
    schedule = {"periods": 2, "terms": 2, "term_days": 10, "first_day": "2027-01-01", "teams_by": ["district"]}
    return run(
        FRAME, seed=seed, take=4, allocation=[level("district", psus=8)], schedule=schedule, **{"field": {}} | plan
    )


@pytest.fixture
def office(tmp_path):
    save_files(pack_writers(headquarters(), tmp_path))
    with closing(open_pack(tmp_path / "North.fieldpack")) as project:
        yield project


def enter(project, change, reason=""):
    project.change(project.survey.with_fieldwork(change(project.survey.last(FIELD))), "Entry", reason)


def listing(count, number=0):
    def change(fieldwork):
        psu = list(fieldwork.units)[number]
        return fieldwork.with_listings({psu: counted_listing(fieldwork, psu, count)})

    return change


def result(code):
    """For the first household of the first PSU."""

    def change(fieldwork):
        psu = next(iter(fieldwork.units))
        household = fieldwork.record(psu).selection.households[0]
        return with_results(fieldwork, {psu: {household: code}})

    return change


def merged(fieldwork, path, taken=()):
    return merge_packs(fieldwork, [(path.name, *read_pack(load_source(path)))], taken)


def test_a_pack_holds_only_its_own_psus_and_never_the_seed(office):
    content, _ = open_envelope(office.path.read_bytes(), "", "")
    assert str(SEED).encode() not in content and office.survey.plan.seed is None and not office.survey.sources
    assert set(office.survey.outcome(FIELD).psus["office"]) == {"North"} and list(office.survey.results) == ["field"]
    assert (office.path.parent / "South-East.fieldpack").exists()
    refused("pack_exists", pack_writers, headquarters(), office.path.parent)


def test_merging_gives_what_headquarters_would_have_drawn_and_twice_changes_nothing(office):
    enter(office, listing(45))
    enter(office, result("2"))
    fieldwork, conflicts = merged(headquarters().last(FIELD), office.path)
    assert not conflicts and fieldwork.households().equals(
        result("2")(listing(45)(headquarters().last(FIELD))).households()
    )
    assert merged(fieldwork, office.path)[0] is fieldwork
    old = shutil.copy(office.path, office.path.with_stem("old"))
    enter(office, result("1"))
    fieldwork, conflicts = merged(fieldwork, office.path)
    assert not conflicts and fieldwork.households()["result"][0] == "1"
    assert refused("pack_out_of_date", merged, fieldwork, old).where == "old.fieldpack"


def test_conflicts_are_shown_and_never_overwritten(office):
    for change in (listing(45), result("2"), listing(50, 1)):
        enter(office, change)
    ours = listing(51, 1)(result("3")(listing(45)(headquarters().last(FIELD))))
    fieldwork, conflicts = merged(ours, office.path)
    assert fieldwork is ours and [(conflict.ours[:2], conflict.theirs[:2]) for conflict in conflicts] == [
        ("3", "2"),
        ("51", "50"),
    ]
    fieldwork, left = merged(ours, office.path, [conflicts[0].name])
    assert fieldwork.households()["result"][0] == "2" and left == conflicts[1:]


def test_packs_that_do_not_belong_are_refused_by_name(office, tmp_path):
    enter(office, listing(45))
    assert refused("other_draw", merged, headquarters(seed=2).last(FIELD), office.path).where == "North.fieldpack"
    refused("pack_out_of_date", merged, headquarters(listing={"start": 0.01}).last(FIELD), office.path)
    whole = office.path.read_bytes()
    for damaged in (whole[:-9], whole[:500] + bytes([whole[500] ^ 1]) + whole[501:], b"", b"PK"):
        (tmp_path / "bad.fieldpack").write_bytes(damaged)
        assert refused("damaged_pack", open_pack, tmp_path / "bad.fieldpack").where == "bad.fieldpack"


def test_a_passphrase(tmp_path):
    save_files(pack_writers(headquarters(), tmp_path, ["North"], "বাড়ি 7"))
    for wrong in ("", "other"):
        refused("needs_passphrase", open_pack, tmp_path / "North.fieldpack", wrong)
    with closing(open_pack(tmp_path / "North.fieldpack", "বাড়ি 7")) as project:
        enter(project, listing(45))
    refused("needs_passphrase", read_pack, load_source(project.path))
    assert len(read_pack(load_source(project.path), "বাড়ি 7")[0].households()) == 4


def test_a_second_window_cannot_overwrite_a_pack_and_a_failed_save_changes_nothing(office):
    with closing(open_pack(office.path)) as second:
        enter(office, listing(45))
        for _ in range(2):
            assert "pack" in refused("changed_elsewhere", enter, second, listing(50, 1)).message
        assert len(second.history) == 1


def test_selecting_again_needs_a_reason_even_by_undo_and_both_stay(office):
    psu = next(iter(office.survey.outcome(FIELD).units))
    rows = [(str(n), f"Head {n}") for n in range(1, 41)]
    enter(office, lambda fieldwork: fieldwork.with_listings({psu: typed(fieldwork, psu, ("Head",), rows)}))
    first = office.survey.outcome(FIELD).record(psu).selection.households
    refused("needs_reason", office.undo)
    enter(
        office,
        lambda fieldwork: fieldwork.with_listings(
            {psu: typed(fieldwork, psu, ("Head",), [("1", "Spelt anew"), *rows[1:]])}
        ),
    )
    refused("needs_reason", enter, office, listing(60))
    enter(office, listing(60), "A lane was missed")
    assert ", ".join(first) in office.history[-1].detail and office.history[-1].reason == "A lane was missed"
    assert office.survey.outcome(FIELD).record(psu).superseded[0].households == first


def test_records_come_back_from_the_project_and_through_an_exported_plan(tmp_path):
    with closing(Project.create(tmp_path / "p.samplewright", headquarters(listing={"reserves": 1}))) as project:
        one, two, three = list(project.survey.outcome(FIELD).units)[:3]
        rows = [(f"{n % 3}-{n}", "=1+1", "-A") for n in range(1, 31)]
        enter(
            project,
            lambda fieldwork: fieldwork.with_listings(
                {
                    one: typed(fieldwork, one, ("Head", "line"), rows),
                    two: split_listing(fieldwork, two, [30, 20]),
                    three: counted_listing(fieldwork, three, 0),
                }
            ),
        )
        enter(project, listing(25, 1))
        enter(project, result("1"))
    with closing(Project(project.path)) as again:
        assert again.survey.outcome(FIELD).records == project.survey.outcome(FIELD).records
        export_plan(again.survey, tmp_path / "out" / "plan.toml")
    stored = project.survey.outcome(FIELD).households()
    imported = import_plan(tmp_path / "out" / "plan.toml").outcome(FIELD).households()
    assert len(stored) == 8
    assert stored.equals(imported)


def test_progress_counts_what_is_overdue():
    fieldwork = result("2")(listing(0, 1)(listing(45)(headquarters().last(FIELD))))
    assert progress_by(fieldwork, [], date(2027, 1, 10))["psus_overdue"][0] == 0
    assert progress_by(fieldwork, [], date(2027, 1, 21)).iloc[0].tolist() == ["All", 8, 2, 1, 7, 4, 0, 1, 0, 0]


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_pack_of_each_format_opens_whole(version, tmp_path):
    with closing(
        open_pack(shutil.copy(FIXTURES / f"format-{version}.fieldpack", tmp_path / "old.fieldpack"), "fixture")
    ) as project:
        fieldwork, _ = merge_packs(
            headquarters().last(FIELD), [("old", project.survey.last(FIELD), len(project.history))]
        )
    assert fieldwork.households().equals(result("2")(listing(45)(headquarters().last(FIELD))).households())


def test_tablet_files(tmp_path):
    survey = headquarters(field={"variables": {"psu": "ea", "name": "head"}})
    fieldwork = survey.last(FIELD)
    psu = next(iter(fieldwork.units))
    survey = survey.with_fieldwork(
        fieldwork.with_listings({psu: typed(fieldwork, psu, ("name",), [("1", "=A\tB\nC")])})
    )

    def written(kind, name):
        tablet_writer(survey, kind)(tmp_path / name)
        return tmp_path / name

    assert written("survey_solutions", "s.tab").read_text().splitlines() == [
        "ea\thead\t_quantity",
        f"{psu}\t'=A B C\t1",
    ]
    assert list(pd.read_csv(written("odk", "o.csv")).columns[:2]) == ["name", "label"]
    entities = pd.read_csv(written("odk_entities", "e.csv")).columns
    assert entities[0] == "label" and "name" not in entities
    assert pd.read_excel(written("cspro", "c.xlsx"), None)["households"]["id"].tolist() == [f"{psu}-1"]
    survey = survey.with_plan(
        replace(survey.plan, field=replace(survey.plan.field, accounts={"South/East / 1": "team1"}))
    )
    refused("no_account", written, "survey_solutions", "s.tab")
