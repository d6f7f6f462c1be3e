"""Matching the rows of the survey's file to the households that were selected here."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.core.codes import PSU_JOINER, Flags, Ints, bare_code, bare_codes, indices_in, joined
from engine.core.measures import require_filled
from engine.core.names import find_column
from engine.core.table import Table
from engine.field.listings import duplicate_row_errors
from engine.findings import Finding, error, refusal, stop_on_errors
from engine.language import listed, tr
from engine.plan.weights import SurveySettings
from engine.weights.base_weights import RecordedDraw
from engine.weights.messages import household_names

_KEY_JOINER = "\x1f"  # the ASCII unit separator, which no ID contains


def row_ids(draw: RecordedDraw, table: Table, settings: SurveySettings) -> pd.DataFrame:
    """The columns psu, household and on_list for the rows of the file. A unit of the list frame is its own PSU."""
    if not settings.file:
        return pd.DataFrame({"psu": [], "household": []}, dtype="str").assign(on_list=False)
    if not (settings.psu and settings.household):
        hint = tr("Name its psu and household columns. A sample drawn elsewhere needs its weight instead.")
        raise refusal("missing_key", tr("The survey's rows cannot be found in the sample."), hint, table.where)
    psus = _psu_ids(draw, table, [table.column(name) for name in settings.psu])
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


def _psu_ids(draw: RecordedDraw, table: Table, columns: Sequence[str]) -> "pd.Series[str]":
    """The PSU IDs as the sample spells them. The file may have given them labels, or lost their leading zeros."""
    sampled: set[str] = set(draw.sample.psus["psu"])
    sampled_by_bare_code = {bare_code(psu): psu for psu in sampled}
    zeros_matter = len(sampled_by_bare_code) < len(sampled)

    def as_sampled(psu: str) -> str:
        if psu in sampled or zeros_matter:
            return psu
        return sampled_by_bare_code.get(bare_code(psu), psu)

    readings = []
    for cells in (table.cells, table.coded(columns)):  # first by the labels, then by the codes
        ids = joined(cells, columns, PSU_JOINER)
        spellings = {psu: as_sampled(psu) for psu in ids.unique()}
        readings.append(ids.map(spellings).astype("str"))
    return max(readings, key=lambda ids: ids.isin(sampled).sum())


def _list_unit_ids(
    draw: RecordedDraw, table: Table, settings: SurveySettings, psus: "pd.Series[str]"
) -> "pd.Series[str]":
    """Each row's unit of the list frame. It is blank for a household of the area sample."""
    if not draw.list_frame:
        return pd.Series([""] * len(table), dtype="str")
    columns = [table.column(name) for name in settings.list_id]
    if not columns:
        same_as_in_frame = [find_column(name, table.columns) for name in draw.list_frame.id_columns]
        columns = [name for name in same_as_in_frame if name]
    if not columns:
        columns = [table.column(name) for name in settings.household]
    units = joined(table.cells, columns, PSU_JOINER)
    on_list = units.isin(draw.list_frame.units["unit"])
    if not settings.list_id:
        # The column was only guessed, so a row in a sampled PSU stays in the area sample.
        on_list = on_list & ~psus.isin(draw.sample.psus["psu"])
    return units.where(on_list, "")


def positions_in_sample(draw: RecordedDraw, selected: pd.DataFrame, ids: pd.DataFrame, table: Table) -> Ints:
    """For each row of the file, its position among the selected households. Every row must have one of its own."""
    row_keys = _keys(ids, ignore_zeros=False)
    selected_keys = _keys(selected, ignore_zeros=False)
    if not row_keys.isin(selected_keys).all():
        # Stata and Excel lose leading zeros. They are ignored, unless they tell two selected households apart.
        bare_keys = _keys(selected, ignore_zeros=True)
        if bare_keys.is_unique:
            selected_keys = bare_keys
            row_keys = _keys(ids, ignore_zeros=True)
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


def _keys(ids: pd.DataFrame, ignore_zeros: bool) -> "pd.Series[str]":
    psus = ids["psu"]
    households = ids["household"]
    if ignore_zeros:
        psus = bare_codes(psus)
        households = bare_codes(households)
    parts = pd.concat([ids["on_list"], psus, households], axis=1)
    return joined(parts, ["on_list", "psu", "household"], _KEY_JOINER)


def _row_errors(
    table: Table, names: "pd.Series[str]", *, is_wrong: Flags, code: str, problem: str, hint: str
) -> list[Finding]:
    rows = np.flatnonzero(is_wrong)
    if not len(rows):
        return []
    first_rows = [f"{names.iloc[row]} ({table.places.name(row)})" for row in rows[:12]]
    message = f"{problem}: {listed(first_rows, total=len(rows))}."
    return [error(code, message, hint, table.where, rows=table.places.marks(rows))]
