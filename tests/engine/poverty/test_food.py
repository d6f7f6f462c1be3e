"""Food without a value, several sources, base units, and what the calories are per."""

import pandas as pd
import pytest

from engine.editing.poverty import wide_items, with_wide_sources
from engine.plan.poverty import FoodSource
from engine.steps.poverty import POVERTY
from engine.steps.remedies import with_table_remedy
from tests.helpers import codes, refused
from tests.surveys import analyse

# Twelve persons who live alone, in six PSUs of three strata. The first two strata form a region.
HOUSEHOLDS = pd.DataFrame({"hh": range(12), "m": 1, "wt": 1, "total": range(30, 54, 2), "food": 28}).assign(
    psu=lambda table: table["hh"] // 2, s=lambda table: table["hh"] // 4, region=lambda table: table["hh"] // 8
)
# Maize has 3500 kcal in a kg and costs 8. So the intake is 2000, and the food line is 2100 × 7 / 3500 × 8.
MAIZE = pd.DataFrame({"hh": range(12), "item": "maize", "kg": 4.0, "value": 32.0})
FOOD_LINE = 33.6
FOOD = {"file": "food.csv", "household": ["hh"], "item": "item", "quantity": "kg", "value": "value"}


def survey_of(rows=MAIZE, kcal=3500, food=None, units=None, base=(), households=HOUSEHOLDS, **line):
    files = {"food.csv": rows, "items.csv": f"item,kcal\nmaize,{kcal}\nleaves,700\n"}
    settings = {"consumption": "total", "food_spending": "food", "days": 7, "requirement": 2100, **line}
    settings.update(food=FOOD | (food or {}), calories={"file": "items.csv", "item": "item", "kcal": "kcal"})
    if units:
        files["units.csv"] = units
        settings["units"] = {"file": "units.csv", "unit": "unit", "factor": units.split()[0][5:], "base": base}
    design = {"household": ["hh"], "members": "m"}
    return analyse(households, design, files, poverty_line=settings, variance={"replicates": 2})


def poverty(*arguments, **keywords):
    return survey_of(*arguments, **keywords).outcome(POVERTY)


def finding(code, outcome):
    return outcome.findings[codes(outcome).index(code)]


@pytest.mark.parametrize("value", [0, None])
def test_own_produce_is_not_free(value):
    outcome = poverty(pd.concat([MAIZE.assign(kg=3, value=24), MAIZE.assign(kg=1, value=value)]))
    assert outcome.lines["food_line"][0] == pytest.approx(FOOD_LINE)
    assert "(PSU 12), and come to 96" in finding("food_valued", outcome).message
    assert "implausible_unit_values" not in codes(outcome)


def test_the_nearest_area_that_has_a_unit_value_gives_its_median():
    # Households 0, 2 and 3 paid 7, 8 and 12. Household 1 takes 7 from its PSU, and the nine others take 8.
    rows = MAIZE.assign(value=[28, 0, 32, 48, *[0] * 8])
    message = finding("food_valued", poverty(rows, regions=["region"])).message
    assert "(PSU 1; region 4; whole survey 4), and come to 284" in message
    rows = MAIZE.assign(value=[28, 36, 0, 0, *[40] * 8])
    assert "(stratum 2), and come to 64" in finding("food_valued", poverty(rows, regions=["region"])).message


def test_food_that_has_no_price_anywhere_counts_for_the_intake_only():
    rows = pd.concat([MAIZE, MAIZE.assign(item="leaves", kg=1, value=0)])
    assert poverty(rows).lines["food_line"][0] == pytest.approx(FOOD_LINE)
    # The maize gives 2000 kcal a day, and the leaves 100 × log2(total / 20), which is 100 at a total of 40.
    totals = 20 * 2 ** (HOUSEHOLDS["hh"] / 4 + 0.25)
    rows = pd.concat([MAIZE, MAIZE.assign(item="leaves", kg=HOUSEHOLDS["hh"] / 4 + 0.25, value=None)])
    outcome = poverty(rows, households=HOUSEHOLDS.assign(total=totals), method="energy_intake")
    assert outcome.lines["line"][0] == pytest.approx(40)


def test_a_food_line_needs_some_value():
    refused("no_prices", poverty, MAIZE.assign(value=0))


