"""Listings, results, rosters and the survey's file, where they spell an ID or a value in another way."""

from dataclasses import replace

import msgspec
import pandas as pd
import pyreadstat
import pytest

from engine.design.parameter_areas import ParameterAreas
from engine.field.households import select_households
from engine.field.records import Listing, Record
from engine.plan.weights import SurveySettings
from engine.poverty.matching import household_of_row
from engine.project.field_entries import plan_with_entry_files
from engine.steps.design import PARAMETERS
from engine.steps.field import FIELD, PEOPLE
from engine.steps.frame import FRAME
from engine.steps.survey import Survey
from engine.steps.verify import verify
from engine.steps.weights import WEIGHTS
from engine.weights.drawn_elsewhere import drawn_elsewhere
from engine.weights.microdata import reclassified
from tests.helpers import codes, csv_of, level, read, refused, run, run_everything

PSUS = ("01", "02")
IDS = {"psu": ["ea"], "household": ["serial"]}
LISTING = csv_of("ea,serial", [(psu, f"00{serial}") for psu in (1, 2) for serial in range(1, 5)])


def survey_of(files, listing=None, **plan):
    """Both PSUs have four households. Two are taken, from the middle of the interval: the first and the third."""
    files = {"listing.csv": LISTING, **files}
    listing = {"file": "listing.csv", **IDS, "start": 0.5, **(listing or {})}
    frame = "ea,zone,hh\n01,07,4\n02,07,4\n"
    return run(frame, take=2, allocation=[level(method="equal", psus=2)], files=files, listing=listing, **plan)


def selected(survey):
    return [survey.outcome(FIELD).record(psu).selection.households for psu in PSUS]


def stata(folder, labels, **columns):
    pyreadstat.write_dta(pd.DataFrame(columns), str(folder / "a.dta"), variable_value_labels=labels)
    return (folder / "a.dta").read_bytes()


def avoiding(*rows):
    return survey_of({"used.csv": csv_of("ea,serial", rows)}, used={"file": "used.csv", **IDS})


def test_earlier_households_are_avoided_without_their_zeros():
    survey = avoiding((1, 1), (1, "3.0"), (2, 9))
    assert selected(survey) == [("002", "004"), ("001", "003")]
    [warning] = survey.outcome(FIELD).findings
    assert warning.code == "used_not_listed"
    assert "02 (9)" in warning.message


def test_a_selection_of_the_first_release_verifies_and_stands():
    survey = avoiding((1, 1), (1, 3))
    fieldwork = survey.outcome(FIELD)
    record = fieldwork.record("01")
    literal = select_households(fieldwork.units["01"], record.listing, fieldwork.rules, literal=True)
    records = fieldwork.records | {"01": msgspec.structs.replace(record, selection=literal)}
    stored = survey.with_outcome(FIELD, replace(fieldwork, records=records))
    assert {finding.level for finding in verify(stored)} == {"note"}
    assert selected(stored.run(FIELD))[0] == ("001", "003")


def test_a_listing_without_labels_is_stored_as_it_was():
    assert msgspec.json.encode(Listing()) == b'{"columns":[],"rows":null,"segments":[]}'


@pytest.mark.parametrize(
    ("rules", "households"),
    [
        ({"ineligible": {"use": ["2"]}}, ("2", "4")),
        ({"eligible": {"use": ["02"]}}, ("1", "3")),
        ({"strata": "use", "takes": {"1": 2}}, ("1", "2", "4")),
    ],
)
def test_rules_match_by_code_also_once_stored(tmp_path, rules, households):
    file = stata(tmp_path, {"use": {1: "Home", 2: "Shop"}}, ea=[1] * 4, serial=[1, 2, 3, 4], use=[2, 1, 2, 1])
    survey = survey_of({"listing.dta": file}, {"file": "listing.dta", **rules})
    fieldwork = survey.outcome(FIELD)
    stored = Record.unpacked(fieldwork.record("01").packed)
    assert select_households(fieldwork.units["01"], stored.listing, fieldwork.rules).households == households
    exported = run_everything(Survey(*plan_with_entry_files(survey)))
    assert exported.outcome(FIELD).record("01").selection == stored.selection


@pytest.mark.parametrize(
    ("value", "expected"), [("Vacant", []), ("Vacnt", ["similar_to_rule"]), ("Home", ["rule_unused"])]
)
def test_a_rule_that_may_miss_is_warned_of(value, expected):
    rows = [(psu, serial, value if serial == 1 else "Home") for psu in PSUS for serial in range(1, 5)]
    survey = survey_of({"listing.csv": csv_of("ea,serial,use", rows)}, {"ineligible": {"use": ["vacant"]}})
    assert codes(survey.outcome(FIELD)) == expected


def results_of(name, content):
    fieldwork = survey_of({name: content}, results={"file": name, **IDS, "code": "result"}).outcome(FIELD)
    return fieldwork.picks.design["result"].tolist(), codes(fieldwork)


