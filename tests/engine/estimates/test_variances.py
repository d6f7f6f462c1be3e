"""Errors whose values can be derived by hand, and methods that must agree."""

import numpy as np
import pyreadstat
import pytest
from scipy import stats

from engine.steps.estimates import ESTIMATES
from tests.helpers import codes, csv_of, refused
from tests.surveys import STATUS, analyse, estimate, figures, microdata, to_totals


def total_of(values, **variance):
    rows = [(stratum, n, 1, y, 10) for stratum, group in values.items() for n, y in enumerate(group)]
    survey = {"population": "N"} if variance.get("fpc") else {}
    return analyse(csv_of("s,psu,wt,y,N", rows), survey, estimate=[estimate("total")], variance=variance)


def variance_of(values, **variance):
    return figures(total_of(values, **variance))["se"][0] ** 2


LONELY = {"East": [10, 20], "West": [60]}


@pytest.mark.parametrize(
    ("rule", "expected"), [("certainty", 100), ("centered", 1000), ("scaled", 200), ("collapse", 2100)]
)
def test_the_rules_for_a_single_psu(rule, expected):
    survey = total_of(LONELY, lonely=rule)
    assert figures(survey)["se"][0] ** 2 == pytest.approx(expected)
    assert (survey.outcome(ESTIMATES).single_psus.iloc[0, 3:] ** 2).tolist() == pytest.approx([1000, 100, 200, 2100])
    if rule == "centered":
        refused("single_psu", total_of, LONELY, lonely=rule, method="jackknife")
    else:
        assert variance_of(LONELY, lonely=rule, method="jackknife") == pytest.approx(expected)


def test_without_a_rule_a_single_psu_stops_the_estimate():
    assert "West" in refused("single_psu", total_of, LONELY).message


def test_coarser_strata_that_the_user_names():
    data = csv_of("s,psu,wt,y,zone", [("A", 1, 1, 10, 1), ("B", 1, 1, 50, 2), ("C", 1, 1, 20, 1), ("D", 1, 1, 90, 2)])
    survey = analyse(data, estimate=[estimate("total")], variance={"lonely": "collapse", "collapse": ["zone"]})
    assert figures(survey)[["se", "df"]].iloc[0].tolist() == pytest.approx([1700**0.5, 2])


def test_a_psu_without_a_value_stays_in_the_design():
    assert variance_of({"A": [10, 20, ""]}) == pytest.approx(300)


def test_a_domain_has_the_degrees_of_freedom_of_its_strata():
    data = csv_of("s,psu,wt,y", [("A", 1, 1, 10), ("A", 2, 1, 20), ("A", 3, 1, 30), ("B", 1, 1, 5), ("B", 2, 1, 7)])
    row = figures(analyse(data, estimate=[estimate("total", by=["s"])])).iloc[0]
    assert row["df"] == 2 and row["ci_high"] == pytest.approx(60 + 4.302653 * 300**0.5)


def test_pairs_follow_choudhrys_equation_4_4():
    assert variance_of({"A": [10, 20, 30, 70]}, method="paired_jackknife") == pytest.approx(100 + 1600)
    assert variance_of({"A": [10, 20, 30, 70]}, paired=True) == pytest.approx(100 + 1600)
    assert variance_of({"A": [10, 20, 30, 70]}, method="paired_jackknife", pairs=2) == pytest.approx(50**2)
    odd = {"A": [10, 20, 30, 40, 80]}
    assert variance_of(odd, method="paired_jackknife") == pytest.approx(100 + 1.5 * (400 + 100 + 900))
    assert variance_of(odd, method="brr", fay=0.5) == pytest.approx(100 + 1.5 * (400 + 100 + 900))
    refused("odd_stratum", total_of, odd, method="brr")


