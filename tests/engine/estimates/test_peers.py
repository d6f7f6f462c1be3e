"""Our figures beside those of svy, and of R's survey where it is installed. Both run our exported lines."""

import contextlib
import io
import runpy
import shutil
import subprocess

import pandas as pd
import polars as pl
import pyreadstat
import pytest
import svy

from engine.reports.weights.export import weight_writers
from engine.tables.saving import save_files
from tests.engine.weights.test_drawn import weighted
from tests.helpers import refused
from tests.surveys import STATUS, analyse, estimate, figures, microdata, to_totals

WANTED = [estimate("total"), estimate("mean", by=["head"]), estimate("ratio", denominator="m")]


def pairs(*results):
    return [
        value
        for result in results
        for each in sorted(result.estimates, key=lambda row: row.by_level or ())
        for value in (each.est, each.se)
    ]


def our_figures(survey):
    return figures(survey)[["estimate", "se"]].to_numpy().ravel().tolist()


def svy_figures(sample, **options):
    found = sample.estimation
    return pairs(found.total("y", **options), found.mean("y", by="head", **options), found.ratio("y", "m", **options))


@pytest.mark.parametrize("seed", range(4))
def test_generated_designs_agree_with_svy(seed):
    data = microdata(seed, psus=[2 + (seed + n) % 5 for n in range(3 + seed)])
    sample = svy.Sample(pl.from_pandas(data), svy.Design(stratum="s", psu="psu", wgt="wt"))
    assert our_figures(analyse(data, estimate=WANTED)) == pytest.approx(svy_figures(sample), 1e-8)
    share = figures(analyse(data, estimate=[estimate("proportion", "owns")])).iloc[0]
    [_, peer] = sample.estimation.prop("owns", deff="wr").estimates
    assert share[["estimate", "se", "ci_low", "ci_high", "deff"]].tolist() == pytest.approx(
        [peer.est, peer.se, peer.lci, peer.uci, peer.deff], 1e-8
    )
    files, step = to_totals(data, "rake", (["area"],), (["head"],))
    controls = {table.columns[0]: dict(table.to_numpy().tolist()) for table in files.values()}
    raked = sample.weighting.create_jk_wgts().weighting.rake(controls=controls, tol=1e-13, max_iter=1000)
    survey = analyse(data, files=files, weighting=[step], variance={"method": "jackknife"}, estimate=WANTED)
    assert our_figures(survey) == pytest.approx(
        svy_figures(raked, method="replication", variance_center="estimate"), 1e-8
    )


@pytest.mark.parametrize("method", ["taylor", "jackknife", "paired_jackknife", "bootstrap"])
def test_the_lines_for_svy_give_our_figures(method, tmp_path):
    survey = analyse(
        microdata(),
        {"status": STATUS},
        weighting=[{"step": "nonresponse"}],
        variance={"method": method, "replicates": 60},
        estimate=WANTED,
    )
    save_files(weight_writers(survey, tmp_path / "w.csv", merged=True, replicates=method != "taylor"))
    with contextlib.chdir(tmp_path):
        sample = runpy.run_path("w-design.py")["sample"]
    options = {} if method == "taylor" else {"method": "replication", "variance_center": "estimate"}
    assert our_figures(survey) == pytest.approx(svy_figures(sample, **options), 1e-8)
    [total] = sample.estimation.total("y", **options).estimates
    assert figures(survey)["ci_low"][0] == pytest.approx(total.lci, 1e-8)


def test_exported_replicates_carry_the_rule_for_single_psus(tmp_path):
    variance = {"method": "jackknife", "lonely": "scaled"}
    survey = analyse(microdata(psus=(3, 1, 4)), variance=variance, estimate=WANTED)
    save_files(weight_writers(survey, tmp_path / "w.csv", merged=True, replicates=True))
    with contextlib.chdir(tmp_path):
        sample = runpy.run_path("w-design.py")["sample"]
    assert our_figures(survey) == pytest.approx(
        svy_figures(sample, method="replication", variance_center="estimate"), 1e-8
    )


