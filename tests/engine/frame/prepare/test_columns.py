import numpy as np
import pytest

from engine.editing.frame import design_intervals, without_preparation
from engine.frame.prepare.classes import root_frequency_bounds
from engine.plan.toml import read_plan, write_plan
from engine.steps.design import ALLOCATION
from engine.steps.frame import FRAME
from engine.steps.sample import SAMPLE
from tests.helpers import codes, csv_of, level, refused, run

AREAS = csv_of(
    "ea,area,agri,strong,hh",
    [(f"0{n // 6 + 1}{n:02}", "Urban" if n % 3 == 2 else "Rural", 100 - 7 * n, n * n, 41 + 2 * n) for n in range(12)],
)


def made(name, *steps, content=AREAS, frame=None):
    return run(content, frame, prepare=steps).outcome(FRAME).records[name].tolist()


def step(kind, name, column, **settings):
    return {"step": kind, "name": name, "column": column, **settings}


def test_part_of_a_code_serves_as_geography_and_stratum():
    survey = run(
        AREAS,
        {"geography": ["district"]},
        prepare=[step("part", "district", "ea", length=2)],
        allocation=[level("district", psus=4)],
    )
    assert survey.outcome(FRAME).geography == ("district",)
    assert survey.outcome(ALLOCATION).strata["stratum"].tolist() == ["01", "02"]
    assert read_plan(write_plan(survey.plan)) == survey.plan
    assert without_preparation(survey, 0).plan.frame.geography == ()


def test_codes_that_lost_their_zeros_are_not_cut_in_silence():
    content = "ea,hh\n901,50\n1001,60\n"
    part = step("part", "d", "ea", length=2)
    finding = refused("uneven_codes", made, "d", part, content=content)
    assert "901 and 1001" in finding.message
    assert [remedy.value for remedy in finding.remedies] == [True, False]
    assert made("d", part | {"pad": True}, content=content) == ["09", "10"]
    assert made("d", part | {"pad": False}, content=content) == ["90", "10"]
    assert "0100" in refused("short_codes", made, "d", part | {"first": 4}).message


def test_groups():
    groups = step("recode", "kind", "area", groups={"Town": ["Urban", "City"]})
    assert made("kind", groups)[:3] == ["Rural", "Rural", "Town"]
    assert made("kind", groups | {"others": "Rest"})[:3] == ["Rest", "Rest", "Town"]
    assert codes(run(AREAS, prepare=[groups]).last(FRAME)) == ["group_unused"]
    refused("two_groups", made, "kind", groups | {"groups": {"a": ["Urban"], "b": ["Urban"]}})
    assert refused("column_exists", made, "Area", groups | {"name": "Area"}).where == "Preparation 1"


def test_four_classes_of_one_variable_in_villages_and_two_of_another_in_towns():
    rural = step("classes", "class", "agri", classes=4, only={"area": ["Rural"]})
    urban = step("classes", "class", "strong", classes=2, only={"area": ["Urban"]})
    expected = "R4 R4 U1 R3 R3 U1 R2 R2 U2 R1 R1 U2"
    assert " ".join(label[0] + label[-1] for label in made("class", rural, urban)) == expected
    refused("classes_overlap", made, "class", rural, rural)
    refused("blank_stratum", run, AREAS, prepare=[rural], allocation=[level("class", psus=8)])


def test_classes_within_areas_by_size_and_with_given_bounds():
    halves = step("classes", "c", "strong", classes=2, within=["d"])
    assert [label[-1] for label in made("c", step("part", "d", "ea", length=2), halves)] == list("111222111222")
    content = "ea,y,hh\na,1,70\nb,2,10\nc,3,11\nd,3,12\n"
    assert [
        label[-1] for label in made("c", step("classes", "c", "y", classes=2, by_size=True), content=content)
    ] == list("1222")
    given = step("classes", "c", "y", method="given", bounds=[2, 1])
    assert [label[-1] for label in made("c", given, content=content)] == list("1233")


def test_cumulative_root_frequency_follows_its_definition():
    # Five bins hold 36, 9, 9, 1 and 25 values: √f cumulates to 6, 9, 12, 13, 18, and a third of 18 is 6.
    values = np.repeat([0.0, 15, 25, 35, 50], [36, 9, 9, 1, 25])
    assert root_frequency_bounds(values, np.ones(80), 3, 5).tolist() == [10, 30]


