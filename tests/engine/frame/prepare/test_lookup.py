from engine.reports.registry import output_tables
from engine.steps.frame import FRAME, LIST_FRAME
from engine.steps.sample import SAMPLE
from tests.helpers import codes, level, refused, run

AREAS = "ea,county,hh\n1,Bugabula,50\n2,BUZAAYA,60\n3,Budiope,70\n4,Ward 12,85\n"
LOOKUP = "name,district\nBugabula,Kamuli\nBuzaaya,Kamuli\nBudyope,Buyende\nWard 13,Jinja\n"


def joined(table=LOOKUP, **settings):
    step = {"step": "lookup", "file": "new.csv", "match": {"county": "name"}, "columns": ["district"], **settings}
    return run(AREAS, files={"new.csv": table}, prepare=[step]).last(FRAME)


def test_a_near_match_is_offered_and_counts_only_when_confirmed():
    finding = refused("unmatched", joined)
    assert finding.remedies[0].value == {"Budiope": "Budyope"}
    assert joined(unmatched="blank").records["district"].tolist() == ["Kamuli", "Kamuli", "", ""]
    frame = joined(matches={"Budiope": "Budyope", "Ward 12": "Ward 13"})
    assert frame.records["district"].tolist() == ["Kamuli", "Kamuli", "Buyende", "Jinja"] and not codes(frame)
    refused("unknown_match", joined, matches={"Budiope": "Nowhere"})


def test_values_that_are_left_blank_are_named():
    (warning,) = joined(unmatched="blank").findings
    assert warning.code == "unmatched_blank"
    assert '"Budiope", "Ward 12"' in warning.message


def test_an_area_that_was_divided_is_refused_with_its_rows():
    assert "row 2, row 6" in refused("lookup_ambiguous", joined, LOOKUP + "Bugabula,Buyende\n").message
    assert len(joined(LOOKUP + "Bugabula,Kamuli\n", unmatched="blank")) == 4


def test_a_column_of_the_frame_is_never_overwritten():
    frame = joined("name,hh\nBugabula,1\n", columns=["hh"], unmatched="blank")
    assert frame.records.iloc[0].tolist() == ["1", "Bugabula", "50", "1"] and frame.columns[-1] == "hh (lookup)"


def test_a_list_frame_is_taken_whole_and_leaves_the_area_sample_alone():
    design = {"allocation": [level(psus=2)], "list_frame": {"file": "farms.csv", "id": ["farm"]}}
    survey = run(AREAS, files={"farms.csv": "farm,owner\nF2,=1+1\nF1,B\n"}, **design)
    table = output_tables(survey)["list_frame"]
    assert table[["unit", "weight", "owner"]].to_numpy().tolist() == [["F1", 1, "B"], ["F2", 1, "=1+1"]]
    assert codes(survey.outcome(LIST_FRAME)) == ["list_overlap"]
    assert survey.fingerprint(SAMPLE) == run(AREAS, allocation=design["allocation"]).fingerprint(SAMPLE)
    assert "F1 (row 3)" in refused("duplicate_id", run, AREAS, files={"farms.csv": "farm\nF1\nF1\n"}, **design).message
