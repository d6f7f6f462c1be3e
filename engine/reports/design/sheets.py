"""Parameters, precision, costs and scenarios as tables to look at."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.core.codes import STRATUM_JOINER, WHOLE
from engine.core.names import beside
from engine.design.allocation import Allocation
from engine.design.parameters import Parameters
from engine.language import figure, significant, tr
from engine.plan.design import Target, Variable
from engine.reports.columns import shown
from engine.tables.sheet import Sheet

_MEASURED = ("mean", "sd", "se", "se_top_down", "target", "error")


def named_sheet(name: str, table: pd.DataFrame, own: Collection[str] = ()) -> Sheet:
    """An output table with its title, with words for its flags, and with enough digits for small figures."""
    titles = {
        "precision": tr("Precision"), "parameters": tr("Parameters"), "sample_size": tr("Sample sizes"),
        "budget": tr("Field budget"), "takes": tr("Takes"), "alternatives": tr("Alternatives"),
        "scenarios": tr("Scenarios"), "cost_curve": tr("Cost curve"), "reserves": tr("Reserves"),
        "replacements": tr("Replacements"), "master": tr("Master sample"), "subsamples": tr("Subsamples"),
        "rotation": tr("Rotation"),
    }  # fmt: skip
    table = table.dropna(axis=1, how="all") if len(table) else table.copy()
    words: dict[str, dict[object, str]] = {
        "met": {True: tr("Yes"), False: tr("MISSED")},
        "binding": {True: tr("Yes")},
        "measure": {"se": tr("SE"), "rse": tr("RSE")},
    }
    for column in words.keys() & set(table.columns) - set(own):
        table[column] = table[column].astype(object).map(words[column]).fillna("").astype("str")
    summed = ["psus", "households", "teams", "enumerators", "cost"] if name == "budget" else []
    sheet = shown(titles[name], table, own if name in ("reserves", "master") else (), summed)
    if name == "cost_curve":
        sheet = replace(
            sheet, headings={**sheet.headings, "psus": tr("PSUs, if they could be split"), "cost": tr("Cost, at least")}
        )
    return replace(
        sheet, decimals={k: v for k, v in sheet.decimals.items() if k not in _MEASURED}, significant=_MEASURED
    )


def target_phrase(target: Target) -> str:
    where = tr("each {areas}", areas=" × ".join(target.by)) if target.by else tr("the whole")
    limit = f"{tr('SE') if target.se else tr('RSE')} ≤ {significant(target.se or target.rse or 0)}"
    return tr("{variable}: {limit} for {where}", variable=target.variable, limit=limit, where=where)


def variable_phrase(variable: Variable) -> str:
    who = tr("persons") if variable.per == "person" else tr("households")
    if variable.line is None:
        return tr("{name}: the mean of {column}, over {who}", name=variable.name, column=variable.column, who=who)
    line = variable.line if isinstance(variable.line, str) else figure(variable.line)
    return tr(
        "{name}: the share of {who} with {column} under {line}",
        name=variable.name,
        who=who,
        column=variable.column,
        line=line,
    )


def precision_sheet(table: pd.DataFrame) -> Sheet:
    first = ["variable", "domain", "se", "rse", "target", "measure", "met", "binding", "se_top_down", "rse_top_down"]
    return named_sheet("precision", table[[name for name in dict.fromkeys([*first, *table.columns]) if name in table]])


def given_parameters_sheet(parameters: Parameters) -> Sheet:
    """As they were estimated or given, at every level."""
    keys = parameters.keys.to_numpy().reshape(len(parameters.rows), -1).tolist()
    rows = parameters.rows.assign(area=[STRATUM_JOINER.join(filter(None, key)) or WHOLE for key in keys])
    rows["cv"] = rows["sd"] / rows["mean"].abs().replace(0, np.nan)
    table = rows[["area", "variable", "mean", "sd", "cv", "deff", "rho", "take", "n", "psus"]]
    if rows["is_thin"].any():
        table = table.assign(**{tr("Note"): np.where(rows["is_thin"], tr("Thin: not used"), "")})
    return replace(named_sheet("parameters", table), name=tr("At every level"))


def parameters_template(keys: pd.DataFrame) -> list[Sheet]:
    blank = pd.DataFrame({"variable": "", "mean": np.nan, "sd": np.nan, "deff": np.nan}, keys.index)
    guide = {
        "variable": tr("Its name. Repeat the rows for each variable."),
        "mean": tr("For a proportion, from 0 to 1."),
        "sd": tr("Between households. Leave it blank for a proportion."),
        "deff": tr("At the design's take. Or add a column take with the take at which it was seen, or a column rho."),
        tr("Areas"): tr("A row whose area cells are blank serves all areas that have no row of their own."),
    }
    table = beside(blank, keys)
    rows = table[[*table.columns[len(blank.columns) :], *blank.columns]]
    return [
        Sheet(tr("Parameters"), rows),
        Sheet(tr("Guide"), pd.DataFrame({tr("Column"): list(guide), tr("What to enter"): list(guide.values())})),
    ]


def sample_sizes_sheet(table: pd.DataFrame) -> Sheet:
    """A row a domain and a column an error, as Table 4 of Maligalig and Martinez 2013."""
    errors = table["error"].unique()
    wide, headings = pd.DataFrame({"domain": table["domain"].unique()}), {"domain": "\n" + tr("Domain")}
    for name, title in {"needed": tr("Households"), "psus": tr("PSUs")}.items():
        for error in errors:
            wide[f"{name} {error}"] = np.ceil(table[name][table["error"] == error].to_numpy()[: len(wide)] - 1e-9)
            headings[f"{name} {error}"] = tr("{title}\nfor {error}", title=title, error=significant(error))
    return Sheet(tr("Size by error"), wide, headings, summed=tuple(wide.columns[1:]))


def scenario_strata_sheet(allocations: Mapping[str, Allocation]) -> Sheet | None:
    if not allocations:
        return None
    columns = {str(n): each.strata.set_index("stratum")["psus"] for n, each in enumerate(allocations.values())}
    table = pd.concat(columns, axis=1).rename_axis("stratum").reset_index()
    return Sheet(
        tr("PSUs by scenario"),
        table,
        {"stratum": tr("Stratum"), **dict(zip(columns, allocations, strict=True))},
        summed=tuple(columns),
    )


def search_sentence(allocation: Allocation, has_costs: bool) -> str:
    figures = allocation.search
    if "rounded_up" not in figures:
        proof = tr("No allocation does better.") if figures["is_proven"] else ""
        return tr(
            "The worst error is {ratio} times its target. {proof}", ratio=figure(figures["worst"], 3), proof=proof
        ).strip()
    least = tr("Proven to be the least cost.") if has_costs else tr("Proven to be the fewest PSUs.")
    saved = figure(round(figures["rounded_up"] - figures["cost"]))
    rounding = (
        tr("Rounding the continuous optimum up would cost {n} more.", n=saved)
        if has_costs
        else tr("Rounding the continuous optimum up would take {n} more.", n=saved)
    )
    return " ".join(
        [
            tr("Every target is met."),
            *[least] * bool(figures["is_proven"]),
            *[rounding] * (figures["rounded_up"] > figures["cost"]),
        ]
    )
