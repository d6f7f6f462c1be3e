"""Parameters, precision, costs and scenarios as tables to look at."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.core.names import with_user_columns
from engine.design.allocation import Allocation
from engine.design.parameter_areas import area_labels
from engine.design.parameters import Parameters
from engine.language import format_number, significant, tr
from engine.reports.columns import make_sheet
from engine.tables.sheet import Sheet

# These are in the variable's own unit, so they are shown to significant digits and not to fixed decimals.
_IN_UNIT_OF_VARIABLE = ("mean", "sd", "se", "se_top_down", "target", "error")


def _titles() -> dict[str, str]:
    return {
        "precision": tr("Precision"),
        "parameters": tr("Parameters"),
        "sample_size": tr("Sample sizes"),
        "budget": tr("Field budget"),
        "takes": tr("Takes"),
        "alternatives": tr("Alternatives"),
        "scenarios": tr("Scenarios"),
        "cost_curve": tr("Cost curve"),
        "reserves": tr("Reserves"),
        "replacements": tr("Replacements"),
        "master": tr("Master sample"),
        "subsamples": tr("Subsamples"),
        "rotation": tr("Rotation"),
    }


def named_sheet(name: str, table: pd.DataFrame, frame_columns: Collection[str] = ()) -> Sheet:
    """An output table with its title, with words for its flags, and with enough digits for small figures."""
    table = table.dropna(axis=1, how="all") if len(table) else table.copy()
    words_by_column: dict[str, dict[object, str]] = {
        "met": {True: tr("Yes"), False: tr("MISSED")},
        "binding": {True: tr("Yes")},
        "measure": {"se": tr("SE"), "rse": tr("RSE")},
    }
    for column, words in words_by_column.items():
        if column in table and column not in frame_columns:
            table[column] = table[column].astype(object).map(words).fillna("").astype("str")

    user_columns = frame_columns if name in ("reserves", "master") else ()
    summed = ["psus", "households", "teams", "enumerators", "cost"] if name == "budget" else []
    sheet = make_sheet(_titles()[name], table, user_columns, summed)
    if name == "cost_curve":
        headings = {**sheet.headings, "psus": tr("PSUs, if they could be split"), "cost": tr("Cost, at least")}
        sheet = replace(sheet, headings=headings)
    decimals = {column: places for column, places in sheet.decimals.items() if column not in _IN_UNIT_OF_VARIABLE}
    return replace(sheet, decimals=decimals, significant=_IN_UNIT_OF_VARIABLE)


def precision_sheet(table: pd.DataFrame) -> Sheet:
    first = ["variable", "domain", "se", "rse", "target", "measure", "met", "binding", "se_top_down", "rse_top_down"]
    order = dict.fromkeys([*first, *table.columns])
    return named_sheet("precision", table[[name for name in order if name in table]])


def given_parameters_sheet(parameters: Parameters) -> Sheet:
    """The parameters as they were estimated or given, at every level."""
    rows = parameters.rows.assign(area=area_labels(parameters.keys))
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
    table = with_user_columns(blank, keys)
    area_columns = table.columns[len(blank.columns) :]
    guide_table = pd.DataFrame({tr("Column"): list(guide), tr("What to enter"): list(guide.values())})
    return [
        Sheet(tr("Parameters"), table[[*area_columns, *blank.columns]]),
        Sheet(tr("Guide"), guide_table),
    ]


def sample_sizes_sheet(table: pd.DataFrame) -> Sheet:
    """A row for each domain and a column for each error, as in Table 4 of Maligalig and Martinez 2013."""
    errors = table["error"].unique()
    wide = pd.DataFrame({"domain": table["domain"].unique()})
    headings = {"domain": "\n" + tr("Domain")}
    for name, title in {"needed": tr("Households"), "psus": tr("PSUs")}.items():
        for error in errors:
            column = f"{name} {error}"
            sizes = table[name][table["error"] == error].to_numpy()[: len(wide)]
            wide[column] = np.ceil(sizes - 1e-9)
            headings[column] = tr("{title}\nfor {error}", title=title, error=significant(error))
    return Sheet(tr("Size by error"), wide, headings, summed=tuple(wide.columns[1:]))


def scenario_strata_sheet(allocations: Mapping[str, Allocation]) -> Sheet | None:
    if not allocations:
        return None
    # The columns are numbered, because a scenario may have any name, even "stratum".
    columns = {}
    headings = {"stratum": tr("Stratum")}
    for number, (name, allocation) in enumerate(allocations.items()):
        columns[str(number)] = allocation.strata.set_index("stratum")["psus"]
        headings[str(number)] = name
    table = pd.concat(columns, axis=1).rename_axis("stratum").reset_index()
    return Sheet(tr("PSUs by scenario"), table, headings, summed=tuple(columns))


def allocation_sheet(allocation: Allocation) -> Sheet:
    table = allocation.strata.dropna(axis=1, how="all")
    return make_sheet(tr("Allocation"), table, summed=["size", "units", "exact_households", "psus", "households"])


def methods_sheet(methods: Mapping[str, Allocation]) -> Sheet:
    """The PSUs of each stratum under each method. Each heading has the method's weighting effect."""
    table = pd.DataFrame({"stratum": next(iter(methods.values())).strata["stratum"]})
    headings = {}
    for name, allocation in methods.items():
        table[name] = allocation.strata["psus"]
        headings[name] = f"{name}\n{format_number(allocation.weighting_effect, 3)}"
    headings["stratum"] = tr("PSUs by method\nWeighting effect")
    return Sheet(tr("Methods"), table, headings, summed=tuple(methods))
