"""Marks and codes for a missing answer, in the survey and in other tables."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from engine.core.suspect_codes import lone_codes
from engine.plan.base import codes_by_column
from engine.plan.toml import read_plan, write_plan
from engine.steps.estimates import ESTIMATES
from engine.steps.frame import FRAME
from engine.steps.remedies import with_table_remedy
from engine.steps.weights import WEIGHTS
from tests.helpers import cells, codes, column, read, refused, run
from tests.surveys import analyse, estimate, figures


def households(**columns):
    """Two PSUs, which take the rows in turn."""
    rows = len(next(iter(columns.values())))
    return pd.DataFrame({"s": 1, "psu": np.arange(rows) % 2 + 1, "wt": 1} | columns)


def finding(survey, code, step=ESTIMATES):
    [found] = [found for found in survey.outcome(step).findings if found.code == code]
    return found


def result(survey):
    return figures(survey)["estimate"].tolist()


def labelled(tmp_path, kind, data, **metadata):
    getattr(pyreadstat, f"write_{kind}")(data, str(tmp_path / "file"), **metadata)
    return (tmp_path / "file").read_bytes()


@pytest.mark.parametrize("mark", ["NA", "n/a", "##N/A##", "-999999999", ".a"])
def test_a_mark_is_missing_among_numbers_and_among_words(mark):
    data = households(y=[1, 2, 6, mark], t=["Yes", "No", "Yes", mark])
    survey = analyse(data, estimate=[estimate("mean"), estimate("proportion", "t", values=["yes"])])
    assert result(survey) == pytest.approx([3, 2 / 3])
    assert codes(survey.outcome(ESTIMATES)).count("counted_as_missing") == 2


def test_a_mark_can_be_a_real_answer():
    data = households(t=["Yes", "No", "Yes", "NA"])
    survey = analyse(data, estimate=[estimate("proportion", "t", values=["Yes"])])
    [remedy] = finding(survey, "counted_as_missing").remedies
    assert result(with_table_remedy(survey, remedy).run(ESTIMATES)) == [0.5]
    assert result(analyse(data, estimate=[estimate("proportion", "t", values=["NA"])])) == [0.25]


@pytest.mark.parametrize(
    ("name", "values", "is_place"),
    [
        ("sex", ["M", "F", "NA", "M"], False),
        ("region", ["1", "2", "NA", "1"], False),
        ("region", ["North", "South", "NA", "North"], True),
        ("origin", ["ZA", "BW", "NA", "ZA"], True),
        ("q1", ["Coast", "NA", "Coast", "NA"], True),  # it fills a PSU
    ],
)
def test_na_is_a_domain_only_among_places(name, values, is_place):
    survey = analyse(households(y=[1, 2, 3, 4], **{name: values}), estimate=[estimate("total", by=[name])])
    assert ("NA" in figures(survey)["domain"].tolist()) == is_place
    assert ("mark_as_place" in codes(survey.outcome(ESTIMATES))) == is_place


def test_codes_for_every_column_spare_the_ids_and_the_result_codes():
    data = households(y=[1, 2, 6, "99.0", 7], r=[1, 1, 1, 1, 99]).replace({"psu": {2: 99}})
    status = {"column": "r", "respondent": ["1"], "nonrespondent": ["99"]}
    assert result(analyse(data, {"missing_codes": [99], "status": status}, estimate=[estimate("mean")])) == [3]
    refused("unknown_column", analyse, data, {"missing_codes": {"z": [99]}})


def test_99_members_are_questioned_and_then_left_out_of_a_headcount():
    data = households(m=[2, 3, 4, 5, 99])
    survey = analyse(data, {"members": "m"}, estimate=[estimate("total", None, per="person")])
    assert result(survey) == [113]
    as_missing, as_real = finding(survey, "suspect_codes").remedies
    remedied = with_table_remedy(survey, as_missing).run(ESTIMATES)
    assert result(remedied) == [14] and finding(remedied, "missing_values").level == "warning"
    assert not with_table_remedy(survey, as_real).run(ESTIMATES).outcome(ESTIMATES).findings


def test_a_refusal_offers_the_codes():
    data = households(y=[1, 2, 6, "DK"])
    assert refused("bad_value", analyse, data, estimate=[estimate("mean")]).remedies[0].value == {"y": ["DK"]}
    data = households(y=[1, 2, 3, 4], m=[2, 3, 4, -99])
    assert refused("suspect_codes", analyse, data, {"members": "m"}, estimate=[estimate("mean", per="person")]).remedies


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([20, 30, 60, 98, 99], [98, 99]),
        ([*range(100)], []),
        ([*range(91), 98], []),
        ([*range(91), *[99] * 9], [99]),
        ([1, 2, 3, 98, 250], []),
        ([*range(50), 88], []),
        ([*range(50), 88, 99], [88, 99]),
        ([50.2, 61.5, 70.1, 999.9], [999.9]),
        ([-1, 0, 300, 500], [-1]),
        ([-1, 0, 1, 1], []),
        ([-9, -4, 0, 5], []),
        ([-999, -4, 0, 5], [-999]),
        ([*[0, 1] * 10, 9], [9]),
        ([1, 2, 3, 9], []),
    ],
)
def test_lone_codes(values, expected):
    assert lone_codes(*np.unique(np.array(values, float), return_counts=True)) == expected


@pytest.mark.parametrize(
    ("values", "labels", "is_suspect"),
    [
        ([100, 20000, 9998, 300], {9998: "Other"}, True),
        ([95, 96, 97, 98], {98: "Don't know"}, True),
        ([0, 20, 40, 95], {0: "None", 95: "95 or more"}, False),
        ([1, 4, 5, 10], {1: "Poorest", 10: "Richest"}, False),
        ([1, 2, 3, 9], {1: "Low", 2: "Middle", 3: "High", 9: "Highest"}, False),
    ],
)
def test_labelled_codes(tmp_path, values, labels, is_suspect):
    content = labelled(tmp_path, "dta", households(y=values), variable_value_labels={"y": labels})
    survey = analyse(content, estimate=[estimate("mean")])
    assert ("suspect_codes" in codes(survey.outcome(ESTIMATES))) == is_suspect


def test_what_spss_declares_missing_serves_in_rules_and_as_a_result_code(tmp_path):
    data = households(y=[1, 2, 6, 98, 5], r=[1, 1, 1, 1, 9])
    content = labelled(tmp_path, "sav", data, missing_ranges={"y": [{"lo": 97, "hi": 99}], "r": [9]})
    for nonrespondent in ("9", ""):
        status = {"column": "r", "respondent": ["1"], "nonrespondent": [nonrespondent]}
        survey = analyse(content, {"status": status}, estimate=[estimate("mean")])
        assert result(survey) == [3] and len(survey.outcome(WEIGHTS).table) == 4
    assert len(read(content, drop={"y": ["98"]})) == len(read(content, drop={"y": [""]})) == 4
    assert read(content, not_missing={"y": [98]}).cells["y"][3] == "98"


def test_statas_extended_missing_values_are_blank_but_serve_in_rules(tmp_path):
    data = pd.DataFrame({"id": [1, 2, 3], "y": [1.5, "a", "b"]})
    content = labelled(tmp_path, "dta", data, missing_user_values={"y": ["a", "b"]})
    assert cells(read(content, drop={"y": [".a"]}))[1:] == [["1", "1.5"], ["3", ""]]
    assert "y" in read(content).numeric


def test_a_frames_size_is_questioned_and_its_ids_stay():
    content = "ea,hh\nNA,50\n9999,61\n3,75\n4,9999\n5,NA\n"
    survey = run(content, {"no_size": "exclude"})
    remedied = with_table_remedy(survey, finding(survey, "suspect_codes", FRAME).remedies[0])
    for without_code in (remedied, run(content, {"no_size": "exclude", "missing_codes": [9999]})):
        assert column(without_code.outcome(FRAME).units, "psu", "size") == {"NA": 50, "9999": 61, "3": 75}


def test_a_frames_other_columns_lose_only_the_mark_that_passes_for_a_number():
    assert cells(read("ea,x\n1,NA\n2,-999999999\n3,7\n", missing_codes={"x": [7]}))[1:] == [
        ["1", "NA"],
        ["2", ""],
        ["3", ""],
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [('[98, 99.9, "DK"]', {"*": ("98", "99.9", "DK")}), ("99", {"*": ("99",)}), ("{ y = -1 }", {"y": ("-1",)})],
)
def test_the_plan_takes_numbers_and_text(text, expected):
    plan = read_plan(f'[survey]\nfile = "s.csv"\nmissing_codes = {text}')
    assert codes_by_column(plan.survey.missing_codes) == expected
    assert read_plan(write_plan(plan)) == plan