def test_results_match_by_code_or_meaning(tmp_path):
    content = "ea,serial,result\n1,1,1.0\n1,3,03\n2,1.0,refused\n"
    assert results_of("results.csv", content) == (["1", "3", "3", ""], [])
    file = stata(tmp_path, {"result": {1: "Done", 2: "Refused"}}, ea=[1, 1], serial=[1, 3], result=[1, 2])
    assert results_of("results.dta", file) == (["1", "3", "", ""], ["codes_differ"])


def people_of(rows, sex=("Female",)):
    roster = {"file": "roster.csv", **IDS, "person": "line", "age": "age", "sex": "sex"}
    module = {"name": "Adults", "ages": [15, 49], "sex": sex}
    files = {"roster.csv": csv_of("ea,serial,line,age,sex", rows)}
    return survey_of(files, roster=roster, module=[module]).outcome(PEOPLE)


COUPLES = [
    (psu, serial, *person) for psu in (1, 2) for serial in (1, 3) for person in [(1, 40, "Male"), (2, 30, "Female")]
]


def test_a_roster_gets_the_ids_of_the_listing():
    people = people_of(COUPLES)
    assert (people.persons["psu"] + "/" + people.persons["household"]).tolist() == [
        "01/001",
        "01/003",
        "02/001",
        "02/003",
    ]
    assert not people.findings
    assert people_of([(1, 1, "2.0", 30, "Female")]).persons["person"].tolist() == ["2"]
    refused("duplicate_household", people_of, [*COUPLES, (1, 1, "02", 20, "Male")])


@pytest.mark.parametrize(
    ("age", "sex", "code", "cell"),
    [
        (20, "Femal", "unknown_sex", '"Femal" (row 10)'),
        (20, "2", "unknown_sex", '"2" (row 10)'),
        ("", "Female", "unknown_age", "(blank) (row 10)"),
        ("twenty", "Female", "unknown_age", '"twenty" (row 10)'),
    ],
)
def test_somebody_without_a_chance_is_named(age, sex, code, cell):
    [warning] = [each for each in people_of([*COUPLES, (1, 1, 3, age, sex)]).findings if each.level == "warning"]
    assert warning.code == code
    assert cell in warning.message


def test_a_slip_that_costs_nobody_a_chance_is_no_warning():
    assert not people_of([*COUPLES, (1, 1, 3, 4, "Femal"), (1, 1, 4, "", "Male"), (1, 1, 5, 20, "Mal")]).findings


def test_a_third_value_is_named_where_a_module_takes_both_sexes():
    assert codes(people_of([*COUPLES, (1, 1, 3, 20, "9")], sex=("Male", "Female"))) == ["unknown_sex"]


def test_the_survey_and_the_frame_give_one_class():
    files = {"survey.csv": "ea,serial,zone,result\n1.0,1,7,1.0\n1.0,3,7,1\n2.0,1,7,01\n"}
    status = {"column": "result", "respondent": ["1"]}
    settings = {"file": "survey.csv", **IDS, "status": status, "missing": "nonrespondent"}
    weights = survey_of(files, survey=settings, weighting=[{"step": "nonresponse", "by": ["zone"]}]).outcome(WEIGHTS)
    assert weights.response[["eligible", "respondents"]].to_numpy().tolist() == [[4, 3]]


def test_two_spellings_of_a_stratum_in_the_survey_are_warned_of():
    rows = [("Urban", 1, 1), ("Urban", "01", 1), ("urban", 2, 1), ("urban", 3, 1)]
    table = read(csv_of("zone,psu,weight", rows))
    settings = SurveySettings(file="frame.csv", strata=("zone",), psu=("psu",), weight="weight")
    assert codes(drawn_elsewhere(table, settings, adjusts_for_nonresponse=False)) == ["letter_case", "two_spellings"]


def test_food_and_reclassified_psus_find_the_survey_without_its_zeros():
    table = read("psu,hh,area,weight\n01,001,Rural,1\n02,002,Urban,1\n")
    settings = SurveySettings(file="frame.csv", psu=("psu",), household=("hh",), weight="weight")
    households = drawn_elsewhere(table, settings, adjusts_for_nonresponse=False)
    assert household_of_row(households, read("hh,item\n2.0,rice\n1.0,rice\n"), ["hh"])[0].tolist() == [1, 0]
    changed = reclassified(households, read("psu,area\n1,urban\n"), ["psu"])
    assert changed.table.cells["area"].tolist() == ["Urban", "Urban"]


def test_lookups_and_parameters_find_the_frame_without_its_zeros():
    files = {"zones.csv": "zone,name\n7,Hills\n", "means.csv": "zone,variable,mean,deff\n7.0,poor,0.3,2\n"}
    lookup = {"step": "lookup", "file": "zones.csv", "match": {"zone": "zone"}, "columns": ["name"]}
    design = {"take": 2, "parameters": {"file": "means.csv"}}
    survey = run("ea,zone,hh\n1,07,4\n2,07,5\n", files=files, prepare=[lookup], design=design)
    frame = survey.outcome(FRAME)
    assert frame.records["name"].tolist() == ["Hills", "Hills"]
    assert ParameterAreas(frame, survey.outcome(PARAMETERS).keys, {}, survey.plan.design).labels == ["07"]