R_ESTIMATES = """
by <- svyby(~y, ~head, design, svymean)
all <- list(svytotal(~y, design), by, svyratio(~y, ~m, design), svyquantile(~y, design, 0.5))
for (each in all) cat(sprintf("%.15g,%.15g\\n", coef(each), SE(each)), sep = "")
"""
BOTH = ((["area"],), (["head"], "m"))


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
@pytest.mark.parametrize(
    ("kind", "tables", "settings", "variance"),
    [
        ("poststratify", [(["area"],)], {}, {"fpc": True}),
        ("poststratify", [(["area"], "m")], {}, {"paired": True}),
        ("rake", [(["area"],), (["s"],)], {}, {}),
        ("rake", BOTH, {}, {}),
        ("calibrate", BOTH, {}, {}),
        ("calibrate", BOTH, {"bounds": [0.5, 2]}, {}),
        ("rake", BOTH, {}, {"method": "brr", "fay": 0.5}),
        ("calibrate", BOTH, {}, {"method": "jackknife"}),
    ],
)
def test_the_lines_for_r_give_our_figures(kind, tables, settings, variance, tmp_path):
    data = microdata().assign(N=20, x=1)
    files, step = to_totals(data, kind, *tables, **settings)
    wanted = [*WANTED, estimate("quantile")]
    survey = analyse(
        data,
        {"status": STATUS, "population": "N"},
        files,
        weighting=[{"step": "nonresponse"}, step],
        variance=variance,
        estimate=wanted,
    )
    save_files(weight_writers(survey, tmp_path / "w.csv", merged=True, replicates="method" in variance))
    script = (tmp_path / "w-design.R").read_text() + R_ESTIMATES
    done = subprocess.run(["Rscript", "-"], input=script, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    found = pd.read_csv(io.StringIO(done.stdout), header=None).to_numpy().ravel().tolist()
    assert our_figures(survey) == pytest.approx(found, 1e-6)


R_INTERVALS = """
show <- function(result, design) cat(sprintf("%.15g", c(SE(result), confint(result, df = degf(design)))), "\\n")
show(svytotal(~y, design), design)
part <- subset(design, part == 1)
show(svymean(~y, part), part)
"""
BY_PART = [estimate("total"), estimate("mean", by=["part"])]


def assert_r_gives_our_intervals(survey, folder, replicates=False):
    """For the total, and for the mean of the domain in which `part` is 1."""
    save_files(weight_writers(survey, folder / "w.csv", merged=True, replicates=replicates))
    script = (folder / "w-design.R").read_text()
    assert "differ" not in script
    done = subprocess.run(["Rscript", "-"], input=script + R_INTERVALS, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    ours = figures(survey)[["se", "ci_low", "ci_high"]].iloc[[0, -1]].to_numpy().ravel().tolist()
    assert ours == pytest.approx([float(number) for number in done.stdout.split()], 1e-7)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
@pytest.mark.parametrize("variance", [{}, {"fpc": True, "paired": True}, {"method": "bootstrap", "replicates": 50}])
def test_r_gives_our_intervals_with_psus_that_have_no_respondent(variance, tmp_path):
    data = microdata().assign(N=20, part=lambda table: (table["s"] < 3).astype(int))
    data.loc[(data["s"] == 1) & (data["psu"] == 2), "result"] = 2
    data.loc[data["s"].isin([2, 3]) & (data["psu"] == 1), "result"] = 3
    steps = [{"step": "nonresponse", "by": ["s"]}]
    survey = analyse(data, {"status": STATUS, "population": "N"}, weighting=steps, variance=variance, estimate=BY_PART)
    assert_r_gives_our_intervals(survey, tmp_path, replicates="method" in variance)


def two_stages(variance):
    """Four of five PSUs, with a vacant dwelling in one and a refusal in another."""

    def change(table):
        return table.assign(result=[3, 1, 1, 1, 2] + [1] * 11, y=table["y"] ** 2 % 17, part=[0, 1] * 8)

    after = {"weighting": [{"step": "nonresponse"}], "variance": {"fpc": True, **variance}, "estimate": BY_PART}
    frame = "ea,hh\n" + "".join(f"{name},100\n" for name in "ABCDE")
    return weighted(change, after=after, frame=frame, psus=4, counts=dict.fromkeys("ABCD", 20))


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
@pytest.mark.parametrize("variance", [{}, {"method": "bootstrap", "replicates": 50}])
def test_r_gives_our_variance_of_both_stages(variance, tmp_path):
    assert_r_gives_our_intervals(two_stages(variance), tmp_path, replicates="method" in variance)


def test_the_lines_for_a_jackknife_state_their_degrees_of_freedom_and_what_they_lack(tmp_path):
    save_files(weight_writers(two_stages({"method": "jackknife"}), tmp_path / "w.csv", replicates=True))
    stata, r, python = [(tmp_path / f"w-design.{suffix}").read_text() for suffix in ("do", "R", "py")]
    assert "mse dof(3)" in stata and "df=3)" in python
    assert all("leave out the variance within PSUs" in script for script in (stata, r, python))


@pytest.mark.parametrize("kind", ["dta", "sav"])
def test_a_merged_file_keeps_every_row_with_its_labels(kind, tmp_path):
    data = microdata().assign(weight=7, code="007")
    labels = {"result": {1: "Done", 2: "Refused", 3: "Vacant"}}
    pyreadstat.write_dta(data, tmp_path / "in.dta", column_labels={"y": "Spending"}, variable_value_labels=labels)
    survey = analyse((tmp_path / "in.dta").read_bytes(), {"file": "in.dta", "status": STATUS})
    save_files(weight_writers(survey, tmp_path / f'x"); evil.{kind}', merged=True))
    table, about = getattr(pyreadstat, f"read_{kind}")(tmp_path / f'x"); evil.{kind}')
    assert table["weight"].fillna(0).tolist() == (data["wt"] * (data["result"] == 1)).tolist()
    assert table[["y", "weight_input", "code"]].to_numpy().tolist() == data[["y", "weight", "code"]].to_numpy().tolist()
    assert about.variable_value_labels == labels and about.column_names_to_labels["y"] == "Spending"
    assert not any("evil" in path.read_text() for path in tmp_path.glob("*-design.*"))
    refused("no_replicates", weight_writers, survey, tmp_path / "r.csv", replicates=True)
