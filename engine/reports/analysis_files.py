"""The tables and workbooks of the weights, the estimates and poverty."""

from pathlib import Path

import pandas as pd

from engine.editing.next_round import achieved_table, estimates_table
from engine.findings import Finding
from engine.language import tr
from engine.reports.analysis_sheets import (
    analysis_sheets,
    annex_sheets,
    estimate_phrase,
    estimate_tables,
    notes_sheet,
    poverty_tables,
    step_phrase,
    variance_phrase,
    weight_tables,
    weights_sentence,
)
from engine.reports.exports import sheets_writer, table_writers
from engine.reports.simulation.sheets import simulation_sheets, simulation_tables
from engine.reports.weights.export import weights_table
from engine.steps.registry import STEPS
from engine.steps.survey import Survey
from engine.steps.weights import estimates_of, is_drawn_here
from engine.tables.saving import Writer
from engine.tables.sheet import Sheet

ANALYSIS, TRIALS = ("weights", "estimates", "poverty"), ("simulation", "village", "model")
WORKBOOKS = {
    "weights": "weighting.xlsx",
    "estimates": "sampling-errors.xlsx",
    "poverty": "poverty.xlsx",
    "simulation": "simulation.xlsx",
    "village": "modules.xlsx",
    "model": "model.xlsx",
}


def _has_own_weights(survey: Survey) -> bool:
    plan = survey.plan
    return bool(survey.current("weights") and (is_drawn_here(plan) or plan.weighting))


def analysis_findings(survey: Survey) -> list[Finding]:
    return list(
        dict.fromkeys(
            finding for name in WORKBOOKS if (outcome := survey.current(name)) for finding in outcome.findings
        )
    )


def analysis_tables(survey: Survey) -> dict[str, pd.DataFrame]:
    """Under the names that docs/plan.md promises."""
    tables = (
        {"weights": weights_table(survey), **weight_tables(survey.last("weights"))} if _has_own_weights(survey) else {}
    )
    if outcomes := [outcome for name in ANALYSIS[1:] if (outcome := survey.current(name))]:
        tables |= {"estimates": estimates_table(survey), "achieved": achieved_table(survey)}
        for name in ("differences", "single_psus"):
            tables[name] = pd.concat([getattr(outcome, name) for outcome in outcomes], ignore_index=True)
    tables |= poverty_tables(poverty) if (poverty := survey.current("poverty")) else {}
    for trial in filter(None, map(survey.current, TRIALS)):
        tables |= simulation_tables(trial)
    return {name: table for name, table in tables.items() if len(table)}


def own_achieved(survey: Survey, step: str) -> pd.DataFrame:
    table = achieved_table(survey)
    return table[table["name"].isin(survey.last(step).table["name"])].reset_index(drop=True) if len(table) else table


def analysis_writer(survey: Survey, step: str) -> Writer:
    """For the weights, what an auditor needs; for the others, the sampling errors of a report's annex."""
    survey.check_current(step)
    plan, outcome = survey.plan, survey.last(step)
    if step in TRIALS:
        sheets, result = simulation_sheets(outcome), [(tr("Result"), STEPS[step].sentence(outcome))]
        return sheets_writer(
            [notes_sheet(plan, result, outcome.findings, sheets), *sheets], plan.title, plan.lists.paper
        )
    lines = [(tr("Weights"), weights_sentence(survey.last("weights")))]
    lines += [(tr("Weighting step {n}", n=n), step_phrase(each)) for n, each in enumerate(plan.weighting, 1)]
    if step == "weights":
        tables = weight_tables(outcome)
        sheets = analysis_sheets({"psu_weights": tables["psu_weights"], **tables})
        lines += [(tr("Base weight"), tr("The product of the factors before it on the sheet By PSU."))] * len(
            outcome.psus[:1]
        )
    else:
        tables = estimate_tables(outcome) | {"achieved": own_achieved(survey, step)}
        sheets = [*annex_sheets(tables.pop("estimates")), *analysis_sheets(tables)]
        lines += [(tr("Standard errors"), variance_phrase(plan.variance))]
        lines += [(each.name, estimate_phrase(each)) for each in estimates_of(plan, step == "poverty")]
    return sheets_writer([notes_sheet(plan, lines, outcome.findings, sheets), *sheets], plan.title, plan.lists.paper)


def estimates_writer(survey: Survey, path: Path) -> Writer:
    """All estimates under the names of the batch table, as a later round reads them."""
    for name in ANALYSIS[1:]:
        if name in survey.results:
            survey.check_current(name)
    table, kind = estimates_table(survey), path.suffix[1:].lower()
    if kind == "xlsx":
        return sheets_writer([Sheet("estimates", table, significant=tuple(table.select_dtypes(float).columns))])
    [writer] = table_writers({"estimates": table}, path.parent, kind).values()
    return writer


def analysis_workbooks(survey: Survey, folder: Path) -> dict[Path, Writer]:
    steps = [name for name in WORKBOOKS if (_has_own_weights(survey) if name == "weights" else survey.current(name))]
    return {folder / WORKBOOKS[name]: analysis_writer(survey, name) for name in steps}
