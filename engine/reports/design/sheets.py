"""Parameters, precision, costs and scenarios as tables to look at."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.core.codes import STRATUM_JOINER, WHOLE
from engine.core.names import beside
from engine.design.allocation import Allocation
from engine.design.parameters import Parameters
from engine.language import format_number, significant, tr
from engine.reports.columns import make_sheet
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
    sheet = make_sheet(titles[name], table, own if name in ("reserves", "master") else (), summed)
    if name == "cost_curve":
        sheet = replace(
            sheet, headings={**sheet.headings, "psus": tr("PSUs, if they could be split"), "cost": tr("Cost, at least")}
        )
    return replace(
        sheet, decimals={k: v for k, v in sheet.decimals.items() if k not in _MEASURED}, significant=_MEASURED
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
    wide = pd.DataFrame({"domain": table["domain"].unique()})
    headings = {"domain": "\n" + tr("Domain")}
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


def allocation_sheet(allocation: Allocation) -> Sheet:
    table = allocation.strata.dropna(axis=1, how="all")
    return make_sheet(tr("Allocation"), table, summed=["size", "units", "exact_households", "psus", "households"])


def methods_sheet(methods: Mapping[str, Allocation]) -> Sheet:
    """PSUs by stratum under each method, and under them the weighting effects."""
    strata = next(iter(methods.values())).strata["stratum"]
    table = pd.DataFrame({"stratum": strata} | {name: each.strata["psus"] for name, each in methods.items()})
    headings = {name: f"{name}\n{format_number(each.weighting_effect, 3)}" for name, each in methods.items()}
    headings["stratum"] = tr("PSUs by method\nWeighting effect")
    return Sheet(tr("Methods"), table, headings, summed=tuple(methods))