def test_values_that_are_no_numbers_or_could_be_two():
    classes = step("classes", "c", "y", classes=2)
    content = "ea,y,hh\na,1,70\nb,n/a,10\nc,3,11\n"
    assert 'b ("n/a")' in refused("no_number", made, "c", classes, content=content).message
    assert made("c", classes | {"missing": "class"}, content=content) == ["Class 1", "Class 0", "Class 2"]
    content = "ea;y;hh\na;1.200;70\nb;900;10\n"
    refused("ambiguous_number", made, "c", classes, content=content)
    assert made("c", classes, content=content, frame={"decimal": ","}) == ["Class 2", "Class 1"]
    assert made("c", classes, content=content, frame={"decimal": "."}) == ["Class 1", "Class 2"]


def test_strata_under_the_interval_join_their_smaller_neighbour():
    rows = zip(range(8), "NNNNSSSS", "abcdabcd", [510, 90, 300, 400, 50, 70, 210, 900], strict=True)
    content = csv_of("ea,zone,class,hh", rows)
    design = run(content, allocation=[level("zone", method="given", numbers={"N": 4, "S": 3})])
    per, intervals = design_intervals(design)
    assert intervals == {"N": 325, "S": 410}
    joined = made("j", step("join_small", "j", "class", per=per, intervals=intervals), content=content)
    assert joined == ["a", "b + c", "b + c", "d"] + ["a + b + c + d"] * 4
    stated_size = step("join_small", "j", "class", within=["zone"], below=100)
    assert made("j", stated_size, content=content)[4:] == ["a + b", "a + b", "c", "d"]


TWO_ZONES = "ea,zone,class,hh\n1,N,a,510\n2,N,b,90\n3,S,a,30\n4,S,b,45\n"


def test_joining_is_reported_and_an_area_that_stays_small_is_named():
    joining = step("join_small", "j", "class", within=["zone"], below=100)
    summary, warning = run(TWO_ZONES, prepare=[joining]).outcome(FRAME).findings
    assert (summary.code, warning.code) == ("strata_joined", "small_strata_left")
    assert "3 of 4 strata were under their limit. Joining left 2." in summary.message
    assert warning.message.endswith(": S.")


def test_a_domain_without_an_interval_is_named():
    joining = step("join_small", "j", "class", per=["zone"], intervals={"N": 100})
    assert refused("interval_missing", run, TWO_ZONES, prepare=[joining]).message.endswith(": S.")


def test_an_area_with_fewer_classes_than_requested_is_named():
    content = "ea,zone,y,hh\n1,N,1,50\n2,N,2,60\n3,S,7,75\n4,S,7,80\n"
    halves = step("classes", "c", "y", classes=2, within=["zone"])
    (note,) = run(content, prepare=[halves]).outcome(FRAME).findings
    assert note.code == "fewer_classes"
    assert note.message.endswith(": S.")


def test_a_recoded_class_governs_forming_and_classes_count_the_formed_psus():
    content = "ea,area,hh\n1,SMA,10\n2,Urban,50\n3,Rural,10\n4,Rural,90\n"
    steps = [step("recode", "kind", "area", groups={"Urban": ["SMA"]}), step("classes", "c", "hh", classes=2)]
    frame = run(content, {"merge_small": {"below": 40, "same": ["kind"]}}, prepare=steps).last(FRAME)
    assert (frame.sizes.tolist(), frame.records["c"].tolist()) == ([60, 100], ["Class 1", "Class 2"])


def test_units_with_no_neighbour_can_be_left_out():
    content = "ea,ward,hh\n1,a,5\n2,a,15\n3,b,30\n4,b,50\n5,c,100\n"
    rule = {"below": 40, "within": ["ward"], "unjoined": "exclude"}
    survey = run(content, {"merge_small": rule}, allocation=[level(psus=2)])
    frame = survey.last(FRAME)
    assert frame.members["psu"].tolist() == ["", "", "4", "4", "5"]
    assert survey.outcome(SAMPLE).areas == {"4": ["3", "4"]}
    assert (frame.coverage["amount"] / frame.coverage["whole"]).tolist() == pytest.approx([0.1])


def test_an_unknown_step_is_named():
    assert "classes" in refused("plan_value", read_plan, '[[prepare]]\nstep = "clases"').hint
    refused("unknown_key", read_plan, '[[prepare]]\nstep = "part"\nclasses = 2')
