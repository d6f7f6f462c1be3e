"""Simulations as tables, charts and sentences."""

from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from engine.language import listed, significant, tr
from engine.plan.simulation import TriedModule
from engine.reports.columns import make_sheet
from engine.simulation.design_test import DesignTest
from engine.simulation.model import ModelFit
from engine.simulation.modules import ModuleTrial
from engine.steps.simulation import scheme_names, verdict_sentence
from engine.tables.sheet import Sheet

if TYPE_CHECKING:
    pass

Trial = DesignTest | ModuleTrial | ModelFit
_MEASURED = (
    "truth", "bias", "true_se", "mean_se", "expected_se", "posterior_variance", "variance_of_means", "estimate", "se",
    "ci_low", "ci_high", "mean", "sd", "mu", "beta1", "beta2", "sd_household", "sd_person",
)  # fmt: skip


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
    sheets = []
    terms = _terms()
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
        sheet = make_sheet(titles[name], table)
        own = {column: terms[base] for column in table.columns if (base := column.removesuffix("_mc")) in terms}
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