def test_every_source_counts_in_its_own_unit():
    # 2 kg for 12, 4 tins of 0.25 kg for 14, and a gift of 1 kg at the median of 6 and 14: 36 for 4 kg.
    rows = MAIZE.assign(kg=2, value=12, unit="kg", own=4, own_value=14, own_unit="tin", gift=1)
    sources = [{"quantity": "own", "value": "own_value", "unit": "own_unit"}, {"quantity": "gift", "unit": "unit"}]
    first = {"quantity": "kg", "value": "value", "unit": "unit"}
    wide = {"wide": [{"item": "maize", **first, "sources": sources}]}
    only_list = {"quantity": None, "value": None, "sources": [first, *sources]}
    for layout in ({"unit": "unit", "sources": sources}, only_list, wide):
        outcome = poverty(rows, food=layout, units="unit,kg\ntin,0.25\n")
        assert outcome.lines["food_line"][0] == pytest.approx(FOOD_LINE * 9 / 8)


def test_sources_must_not_repeat_a_column_or_lack_a_unit():
    refused("repeated_source", poverty, food={"sources": [{"quantity": "KG"}]})
    layout = {"unit": "unit", "sources": [{"quantity": "own"}]}
    assert "own" in refused("missing_key", poverty, MAIZE.assign(unit="kg", own=1), food=layout).message


@pytest.mark.parametrize(
    ("unit", "units", "base", "is_assumed"),
    [
        ("Kilogram (kg)", "unit,to_kg\ntin,2\n", [], False),
        ("KG", "unit,factor\ngrams,0.001\n", [], False),
        ("kg", "unit,factor\ntin,2\n", [], True),
        ("1", "unit,factor\n2,5\n", ["1"], False),
        ("pound", None, [], False),
    ],
)
def test_the_base_unit_needs_no_row(unit, units, base, is_assumed):
    outcome = poverty(MAIZE.assign(unit=unit), food={"unit": "unit"}, units=units, base=base)
    assert outcome.lines["food_line"][0] == pytest.approx(FOOD_LINE)
    assert ("assumed_base_unit" in codes(outcome)) == is_assumed


@pytest.mark.parametrize(
    ("unit", "units"),
    [("kg", "unit,factor\ng,1\n"), ("kg", "unit,factor\ntin,400\n"), ("50 kg", "unit,kg\ntin,2\n")],
)
def test_another_unit_is_not_taken_for_the_base_unit(unit, units):
    [remedy] = refused("unknown_unit", poverty, MAIZE.assign(unit=unit), food={"unit": "unit"}, units=units).remedies
    assert (remedy.key, remedy.value) == ("base", [unit])


def test_calories_per_100_g_are_corrected_by_the_remedy():
    survey = survey_of(kcal=350, households=HOUSEHOLDS.assign(total=[*range(30, 50, 2), 330, 340]), food={"days": 7})
    warning = finding("implausible_intake", survey.outcome(POVERTY))
    assert "200 kcal" in warning.message
    [remedy] = warning.remedies
    outcome = with_table_remedy(survey, remedy).outcome(POVERTY)
    assert outcome.lines["food_line"][0] == pytest.approx(FOOD_LINE)
    assert "implausible_intake" not in codes(outcome)


@pytest.mark.parametrize(
    ("grams", "kcal", "per"), [(1, 350, 0.1), (1000, 3500, 1000), (1000, 350, 100), (1, 3.5, 0.001)]
)
def test_a_refusal_offers_the_remedy_too(grams, kcal, per):
    [remedy] = refused("implausible_intake", poverty, MAIZE.assign(kg=4 * grams), kcal).remedies
    assert remedy.value == per


def test_a_food_table_of_other_days_is_no_fault_of_units():
    day = MAIZE.assign(kg=4 / 7, value=32 / 7)
    assert "implausible_intake" not in codes(poverty(day))
    assert not finding("implausible_intake", poverty(day, food={"days": 7})).remedies


def test_the_sources_of_one_item_show_those_of_all_items():
    columns = ["q1_1", "v1_1", "u1_1", "q2_1", "q1_2", "v1_2", "u1_2", "q2_2", "q1_3", "v1_3", "u1_3"]
    first = FoodSource(quantity="q1_1", value="v1_1", unit="u1_1")
    items = wide_items(columns, "q1_1", "v1_1")
    _, second, third = with_wide_sources(items, columns, first, [FoodSource(quantity="q2_1", unit="u1_1")])
    assert (second.unit, second.sources) == ("u1_2", (FoodSource(quantity="q2_2", unit="u1_2"),))
    assert (third.unit, third.sources) == ("u1_3", ())
