"""Weights, estimates and poverty as tables to look at, and in words."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from engine import __version__
from engine.core.codes import WHOLE
from engine.findings import Finding
from engine.language import tr
from engine.plan.settings import Plan
from engine.reports.columns import glossary, make_sheet
from engine.tables.sheet import Sheet

_MEASURED = (
    "estimate", "se", "ci_low", "ci_high", "difference", "se_fixed_line", "se_centered", "se_certainty", "se_scaled",
    "se_collapse", "expected_mean", "expected_se", "line", "food_line", "nonfood_line", "unadjusted_line",
    "unadjusted_food_line", "quantity", "adjusted_quantity", "unit_value", "cost", "kcal", "mean", "sd", "total",
    "minimum", "median", "maximum", "control", "before", "after", "final",
)  # fmt: skip
_ESTIMATE_COLUMNS = [
    "name", "domain", "estimate", "se", "se_fixed_line", "se_ratio", "cv", "ci_low", "ci_high", "n", "flag", "deff",
    "effective_n", "psus", "df",
]  # fmt: skip


def step_title(step: str) -> str:
    return glossary().get("base_weight" if step == "base" else f"{step}_factor", (step,))[0].removeprefix("× ")


def analysis_sheet(name: str, table: pd.DataFrame) -> Sheet:
    titles = {
        "weights": tr("Weights"), "weighting": tr("Steps"), "response": tr("Response"), "controls": tr("Controls"),
        "extreme_weights": tr("Extremes"), "psu_weights": tr("By PSU"), "person_weights": tr("People"),
        "estimates": tr("Estimates"), "differences": tr("Differences"), "single_psus": tr("Single PSUs"),
        "achieved": tr("Against the design"), "next_parameters": tr("Next round"), "poverty_lines": tr("Lines"),
        "bundles": tr("Bundles"), "revealed_preference": tr("Preference"), "line_iterations": tr("Passes"),
        "price_index": tr("Prices"), "food_items": tr("Items"), "poverty_curves": tr("Curves"),
    }  # fmt: skip
    if name == "estimates":
        if table["by"].nunique() > 1:  # a bare code would not say what it is of
            table = table.assign(
                domain=(table["by"] + " " + table["domain"]).where(table["domain"].str.match(r"\d"), table["domain"])
            )
        table = table[[column for column in _ESTIMATE_COLUMNS if column in table]]
    if "step" in table:
        table = table.assign(step=table["step"].map({step: step_title(step) for step in table["step"].unique()}))
        table = table[sorted(table.columns, key=lambda column: name != "weighting" and column in ("step", "table"))]
    table = table.dropna(axis=1, how="all")
    table = table.drop(columns=[column for column in ("flag", "joined") if column in table and not table[column].any()])
    if "passes" in table:
        table = table.assign(passes=table["passes"].map({True: tr("Yes"), False: tr("FAILS")}))
    sheet = make_sheet(titles[name], table)
    decimals = {key: value for key, value in sheet.decimals.items() if key not in _MEASURED}
    factors = dict.fromkeys((column for column in table.columns if column.endswith("factor")), 4)
    explanations = {key: value for key, value in sheet.explanations.items() if key not in ("weight", "psus")}
    return replace(sheet, decimals=decimals | factors, significant=_MEASURED, explanations=explanations)


def analysis_sheets(tables: Mapping[str, pd.DataFrame]) -> list[Sheet]:
    return [analysis_sheet(name, table) for name, table in tables.items() if len(table)]


def annex_sheets(table: pd.DataFrame) -> list[Sheet]:
    """One sheet for each set of domains."""
    sheets = []
    for by, rows in table.groupby("by", sort=False) if len(table) else ():
        sheet = analysis_sheet("estimates", rows.drop(columns=["domain"] * (by == WHOLE)).reset_index(drop=True))
        sheets.append(replace(sheet, name=tr("Whole population") if by == WHOLE else tr("By {columns}", columns=by)))
    return sheets


def notes_sheet(
    plan: Plan, lines: Sequence[tuple[str, str]], findings: Sequence[Finding], sheets: Sequence[Sheet]
) -> Sheet:
    terms = {sheet.heading(name): text for sheet in sheets for name, text in sheet.explanations.items()}
    rows = [(tr("Survey"), plan.title), (tr("Written by"), f"Samplewright {__version__}"), *lines]
    for caption, own in (
        (
            tr("Findings"),
            [
                (tr("Note") if each.level == "note" else tr("Warning"), f"{each.message} {each.hint}".strip())
                for each in findings
            ],
        ),
        (tr("Columns"), list(terms.items())),
    ):
        rows += [(caption, "\0"), *own] if own else []
    captions = frozenset(number for number, (_, text) in enumerate(rows) if text == "\0")
    table = pd.DataFrame(
        [(name, text.strip("\0")) for name, text in rows], columns=[tr("Subject"), tr("Value")], dtype="str"
    )
    return Sheet(tr("Notes"), table, strong_rows=captions)