@pytest.mark.parametrize("fpc", [False, True])
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"method": "jackknife"},
        {"method": "brr"},
        {"method": "brr", "fay": 0.3},
        {"method": "bootstrap", "replicates": 20_000},
    ],
)
def test_for_a_total_every_method_gives_the_same(settings, fpc):
    pairs = {name: [n, n * n] for n, name in enumerate("ABCDEFGHI", 2)}
    expected = sum((one - other) ** 2 for one, other in pairs.values()) * (0.8 if fpc else 1)
    assert variance_of(pairs, fpc=fpc, **settings) == pytest.approx(
        expected, 0.03 if "replicates" in settings else 1e-9
    )


def test_drawing_all_psus_loses_the_factor_of_rao_and_wu():
    values = {"A": [10, 20, 60]}
    assert variance_of(values, method="bootstrap", replicates=20_000, draws="all") == pytest.approx(1400, 0.03)


@pytest.mark.parametrize("kind", ["poststratify", "rake", "calibrate"])
def test_a_controlled_total_has_no_error_by_any_method(kind):
    data = microdata()
    files, step = to_totals(data, kind, *[(["area"], "m"), (["head"], "m")][: 1 + (kind != "poststratify")])
    for method in ("taylor", "jackknife"):
        survey = analyse(
            data,
            {"status": STATUS},
            files,
            weighting=[{"step": "nonresponse"}, step],
            variance={"method": method},
            estimate=[estimate("total", "m", by=["area"])],
        )
        assert (figures(survey)["cv"] < 1e-8).all()


def test_a_jackknife_replicate_is_the_whole_chain_run_without_that_psu():
    data = microdata(psus=(3, 4))
    files, rake = to_totals(data, "rake", (["area"],), (["head"],))

    def mean(table, **more):
        steps = [{"step": "nonresponse", "by": ["s"]}, rake]
        return figures(analyse(table, {"status": STATUS}, files, weighting=steps, estimate=[estimate("mean")], **more))

    full = mean(data, variance={"method": "jackknife"}).iloc[0]
    squares = 0
    for (stratum, _), rows in data.groupby(["s", "psu"]):
        n = 2 + stratum
        rest = data.drop(rows.index).assign(wt=data["wt"] * np.where(data["s"] == stratum, n / (n - 1), 1))
        squares += (n - 1) / n * (mean(rest)["estimate"][0] - full["estimate"]) ** 2
    assert full["se"] ** 2 == pytest.approx(squares, 1e-7)


def test_trimming_is_repeated_without_cutting_the_replicates_own_growth():
    data = microdata()
    plan = {"estimate": [estimate("total")], "variance": {"method": "paired_jackknife"}}
    idle = analyse(data, weighting=[{"step": "trim", "cap": float(data["wt"].max()) + 1}], **plan)
    assert figures(idle)["se"][0] == pytest.approx(figures(analyse(data, **plan))["se"][0])


def test_replicates_with_an_empty_cell_are_counted():
    data = microdata().assign(kind=lambda table: np.where((table["s"] == 1) & (table["psu"] == 1), "rare", "usual"))
    files, step = to_totals(data, "poststratify", (["kind"],))
    survey = analyse(
        data, files=files, weighting=[step], variance={"method": "jackknife"}, estimate=[estimate("mean", by=["kind"])]
    )
    assert codes(survey.last(ESTIMATES)) == ["replicates_lost", "replicates_short"]
    assert "In 1 of 20" in survey.outcome(ESTIMATES).findings[1].message and "one PSU" in figures(survey)["flag"][0]


def test_a_difference_of_independent_means_is_welchs_in_its_error():
    data = microdata().assign(psu=lambda table: table["hh"], wt=1, s=lambda table: table["head"])
    survey = analyse(data, estimate=[estimate("mean", by=["head"], compare=True)])
    [row] = survey.outcome(ESTIMATES).differences.to_dict("records")
    welch = stats.ttest_ind(*(group["y"] for _, group in data.groupby("head")), equal_var=False)
    assert row["difference"] / row["se"] == pytest.approx(welch.statistic)
    assert row["p_value"] == pytest.approx(welch.pvalue, 0.02) and figures(survey)["deff"].tolist() == pytest.approx(
        [1, 1]
    )


