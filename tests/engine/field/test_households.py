from collections import Counter
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.field.households import Psu, fractional_interval, select_households
from engine.field.records import Listing
from engine.plan.field import ListingSettings
from engine.steps.field import FIELD, PEOPLE
from tests.helpers import codes, csv_of, level, refused, run

FRAME = "ea,hh\nA,100\nB,150\nC,250\nD,200\nE,300\n"


def listing_of(**counts):
    return csv_of("ea,serial", [(psu, serial) for psu, count in counts.items() for serial in range(count, 0, -1)])


def fielded(listing=None, files=None, plan=None, **settings):
    """A and D are drawn, with probabilities 0.2 and 0.4."""
    settings = {"file": "l.csv", "psu": ["ea"], "household": ["serial"], "start": 0.5, **settings}
    files = {"l.csv": listing or listing_of(A=77, D=240), **(files or {})}
    return run(FRAME, allocation=[level(psus=2)], selection={"start": 0.1}, listing=settings, files=files, **plan or {})


def households(*arguments, **settings):
    return fielded(*arguments, **settings).outcome(FIELD).households()


@given(st.lists(st.integers(1, 9), min_size=1, max_size=12), st.data())
def test_mitchells_three_claims(sizes, data):
    people = sum(sizes)
    target = data.draw(st.integers(1, sum(sizes)))
    homes = [home for home, size in enumerate(sizes) for _ in range(size)]
    hits = Counter()
    # The draw changes only where the start passes a multiple of 1/N, so these starts are all that there are.
    for step in range(1, people + 1):
        taken = fractional_interval(people, Fraction(people, target), Fraction(step, people))
        assert len(set(taken)) == target
        in_home = Counter(homes[person] for person in taken)
        assert all(abs(in_home[home] - Fraction(size * target, people)) < 1 for home, size in enumerate(sizes))
        hits.update(taken)
    assert hits == dict.fromkeys(range(people), target)


def test_a_fixed_and_a_self_weighting_take():
    fixed = households()
    even = households(take="self_weighting")
    assert fixed["household"][:10].tolist() == ["4", "12", "20", "27", "35", "43", "51", "58", "66", "74"]
    assert fixed.groupby("psu")["base_weight"].first().tolist() == pytest.approx([38.5, 60])
    assert even.groupby("psu").size().tolist() == [8, 12] and even["base_weight"].tolist() == pytest.approx([50] * 20)


ROWS = tuple((str(n), "no" if n % 5 == 0 else "Yes", "large" if n % 8 == 1 else "small") for n in range(1, 31))


@pytest.mark.parametrize(
    ("rules", "segments"),
    [
        ({}, ()),
        ({"take": "self_weighting"}, ()),
        ({"eligible": {"farms": ("yes",)}}, ()),
        ({"strata": "size", "takes": {"Large": 2}}, ()),
        ({"take": "self_weighting"}, (30.0, 10.0, 20.0)),
    ],
)
def test_each_households_frequency_matches_its_inclusion_probability(rules, segments):
    weighted = Counter()
    draws = 1500
    for key in range(draws):
        selection = select_households(
            Psu(id="A", size=26, hits=1, take=7, key=key),
            Listing(("farms", "size"), ROWS, segments),
            ListingSettings(**rules),
        )
        weighted.update(
            {
                (selection.segment, pick.household): 1 / pick.chance / selection.segment_chance
                for pick in selection.picks
            }
        )
    eligible = [row[0] for row in ROWS if "eligible" not in rules or row[1] == "Yes"]
    expected = {(segment, household): draws for segment in (range(1, 4) if segments else [0]) for household in eligible}
    assert weighted == pytest.approx(expected, rel=0.2)


def test_households_of_an_earlier_survey_are_avoided_without_bias():
    listing = Listing((), tuple((str(n),) for n in range(1, 24)))
    counts = Counter()
    for key in range(1500):
        first = select_households(Psu(id="A", size=20, hits=1, take=5, key=-key), listing, ListingSettings()).households
        revisited = Psu(id="A", size=20, hits=1, take=6, key=key + 1, avoided=first)
        second = select_households(revisited, listing, ListingSettings()).picks
        assert len(second) == 6 and not {pick.household for pick in second} & set(first)
        counts.update({pick.household: 1 / pick.chance for pick in second})
    assert counts == pytest.approx({row[0]: 1500 for row in listing.rows}, rel=0.15)


def test_each_hit_has_a_take_and_a_short_listing_is_taken_whole():
    plan = {
        "allocation": [level(psus=3)],
        "selection": {"large": "split", "start": 0.5},
        "listing": {"counts": {"A": 90, "B": 4}},
    }
    survey = run("ea,hh\nA,600\nB,300\nC,1\n", **plan)
    table = survey.outcome(FIELD).households().groupby("psu")["base_weight"]
    assert table.size().tolist() == [20, 4] and table.sum().tolist() == pytest.approx([90 * 901 / 900, 4 * 901 / 900])
    assert codes(survey.last(FIELD)) == ["far_from_frame", "all_taken"]


