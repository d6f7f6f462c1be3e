"""The wizards' guesses at the roles of columns, and at the sheet."""

import io

import openpyxl
import pandas as pd
import pytest

from engine.frame.guess import amount_columns, code_name_pairs, guess_columns, guess_survey, urban_rural_column
from engine.frame.roles.words import fitting_header, meanings
from engine.plan.base import TableSettings
from engine.tables.preview import first_look
from engine.tables.source import Source

ROWS = range(60)
MEN = [150 + n * 37 % 101 for n in ROWS]
WOMEN = [160 + n * 53 % 97 for n in ROWS]
PEOPLE = [men + women for men, women in zip(MEN, WOMEN, strict=True)]
HOMES = [people // 5 for people in PEOPLE]
ALTITUDES = [900 + n * 71 % 400 for n in ROWS]
LATITUDES = [f"12.{n * 7919 % 100_000:05}" for n in ROWS]


def table(columns):
    return pd.DataFrame({name: [str(value) for value in values] for name, values in columns.items()}, dtype="str")


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("NbMénages2019", ("count", "household", "2019")),
        ("POBTOT", ("population", "total")),
        ("ADM2_PCODE", ("place", "2", "code")),
        ("EANumber", ("psu", "number")),
        ("health", ("health",)),
    ],
)
def test_the_words_of_a_header_are_understood(header, expected):
    assert meanings(header) == expected


@pytest.mark.parametrize(
    ("columns", "size"),
    [
        ({"Hommes": MEN, "Population": PEOPLE, "Ménages": HOMES}, "Ménages"),
        ({"ALTITUD": ALTITUDES, "POBMAS": MEN, "POBTOT": PEOPLE}, "POBTOT"),
        ({"Domicílios com água": MEN, "Pessoas": PEOPLE}, "Pessoas"),
        ({"hh_2008": PEOPLE, "hh_2018": HOMES}, "hh_2018"),
        ({"Pop 0-4": MEN, "Pop 5-9": WOMEN}, None),
        ({"Household size": [3 + n % 4 for n in ROWS], "Persons": PEOPLE}, "Persons"),
        ({"Households": ["*" if n % 3 == 0 else HOMES[n] for n in ROWS], "Dwellings": MEN}, "Dwellings"),
        ({"Population": [f"1.{people}" for people in PEOPLE], "Males": MEN}, "Population"),
        ({"Laki": MEN, "Perempuan": WOMEN, "Jumlah": PEOPLE}, "Jumlah"),
        ({"Laki": MEN, "Perempuan": WOMEN, "Tinggi": ALTITUDES}, None),
        ({"V1": HOMES, "V2": PEOPLE}, "V1"),
        ({"Elevation": ALTITUDES, "Males": MEN}, None),
    ],
)
def test_the_size_is_right_or_empty(columns, size):
    assert guess_columns(table(columns)).size == size


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"y": LATITUDES, "MUN": [n // 20 for n in ROWS], "LOC": [n % 20 for n in ROWS]}, ("MUN", "LOC")),
        ({"OBJECTID": ROWS, "ADM3_PCODE": [f"ML{n:04}" for n in ROWS]}, ("ADM3_PCODE",)),
        ({"FID": ROWS, "Village": [f"Name {n % 50}" for n in ROWS]}, ("FID",)),
        ({"Latitude": LATITUDES, "y": LATITUDES, "Altitude": ALTITUDES}, ()),
    ],
)
def test_the_id_is_right_or_empty(columns, expected):
    assert guess_columns(table(columns | {"Households": HOMES})).id == expected


def test_the_geography_has_each_level_once_and_from_large_to_small():
    columns = {
        "ADM2_FR": [f"Cercle {n // 5}" for n in ROWS],
        "ADM1_FR": [f"Région {n // 20}" for n in ROWS],
        "ADM1_EN": [f"Region {n // 20}" for n in ROWS],
        "Zone": [("Hills", "Plain")[n % 2] for n in ROWS],
    }
    assert guess_columns(table(columns)).geography == ("ADM1_FR", "ADM2_FR")


def test_the_columns_of_a_survey_are_guessed():
    columns = {
        "poids_menage": [f"{100 + n // 10}.5" for n in ROWS],
        "statut_matrimonial": [n % 3 for n in ROWS],
        "strate": [n // 30 for n in ROWS],
        "grappe": [n // 10 for n in ROWS],
        "taille_menage": [1 + n % 7 for n in ROWS],
        "num_menage": [n % 10 for n in ROWS],
        "resultat": [1 + n % 2 for n in ROWS],
    }
    assert {key: value for key, value in guess_survey(table(columns)).items() if value} == {
        "weight": "poids_menage",
        "members": "taille_menage",
        "strata": ("strate",),
        "psu": ("grappe",),
        "household": ("num_menage",),
        "code": "resultat",
    }


def test_measurements_are_not_taken_for_design_columns():
    columns = {"weight": HOMES, "taille": MEN, "hh_income": PEOPLE, "hh": LATITUDES, "marital status": [1] * 60}
    assert not any(guess_survey(table(columns)).values())


@pytest.mark.parametrize(("psu", "serial"), [("PSU", "Serial"), ("UP", "N° d’ordre"), ("UPM", "N.º orden")])
def test_a_listing_form_may_have_many_unused_lines(psu, serial):
    guess = guess_survey(table({psu: ["A"] * 200, serial: [1, 2, 3] + [""] * 197}))
    assert (guess["psu"], guess["household"]) == ((psu,), (serial,))


def test_psus_that_restart_get_their_area():
    columns = {"district": [n // 20 for n in ROWS], "ea": [n // 5 % 4 for n in ROWS]}
    assert guess_survey(table(columns))["psu"] == ("district", "ea")


@pytest.mark.parametrize("rows", [0, 1])
def test_a_table_without_evidence_gives_no_fault(rows):
    cells = table({"a": [""] * rows, "hh": [""] * rows})
    assert guess_columns(cells).size is None
    assert not any(guess_survey(cells).values())
    assert (amount_columns(cells), code_name_pairs(cells), urban_rural_column(cells)) == ([], [], None)


def test_columns_keep_their_own_values_in_a_wide_table():
    columns = {f"v{n}": ["01", "2"] if n % 100 else ["1", ""] for n in range(301)}
    assert amount_columns(table(columns)) == ["v0", "v100", "v200", "v300"]


def test_a_pattern_finds_a_word_in_any_language_but_not_inside_another():
    assert fitting_header("age", ["village", "Edad"]) == "Edad"
    assert fitting_header("psu|ea", ["year", "earnings"]) is None


@pytest.mark.parametrize(
    ("name", "row"),
    [
        ("Notas", ["a", 1]),
        ("Sheet2", [1, "The figures of this district were revised after the post-enumeration survey."]),
        ("Sheet2", ["Variable", "Description", 8]),
        ("Sheet2", ["A line of text"]),
    ],
)
def test_a_longer_sheet_of_notes_is_not_the_table(name, row):
    book = openpyxl.Workbook()
    book.active.title = name
    frame = book.create_sheet("Frame")
    for _ in range(9):
        book[name].append(row)
    for cells in (["ea", "hh"], ["A", 80], ["B", 90]):
        frame.append(cells)
    content = io.BytesIO()
    book.save(content)
    sources = {"book.xlsx": Source.of("book.xlsx", content.getvalue())}
    assert first_look(TableSettings(file="book.xlsx"), sources).sheet == "Frame"
