from itertools import product

import msgspec
import numpy as np
import pytest

from engine.design.optimal.problem import Problem, SumLimit
from engine.design.optimal.search import search
from engine.editing.design import as_scenario, with_optimum_kept
from engine.progress import Cancelled, watched_by
from engine.reports.design.tables import design_tables, precision_of
from engine.steps.design import ALLOCATION, PARAMETERS
from tests.helpers import codes, column, csv_of, level, refused, run


def small_problem(seed):
    generator = np.random.default_rng(seed)
    strata = 4
    step = int(generator.choice([1, 1, 2]))
    is_by_period = generator.random(3) < 0.25
    coefficients = (
        generator.uniform(0, 2.6, (3, strata))
        * (generator.random((3, strata)) < 0.75)
        / np.where(is_by_period, 2, 1)[:, None]
    )
    sum_limits = [SumLimit(strata=np.arange(2), low=6, high=18, step=6)] if seed % 3 == 0 else []
    costs = generator.integers(1, 9, strata).astype(float)
    return Problem(
        coefficients=coefficients,
        is_by_period=is_by_period,
        periods=2,
        costs=costs,
        lows=np.full(strata, 2),
        highs=np.full(strata, 10),
        step=step,
        sum_limits=sum_limits,
    )


def everything_allowed(problem):
    """With each one's cost and worst variance ratio, worked out without the engine."""
    psus = np.array(list(product(range(2, 11, problem.step), repeat=4)))
    for limit in problem.sum_limits:
        psus = psus[np.isin(psus[:, limit.strata].sum(axis=1), range(limit.low, limit.high + 1, limit.step))]
    ratios = [
        (1 / (psus // 2 if flag else psus)) @ coefficients
        for coefficients, flag in zip(problem.coefficients, problem.is_by_period, strict=True)
    ]
    return psus @ problem.costs, np.max(ratios, axis=0)


@pytest.mark.parametrize("seed", range(30))
def test_the_optimiser_equals_exhaustive_search(seed):
    problem = small_problem(seed)
    tie_breakers = np.linspace(0.1, 1, 4)
    costs, worst = everything_allowed(problem)
    result = search(problem, tie_breakers, 20)
    assert result.is_proven
    assert (None if result.psus is None else problem.costs @ result.psus) == min(costs[worst <= 1], default=None)
    budget = float(np.median(costs))
    result = search(problem, tie_breakers, 20, budget=budget, minimax=True)
    assert problem.costs @ result.psus <= budget and problem.is_within_limits(result.psus)
    assert problem.variance_ratios(result.psus).max() == pytest.approx(worst[costs <= budget].min())


def large_problem():
    generator = np.random.default_rng(0)
    problem = Problem(
        coefficients=generator.random((40, 300)) ** 6,
        is_by_period=np.zeros(40, bool),
        periods=4,
        costs=generator.uniform(1, 2, 300),
        lows=np.full(300, 2),
        highs=np.full(300, 999),
    )
    return problem, generator.random(300)


def test_a_search_says_when_time_ran_out():
    problem, tie_breakers = large_problem()
    result = search(problem, tie_breakers, seconds=1e-6)
    assert (
        not result.is_proven and problem.meets_targets(result.psus) and 0 < result.bound <= problem.costs @ result.psus
    )


def test_a_search_can_be_cancelled():
    problem, tie_breakers = large_problem()

    def cancel(*_):
        raise Cancelled

    with watched_by(cancel), pytest.raises(Cancelled):
        search(problem, tie_breakers, seconds=600)


TOTALS = "district,area,hh,eas\nN,Rural,60000,600\nN,Urban,20000,200\nS,Rural,190000,1900\nS,Urban,30000,300\n"
FIGURES = [
    ("N", "Rural", 100, 50, 4),
    ("N", "Urban", 200, 100, 9),
    ("S", "Rural", 90, 40, 4),
    ("S", "Urban", 150, 90, 5),
]


def designed(*levels, figures=FIGURES, design=None, **plan):
    parameters = csv_of("district,area,mean,sd,deff,variable", [(*row, "y") for row in figures])
    design = {"take": 20, "parameters": {"file": "p.csv"}, **(design or {})}
    return run(TOTALS, totals={"units": "eas"}, files={"p.csv": parameters}, design=design, allocation=levels, **plan)


def psus(survey):
    return survey.outcome(ALLOCATION).strata["psus"].tolist()


def target(*by, **limit):
    return {"variable": "y", "by": by, **limit}


def test_neyman_with_deft_and_costs():
    # size × sd × deft is 6 : 6 in the north. A town PSU that costs a quarter doubles its share.
    levels = level("district", method="equal", psus=72), level("area", method="neyman", variable="y")
    assert psus(designed(*levels))[:2] == [18, 18]
    costs = {"psu": 200, "household": 10, "local": [{"where": {"area": "Urban"}, "psu": 60, "household": 2}]}
    assert psus(designed(*levels, costs=costs))[:2] == [12, 24]
    # Above the strata, a cell has the sum of its strata's shares: 12 to 15.2 + 6.04.
    assert psus(
        designed(level("district", method="neyman", variable="y", psus=100), level("area", method="equal"))
    ) == [18, 18, 32, 32]


def test_expected_precision_follows_the_formula_also_across_strata_and_quarters():
    given = level("district", method="given", numbers={"N": 40, "S": 22})
    targets = [target("area", rse=0.05), target("quarter", se=6), target("district", se=1)]
    table = precision_of(designed(given, target=targets))
    # Towns are 1/4 of the north and 3/22 of the south, so they can expect 10 and 3 PSUs.
    urban = np.sqrt(0.4**2 * 100**2 * 9 / 200 + 0.6**2 * 90**2 * 5 / 60)
    assert column(table, "domain", "se")["Urban"] == pytest.approx(urban)
    assert column(table, "domain", "rse")["Urban"] == pytest.approx(urban / 170)
    assert table["domain"].tolist() == ["Rural", "Urban", "1", "2", "3", "4", "N", "S"] and not table["met"].iloc[-1]
    scheduled = precision_of(designed(given, target=targets, schedule={"periods": 4}))["se"][2:6]
    assert scheduled.max() == pytest.approx(table["se"][2]) and (scheduled < scheduled.max()).sum() == 2


def test_top_down_uses_the_row_of_the_domain_itself():
    survey = designed(
        level("district", "area", method="equal", psus=80),
        figures=[*FIGURES, ("N", "", 125, 80, 10)],
        target=[target("district", se=9)],
    )
    assert precision_of(survey)["se_top_down"].tolist() == pytest.approx(
        [np.sqrt(80**2 * 10 / 800), np.nan], nan_ok=True
    )


def test_the_optimum_keeps_multiples_at_each_level_and_meets_quarterly_targets():
    levels = level("district", method="optimal", multiple_of=4), level("area", method="optimal", minimum=4)
    survey = designed(
        *levels, target=[target("district", rse=0.05), target("quarter", rse=0.047)], schedule={"periods": 4}
    )
    north, south = np.reshape(psus(survey), (2, 2)).sum(axis=1)
    table = precision_of(survey)
    assert north % 4 == south % 4 == 0 and table["met"].all() and table["binding"].any()
    assert survey.outcome(ALLOCATION).search["is_unique"]


def test_a_binding_target_is_one_that_a_psu_fewer_would_miss():
    survey = designed(
        level("district", "area", method="optimal"), target=[target("district", rse=0.05), target(rse=0.2)]
    )
    assert precision_of(survey)["binding"].tolist() == [True, True, False]


def test_a_budget_and_a_fixed_level_above():
    targets = [target("district", rse=0.01)]
    assert sum(psus(designed(level("district", "area", method="optimal", budget=60), target=targets))) == 60
    below = psus(designed(level("district", method="equal", psus=72), level("area", method="optimal"), target=targets))
    assert below[:2] == [18, 18] and sum(below) == 72


def test_impossible_targets_are_named_with_the_best_that_can_be_reached():
    best = np.sqrt(0.75**2 * 50**2 * 4 / 200 + 0.25**2 * 100**2 * 9 / 200)
    finding = refused(
        "impossible_targets",
        designed,
        level("district", "area", method="optimal", maximum=10),
        target=[target("district", se=6)],
    )
    assert f"(y, N): SE {best:.4g} at best" in finding.message and "y, S" not in finding.message
    levels = level("district", method="optimal", maximum=20), level("area", method="optimal")
    assert f"{best:.4g}" in refused("impossible_targets", designed, *levels, target=[target("district", se=6)]).message


@pytest.mark.parametrize(
    ("figures", "code", "words"),
    [
        ([*FIGURES[:3], ("S", "Urban", 150, -90, 5)], "bad_parameter", "S / Urban / y (p.csv, row 5: sd -90)"),
        ([*FIGURES[:3], ("S", "Urban", 150, 90, "")], "bad_parameter", "Neither deff nor rho"),
        ([*FIGURES[:3], ("S", "Urban", 150, "", 2)], "bad_parameter", "SD is missing"),
        (
            [(*row[:2], p, "", 2) for row, p in zip(FIGURES, [0.2, 0.3, 1.4, 0.1], strict=True)],
            "bad_parameter",
            "mean 1.4",
        ),
        (
            [(*row[:2], p, 0.4, 2) for row, p in zip(FIGURES, [0.2, 0.8, 1.2, 0.2], strict=True)],
            "bad_parameter",
            "mean 1.2",
        ),
        (FIGURES[:3], "missing_parameters", "S / Urban"),
        ([*FIGURES, ("W", "Urban", 1, 1, 1)], "stray_parameters", "W / Urban (p.csv, row 6)"),
        ([*FIGURES, FIGURES[0]], "double_parameters", "N / Rural"),
    ],
)
def test_bad_parameters_are_named(figures, code, words):
    assert (
        words
        in refused(
            code, designed, level("district", "area", method="neyman", variable="y", psus=40), figures=figures
        ).message
    )


def test_a_stratum_borrows_only_from_a_row_for_a_wider_area_and_says_so():
    survey = designed(
        level("district", "area", method="neyman", variable="y", psus=40),
        figures=[*FIGURES[:3], ("", "", 1, 1, 1), ("", "Urban", 170, 95, 7)],
    )
    assert codes(survey.last(ALLOCATION)) == ["borrowed"]
    assert design_tables(survey)[0]["parameters"].iloc[3][["sd", "borrowed_from"]].tolist() == [95, "Urban"]


def test_targets_and_costs_outdate_only_a_design_that_uses_them():
    plain = level("district", psus=40)
    best = level("district", method="optimal")
    marks = [
        designed(design, target=[target(rse=rse)]).fingerprint(ALLOCATION)
        for design in (plain, best)
        for rse in (0.05, 0.04)
    ]
    assert marks[0] == marks[1] and marks[2] != marks[3]


def test_scenarios_stand_side_by_side():
    targets = [target("district", rse=0.05)]
    best = designed(level("district", "area", method="optimal"), target=targets)
    survey = designed(
        level("district", "area", psus=40), target=targets, scenario=[msgspec.to_builtins(as_scenario(best, "Best"))]
    )
    table = design_tables(survey)[0]["scenarios"]
    assert table[["psus", "missed"]].to_numpy().tolist() == [[40, 1], [sum(psus(best)), 0]]


def test_the_optimum_needs_targets():
    refused("no_targets", designed, level("district", method="optimal"))


def test_neyman_needs_parameters_of_its_variable():
    neyman = level("district", method="neyman", variable="income", psus=40)
    assert "income" in refused("unknown_variable", designed, neyman).message
    refused("no_parameters", run, TOTALS, totals={}, allocation=[neyman])


def test_a_design_effect_under_one_is_used_with_a_warning():
    survey = designed(level("district", psus=40), figures=[*FIGURES[:3], ("S", "Urban", 150, 90, 0.8)])
    [warning] = survey.outcome(PARAMETERS).findings
    assert warning.code == "deff_under_one"
    assert "S / Urban / y (p.csv, row 5: deff 0.8)" in warning.message


def test_a_missed_target_names_its_domain():
    # With 10 PSUs in each stratum the SE is 7.5 in the north and 5.3 in the south.
    survey = designed(level("district", "area", method="equal", psus=40), target=[target("district", se=6)])
    [warning] = design_tables(survey)[1]
    assert warning.code == "targets_missed"
    assert warning.message == '1 target is missed: "y, N".'


def test_too_many_domains_are_refused(monkeypatch):
    monkeypatch.setattr("engine.design.targets._MOST_CELLS", 7)  # two domains × four strata is one too many
    optimal = level("district", "area", method="optimal")
    assert "district" in refused("too_many_domains", designed, optimal, target=[target("district", se=6)]).message


def test_an_optimum_that_is_not_proven_is_kept_in_the_plan():
    survey = designed(level("district", "area", method="optimal", seconds=1e-9), target=[target("district", rse=0.05)])
    assert codes(survey.outcome(ALLOCATION)) == ["not_proven", "not_repeatable"]
    again = with_optimum_kept(survey).run(ALLOCATION)
    assert list(again.plan.allocation[0].numbers.values()) == psus(survey)
    assert codes(again.outcome(ALLOCATION)) == ["optimum_kept"]
    assert psus(again) == psus(survey)


def test_a_search_with_no_time_and_no_feasible_start_is_refused():
    # The start ignores the sums that the first level has fixed.
    levels = level("district", method="equal", psus=72), level("area", method="optimal", seconds=1e-9)
    refused("no_time", designed, *levels, target=[target("district", rse=0.01)])
