"""A merged export keeps the user's data dictionary."""

from datetime import date, datetime

import openpyxl
import pandas as pd
import pyreadstat
import pytest
from msgspec import convert

from engine.plan.settings import Plan
from engine.project.plan_file import run_everything
from engine.reports.weights.export import weight_writers
from engine.steps.survey import Survey
from engine.tables.labelled_writer import write_labelled
from engine.tables.saving import save_files
from engine.tables.variable_names import variable_names
from tests.helpers import as_source
from tests.surveys import analyse

DESIGN = {"s": [1.0] * 4, "cluster": [1.0, 1.0, 2.0, 2.0], "wt": [10.0] * 4}
DAYS = [date(2024, 2, 29), date(1959, 12, 31), None, date(2024, 3, 1)]
MOMENTS = [datetime(2024, 2, 29, 13, 5, 7)] * 4
LONG_NAME = "household_consumption_per_head_1"


def labelled_file(folder, kind, columns, **dictionary):
    path = folder / f"in.{kind}"
    getattr(pyreadstat, f"write_{kind}")(pd.DataFrame(DESIGN | columns), path, **dictionary)
    return path.read_bytes()


def merged(folder, content, source_kind, kind, **settings):
    survey = analyse(content, {"file": f"in.{source_kind}", "psu": ["cluster"], **settings})
    path = folder / f"out.{kind}"
    save_files(weight_writers(survey, path, merged=True))
    if kind == "xlsx":
        return {name: list(values) for name, *values in zip(*openpyxl.load_workbook(path).active.values, strict=True)}
    data, about = getattr(pyreadstat, f"read_{kind}")(path, user_missing=True, output_format="dict")
    return {name: [None if pd.isna(value) else value for value in values] for name, values in data.items()}, about


def spss_file(folder):
    columns = {
        LONG_NAME: [5.0, 98.0, 99.0, -3.0],
        "আয": [1.0, 2.0, 3.0, 4.0],
        "str5": ["1", "2", "3", "4"],
        "area": ["01", "X", "01", "02"],
        "day": DAYS,
        "moment": MOMENTS,
    }
    return labelled_file(
        folder,
        "sav",
        columns,
        column_labels={LONG_NAME: "д" * 100},
        variable_value_labels={LONG_NAME: {5: "Five", 99: "Refused"}, "area": {"01": "North", "X": "Unknown"}},
        missing_ranges={LONG_NAME: [{"lo": 98, "hi": 99}, -3], "area": ["X"]},
    )


def stata_file(folder):
    columns = {"доход": pd.Series([-250.0, "a", "c", 1.0], dtype=object), "to": [0.0, 1.0, 13.0, None], "day": DAYS}
    return labelled_file(
        folder,
        "dta",
        columns,
        variable_value_labels={"доход": {1: "One", "a": "Refused"}},
        missing_user_values={"доход": ["a", "c"]},
        variable_format={"to": "%tm"},
    )


def test_a_stata_file_has_format_118(tmp_path):
    write_labelled(pd.DataFrame({"str5": [1.0], "note": ["x" * 3000]}), tmp_path / "t.dta", "dta")
    assert (tmp_path / "t.dta").read_bytes().startswith(b"<stata_dta><header><release>118</release>")
    assert pd.read_stata(tmp_path / "t.dta").to_dict("list") == {"vstr5": [1], "note": ["x" * 3000]}


def test_names_change_only_where_the_format_demands_it():
    headers = ["a b", "a_b", "str12x", "_n", "_id", "2nd", "région", "x" * 33, "x" * 32, "%"]
    expected = ["a_b_2", "a_b", "str12x", "v_n", "_id", "v2nd", "région", "x" * 30 + "_2", "x" * 32, "v"]
    assert variable_names(headers, "dta") == expected
    assert variable_names(["Age", "age", "q1.a", "With", "_id", "収" * 22], "sav") == [
        "Age", "age_2", "q1.a", "vWith", "v_id", "収" * 21,
    ]  # fmt: skip


