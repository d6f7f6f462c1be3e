"""Parameters that the user gives: in a table, or typed."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.core.matching import warn_of_spellings
from engine.core.measures import read_measure, require_filled
from engine.core.names import find_column, folded
from engine.core.table import Table
from engine.design.parameters import Parameters
from engine.findings import Finding, error, stop_on_errors
from engine.language import listed, significant, tr
from engine.plan.design import TypedParameter

_FIGURES = ("mean", "sd", "deff", "rho", "take")
# Every other column of a table names an area.
_NOT_AREA_COLUMNS = (*_FIGURES, "variable", "cv", "n", "psus", "source", "note", "notes")
_MOST_EXAMPLES = 8


def from_table(table: Table) -> Parameters:
    [variable_column] = require_filled(table, ["variable"])
    table.column("mean")  # this refuses a table that has no such column
    rows = pd.DataFrame(
        {name: read_measure(table, name) if find_column(name, table.columns) else np.nan for name in _FIGURES}
    )
    rows["variable"] = table.cells[variable_column]
    warn_of_spellings(table, variable_column, rows["variable"].unique())
    rows["source"] = "table"
    places = [table.places.name(row) for row in range(len(table))]
    if len(table.places.parts) == 1:
        places = [f"{table.where}, {place}" for place in places]
    rows["place"] = places
    area_columns = [name for name in table.columns if not find_column(name, _NOT_AREA_COLUMNS)]
    return _checked(rows, table.cells[area_columns], table.findings)


def from_typed(typed: Sequence[TypedParameter]) -> Parameters:
    rows = pd.DataFrame({name: [getattr(row, name, None) for row in typed] for name in _FIGURES}, dtype=float)
    rows["variable"] = [row.variable for row in typed]
    rows["source"] = "typed"
    rows["place"] = tr("typed")
    # A column that is named in two ways keeps its first spelling.
    spellings = {folded(name): name for row in reversed(typed) for name in row.where}
    areas = [{spellings[folded(name)]: value for name, value in row.where.items()} for row in typed]
    keys = pd.DataFrame(areas, rows.index).fillna("").astype("str")
    return _checked(rows, keys, earlier_findings=())


def _checked(rows: pd.DataFrame, keys: pd.DataFrame, earlier_findings: Sequence[Finding]) -> Parameters:
    """A variable is a proportion p if its SD is blank, or is √(p (1 - p)), in half of its rows or more."""
    mean = rows["mean"]
    sd = rows["sd"]
    binomial_sd = np.sqrt((mean * (1 - mean)).clip(lower=0))
    looks_binomial = sd.isna() | ((sd - binomial_sd).abs() < 0.02 * binomial_sd)
    is_proportion = looks_binomial.groupby(rows["variable"]).transform("mean") >= 0.5
    _refuse_impossible_values(rows, keys, is_proportion)

    findings = list(earlier_findings)
    is_under_one = rows["deff"] < 1
    if is_under_one.any():
        examples = _examples(rows, keys, is_under_one, "deff")
        message = tr("These design effects are under 1, and are used as given: {rows}.", rows=examples)
        findings.append(Finding("deff_under_one", message, tr("A clustered sample seldom has one.")))
    rows = rows.assign(
        sd=sd.fillna(binomial_sd),
        n=np.nan,
        psus=np.nan,
        is_proportion=is_proportion,
        is_thin=False,
        by_rho=rows["deff"].isna(),
    )
    return Parameters(rows=rows, keys=keys, findings=tuple(findings))


def _refuse_impossible_values(rows: pd.DataFrame, keys: pd.DataFrame, is_proportion: "pd.Series[bool]") -> None:
    errors = []

    def check(column: str, is_wrong: "pd.Series[bool]", message: str) -> None:
        if is_wrong.any():
            examples = _examples(rows, keys, is_wrong, column)
            errors.append(error("bad_parameter", f"{message}: {examples}.", tr("Correct the parameters.")))

    mean = rows["mean"]
    sd = rows["sd"]
    deff = rows["deff"]
    rho = rows["rho"]
    check("mean", mean.isna(), tr("The mean is missing"))
    check("sd", sd < 0, tr("An SD cannot be negative"))
    check("sd", sd.isna() & ~is_proportion, tr("The SD is missing"))
    check(
        "mean",
        is_proportion & ((mean < 0) | (mean > 1)),
        tr("A proportion must lie between 0 and 1, and any other variable needs its SD"),
    )
    check("deff", deff.isna() & rho.isna(), tr("Neither deff nor rho is given"))
    check("deff", deff <= 0, tr("A design effect must be above zero"))
    check("rho", deff.isna() & ((rho < 0) | (rho > 1)), tr("rho must lie between 0 and 1"))
    check("take", rows["take"] < 1, tr("A take must be at least 1"))
    stop_on_errors(errors)


def _examples(rows: pd.DataFrame, keys: pd.DataFrame, is_wrong: "pd.Series[bool]", column: str) -> str:
    """The first wrong rows, each with its area, its variable, its place in the file and its value in the column."""
    examples = []
    for row in np.flatnonzero(is_wrong)[:_MOST_EXAMPLES]:
        name = " / ".join(filter(None, [*keys.iloc[row], rows["variable"][row]]))
        detail = rows["place"][row]
        if not np.isnan(rows[column][row]):
            detail += f": {column} {significant(rows[column][row])}"
        examples.append(f"{name} ({detail})")
    return listed(examples, most=_MOST_EXAMPLES, total=int(is_wrong.sum()))


def combined(sources: Sequence[Parameters]) -> Parameters:
    """The rows of all sources, in order. Where two rows are for the same area, the later one will be used."""
    area_columns: list[str] = []
    keys = []
    for source in sources:
        # A column keeps the spelling of the first source that has it.
        spellings = {name: find_column(name, area_columns) or name for name in source.keys.columns}
        source_keys = source.keys.rename(columns=spellings)
        keys.append(source_keys)
        area_columns += [name for name in source_keys.columns if name not in area_columns]
    rows = pd.concat([source.rows for source in sources], ignore_index=True)
    return Parameters(
        rows=rows,
        keys=pd.concat(keys, ignore_index=True).reindex(rows.index).fillna("").astype("str"),
        codes={label: code for source in sources for label, code in source.codes.items()},
        findings=tuple(finding for source in sources for finding in source.findings),
    )
