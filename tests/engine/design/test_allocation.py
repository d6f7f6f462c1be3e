import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.design.compare import power_curve
from engine.findings import Refusal
from engine.steps.design import ALLOCATION
from tests import published
from tests.helpers import FIVE_UNITS, codes, csv_of, level, refused, run

UGANDA = csv_of("s,hh", enumerate(published.UGANDA_HOUSEHOLDS))
CROSSED = "d,area,hh,eas,n\nN,Rural,600,90,5\nN,Urban,200,90,3\nS,Rural,1900,90,7\nS,Urban,100,3,2\n"


def allocation(content, *levels, **totals):
    return run(content, totals=totals, allocation=levels).last(ALLOCATION)


def psus(sizes, **settings):
    return allocation(csv_of("s,hh", enumerate(sizes)), level("s", **settings)).strata["psus"].tolist()


def crossed(*levels):
    return allocation(CROSSED, *levels, units="eas").strata["psus"].tolist()


def test_choudhrys_annex_3():
    result = allocation(
        UGANDA, level("s", method="power", power=0.4, households=36000, minimum=23, rounding="separate")
    )
    assert (result.strata["psus"].tolist(), result.psus) == (published.UGANDA_PSUS, 3612)


def test_choudhrys_table_3_1():
    curve = power_curve(allocation(UGANDA, level("s", households=48000)))
    assert curve["weighting_effect"].tolist() == pytest.approx(published.UGANDA_EFFECTS, abs=0.006)
    assert curve["smallest"].tolist() == pytest.approx(published.UGANDA_SMALLEST, abs=0.51)
    assert curve["largest"].tolist() == pytest.approx(published.UGANDA_LARGEST, abs=0.51)


@pytest.mark.parametrize(
    ("settings", "households"),
    [
        ({"method": "equal"}, [2500] * 6),
        ({"method": "proportional"}, [969.73, 2631.64, 4846.45, 1835.57, 3899.78, 816.83]),
        ({"method": "power", "power": 0.5}, [1633.65, 2691.21, 3652.13, 2247.60, 3276.08, 1499.34]),
        # The paper misprints Barisal as 2,817.68.
        ({"method": "kish"}, [1817.68, 2460.51, 3696.56, 2102.39, 3140.06, 1782.81]),
    ],
)
def test_maligaligs_table_5(settings, households):
    result = allocation(
        csv_of("s,hh", published.BANGLADESH_HOUSEHOLDS.items()), level("s", households=15000, **settings)
    )
    assert result.strata["exact_households"].tolist() == pytest.approx(households, abs=0.02)


def test_the_weighting_effect_is_one_plus_the_squared_cv_of_the_weights():
    result = allocation(CROSSED, level("d", "area", method="equal", psus=11))
    weights = np.repeat(result.strata["weight"], result.strata["households"])
    assert result.weighting_effect == pytest.approx(1 + weights.var(ddof=0) / weights.mean() ** 2)


def test_largest_remainders_and_ties():
    assert psus([3700, 3500, 2800], psus=10) == [4, 3, 3]
    assert psus([7, 10, 13], psus=10) == [3, 3, 4]  # three remainders of exactly 1/3


def test_limits_move_psus_among_the_others():
    assert psus([9000, 500, 500], psus=10) == [6, 2, 2]
    assert psus([9000, 900, 100], psus=20, maximum=10) == [10, 8, 2]
    # Clipping both ends at once would hold the third at its minimum; the surplus lifts it clear.
    assert psus([90, 6, 4], psus=30, minimum=5, maximum=10) == [10, 10, 10]


def test_separate_rounding_goes_through_households_with_halves_up():
    assert psus([246, 754], psus=10, rounding="separate") == [3, 8]  # 24.6 → 25 → 2.5 → 3


def test_households_that_are_no_whole_psus_round_up_aloud():
    result = allocation(CROSSED, level("d", households=95))
    assert (result.psus, "total_rounded_up" in codes(result)) == (10, True)


@given(
    st.lists(st.tuples(st.integers(1, 10**6), st.integers(1, 60)), min_size=1, max_size=8),
    st.integers(1, 40),
    st.integers(0, 6),
    st.integers(6, 50),
    st.sampled_from([1, 1, 2, 4]),
    st.sampled_from([0, 0.4, 1]),
)
def test_totals_and_limits_hold_or_no_allocation_exists(strata, steps, minimum, maximum, multiple, power):
    total = steps * multiple
    allowed = [
        [n for n in range(min(minimum, units), min(maximum, units) + 1) if n % multiple == 0] for _, units in strata
    ]
    is_possible = all(allowed) and sum(map(min, allowed)) <= total <= sum(map(max, allowed))
    limits = {"minimum": minimum, "maximum": maximum, "multiple_of": multiple}
    content = csv_of("s,hh,eas", [(n, *stratum) for n, stratum in enumerate(strata)])
    try:
        result = allocation(content, level("s", method="power", power=power, psus=total, **limits), units="eas")
    except Refusal:
        assert not is_possible
        return
    numbers = result.strata["psus"].tolist()
    assert sum(numbers) == total and all(n in choices for n, choices in zip(numbers, allowed, strict=True))

    def clipped(factor):
        return [min(max(factor * size**power, a[0]), a[-1]) for (size, _), a in zip(strata, allowed, strict=True)]

    low = 0.0
    high = 1e3
    for _ in range(80):
        middle = (low + high) / 2
        if math.fsum(clipped(middle)) < total:
            low = middle
        else:
            high = middle
    assert all(abs(n - exact) < multiple + 1e-6 for n, exact in zip(numbers, clipped(high), strict=True))


