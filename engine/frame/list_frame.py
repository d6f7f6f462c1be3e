"""A list frame: large units that are all taken, with weight 1, beside the area sample (Choudhry 2008, section 3)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.codes import PSU_JOINER, group_by, joined
from engine.core.table import Table
from engine.findings import Finding, error, stop_on_errors
from engine.frame.units import refuse_mangled_ids
from engine.language import listed, tr
from engine.plan.frame import ListFrameSettings

STRATUM = "List frame"  # not translated: tables and exports name it


@dataclass(frozen=True, eq=False)
class ListFrame:
    units: pd.DataFrame  # in id order: unit, stratum, probability, weight
    records: pd.DataFrame  # the user's columns, row for row
    where: str
    id_columns: tuple[str, ...]
    findings: tuple[Finding, ...] = ()


def build_list_frame(table: Table, settings: ListFrameSettings) -> ListFrame:
    columns = tuple(dict.fromkeys(map(table.column, settings.id)))
    refuse_mangled_ids(table, columns)
    ids = joined(table.cells, columns, PSU_JOINER)
    findings = []
    is_blank = (table.cells[list(columns)] == "").any(axis=1).to_numpy()
    if len(rows := np.flatnonzero(is_blank)):
        message = tr("These rows of the list have no id: {rows}.", rows=table.places.names(rows))
        findings.append(error("no_id", message, tr("Correct the file, or leave them out with a rule."), table.where))
    if len(rows := np.flatnonzero(ids.duplicated(keep=False) & ~is_blank)):
        cited = [f"{ids.iloc[row]} ({table.places.name(row)})" for row in rows[:20]]
        message = tr("These ids stand more than once, and would count twice: {ids}.", ids=listed(cited, 20, len(rows)))
        findings.append(error("duplicate_id", message, tr("Correct the file, or add a column to the id."), table.where))
    stop_on_errors(findings)
    order = group_by(table.cells, columns).first_row
    units = pd.DataFrame({"unit": ids.take(order).array, "stratum": STRATUM, "probability": 1.0, "weight": 1.0})
    message = tr("A unit on the list must not also be selected in an area: leave it out when the area is listed.")
    note = Finding("list_overlap", message, "", table.where, "note")
    return ListFrame(units, table.take(order).cells, table.where, columns, (*table.findings, note))
