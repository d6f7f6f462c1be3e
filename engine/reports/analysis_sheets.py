"""Weights, estimates and poverty as tables to look at, and in words."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import msgspec
import pandas as pd

from engine import __version__
from engine.core.codes import WHOLE
from engine.estimates.estimates import ESTIMATED, Estimates
from engine.findings import Finding
from engine.language import figure, listed, percent, significant, tr, trn
from engine.plan.settings import Plan
from engine.plan.weights import (
    Calibrate,
    Estimate,
    Nonresponse,
    Poststratify,
    Project,
    Rake,
    Totals,
    Trim,
    VarianceSettings,
    Weighting,
)
from engine.poverty.poverty import Poverty
from engine.reports.columns import glossary, shown
from engine.tables.sheet import Sheet
from engine.weights.weights import Weights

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


def weight_tables(weights: Weights) -> dict[str, pd.DataFrame]:
    return {
        "weighting": weights.steps,
        "response": weights.response,
        "controls": weights.controls,
        "extreme_weights": weights.extremes,
        "psu_weights": weights.psus,
        "person_weights": weights.persons,
    }


def poverty_tables(poverty: Poverty) -> dict[str, pd.DataFrame]:
    return {
        "poverty_lines": poverty.lines,
        "bundles": poverty.bundles,
        "revealed_preference": poverty.preference,
        "line_iterations": poverty.iterations,
        "price_index": poverty.price_index,
        "food_items": poverty.items,
        "poverty_curves": poverty.curves,
    }


def estimate_tables(estimates: Estimates) -> dict[str, pd.DataFrame]:
    own = poverty_tables(estimates) if isinstance(estimates, Poverty) else {}
    return {
        "estimates": estimates.table,
        "differences": estimates.differences,
        **own,
        "single_psus": estimates.single_psus,
    }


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
    sheet = shown(titles[name], table)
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


def weights_sentence(weights: Weights) -> str:
    return trn(
        "{n} respondent stands for {total} households.",
        "{n} respondents stand for {total} households.",
        len(weights.table),
        total=figure(float(weights.table["weight"].sum()), 0),
    )


def weight_figures(weights: Weights) -> dict[str, str]:
    last, counts = weights.steps.iloc[-1], weights.counts
    rate = counts["respondent"] / (counts["respondent"] + counts["nonrespondent"])
    return {
        tr("Respondents"): figure(counts["respondent"]),
        tr("Response rate"): percent(rate, 1) if counts["nonrespondent"] else "–",
        tr("Sum of the weights"): figure(last["total"], 0),
        tr("Range"): " – ".join(figure(last[end], int(last["maximum"] < 100)) for end in ("minimum", "maximum")),
        tr("Weighting effect"): figure(last["weighting_effect"], 3),
    }


def method_names() -> dict[str, str]:
    return {
        "taylor": tr("Taylor linearisation"), "jackknife": tr("Jackknife"), "paired_jackknife": tr("Paired jackknife"),
        "bootstrap": tr("Bootstrap"), "brr": tr("Balanced half samples (BRR)"),
    }  # fmt: skip


def estimates_sentence(estimates: Estimates) -> str:
    method = method_names()[estimates.method]
    return trn(
        "{n} estimate. Errors: {method}.", "{n} estimates. Errors: {method}.", len(estimates.table), method=method
    )


def poverty_sentence(poverty: Poverty) -> str:
    regions = trn("A line for {n} region. ", "Lines for {n} regions. ", len(poverty.lines))
    return regions * bool(len(poverty.lines)) + estimates_sentence(poverty)


def variance_phrase(settings: VarianceSettings) -> str:
    parts = [method_names()[settings.method]]
    parts += [tr("{n} replicates", n=figure(settings.replicates))] * (settings.method == "bootstrap")
    parts += [tr("Fay's factor {k}", k=settings.fay)] * (settings.method == "brr" and settings.fay > 0)
    parts += [tr("with the finite population correction")] * settings.fpc
    return ", ".join([*parts, tr("intervals of {level}%", level=figure(round(100 * settings.confidence, 6)))])


def step_names() -> dict[type[Weighting], str]:
    return {
        Nonresponse: tr("Adjust for non-response"),
        Project: tr("Grow to a projection"),
        Poststratify: tr("Post-stratify"),
        Rake: tr("Rake"),
        Calibrate: tr("Calibrate"),
        Trim: tr("Trim"),
    }


def totals_phrase(totals: Totals) -> str:
    counted = totals.of or (tr("persons") if totals.per == "person" else tr("households"))
    return (
        tr("{what} by {columns}", what=counted, columns=" × ".join(totals.by))
        if totals.by
        else tr("all {what}", what=counted)
    )


def step_phrase(step: Weighting) -> str:
    if isinstance(step, Nonresponse):
        classes = tr("PSU") if step.by is None else " × ".join(step.by) or tr("the whole")
        how = tr("by {classes}, at least {rate}", classes=classes, rate=percent(step.minimum_rate))
    elif isinstance(step, Trim):
        how = (
            tr("at {cap}", cap=figure(step.cap))
            if step.cap
            else tr("at {n} times the median", n=figure(step.times_median or 0))
        )
    else:
        how = "; ".join(map(totals_phrase, step.totals))
        if isinstance(step, Calibrate) and step.bounds:
            how += tr(", factors from {low} to {high}", low=step.bounds[0], high=step.bounds[1])
    return f"{step_names()[type(step)]}: {how}"


def statistic_names() -> dict[str, str]:
    return {
        "mean": tr("Mean"), "total": tr("Total"), "proportion": tr("Proportion, or table of categories"),
        "ratio": tr("Ratio"), "quantile": tr("Quantile"), "headcount": tr("Headcount"), "gap": tr("Poverty gap"),
        "severity": tr("Severity"), "fgt": tr("FGT with any α"), "watts": tr("Watts"), "chu": tr("Clark-Hemming-Ulph"),
        "poor": tr("Number of poor"), "share_of_poor": tr("Share of the poor"), "gini": tr("Gini"),
    }  # fmt: skip


def estimate_phrase(estimate: Estimate) -> str:
    what = " / ".join(filter(None, [estimate.variable, estimate.divide_by, estimate.denominator]))
    kind = tr("Proportion") if estimate.statistic == "proportion" else statistic_names()[estimate.statistic]
    parts = [tr("{statistic} of {variable}", statistic=kind, variable=what) if what else kind]
    parts += [f"= {listed(estimate.values, 4)}"] * bool(estimate.values)
    parts += [f"p = {significant(estimate.p)}"] * (estimate.statistic == "quantile")
    parts += [f"α = {significant(estimate.alpha or 0)}"] * (estimate.statistic == "fgt") + [
        f"β = {significant(estimate.beta)}"
    ] * (estimate.statistic == "chu")
    if estimate.relative:
        of = tr("median") if estimate.relative.of == "median" else tr("mean")
        parts.append(tr("line {share} of the {of}", share=percent(estimate.relative.share), of=of))
    elif estimate.line == ESTIMATED or estimate.lines:
        parts.append(tr("lines from a table") if estimate.lines else tr("estimated line"))
    elif estimate.line:
        parts.append(tr("line {line}", line=estimate.line if isinstance(estimate.line, str) else figure(estimate.line)))
    parts += [tr("counting persons")] * (estimate.per == "person")
    parts += [tr("by {columns}", columns=" × ".join(estimate.by))] * bool(estimate.by)
    parts += [
        tr("where {name} is {values}", name=name, values=listed(values, 4)) for name, values in estimate.only.items()
    ]
    return ", ".join(parts)


def family_phrase(family: Sequence[Estimate]) -> str:
    """Of estimates that differ only in their measure and domains."""
    first, names = family[0], ", ".join(dict.fromkeys(each.name for each in family))
    domains = dict.fromkeys(" × ".join(each.by) or tr("the whole") for each in family)
    what = estimate_phrase(msgspec.structs.replace(first, by=()))
    what = what.removeprefix(statistic_names()[first.statistic]).lstrip(", ") if first.is_of_poverty else what
    return tr("{names}\n{what}; for {domains}", names=names, what=what, domains=", ".join(domains))
