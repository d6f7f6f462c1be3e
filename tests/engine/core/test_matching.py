"""One value in two spellings: in a plan and a column, in two columns of IDs, and in stacked files."""

import pandas as pd
import pyreadstat
import pytest
from msgspec import convert

from engine.core.ids import as_known
from engine.core.matching import values_meant
from engine.core.names import folded
from engine.core.remarks import collecting_remarks
from engine.plan.base import TableSettings
from engine.tables.reader import read_table
from tests.helpers import as_source, codes, level, read, refused, run

ARABIC_RURAL = "\u0631\u0648\u0633\u062a\u0627\u064a\u06cc"
PERSIAN_RURAL = "\u0631\u0648\u0633\u062a\u0627\u06cc\u06cc"


@pytest.mark.parametrize(
    ("wanted", "present", "labels", "meant", "remarks"),
    [
        ("1", ["1", "1.0", "10", "1.5"], {}, {"1", "1.0"}, []),
        ("1.0", ["01", "02"], {}, {"01"}, []),
        ("1", ["01", "1"], {}, {"1"}, ["two_spellings"]),
        ("1.5", ["1.05"], {}, set(), []),
        ("1", ["1.000"], {}, set(), []),
        ("02", ["Vacant", "Occupied"], {"Occupied": "1", "Vacant": "2"}, {"Vacant"}, []),
        ("1", ["0", "1"], {"0": "1", "1": "2"}, {"1"}, ["label_or_code"]),
        ("1", ["0"], {"0": "1", "1": "2"}, set(), ["label_or_code"]),
        ("1", ["1", "2"], {"1": "1", "2": "2"}, {"1"}, []),
    ],
)
def test_what_a_value_means(wanted, present, labels, meant, remarks):
    with collecting_remarks() as made:
        assert values_meant([wanted], present, labels) == meant
    assert [finding.code for finding in made] == remarks


def test_a_value_that_could_be_two_is_refused():
    refused("ambiguous_value", values_meant, ["1"], ["01", "001"], {})


def spelt(ids, known):
    table = read("id,x\n" + "".join(f"{text},a\n" for text in ids))
    return as_known(table.cells["id"], known, table).tolist()


def test_zeros_in_ids_are_forgiven_while_the_ids_stay_distinct():
    assert spelt(["1", "2.0", "A-3", "9"], ["01", "1", "002", "A-03"]) == ["1", "002", "A-03", "9"]
    assert '"1" (row 2)' in refused("ambiguous_id", spelt, ["1"], ["01", "001"]).message
    assert '"01" (row 3)' in refused("ambiguous_id", spelt, ["1", "01"], ["01"]).message


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (ARABIC_RURAL, PERSIAN_RURAL),
        ("\u0643\u0627\u0628\u0644", "\u06a9\u0640\u0627\u0628\u0644"),  # Kabul, with keheh and a tatweel
        ("\u0646\u0648\u200c\u0634\u0647\u0631", "\u0646\u0648 \u0634\u0647\u0631"),  # a non-joiner, or a space
        ("\ufedb\u0627", "\u0643\u0627"),  # a shaped letter from a PDF
        ("N\u2019Djamena", "N'Djamena"),
        ("\u0130ZM\u0130R", "izmir"),
        ("C\u0435\u043b\u043e", "\u0441\u0435\u043b\u043e"),  # a Latin C in a Cyrillic word
        ("Urb\u0430n", "Urban"),
    ],
)
def test_look_alikes_count_as_capitals_do(one, other):
    assert folded(one) == folded(other)


def test_other_letters_stay_apart():
    assert folded("Pe\u00f1a") != folded("Pena")
    assert folded("\u06af\u0644") != folded("\u06a9\u0644")  # gaf is not kaf


def test_look_alike_strata_are_asked_about_and_then_joined():
    frame = f"ea,area,hh\n1,{ARABIC_RURAL},83\n2,{PERSIAN_RURAL},131\n3,{PERSIAN_RURAL},97\n"
    plan = {"allocation": [level("area", method="equal", psus=2)]}
    assert "look alike" in refused("letter_case", run, frame, **plan).message
    sample = run(frame, {"letter_case": "ignore"}, **plan).outcomes().sample
    assert set(sample.psus["stratum"]) == {PERSIAN_RURAL}


def test_a_drop_rule_forgives_zeros():
    table = read("ea,kind\nA,1.0\nB,2.0\n", drop={"kind": ["2"]})
    assert table.cells["ea"].tolist() == ["A"]
    assert codes(table) == ["rows_dropped"]


def stack(files, ids=()):
    sources = {name: as_source(content, name) for name, content in files.items()}
    return read_table(convert({"file": list(files)}, TableSettings), sources, ids=ids)


def stata(folder, labels, **columns):
    pyreadstat.write_dta(pd.DataFrame(columns), str(folder / "a.dta"), variable_value_labels=labels)
    return (folder / "a.dta").read_bytes()


def test_stacked_files_give_one_spelling():
    table = stack({"a.csv": "area,y,job\n01,1,011\n02,0,11\n", "b.csv": "area,y,job\n1,1.0,11\n3,2.0,11\n"})
    assert table.cells["area"].tolist() == ["01", "02", "01", "3"]
    assert table.cells["y"].tolist() == ["1", "0", "1", "2"]
    assert table.cells["job"].tolist() == ["011", "11", "11", "11"]
    assert codes(table) == ["stacked_spellings"]


def test_stacked_ids_change_only_where_one_unit_has_two_spellings():
    first = "district,ea\nA,001\n"
    assert stack({"a.csv": first, "b.csv": "district,ea\nB,1\n"}, ["district", "ea"]).cells["ea"][1] == "1"
    assert stack({"a.csv": first, "b.csv": "district,ea\nA,1\n"}, ["district", "ea"]).cells["ea"][1] == "001"


def test_stacked_codes_get_the_labels_of_the_other_file(tmp_path):
    english = stata(tmp_path, {"y": {1: "Yes", 2: "No"}}, hh=[1, 2], y=[1, 2])
    assert stack({"a.dta": english, "b.csv": "hh,Y\n3,1.0\n4,7\n"}).cells["y"].tolist() == ["Yes", "No", "Yes", "7"]
    french = stata(tmp_path, {"y": {1: "Oui", 2: "Non"}}, hh=[3, 4], y=[1, 2])
    assert codes(stack({"a.dta": english, "b.dta": french})) == ["stacked_labels"]