def test_a_difference_holds_the_covariance_of_its_domains():
    data = microdata()
    data["signed"] = data["y"] * np.where(data["head"] == "Female", 1, -1)
    for method in ("taylor", "bootstrap"):
        wanted = [estimate("total", by=["head"], compare="Male"), estimate("total", "signed", name="signed")]
        survey = analyse(data, estimate=wanted, variance={"method": method})
        assert survey.outcome(ESTIMATES).differences["se"][0] == pytest.approx(figures(survey)["se"][2])


def test_a_change_since_an_earlier_round():
    data = microdata()
    wanted = [estimate("mean")]
    then = figures(analyse(microdata(2), estimate=wanted))
    survey = analyse(data, files={"then.csv": then}, estimate=wanted, earlier_round={"file": "then.csv"})
    now = figures(survey).iloc[0]
    change = survey.outcome(ESTIMATES).differences.iloc[0]
    assert change[["difference", "se"]].tolist() == pytest.approx(
        [now["estimate"] - then["estimate"][0], np.hypot(now["se"], then["se"][0])]
    )


def test_proportions_categories_and_subpopulations():
    data = microdata()
    wanted = [
        estimate("proportion", "head", name="Head"),
        estimate("proportion", "head", values=["female"]),
        estimate("mean", only={"area": ["Urban"]}),
        estimate("mean", by=["area"], name="all"),
    ]
    table = figures(analyse(data, estimate=wanted))
    assert table["name"][:2].tolist() == ["Head: Female", "Head: Male"] and table["estimate"][
        :2
    ].sum() == pytest.approx(1)
    assert table["se"][[2, 3]].tolist() == pytest.approx(table["se"][[0, 5]].tolist())
    assert (
        "Female, Male"
        in refused("unknown_value", analyse, data, estimate=[estimate("proportion", "head", values=["F"])]).hint
    )


def test_text_in_a_variable_is_refused_but_not_among_those_who_did_not_respond():
    data = "s,psu,wt,y,result\nA,1,1,5,1\nA,2,1,7,1\nA,2,1,refused,2\n"
    assert "row 4" in refused("bad_value", analyse, data, estimate=[estimate("mean")]).message
    assert figures(analyse(data, {"status": STATUS}, estimate=[estimate("mean")]))["estimate"][0] == 6


@pytest.mark.parametrize("method", ["jackknife", "paired_jackknife", "bootstrap"])
@pytest.mark.parametrize("by", [["s"], ["psu"]])
def test_a_psu_that_refused_whole_adds_no_error_to_a_count_that_is_fixed(method, by):
    rows = [(1, psu, 10, 2 if psu == 3 else 1) for psu in range(8) for _ in range(5)]
    step = {"step": "nonresponse", "by": by, "minimum_rate": 0}
    survey = analyse(
        csv_of("s,psu,wt,result", rows),
        {"status": STATUS},
        weighting=[step],
        estimate=[estimate("total", None)],
        variance={"method": method, "replicates": 50},
    )
    assert figures(survey)[["estimate", "se"]].iloc[0].tolist() == pytest.approx([400, 0], abs=1e-8)


def test_labelled_psus_are_paired_by_their_codes(tmp_path):
    data = microdata()
    plan = {"estimate": [estimate("total")], "variance": {"method": "paired_jackknife"}}
    pyreadstat.write_dta(data, tmp_path / "s.dta", variable_value_labels={"psu": dict(enumerate("FADBEC", 1))})
    labelled = analyse((tmp_path / "s.dta").read_bytes(), {"file": "s.dta"}, **plan)
    assert figures(labelled)["se"][0] == pytest.approx(figures(analyse(data, **plan))["se"][0])


def test_a_key_that_the_statistic_does_not_use_is_named_and_none_is_not_a_no():
    [finding] = analyse(microdata(), estimate=[estimate("mean", denominator="m")]).outcome(ESTIMATES).findings
    assert finding.code == "idle_keys" and "denominator" in finding.message
    data = "s,psu,wt,y\nA,1,1,1\nA,2,1,0\nA,2,1,None\n"
    assert "row 4" in refused("bad_value", analyse, data, estimate=[estimate("proportion", values=["1"])]).message