def test_spss_to_spss_keeps_the_dictionary(tmp_path):
    data, about = merged(tmp_path, spss_file(tmp_path), "sav", "sav")
    given, given_about = pyreadstat.read_sav(tmp_path / "in.sav", user_missing=True)
    assert list(data)[-given.shape[1] :] == list(given.columns)
    assert (data[LONG_NAME], data["str5"], data["area"]) == ([5, 98, 99, -3], list("1234"), ["01", "X", "01", "02"])
    assert (data["day"], data["moment"]) == (DAYS, MOMENTS)
    assert about.missing_ranges == given_about.missing_ranges
    assert about.variable_value_labels == given_about.variable_value_labels
    assert about.column_names_to_labels[LONG_NAME] == "д" * 100


def test_spss_to_stata_turns_missing_codes_into_letters(tmp_path):
    data, about = merged(tmp_path, spss_file(tmp_path), "sav", "dta")
    assert data[LONG_NAME] == [5, "b", "c", "a"]
    assert about.variable_value_labels[LONG_NAME] == {5: "Five", "a": "-3", "b": "98", "c": "Refused"}
    assert (data["vstr5"], about.column_names_to_labels["vstr5"]) == (list("1234"), "str5")
    assert (data["area"], data["area_label"]) == (["01", "X", "01", "02"], ["North", "Unknown", "North", ""])
    assert (data["day"], data["moment"]) == (DAYS, MOMENTS)


def test_stata_to_stata_keeps_the_rows_that_the_rules_keep(tmp_path):
    data, about = merged(tmp_path, stata_file(tmp_path), "dta", "dta", drop={"доход": ["-250"]})
    assert (data["доход"], data["to"], data["day"]) == (["a", "c", 1], [1, 13, None], DAYS[1:])
    assert about.variable_value_labels["доход"] == {1: "One", "a": "Refused"}
    assert about.original_variable_types["to"] == "%tm"


def test_stata_to_spss_turns_letters_into_missing_codes(tmp_path):
    data, about = merged(tmp_path, stata_file(tmp_path), "dta", "sav")
    assert (data["доход"], data["day"]) == ([-250, -1001, -1003, 1], DAYS)
    assert about.missing_ranges["доход"] == [{"lo": -1003, "hi": -1001}]
    assert about.variable_value_labels["доход"] == {1: "One", -1001: "Refused", -1003: ".c"}
    assert about.original_variable_types["vto"] == "MOYR8"
    seconds, _ = pyreadstat.read_sav(tmp_path / "out.sav", disable_datetime_conversion=True)
    assert seconds["vto"][2] == (date(1961, 2, 1) - date(1582, 10, 14)).total_seconds()


def test_a_workbook_gets_dates_and_keeps_text_as_text(tmp_path):
    data = merged(tmp_path, spss_file(tmp_path), "sav", "xlsx")
    assert (data["str5"], data["moment"]) == (list("1234"), MOMENTS)
    assert [value and value.date() for value in data["day"]] == DAYS


@pytest.mark.parametrize("kind", ["dta", "sav"])
def test_the_text_of_a_csv_file_gets_types(kind, tmp_path):
    columns = {"day": DAYS, "y": ["1.5", "NA", "", "0.12345678901234567"], "code": ["01", "2", "3", "4"]}
    data, _ = merged(tmp_path, pd.DataFrame(DESIGN | columns), "csv", kind)
    assert (data["day"], data["y"], data["code"]) == (DAYS, [1.5, None, None, 0.12345678901234567], columns["code"])


def test_stacked_files_keep_their_codes(tmp_path):
    first = labelled_file(tmp_path, "dta", {"k": [1.0] * 4, "t": list("1234")}, variable_value_labels={"k": {1: "A"}})
    second = labelled_file(tmp_path, "dta", {"s": [2.0] * 4, "k": [2.0] * 4}, variable_value_labels={"k": {2: "B"}})
    settings = {"file": ["a.dta", "b.dta"], "strata": ["s"], "psu": ["cluster"], "weight": "wt"}
    sources = {"a.dta": as_source(first, "a.dta"), "b.dta": as_source(second, "b.dta")}
    survey = run_everything(Survey(convert({"seed": 1, "survey": settings}, Plan), sources))
    save_files(weight_writers(survey, tmp_path / "out.dta", merged=True))
    data, about = pyreadstat.read_dta(tmp_path / "out.dta")
    assert (data["k"].tolist(), data["t"].tolist()) == ([1] * 4 + [2] * 4, [*"1234", "", "", "", ""])
    assert about.variable_value_labels["k"] == {1: "A", 2: "B"}
