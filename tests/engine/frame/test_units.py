import statistics

import pytest

from engine.frame.describe import sizes_by_area
from engine.frame.guess import guess_columns
from engine.steps.frame import FRAME
from tests.helpers import codes, column, csv_of, read, refused, run

TWICE = "ea,hh\nK10,80\nK11,90\nK12,70\nK11,60\n"
UNSIZED = "ea,hh\nK10,80\nK11,0\nK12,70\nK13,\nK14,95\nK15,-3\nK16,n/a\n"


def sizes(content, **settings):
    return column(run(content, settings).outcome(FRAME).units, "psu", "size")


def test_duplicates_are_named_with_their_rows():
    assert "K11 (row 3, row 5)" in refused("duplicate_id", run, TWICE).message


@pytest.mark.parametrize(
    ("remedy", "expected"), [("first", {"K11": 90}), ("sum", {"K11": 150}), ("separate", {"K11#1": 90, "K11#2": 60})]
)
def test_remedies_for_duplicates(remedy, expected):
    assert sizes(TWICE, duplicates=remedy) == {"K10": 80, "K12": 70, **expected}


def test_parts_that_join_to_one_id_are_duplicates():
    refused("duplicate_id", run, "a,b,hh\n1-2,3,5\n1,2-3,6\n", {"id": ["a", "b"]})


def test_units_without_a_size_are_named_with_their_rows():
    message = refused("no_size", run, UNSIZED).message
    assert 'K11 (row 3) has "0", K13 (row 5), K15 (row 7) has "-3", K16 (row 8) has "n/a"' in message


def test_remedies_for_no_size():
    sized = {"K10": 80, "K12": 70, "K14": 95}
    frame = run(UNSIZED, {"no_size": "exclude"}).last(FRAME)
    assert (column(frame.units, "psu", "size"), frame.rows_read) == (sized, 7)
    assert frame.excluded["ea"].tolist() == ["K11", "K13", "K15", "K16"]
    assert sizes(UNSIZED, no_size="minimum") == sized | dict.fromkeys(frame.excluded["ea"], 70)
    members = column(run(UNSIZED, {"no_size": "merge"}).outcome(FRAME).members, "unit", "psu")
    assert [members[unit] for unit in frame.excluded["ea"]] == ["K12", "K12", "K14", "K14"]


def test_all_faults_are_told_at_once():
    for code in ("no_id", "duplicate_id", "no_size"):
        refused(code, run, "ea,hh\nA,1\nA,2\n,4\nB,0\n")


def test_leading_zeros_tell_codes_apart():
    assert list(sizes("ea,hh\n101,80\n0101,81\n0007,82\n")) == ["0007", "0101", "101"]


def test_ids_that_excel_shortened_are_refused():
    refused("mangled_id", run, "ea,hh\n5.30011E+14,80\n5.30012E+14,81\n")


def test_an_unknown_column_offers_the_nearest():
    assert '"households"' in refused("unknown_column", run, "ea,households\nA,1\n", {"size": "housholds"}).hint


def test_totals_need_sizes():
    assert "B (row 3)" in refused("no_size", run, "s,hh\nA,5\nB,\n", totals={}).message
    assert codes(run("s,hh\nA,5\nB,7\n", totals={}).last(FRAME)) == []


def test_figures_by_area():
    north = [80, 95, 110, 7]
    content = csv_of("ea,zone,hh", [(9, "S", 50), *((n, "N", size) for n, size in enumerate(north))])
    row = sizes_by_area(run(content).last(FRAME), ["zone"]).iloc[0].tolist()
    assert row == ["N", 4, 292, 7, statistics.median(north), 73, 110, pytest.approx(statistics.stdev(north))]


def test_columns_are_guessed():
    rows = [(f"R{n // 60}", n // 20, f"D{n // 20}", n % 20, 400 + n, 90 + n % 37) for n in range(120)]
    guess = guess_columns(read(csv_of("Region,District code,District,EA code,Population,Households", rows)).cells)
    assert (guess.id, guess.size, guess.geography) == (
        ("District code", "EA code"),
        "Households",
        ("Region", "District"),
    )
