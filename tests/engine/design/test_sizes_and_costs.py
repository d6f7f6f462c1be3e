import pytest

from engine.design.costs import best_take, efficiencies, take_curve
from engine.plan.design import Alternative, Costs
from engine.reports.design.tables import design_tables
from engine.steps.design import ALLOCATION
from tests.helpers import csv_of, level, refused, run

# Maligalig and Martinez 2013, Table 4: rate, households, DEFF; then the sample for margins of 0.05, 0.03 and 0.01.
TABLE_4 = [
    ("Barisal", 0.0622, 1648085, 5.12, 460.31, 1278.51, 11492.75),
    ("Chittagong", 0.0461, 4472548, 8.38, 567.31, 1575.81, 14177.52),
    ("Dhaka", 0.0474, 8236687, 27.00, 1878.49, 5217.95, 46952.74),
    ("Khulna", 0.0545, 3119602, 18.58, 1475.64, 4098.83, 36868.64),
    ("Rajshahi", 0.0311, 6627797, 3.41, 158.07, 439.08, 3951.07),
    ("Sylhet", 0.0182, 1388222, 2.66, 73.40, 203.88, 1834.07),
]
DIVISIONS = csv_of("division,hh", [(row[0], row[2]) for row in TABLE_4])


def size(content="area,hh\nA,1000000\n", take=20, **settings):
    return design_tables(run(content, totals={}, take=take, sample_size=settings))[0]["sample_size"]


def test_maligalig_table_4():
    parameters = csv_of("division,variable,mean,deff", [(row[0], "unemployed", row[1], row[3]) for row in TABLE_4])
    settings = {
        "variable": "unemployed",
        "by": ["division"],
        "measure": "margin",
        "errors": [0.05, 0.03, 0.01],
        "finite": True,
    }
    survey = run(
        DIVISIONS,
        totals={},
        files={"p.csv": parameters},
        design={"take": 10, "parameters": {"file": "p.csv"}},
        sample_size=settings,
    )
    printed = [row[column] for column in (4, 5, 6) for row in TABLE_4]
    assert design_tables(survey)[0]["sample_size"]["needed"].tolist() == pytest.approx(
        printed, rel=0.005
    )  # its inputs are rounded


def test_maligalig_table_7():
    strata = (
        run(DIVISIONS, totals={}, allocation=[level("division", method="kish", households=15000)])
        .last(ALLOCATION)
        .strata
    )
    assert (strata["exact_households"] / 10).tolist() == pytest.approx(
        [181.77, 246.05, 369.66, 210.24, 314.01, 178.28], abs=0.005
    )
    assert strata["psus"].tolist() == [182, 246, 370, 210, 314, 178]
    assert (1 / strata["weight"]).tolist() == pytest.approx(
        [0.001104, 0.000550, 0.000449, 0.000673, 0.000474, 0.001282], abs=5e-7
    )


def test_715_households_become_36_psus():
    table = size(
        mean=100, sd=50, deff=715 / (1.959964 * 5) ** 2, measure="relative_margin", errors=[0.1], multiple_of=4
    )
    assert (table["needed"][0], table["psus"][0]) == (pytest.approx(715), 36)


def test_rho_response_and_a_finite_population():
    table = size(
        "area,hh\nA,1000\n", take=11, proportion=0.5, rho=0.1, measure="se", errors=[0.05], response=0.8, finite=True
    )
    assert table["needed"][0] == pytest.approx(100 / (1 + 99 / 1000) * 2 / 0.8)
    assert size(mean=200, sd=100, deff=3, measure="rse", errors=[0.05])["needed"][0] == pytest.approx(300)


def test_the_difference_between_two_rounds():
    factor = (1.959964 + 0.841621) ** 2
    assert size(proportion=0.3, deff=1, measure="difference", errors=[0.1])["needed"][0] == pytest.approx(
        factor * 0.45 / 0.01, 1e-5
    )
    table = size(sd=10, deff=2, measure="difference", errors=[2], correlation=0.5)
    assert table["needed"][0] == pytest.approx(factor * 100 / 4 * 2, 1e-5)


def test_nothing_is_defaulted():
    refused("missing_key", size, proportion=0.3, measure="se", errors=[0.01])
    refused("zero_mean", size, sd=3, deff=1, measure="rse", errors=[0.01])
    assert "0.05" in refused("plan_value", size, proportion=0.3, deff=1, measure="margin", errors=[5]).hint


def test_choudhry_table_3_2_and_his_efficiencies():
    assert [round(best_take(ratio, 0.29)) for ratio in (15, 20, 25, 30, 40, 50, 60)] == [6, 7, 8, 9, 10, 11, 12]
    designs = [Alternative(psus=3200, take=15, cost=16.639), Alternative(psus=3612, take=10, cost=15.753)]
    table = efficiencies(costs := Costs(psu=40, household=1), 0.29, designs)
    assert table.iloc[1][["variance_efficiency", "cost_efficiency", "efficiency"]].tolist() == pytest.approx(
        [105.5, 105.6, 111.4], abs=0.05
    )
    curve = take_curve(costs, 0.29, 3200, 15).set_index("take")
    assert (curve["psus"][10], curve["cost"].idxmin()) == (3425, 10)


def test_ahmed_table_4():
    costs = {"psu": 100, "household": 5, "fixed": 7, "days_per_psu": 20, "teams_by": ["district"]}
    survey = run(
        csv_of("district,hh", [(n, 9000 + n) for n in range(64)]),
        totals={},
        take=20,
        allocation=[level("district", method="equal", psus=2304)],
        costs=costs,
    )
    totals = design_tables(survey)[0]["budget"][["households", "teams", "enumerators", "cost"]].sum()
    assert totals.tolist() == [46080, 128, 256, 2304 * 200 + 7]
