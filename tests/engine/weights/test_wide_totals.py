"""The cells that are proposed for the columns of a wide table of totals."""

from itertools import cycle, islice

import pytest

from engine.editing.wide_totals import likely_variables, propose_cells
from tests.helpers import csv_of, read

STAGES = "F_00_04,M_00_04,F_05_19,M_05_19,F_adulte,M_adulte,F_agee,M_agee,T_00_04,T_adulte,F_TL,M_TL,T_TL"


def proposed(headers, **categories):
    """Each proposed column, with its categories."""
    columns = [islice(cycle(values.split(",")), 12) for values in categories.values()]
    survey = read(csv_of(",".join(["id", *categories]), zip(range(12), *columns, strict=True)), header_rows=[1])
    cells = propose_cells(headers.split(","), likely_variables(survey, headers.split(",")))
    return {header: "|".join(sorted(cell.values())) for header, cell in cells.items()}


def test_sums_are_left_out_and_stages_of_life_follow_the_numbered_classes():
    assert proposed(STAGES, sexe="Homme,Femme", groupe="0-4,5-19,20-59,60+") == {
        "F_00_04": "0-4|Femme",
        "M_00_04": "0-4|Homme",
        "F_05_19": "5-19|Femme",
        "M_05_19": "5-19|Homme",
        "F_adulte": "20-59|Femme",
        "M_adulte": "20-59|Homme",
        "F_agee": "60+|Femme",
        "M_agee": "60+|Homme",
    }


def test_without_ages_in_the_survey_all_ages_of_a_sex_are_added_up():
    assert proposed(STAGES, sex="F,M") == {header: header[0] for header in STAGES.split(",")[:8]}


def test_classes_that_the_columns_do_not_fill_exactly_get_none():
    assert set(proposed(STAGES, sex="F,M", age="0-4,5-14,15-39,40-59,60+")) == {"F_00_04", "M_00_04"}


@pytest.mark.parametrize(
    ("headers", "categories", "expected"),
    [
        (
            "Hombres,Hombres 0-4,Hombres 5-9,Hombres 10 y más,Mujeres de 0 a 9 años,Mujeres 10 y más,Total 0-4",
            {"sexo": "H,M", "edad": "Menos de 10,10 años o más"},
            [None, "H|Menos de 10", "H|Menos de 10", "10 años o más|H", "M|Menos de 10", "10 años o más|M", None],
        ),
        (
            "M_00_79,M_80Plus,F_00_79,F_80Plus,F_15_49",
            {"age_group": "<80,80 and over"},
            ["<80", "80 and over", "<80", "80 and over", None],
        ),
        ("0-4,5-14,0-14,15+,Total", {"age": "0-14,15+"}, ["0-14", "0-14", None, "15+", None]),
        ("Male,Female,Both sexes,Literate male,Literate female", {"q2": "Men,Women"}, ["Men", "Women", *[None] * 3]),
        ("Male 2020,Female 2020,Male 2025,Female 2025", {"sex": "F,M"}, [None] * 4),
        ("TOT_M,TOT_F,M_06,F_06,M_LIT,F_LIT", {"sex": "F,M"}, [None] * 6),
        ("F_0_14,M_0_14,F_15+,M_15+", {"sex": "1,2", "age": "0-14,15+"}, ["0-14", "0-14", "15+", "15+"]),
        (
            "Urban / Male,Urban / Female,Urban / Total,Rural / Male,Rural / Female,Male",
            {"area": "Urban,Rural", "sex": "F,M"},
            ["M|Urban", "F|Urban", None, "M|Rural", "F|Rural", None],
        ),
        ("Urban,Rural,Total", {"area": "Urban,Rural", "sex": "F,M"}, ["Urban", "Rural", None]),
        ("households,persons", {"sex": "F,M", "age": "0-14,15+"}, [None, None]),
    ],
)
def test_headers_that_offices_use(headers, categories, expected):
    cells = proposed(headers, **categories)
    assert [cells.get(header) for header in headers.split(",")] == expected
