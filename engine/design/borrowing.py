"""Which parameters each stratum uses, and which strata borrow them from a wider area."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.design.parameters import NO_ROW, MatchedParameters
from engine.findings import MOST_DETAILS, Finding
from engine.language import listed, quoted, tr, trn


def parameters_used(matched: MatchedParameters, strata: Sequence[str]) -> pd.DataFrame:
    """A row for each variable and stratum, at the design's take."""
    labels = matched.frame.labels(strata, matched.frame.groups(strata).first_row)
    tables = []
    for variable in filter(matched.covers, matched.parameters.variables):
        pooled = matched.pooled(variable, strata)
        table = pd.DataFrame({"stratum": labels, "variable": variable, "mean": pooled.mean, "sd": pooled.sd})
        table["cv"] = table["sd"] / table["mean"].abs().replace(0, np.nan)
        table["deff"] = pooled.deff
        for name in ("rho", "n"):
            values = matched.parameters.rows[name].to_numpy(float)
            table[name] = np.where(pooled.row != NO_ROW, values[pooled.row], np.nan)
        direct_rows = matched.direct_rows(variable, strata)
        table["borrowed_from"] = [
            _borrowed_from(matched, row, direct_row)
            for row, direct_row in zip(pooled.row.tolist(), direct_rows.tolist(), strict=True)
        ]
        tables.append(table)
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def _borrowed_from(matched: MatchedParameters, row: int, direct_row: int) -> str:
    if row == NO_ROW:
        return tr("its parts")
    if row == direct_row:
        return ""
    return matched.area(row)


def borrowing_notes(matched: MatchedParameters, variables: Sequence[str], strata: Sequence[str]) -> list[Finding]:
    labels = matched.frame.labels(strata, matched.frame.groups(strata).first_row)
    notes = []
    for variable in variables:
        rows = matched.pooled(variable, strata).row
        borrows = (rows != NO_ROW) & (matched.direct_rows(variable, strata) == NO_ROW)
        borrowers = [
            tr("{stratum} from {area}", stratum=labels[stratum], area=matched.area(rows[stratum]))
            for stratum in np.flatnonzero(borrows).tolist()
        ]
        if not borrowers:
            continue
        message = trn(
            "{n} stratum borrows its parameters of {name} from a wider area: {strata}.",
            "{n} strata borrow their parameters of {name} from a wider area: {strata}.",
            len(borrowers),
            name=quoted(variable),
            strata=listed(borrowers, most=2),
        )
        details = tuple(borrowers[:MOST_DETAILS]) if len(borrowers) > 2 else ()
        notes.append(Finding("borrowed", message, level="note", details=details))
    return notes
