"""Matching the rows of the survey's file to the households that were selected here."""

import numpy as np
import pandas as pd

from engine.core.codes import PSU_JOINER, Flags, Ints, indices_in, joined
from engine.core.ids import KEY_JOINER, as_known, read_ids
from engine.core.measures import require_filled
from engine.core.table import Table
from engine.field.listings import duplicate_row_errors
from engine.findings import Finding, error, refusal, stop_on_errors
from engine.language import listed, tr
from engine.plan.weights import SurveySettings
from engine.weights.base_weights import RecordedDraw
from engine.weights.messages import household_names
from engine.weights.overlap import list_id_columns


def row_ids(draw: RecordedDraw, table: Table, settings: SurveySettings) -> pd.DataFrame:
    """The columns psu, household and on_list for the rows of the file. A unit of the list frame is its own PSU."""
    if not settings.file:
        return pd.DataFrame({"psu": [], "household": []}, dtype="str").assign(on_list=False)
    if not (settings.psu and settings.household):
        hint = tr("Name its psu and household columns. A sample drawn elsewhere needs its weight instead.")
        raise refusal("missing_key", tr("The survey's rows cannot be found in the sample."), hint, table.where)
    psus = read_ids(table, [table.column(name) for name in settings.psu], draw.sample.psus["psu"], may_merge=True)
    list_units = _list_unit_ids(draw, table, settings, psus)
    on_list = (list_units != "").to_numpy()
    area_rows = table.take(~on_list)
    require_filled(area_rows, settings.psu)
    household_columns = require_filled(area_rows, settings.household)
    households = joined(table.coded(household_columns), household_columns, PSU_JOINER)
    return pd.DataFrame(
        {
            "psu": psus.mask(on_list, list_units),
            "household": households.mask(on_list, list_units),
            "on_list": on_list,
        }
    )


def _list_unit_ids(
    draw: RecordedDraw, table: Table, settings: SurveySettings, psus: "pd.Series[str]"
) -> "pd.Series[str]":
    """Each row's unit of the list frame. It is blank for a household of the area sample."""
    if not draw.list_frame:
        return pd.Series([""] * len(table), dtype="str")
    columns = list_id_columns(draw.list_frame, table, settings)
    units = joined(table.cells, columns, PSU_JOINER)
    list_units = draw.list_frame.units["unit"]
    in_sampled_psu = psus.isin(draw.sample.psus["psu"])
    # In a column that numbers the households too, household 7 of a sampled PSU is not the unit 007.
    is_own_column = bool(settings.list_id) and not set(columns) & set(map(table.column, settings.household))
    may_be_unit = ~in_sampled_psu | is_own_column
    units = as_known(units.where(may_be_unit, ""), list_units, table, may_merge=True).where(may_be_unit, units)
    on_list = units.isin(list_units)
    if not settings.list_id:
        # The column was only guessed, so a row in a sampled PSU stays in the area sample.
        on_list = on_list & ~in_sampled_psu
    return units.where(on_list, "")


def positions_in_sample(draw: RecordedDraw, selected: pd.DataFrame, ids: pd.DataFrame, table: Table) -> Ints:
    """For each row of the file, its position among the selected households. Every row must have one of its own."""
    selected_keys = _keys(selected)
    row_keys = as_known(_keys(ids), selected_keys, table, may_merge=True)  # Rows that merge are duplicates.
    positions = indices_in(selected_keys, row_keys)

    names = household_names(ids)
    is_duplicate = row_keys.duplicated(keep=False).to_numpy()
    faults = duplicate_row_errors(table, names, is_duplicate, tr("These households stand twice"))
    psu_is_sampled = ids["psu"].isin(draw.sample.psus["psu"]) | ids["psu"].isin(ids["psu"][positions >= 0])
    faults += _row_errors(
        table,
        names,
        is_wrong=~psu_is_sampled.to_numpy(),
        code="unknown_psu",
        problem=tr("These rows are of PSUs that are not in the sample"),
        hint=tr("Check the PSU column."),
    )
    faults += _row_errors(
        table,
        names,
        is_wrong=psu_is_sampled.to_numpy() & (positions < 0),
        code="never_sampled",
        problem=tr("These households were never sampled"),
        hint=tr("They have no chance of selection, so no weight. Correct the ids, or leave those rows out."),
    )
    stop_on_errors(faults)
    return positions


def _keys(ids: pd.DataFrame) -> "pd.Series[str]":
    """A unit of the list frame has a joiner at the end, so that it is never taken for a household of a PSU."""
    keys = joined(ids, ["psu", "household"], KEY_JOINER)
    return keys.mask(ids["on_list"].to_numpy(bool), keys + KEY_JOINER)


def _row_errors(
    table: Table, names: "pd.Series[str]", *, is_wrong: Flags, code: str, problem: str, hint: str
) -> list[Finding]:
    rows = np.flatnonzero(is_wrong)
    if not len(rows):
        return []
    first_rows = [f"{names.iloc[row]} ({table.places.name(row)})" for row in rows[:12]]
    message = f"{problem}: {listed(first_rows, total=len(rows))}."
    return [error(code, message, hint, table.where, rows=table.places.marks(rows))]
