import pytest

from engine.findings import Refusal
from engine.steps.frame import FRAME
from tests.helpers import codes, refused, run

VILLAGES = "ea,hh\nNorth,\nV1,120\nV2,95\nSouth,\nV3,88\nV4,140\n"
HEADINGS = {"headings": "district"}


def districts(content, **settings):
    frame = run(content, HEADINGS | settings).outcome(FRAME)
    return dict(zip(frame.units["psu"], frame.records["district"], strict=True))


def test_headings_are_offered_and_become_a_column():
    (remedy,) = refused("heading_rows", run, VILLAGES).remedies
    assert (remedy.key, remedy.value) == ("headings", "district")
    assert districts(VILLAGES) == {"V1": "North", "V2": "North", "V3": "South", "V4": "South"}
    assert codes(run(VILLAGES, HEADINGS).last(FRAME)) == ["headings_read"]


def test_the_column_serves_in_the_id_the_geography_and_rules():
    settings = {"id": ["district", "ea"], "geography": ["district"], "keep": {"district": ["South"]}}
    assert list(districts(VILLAGES, **settings)) == ["South-V3", "South-V4"]


def test_a_unit_without_a_size_is_no_heading():
    content = "ea,name,area,hh\n,North,,\n1,Abo,Urban,50\n2,Bel,Rural,\n3,Cam,Rural,60\n,South,,\n4,Dor,Rural,70\n"
    assert "2 (row 4)" in refused("no_size", run, content, HEADINGS).message
    assert districts(content, no_size="minimum") == {"1": "North", "2": "North", "3": "North", "4": "South"}


def test_blank_sizes_among_ids_of_one_kind_suggest_no_headings():
    with pytest.raises(Refusal) as caught:
        run("ea,hh\nK1,\nK2,50\nK3,60\nK4,\nK5,70\nK6,85\n")
    assert caught.value.codes == ["no_size"]


def test_what_does_not_fit_the_headings_is_named():
    frame = run("ea,hh\nV0,33\nNorth,\nV1,120\nV2,\nSouth,\nV3,88\n", HEADINGS).last(FRAME)
    assert codes(frame) == ["headings_read", "heading_without_units", "no_heading_above"]
    assert "V2 (row 5)" in frame.findings[1].message


def test_the_key_is_refused_where_it_cannot_apply():
    refused("no_headings", run, "ea,hh\nA,5\nB,7\n", HEADINGS)
    refused("column_exists", run, VILLAGES, {"headings": "EA"})
