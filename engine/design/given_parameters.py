"""Parameters that the user gives: in a table, or typed."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.core.measures import read_measure, require_filled
from engine.core.names import find_column
from engine.core.table import Table
from engine.design.parameters import Parameters
from engine.findings import Finding, error, stop_on_errors
from engine.language import listed, significant, tr
from engine.plan.design import TypedParameter

_FIGURES = ("mean", "sd", "deff", "rho", "take")
_NO_KEYS = (*_FIGURES, "variable", "cv", "n", "psus", "source", "note", "notes")


def from_table(table: Table) -> Parameters:
    [variable] = require_filled(table, ["variable"])
    _ = table.column("mean")
    rows = pd.DataFrame(
        {name: read_measure(table, name) if find_column(name, table.columns) else np.nan for name in _FIGURES}
    )
    rows["variable"] = table.cells[variable]
    rows["source"] = "table"
    rows["place"] = [
        f"{table.where}, {table.places.name(row)}" if len(table.places.parts) == 1 else table.places.name(row)
        for row in range(len(table))
    ]
    keys = table.cells[[name for name in table.columns if not find_column(name, _NO_KEYS)]]
    return _checked(rows, keys, table.findings)


def from_typed(typed: Sequence[TypedParameter]) -> Parameters:
    rows = pd.DataFrame({name: [getattr(row, name, None) for row in typed] for name in _FIGURES}, dtype=float)
    rows["variable"] = [row.variable for row in typed]
    rows["source"] = "typed"
    rows["place"] = tr("typed")
    return _checked(rows, pd.DataFrame([row.where for row in typed], rows.index).fillna("").astype("str"), ())


def _checked(rows: pd.DataFrame, keys: pd.DataFrame, earlier: Sequence[Finding]) -> Parameters:
    """A variable is a proportion if it has no SD, or if its SD is that of a proportion in half of its rows or more."""
    mean, sd, deff, rho = (rows[name] for name in _FIGURES[:4])
    of_share = np.sqrt((mean * (1 - mean)).clip(lower=0))
    fits = (sd.isna() | ((sd - of_share).abs() < 0.02 * of_share)).groupby(rows["variable"]).transform("mean")
    is_share = fits >= 0.5
    faults = [
        (mean.isna(), tr("The mean is missing"), "mean"),
        (sd < 0, tr("An SD cannot be negative"), "sd"),
        (sd.isna() & ~is_share, tr("The SD is missing"), "sd"),
        (
            is_share & ((mean < 0) | (mean > 1)),
            tr("A proportion must lie between 0 and 1, and any other variable needs its SD"),
            "mean",
        ),
        (deff.isna() & rho.isna(), tr("Neither deff nor rho is given"), "deff"),
        (deff <= 0, tr("A design effect must be above zero"), "deff"),
        (deff.isna() & ((rho < 0) | (rho > 1)), tr("rho must lie between 0 and 1"), "rho"),
        (rows["take"] < 1, tr("A take must be at least 1"), "take"),
    ]

    def cite(unfit: "pd.Series[bool]", name: str) -> str:
        return listed([one(row, name) for row in np.flatnonzero(unfit)[:8]], 8, int(unfit.sum()))

    def one(row: int, name: str) -> str:
        value = "" if np.isnan(rows[name][row]) else f": {name} {significant(rows[name][row])}"
        return f"{' / '.join(filter(None, [*keys.iloc[row], rows['variable'][row]]))} ({rows['place'][row]}{value})"

    hint = tr("Correct the parameters.")
    stop_on_errors(
        [error("bad_parameter", f"{text}: {cite(unfit, name)}.", hint) for unfit, text, name in faults if unfit.any()]
    )
    findings = list(earlier)
    if (deff < 1).any():
        message = tr("These design effects are under 1, and are used as given: {rows}.", rows=cite(deff < 1, "deff"))
        findings.append(Finding("deff_under_one", message, tr("A clustered sample seldom has one.")))
    rows = rows.assign(
        sd=sd.fillna(of_share), n=np.nan, psus=np.nan, is_proportion=is_share, is_thin=False, by_rho=deff.isna()
    )
    return Parameters(rows, keys, {}, tuple(findings))


def combined(parts: Sequence[Parameters]) -> Parameters:
    """Where rows are for the same area, a later part's counts."""
    names: list[str] = []
    keys = []
    for part in parts:
        keys.append(part.keys.rename(columns={name: find_column(name, names) or name for name in part.keys.columns}))
        names += [name for name in keys[-1].columns if name not in names]
    rows = pd.concat([part.rows for part in parts], ignore_index=True)
    return Parameters(
        rows,
        pd.concat(keys, ignore_index=True).reindex(rows.index).fillna("").astype("str"),
        {label: code for part in parts for label, code in part.codes.items()},
        tuple(finding for part in parts for finding in part.findings),
    )
