"""Simulations as tables, charts and sentences."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from engine.core.codes import WHOLE
from engine.language import figure, listed, percent, significant, tr, trn
from engine.plan.simulation import TriedModule
from engine.reports.charts import Chart, Colours, histogram, short
from engine.reports.columns import shown
from engine.reports.weights.charts import labelled_rows
from engine.simulation.design_test import DesignTest
from engine.simulation.model import ModelFit
from engine.simulation.modules import ModuleTrial
from engine.tables.sheet import Sheet

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Trial = DesignTest | ModuleTrial | ModelFit
_MEASURED = (
    "truth", "bias", "true_se", "mean_se", "expected_se", "posterior_variance", "variance_of_means", "estimate", "se",
    "ci_low", "ci_high", "mean", "sd", "mu", "beta1", "beta2", "sd_household", "sd_person",
)  # fmt: skip


def scheme_names() -> dict[str, str]:
    return {"systematic": tr("Systematic SRS"), "proportional": tr("Proportional SRS"), "pps": tr("PPS")}


def simulation_tables(trial: Trial) -> dict[str, pd.DataFrame]:
    """Under the names that docs/plan.md promises."""
    if isinstance(trial, DesignTest):
        return {"simulation": trial.table}
    if isinstance(trial, ModelFit):
        return {"model": trial.table, "model_parameters": trial.parameters}
    return {
        "module_verdicts": trial.verdicts,
        "module_plans": trial.table,
        "module_visits": trial.visits,
        "module_models": trial.models,
    }


def _terms() -> dict[str, tuple[str, str, int]]:
    return {
        "truth": (tr("Truth"), tr("The population's own value."), 0),
        "bias": (tr("Bias"), tr("The mean estimate, less the truth."), 0),
        "true_se": (tr("True SE"), tr("The standard deviation of the estimates."), 0),
        "mean_se": (tr("Estimated SE"), tr("The mean of the errors that the repetitions reported."), 0),
        "expected_se": (tr("Expected SE"), tr("By the Design page's formula, with this population's figures."), 0),
        "deff": (tr("DEFF"), "", 3),
        "coverage": (tr("Coverage"), tr("The share of the intervals that held the truth."), 3),
        "n": (tr("n"), "", 0),
        "reached": (tr("Reached"), tr("The share of the repetitions that had a respondent in the domain."), 3),
        "scheme": (tr("Plan"), "", 0),
        "people": (tr("People"), "", 0),
        "households": (tr("Households"), tr("Those in which somebody is interviewed."), 0),
        "enumerated": (tr("Rosters to take"), tr("The different households that are drawn."), 0),
        "interviews": (tr("Interviews"), "", 0),
        "true_deff": (tr("True DEFF"), tr("The estimates' variance, over that of a random sample of people."), 2),
        "model_deff": (tr("Model DEFF"), tr("The posterior variance, over that of a random sample."), 2),
        "posterior_variance": (tr("Posterior variance"), "", 0),
        "variance_of_means": (tr("Variance of its means"), "", 0),
        "model_coverage": (tr("Model coverage"), "", 3),
        "sd_household": (tr("SD of households"), "", 0),
        "sd_person": (tr("SD of persons"), "", 0),
        "mu": ("μ", "", 0), "beta1": ("β1", "", 0), "beta2": ("β2", "", 0),
        "approach": (tr("Approach"), "", 0),
        "parameter": (tr("Parameter"), "", 0),
        "r_hat": (tr("R-hat"), tr("Near 1 where the chains agree."), 3),
        "effective_draws": (tr("Effective draws"), "", 0),
        "verdict": (tr("Which is better"), "", 0),
    }  # fmt: skip


def verdict_sentence(best: str, other: str, ratio: float, is_clear: bool) -> str:
    if not is_clear:
        return tr("The difference is within noise.")
    names = {"best": scheme_names()[best], "other": scheme_names()[other], "loss": percent(ratio - 1, int(ratio < 1.1))}
    return tr("{best} is better: with {other} an interview leaves {loss} more variance.", **names)


def simulation_sheets(trial: Trial) -> list[Sheet]:
    titles = {
        "simulation": tr("Results"),
        "model": tr("The mean"),
        "model_parameters": tr("Parameters"),
        "module_verdicts": tr("Verdicts"),
        "module_plans": tr("Plans"),
        "module_visits": tr("Visits"),
        "module_models": tr("Models"),
    }
    words = scheme_names() | {"model": tr("Model-based"), "design": tr("Design-based")}
    sheets, terms = [], _terms()
    for name, table in simulation_tables(trial).items():
        if name == "module_verdicts":
            table = table[["module"]].assign(
                verdict=[
                    verdict_sentence(*row) for row in table[["best", "other", "ratio", "is_clear"]].to_numpy().tolist()
                ]
            )
        if name == "simulation":
            first = ["scenario", "domain", "truth", "true_se", "mean_se", "expected_se", "coverage", "bias", "deff"]
            table = table[[*first, *(column for column in table.columns if column not in first)]]
            table = table.drop(
                columns=["scenario"] * (table["scenario"].nunique() == 1)
                + ["reached"] * bool(table["reached"].min() == 1)
            )
        table = table.assign(
            **{column: table[column].map(words) for column in ("scheme", "approach") if column in table}
        )
        sheet, own = (
            shown(titles[name], table),
            {column: terms[base] for column in table.columns if (base := column.removesuffix("_mc")) in terms},
        )
        mc = {column for column in own if column.endswith("_mc")}
        sheets.append(
            replace(
                sheet,
                headings={**sheet.headings}
                | {column: "± " * (column in mc) + heading for column, (heading, _, _) in own.items()},
                explanations={
                    column: tr("Its Monte Carlo error.") if column in mc else text
                    for column, (_, text, _) in own.items()
                    if text or column in mc
                },
                decimals={column: places for column, (_, _, places) in own.items()},
                significant=tuple(column for column in table.columns if column.removesuffix("_mc") in _MEASURED),
            )
        )
    return sheets


def design_test_sentence(test: DesignTest) -> str:
    return trn(
        "{times} repetitions of {n} design, on a population of {households} households.",
        "{times} repetitions of each of {n} designs, on a population of {households} households.",
        len(test.estimates.columns),
        times=figure(len(test.estimates)),
        households=figure(test.households),
    )


def modules_sentence(trial: ModuleTrial) -> str:
    clear = trial.verdicts[trial.verdicts["is_clear"]]
    pps, simple = (clear["module"][(clear["best"] == "pps") == is_pps].tolist() for is_pps in (True, False))
    if pps and simple:
        return tr(
            "Neither plan wins everywhere. PPS households are better for {pps}; random ones for {simple}.",
            pps=listed(pps, 3),
            simple=listed(simple, 3),
        )
    if not (pps or simple):
        return tr("The differences between the plans are within noise.")
    start = (
        tr("PPS households are better for {modules}.", modules=listed(pps, 4))
        if pps
        else tr("Random households are better for {modules}.", modules=listed(simple, 4))
    )
    return start + tr(" Elsewhere the difference is within noise.") * (len(clear) < len(trial.verdicts))


def model_sentence(fit: ModelFit) -> str:
    model, design = (significant(value, 4) for value in fit.table["estimate"])
    return tr("The mean is {model} by the model, and {design} by the design.", model=model, design=design)


def module_phrase(module: TriedModule) -> str:
    parts = (
        [tr("household totals")]
        if module.kind != "person"
        else [
            listed(module.sex),
            "–".join(map(significant, module.ages)) if module.ages else "",
            tr("target {n}", n=module.target) if module.target else "",
        ]
    )
    parts += [tr("fitted to {name}", name=module.fit) if module.fit else module.variable or ""]
    return f"{module.name}: {', '.join(filter(None, parts))}".rstrip(": ")


def _by_domain(table: pd.DataFrame, title: str, columns: Mapping[str, str], line: float | None = None) -> Chart:
    def draw(drawing: "Figure", colours: Colours) -> None:
        labels = (
            table["domain"]
            if table["scenario"].nunique() == 1
            else table["scenario"]
            if (table["by"] == WHOLE).all()
            else table["domain"] + ", " + table["scenario"]
        )
        axes, places = labelled_rows(drawing, labels.tolist(), title), np.arange(len(table))
        for (column, name), colour, mark in zip(
            columns.items(), (colours.main, colours.second, colours.ink), "ox|", strict=False
        ):
            errors = 2 * table[f"{column}_mc"] if mark == "o" else None
            axes.errorbar(
                table[column],
                places,
                xerr=errors,
                fmt=mark,
                color=colour,
                markersize=4 if mark == "o" else 6,
                linewidth=1,
                label=name,
            )
        if line is not None:
            axes.axvline(line, color=colours.second)
        axes.set_xlabel(tr("With two Monte Carlo errors"))
        if len(columns) > 1:
            drawing.legend(loc="outside lower center", ncols=3, columnspacing=0.5, handletextpad=0.1)

    return draw


def _boxes(rows: pd.DataFrame, column: str, title: str) -> Chart:
    def draw(drawing: "Figure", colours: Colours) -> None:
        groups = [
            (scheme_names()[str(scheme)], own[column].dropna()) for scheme, own in rows.groupby("scheme", sort=False)
        ]
        axes, lines = drawing.subplots(), {"color": colours.main}
        axes.boxplot(
            [values for _, values in groups],
            tick_labels=[name.replace(" ", "\n", 1) for name, _ in groups],
            widths=0.45,
            boxprops=lines,
            whiskerprops=lines,
            capprops=lines,
            medianprops={"color": colours.second},
            flierprops={"markeredgecolor": colours.main, "markersize": 2},
        )
        axes.set(
            title=short(title), ylabel=tr("Design effect") if column == "deff" else tr("Design effect by the model")
        )
        axes.grid(axis="y")

    return draw


def simulation_charts(trial: Trial, confidence: float) -> dict[str, Chart]:
    if isinstance(trial, ModelFit):
        return {
            tr("Posterior"): histogram(
                trial.draws["mean"].to_numpy(), tr("Posterior of the mean"), tr("Mean"), tr("Draws")
            )
        }
    if isinstance(trial, ModuleTrial):
        return {
            tr("{module}, by the model", module=name) if column == "model_deff" else str(name): _boxes(
                rows, column, str(name)
            )
            for column in ("deff", "model_deff")
            for name, rows in trial.repetitions.groupby("module", sort=False)
            if rows[column].notna().any()
        }
    errors = {"true_se": tr("True"), "mean_se": tr("Estimated"), "expected_se": tr("Expected")}
    table = trial.table.sort_values(
        ["by", "domain"], key=lambda column: pd.Series(pd.factorize(column)[0]), kind="stable"
    )
    return {
        tr("Standard errors"): _by_domain(table, tr("Standard errors"), errors),
        tr("Coverage"): _by_domain(table, tr("Coverage of the intervals"), {"coverage": ""}, confidence),
        tr("Bias"): _by_domain(table, tr("Bias"), {"bias": ""}, 0),
        tr("Estimates"): histogram(
            trial.estimates.iloc[:, 0].dropna().to_numpy(),
            tr("Estimates for the whole"),
            tr("Estimate"),
            tr("Repetitions"),
        ),
    }