def test_a_count_gives_the_serials_that_a_list_would():
    counted = households("ea,n\nA,77\nD,240\n", household=[], count="n")
    assert counted.equals(households())


def test_an_unknown_psu_and_a_duplicate_household_are_named():
    assert "Z9 (row 79)" in refused("unknown_psu", fielded, listing_of(A=77, Z9=1)).message
    assert "A, 07 (row 79)" in refused("duplicate_household", fielded, listing_of(A=77) + "A,07\n").message


def test_gaps_and_malformed_serial_numbers_are_named():
    gaps = fielded(listing_of(A=100).replace("A,41\n", "").replace("A,42\n", "")).outcome(FIELD).findings
    assert [finding.code for finding in gaps] == ["listing_gaps"] and "A (41–42)" in gaps[0].message
    [odd] = fielded(listing_of(A=100).replace("A,41\n", "A,#N/A\nA,40B\n")).outcome(FIELD).findings
    assert odd.code == "odd_numbers" and 'A ("#N/A")' in odd.message


def test_the_column_of_a_rule_must_be_there_and_be_filled_in():
    refused("unknown_column", fielded, eligible={"farms": ["yes"]})
    refused("blank_in_listing", fielded, "ea,serial,farms\nA,1,yes\nA,2,\n", eligible={"farms": ["yes"]})


def results(*rows, **settings):
    plan = {"results": {"file": "r.csv", "psu": ["ea"], "household": ["serial"], "code": "result"}}
    return fielded(files={"r.csv": csv_of("ea,serial,result", rows)}, plan=plan, **settings).last(FIELD)


def test_reserves_are_used_only_in_order_and_for_a_household_that_gave_no_interview():
    first, second = fielded(reserves=2).outcome(FIELD).households(reserves=True)["household"][:2]
    assert results(("A", 4, 3), ("A", first, 2), ("A", second, 1), reserves=2).record("A").code(second) == "1"
    refused("reserve_out_of_turn", results, ("A", 4, 1), ("A", first, 1), reserves=2)
    refused("reserve_out_of_turn", results, ("A", 4, 3), ("A", 12, 3), ("A", second, 1), reserves=2)
    refused("not_selected", results, ("A", 5, 1))
    refused("unknown_code", results, ("A", 4, 96))


def people(seed, **module):
    homes = households().query("psu == 'A'")["household"]
    rows = [
        ("A", home, person, 5 + 12 * person, "MF"[person % 2])
        for n, home in enumerate(homes)
        for person in range(1, 2 + n % 4)
    ]
    roster = {"file": "p.csv", "psu": ["ea"], "household": ["serial"], "person": "line", "age": "age", "sex": "sex"}
    plan = {"seed": seed, "roster": roster, "module": [{"name": "M", **module}]}
    return fielded(files={"p.csv": csv_of("ea,serial,line,age,sex", rows)}, plan=plan).last(PEOPLE)


def test_people_by_a_target_and_one_in_each_household():
    # Ten households of 1, 2, 3, 4, 1, 2, 3, 4, 1, 2 people, aged 17, 29, 41 and 53.
    drawn = people(1, ages=[15, 41], target=6)
    assert drawn.persons["probability"].tolist() == [6 / 21] * 6 and set(drawn.records["age"]) <= {"17", "29", "41"}
    one = people(1, sex=["f"]).persons
    assert one["household"].is_unique and (1 / one["probability"]).tolist() == [1, 1, 2, 2, 1, 1, 2, 2, 1, 1]
    assert not people(2, ages=[15, 41], target=6).persons.equals(drawn.persons)


def test_a_frame_of_persons_has_its_listings_checked_in_proportion_and_its_villages_named():
    frame = csv_of("village code,village name,hh", [(n, f"Place {n}", 400) for n in range(12)])
    counts = dict.fromkeys(map(str, range(11)), 100) | {"11": 400}
    fieldwork = run(frame, {"id": ["village code"]}, allocation=[level(psus=12)], listing={"counts": counts}).last(
        FIELD
    )
    assert (
        codes(fieldwork) == ["size_scale", "far_from_frame"]
        and "1 PSU: 11 (400 listed, 100 " in fieldwork.findings[1].message
    )
    assert "village name" in fieldwork.places


def test_proportional_selection_rounds_in_each_household_and_says_who_has_no_chance():
    # A target of 9 in 23 people: households of 1, 2, 3 and 4 round 0.39, 0.78, 1.17 and 1.57 to 0, 1, 1 and 2.
    drawn = people(1, target=9, method="proportional")
    assert sorted(1 / drawn.persons["probability"]) == [2] * 7 + [3] * 2
    assert codes(drawn) == ["no_chance"] and "3 people" in drawn.findings[0].message
