"""A list frame: large units that are all taken, with weight 1, beside the area sample (Choudhry 2008, section 3)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.codes import PSU_JOINER, group_by, joined
from engine.core.ids import zero_variants_warning
from engine.core.table import Table
from engine.findings import Finding, error, stop_on_errors
from engine.frame.faults import refuse_mangled_ids
from engine.language import listed, tr
from engine.plan.frame import ListFrameSettings

LIST_FRAME_STRATUM = "List frame"  # not translated: tables and exports name it
_MAX_NAMED = 20


@dataclass(frozen=True, eq=False)
class ListFrame:
    units: pd.DataFrame  # in id order: unit, stratum, probability, weight
    records: pd.DataFrame  # the user's columns, row for row
    where: str
    id_columns: tuple[str, ...]
    findings: tuple[Finding, ...] = ()


def build_list_frame(table: Table, settings: ListFrameSettings) -> ListFrame:
    id_columns = tuple(dict.fromkeys(table.column(name) for name in settings.id))
    refuse_mangled_ids(table, id_columns)
    ids = joined(table.cells, id_columns, PSU_JOINER)
    _check_ids(table, id_columns, ids)
    id_order = group_by(table.cells, id_columns).first_row
    units = pd.DataFrame(
        {"unit": ids.take(id_order).array, "stratum": LIST_FRAME_STRATUM, "probability": 1.0, "weight": 1.0}
    )
    message = tr("A unit on the list must not also be selected in an area: leave it out when the area is listed.")
    overlap_note = Finding("list_overlap", message, where=table.where, level="note")
    return ListFrame(
        units=units,
        records=table.take(id_order).cells,
        where=table.where,
        id_columns=id_columns,
        findings=(*table.findings, *zero_variants_warning(ids, table.where), overlap_note),
    )


def _check_ids(table: Table, id_columns: tuple[str, ...], ids: "pd.Series[str]") -> None:
    errors = []
    is_blank = (table.cells[list(id_columns)] == "").any(axis=1).to_numpy()
    blank_rows = np.flatnonzero(is_blank)
    if len(blank_rows):
        message = tr("These rows of the list have no id: {rows}.", rows=table.places.names(blank_rows))
        errors.append(error("no_id", message, tr("Correct the file, or leave them out with a rule."), table.where))

    duplicate_rows = np.flatnonzero(ids.duplicated(keep=False) & ~is_blank)
    if len(duplicate_rows):
        examples = [f"{ids.iloc[row]} ({table.places.name(row)})" for row in duplicate_rows[:_MAX_NAMED]]
        message = tr(
            "These ids stand more than once, and would count twice: {ids}.",
            ids=listed(examples, _MAX_NAMED, len(duplicate_rows)),
        )
        errors.append(error("duplicate_id", message, tr("Correct the file, or add a column to the id."), table.where))
    stop_on_errors(errors)
