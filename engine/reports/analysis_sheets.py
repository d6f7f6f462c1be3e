"""How the tables of the weights, the estimates and poverty are shown, on a page and in a workbook."""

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

# Amounts in the user's units, which are shown to significant digits and not to fixed decimals.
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
_ALWAYS_SHOWN = ("se", "ci_low", "ci_high", "p_value")  # a blank in these says that the figure is not available


def step_title(step: str) -> str:
    """Of a weighting step: the heading of its factor, without the sign of multiplication."""
    column = "base_weight" if step == "base" else f"{step}_factor"
    heading, _ = glossary().get(column, (step, ""))
    return heading.removeprefix("× ")


def _sheet_titles() -> dict[str, str]:
    return {
        "weights": tr("Weights"),
        "weighting": tr("Steps"),
        "response": tr("Response"),
        "controls": tr("Controls"),
        "extreme_weights": tr("Extremes"),
        "psu_weights": tr("By PSU"),
        "person_weights": tr("People"),
        "estimates": tr("Estimates"),
        "differences": tr("Differences"),
        "single_psus": tr("Single PSUs"),
        "achieved": tr("Against the design"),
        "next_parameters": tr("Next round"),
        "poverty_lines": tr("Lines"),
        "bundles": tr("Bundles"),
        "revealed_preference": tr("Preference"),
        "line_iterations": tr("Passes"),
        "price_index": tr("Prices"),
        "food_items": tr("Items"),
        "poverty_curves": tr("Curves"),
    }


def analysis_sheet(name: str, table: pd.DataFrame) -> Sheet:
    """`name` is that of the output table."""
    if name == "estimates":
        table = _estimates_to_show(table)
    if "step" in table:
        table = table.assign(step=table["step"].map({step: step_title(step) for step in table["step"].unique()}))
        if name != "weighting":  # elsewhere the step matters least, and stands last
            table = table[sorted(table.columns, key=lambda column: column in ("step", "table"))]
    table = table[[column for column in table.columns if column in _ALWAYS_SHOWN or table[column].notna().any()]]
    blank_columns = [column for column in ("flag", "joined") if column in table and not table[column].any()]
    table = table.drop(columns=blank_columns)
    if "passes" in table:
        table = table.assign(passes=table["passes"].map({True: tr("Yes"), False: tr("FAILS")}))
    sheet = make_sheet(_sheet_titles()[name], table)
    decimals = {column: places for column, places in sheet.decimals.items() if column not in _MEASURED}
    decimals |= {column: 4 for column in table.columns if column.endswith("factor")}
    # The glossary explains these two as they are meant in the sample's tables.
    explanations = {column: text for column, text in sheet.explanations.items() if column not in ("weight", "psus")}
    return replace(sheet, decimals=decimals, significant=_MEASURED, explanations=explanations)


def _estimates_to_show(table: pd.DataFrame) -> pd.DataFrame:
    if table["by"].nunique() > 1:  # a bare code would not say of which variable it is
        is_code = table["domain"].str.match(r"\d")
        with_variable = table["by"] + " " + table["domain"]
        table = table.assign(domain=with_variable.where(is_code, table["domain"]))
    return table[[column for column in _ESTIMATE_COLUMNS if column in table]]


def analysis_sheets(tables: Mapping[str, pd.DataFrame]) -> list[Sheet]:
    return [analysis_sheet(name, table) for name, table in tables.items() if len(table)]


def annex_sheets(table: pd.DataFrame) -> list[Sheet]:
    """One sheet for each set of domains."""
    if not len(table):
        return []
    sheets = []
    for by, rows in table.groupby("by", sort=False):
        if by == WHOLE:
            title = tr("Whole population")
            rows = rows.drop(columns="domain")
        else:
            title = tr("By {columns}", columns=by)
        sheets.append(replace(analysis_sheet("estimates", rows.reset_index(drop=True)), name=title))
    return sheets


def notes_sheet(
    plan: Plan, lines: Sequence[tuple[str, str]], findings: Sequence[Finding], sheets: Sequence[Sheet]
) -> Sheet:
    """A workbook's first sheet: these lines, the findings, and the meaning of the other sheets' columns."""
    finding_rows = [
        (tr("Note") if finding.level == "note" else tr("Warning"), f"{finding.message} {finding.hint}".strip())
        for finding in findings
    ]
    meanings = {sheet.heading(column): text for sheet in sheets for column, text in sheet.explanations.items()}
    rows = [(tr("Survey"), plan.title), (tr("Written by"), f"Samplewright {__version__}"), *lines]
    caption_rows = set()
    for caption, block in ((tr("Findings"), finding_rows), (tr("Columns"), list(meanings.items()))):
        if block:
            caption_rows.add(len(rows))
            rows += [(caption, ""), *block]
    table = pd.DataFrame(rows, columns=[tr("Subject"), tr("Value")], dtype="str")
    return Sheet(tr("Notes"), table, strong_rows=frozenset(caption_rows))
