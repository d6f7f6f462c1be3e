"""A unit of the list frame must not count in the area sample too (Choudhry 2008, 3.2)."""

import numpy as np
import pandas as pd

from engine.core.codes import PSU_JOINER, Flags, bare_codes, joined
from engine.core.names import find_column
from engine.core.table import Table
from engine.findings import Finding, Refusal, error
from engine.frame.list_frame import ListFrame
from engine.language import listed, quoted, tr
from engine.plan.weights import SurveySettings

_MOST_NAMED = 12


def list_id_columns(list_frame: ListFrame, table: Table, settings: SurveySettings) -> list[str]:
    """The columns of `list_id`, or else those named as in the list frame, or else those of the household's ID."""
    if settings.list_id:
        return [table.column(name) for name in settings.list_id]
    same_as_in_frame = [find_column(name, table.columns) for name in list_frame.id_columns]
    return [name for name in same_as_in_frame if name] or [table.column(name) for name in settings.household]


def overlap_findings(list_frame: ListFrame, table: Table, settings: SurveySettings, in_area: Flags) -> list[Finding]:
    """Look for the list's IDs in the rows that count in the area sample. With `list_id`, such rows are on the list.

    Without it the column is a guess, and a serial number may equal an ID by chance. A match that chance cannot
    explain is refused, and a doubtful one gives a warning.
    """
    if settings.list_id or not in_area.any():
        return []
    columns = list_id_columns(list_frame, table, settings)
    ids = joined(table.cells, columns, PSU_JOINER)
    has_id = in_area & (table.cells[columns] != "").all(axis=1).to_numpy()
    is_match = has_id & bare_codes(ids).isin(bare_codes(list_frame.units["unit"])).to_numpy()
    if not is_match.any():
        return []
    numbers_households = set(columns) <= set(map(table.column, settings.household))
    is_serial_number = ids[has_id].duplicated().any()
    if numbers_households and is_serial_number:
        return []

    rows = np.flatnonzero(is_match)
    examples = [f"{ids.iloc[row]} ({table.places.name(row)})" for row in rows[:_MOST_NAMED]]
    message = tr(
        "In column {name}, these rows of the area sample have the ID of a unit of the list frame: {rows}.",
        name=listed([quoted(name) for name in columns]),
        rows=listed(examples, _MOST_NAMED, len(rows)),
    )
    hint = tr(
        "A unit in both frames would count twice. Keep its row for the list, and give its row in the area a result "
        "code that means out of scope. If they are different units, give them different IDs."
    )
    marks = tuple(table.places.marks(rows))
    only_matches_have_ids = (is_match == has_id).all() and not has_id[in_area].all()
    if not numbers_households and (only_matches_have_ids or not (is_serial_number or _are_numbers(ids[is_match]))):
        raise Refusal(error("in_both_frames", message, hint, table.where, rows=marks))
    return [Finding("in_both_frames", message, hint, table.where, rows=marks)]


def _are_numbers(ids: "pd.Series[str]") -> bool:
    return not ids.str.contains("[A-Za-z]").any()
