"""How the numbers of a table of control totals are read, in one column or in many."""

import pandas as pd
import pytest
from msgspec import convert

from engine.plan.files import with_table_changed
from engine.plan.toml import remedy_line, with_remedy
from engine.plan.weights import Rake
from engine.steps.weights import WEIGHTS
from tests.helpers import codes, refused, run
from tests.surveys import analyse, final

SURVEY = pd.DataFrame(
    {"s": 1, "psu": [1, 2, 3, 4], "wt": 10, "district": list("NNSS"), "sex": list("FMFM"), "tons": 1, "zone": "1"}
)
BY_SEX = {"Female": {"sex": "F"}, "Male": {"sex": "M"}}
WIDE = "district,Female,Male,Both\nN,30,44,74\nS,25,52,77\n"


def weighted(content, step=None, **totals):
    totals = {"file": "t.csv", "by": ["district", "sex"], **totals}
    steps = [{"step": "poststratify", "totals": [totals], **(step or {})}]
    return analyse(SURVEY, files={"t.csv": content}, weighting=steps)


def test_a_doubtful_count_is_asked_about_and_the_remedy_changes_only_its_table():
    files = {"a.csv": "sex,n\nF,20660\nM,20660\n", "b.csv": "district,n\nN,21.450\nS,19.870\n"}
    tables = [{"file": "a.csv", "by": ["sex"], "total": "n"}, {"file": "b.csv", "by": ["district"], "total": "n"}]
    step = {"step": "rake", "totals": tables}
    finding = refused("ambiguous_number", analyse, SURVEY, files=files, weighting=[{"step": "nonresponse"}, step])
    thousands = finding.remedies[0]
    assert (finding.where, remedy_line(thousands)) == ("b.csv", 'decimal = ","')
    mended = with_table_changed(convert(step, Rake), thousands.table, lambda table: with_remedy(table, thousands))
    assert [table.decimal for table in mended.totals] == [None, ","]
    tables[1]["decimal"] = ","
    assert final(analyse(SURVEY, files=files, weighting=[step])) == pytest.approx([10725, 10725, 9935, 9935])


def test_the_total_of_a_quantity_may_have_three_decimals():
    survey = weighted("district,n\nN,21.450\nS,19.870\n", by=["district"], total="n", of="tons")
    assert final(survey) == pytest.approx([10.725, 10.725, 9.935, 9.935])


def test_a_doubtful_census_count_is_asked_about():
    content = "district,n,census\nN,22000,21.450\nS,20000,19.870\n"
    refused("ambiguous_number", weighted, content, {"step": "project"}, by=["district"], total="n", census="census")


def test_a_category_may_have_leading_zeros():
    assert final(weighted("zone,n\n01,80\n", by=["zone"], total="n")) == pytest.approx([20] * 4)


def test_each_column_of_a_wide_table_gives_its_cells():
    assert final(weighted(WIDE, wide=BY_SEX)) == pytest.approx([30, 44, 25, 52])


def test_the_rows_of_a_wide_table_can_be_added_up():
    refused("repeated_cell", weighted, WIDE, by=["sex"], wide=BY_SEX)
    assert final(weighted(WIDE, {"repeated": "sum"}, by=["sex"], wide=BY_SEX)) == pytest.approx([27.5, 48, 27.5, 48])


def test_columns_of_one_cell_are_added_up_and_their_sum_is_noticed():
    content = "district,a,b,c,Male\nN,10,20,30,44\nS,5,20,25,52\n"
    wide = {"a": {"sex": "F"}, "b": {"sex": "F"}, "Male": {"sex": "M"}}
    survey = weighted(content, wide=wide)
    assert final(survey) == pytest.approx([30, 44, 25, 52])
    assert "possible_sum_columns" not in codes(survey.outcome(WEIGHTS))
    assert "possible_sum_columns" in codes(weighted(content, wide=wide | {"c": {"sex": "F"}}).outcome(WEIGHTS))


def test_the_columns_of_a_wide_table_share_their_decimal_mark():
    content = "district,Female,Male\nN,21.450,1.204.300\nS,980,52\n"
    assert final(weighted(content, wide=BY_SEX)) == pytest.approx([21450, 1204300, 980, 52])
    finding = refused("ambiguous_number", weighted, "district,Female,Male\nN,30,44\nS,25,1.204\n", wide=BY_SEX)
    assert '"Male"' in finding.message and "row 3" in finding.message


@pytest.mark.parametrize("cell", ["", "0", "-4"])
def test_a_bad_cell_of_a_wide_table_is_named(cell):
    finding = refused("bad_value", weighted, WIDE.replace("52", cell), wide=BY_SEX)
    assert '"Male"' in finding.message and "row 3" in finding.message


@pytest.mark.parametrize(
    ("code", "totals"),
    [
        ("missing_key", {}),
        ("plan_value", {"wide": BY_SEX, "total": "Both"}),
        ("plan_value", {"wide": BY_SEX, "by": ["district"]}),
        ("plan_value", {"wide": BY_SEX | {"Both": {}}}),
        ("plan_value", {"wide": BY_SEX | {"male": {"sex": "M"}}}),
        ("unknown_column", {"wide": BY_SEX | {"Other": {"sex": "X"}}}),
        ("subtotal_rows", {"wide": BY_SEX | {"Both": {"sex": "All"}}}),
        ("no_control_total", {"wide": {"Female": {"sex": "F"}}}),
    ],
)
def test_a_wide_table_that_cannot_be_right_is_refused(code, totals):
    refused(code, weighted, WIDE, **totals)


def compared(content, **control):
    frame = "ea,district,hh,hectares\nA,01,1204,1.5\nB,02,980,0.25\n"
    control = {"file": "c.csv", "match": {"district": "district"}, "total": "n", **control}
    return run(frame, files={"c.csv": content}, control=control).checks.control


def test_the_control_table_of_a_frame_is_asked_about_unless_it_totals_a_quantity():
    counts = "district,n\n1,1.204\n2,980\n"
    refused("ambiguous_number", compared, counts)
    assert compared(counts, decimal=",")["difference"].tolist() == [0, 0]
    assert compared("district,n\n01,1.500\n02,2.250\n", column="hectares")["difference"].tolist() == [0, -2]