def test_each_level_divides_the_one_above():
    assert crossed(level("d", method="equal", psus=40), level("area")) == [15, 5, 18, 2]


def test_an_upper_level_leaves_room_for_the_limits_below():
    # In proportion N would get 4, but its two strata need 4 each; S / Urban has only 3.
    assert crossed(level("d", psus=15), level("area", minimum=4)) == [4, 4, 4, 3]
    assert crossed(level("d", psus=22), level("area", multiple_of=2)) == [4, 2, 14, 2]


def test_given_numbers():
    assert crossed(level("d", "area", method="given", column="n")) == [5, 3, 7, 2]
    assert crossed(level("d", method="given", numbers={"N": 8, "S": 4}), level("area")) == [6, 2, 2, 2]
    refused("impossible_limits", crossed, level("d", psus=18), level("area", method="given", column="n"))
    refused("given_missing", crossed, level("d", method="given", numbers={"N": 8}))
    refused("given_varies", run, FIVE_UNITS, allocation=[level(method="given", column="hh")])


def test_an_override_keeps_the_total_and_its_reason():
    by_hand = [{"stratum": "N / Urban", "psus": 10, "reason": "new suburbs"}]
    result = allocation(CROSSED, level("d", "area", psus=37, overrides=by_hand), units="eas")
    assert result.strata["psus"].tolist() == [6, 10, 19, 2]
    assert "new suburbs" in result.findings[0].message
    refused("unknown_stratum", crossed, level("d", psus=37, overrides=by_hand))


def test_impossible_requests_give_their_figures():
    assert (
        "17 PSUs cannot be drawn: only 5" in refused("too_many", run, FIVE_UNITS, allocation=[level(psus=17)]).message
    )
    assert "add up to 6" in refused("impossible_limits", psus, [1, 1, 1], psus=5).message
    assert "8 or 12" in refused("impossible_limits", psus, [1, 1], psus=10, multiple_of=4).hint
    refused("plan_value", psus, [1, 1], psus=10, power=0.5)
    refused("plan_value", psus, [1, 1])


def test_doubtful_strata_are_not_guessed():
    refused("blank_stratum", allocation, "s,hh\nA,5\n,6\nB,9\n", level("s", psus=6))
    refused("letter_case", allocation, "s,hh\nUrban,5\nurban ,6\n", level("s", psus=6))
    assert len(allocation("s,hh\nUrban,5\nurban ,6\n", level("s", psus=6), letter_case="ignore").strata) == 1
    assert codes(allocation("s,hh\nKamuli,5\nKamuli,6\n", level("s", psus=6))) == ["rows_added"]
    assert codes(allocation("s,hh\n01,5\n1,6\n", level("s", psus=6))) == ["leading_zeros"]


def message_of(code, result):
    [message] = [finding.message for finding in result.findings if finding.code == code]
    return message


def test_a_stratum_has_at_most_one_override():
    overrides = [{"stratum": "N", "psus": psus, "reason": "floods"} for psus in (4, 5)]
    assert '"N"' in refused("bad_override", crossed, level("d", psus=10, overrides=overrides)).message


def test_an_override_is_noted():
    result = allocation(CROSSED, level("d", psus=10, overrides=[{"stratum": "N", "psus": 4, "reason": "floods"}]))
    assert message_of("override", result) == "N was set to 4 PSUs by hand: floods"


def test_an_empty_stratum_is_named_with_its_share_of_the_population():
    result = allocation(CROSSED, level("d", method="given", numbers={"N": 0, "S": 4}))
    assert "28.6% of the population is not covered: N." in message_of("empty_strata", result)  # 800 of 2,800


@pytest.mark.parametrize("value", ["2.5", "-1", "many"])
def test_given_numbers_must_be_whole(value):
    given_in_column = level("s", method="given", column="n")
    finding = refused("given_not_whole", allocation, f"s,hh,n\nA,50,2\nB,60,{value}\n", given_in_column)
    assert f'B has "{value}"' in finding.message


def test_given_numbers_must_agree_with_a_stated_total():
    given_with_total = level("d", method="given", numbers={"N": 8, "S": 4}, psus=13)
    assert "12 PSUs" in refused("given_total", crossed, given_with_total).message


def test_separate_rounding_says_that_the_total_moved():
    result = allocation("s,hh\nA,246\nB,754\n", level("s", psus=10, rounding="separate"))
    assert "from 100 to 110 households" in message_of("total_moved", result)


def test_a_stratum_with_fewer_psus_than_the_minimum_is_named():
    result = allocation(CROSSED, level("d", "area", psus=20, minimum=4), units="eas")
    assert "S / Urban (3)" in message_of("under_minimum", result)


def test_two_strata_cannot_have_one_name():
    content = "a,b,hh\nx / y,z,5\nx,y / z,6\n"
    assert "x / y / z" in refused("stratum_clash", allocation, content, level("a", "b", psus=6)).message


def test_too_many_strata_are_refused(monkeypatch):
    monkeypatch.setattr("engine.design.strata.MOST_STRATA", 3)
    assert "d, area would give 4 strata" in refused("too_many_strata", crossed, level("d", "area", psus=20)).message


def test_a_psu_that_joins_units_of_two_strata_is_named():
    content = "ea,area,hh\nA,Rural,200\nB,Rural,300\nC,Urban,90\nD,Rural,40\nE,Urban,200\n"
    survey = run(content, frame={"merge_small": {"below": 100}}, allocation=[level("area", psus=2, minimum=1)])
    assert message_of("psu_crosses_strata", survey.outcome(ALLOCATION)).endswith("largest unit: C.")
