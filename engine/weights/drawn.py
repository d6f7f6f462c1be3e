"""The households of a sample that was drawn here: the recorded selection, joined to the rows of the survey's file."""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.core.codes import Flags, Ints, arrow, bare_codes, matches
from engine.core.names import find_column
from engine.core.number_spellings import evident_marks
from engine.core.places import Places
from engine.core.table import Table
from engine.findings import Finding, Refusal, Remedy, error, refusal
from engine.frame.list_frame import LIST_FRAME_STRATUM
from engine.language import listed, tr, trn
from engine.plan.weights import SurveySettings
from engine.weights.base_weights import FACTORS, RecordedDraw, planned_psus, reserve_factors, unvisited_factors
from engine.weights.households import KINDS, NONRESPONDENT, OUT_OF_SCOPE, RESPONDENT, Households
from engine.weights.matching import positions_in_sample, row_ids
from engine.weights.messages import full_list, household_names
from engine.weights.microdata import read_status, with_columns
from engine.weights.overlap import overlap_findings
from engine.weights.selected import UNKNOWN_STATUS, selected_households

_NOT_IN_FILE = -1
_ID_COLUMNS = ["psu", "household", "stratum"]
_NAMES_IN_MESSAGE = 12
_NUMBER_OR_BLANK = r"^(-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?)?$"  # a leading zero or more digits would mark a code


def drawn_here(draw: RecordedDraw, table: Table | None, settings: SurveySettings) -> Households:
    """`table` is the survey's file. Without one, the results come from the field alone."""
    if table is None:
        table = Table(pd.DataFrame(index=range(0)), Places.within(tr("The field's results"), np.zeros(0, np.int64)))
    psus = planned_psus(draw)
    ids = row_ids(draw, table, settings)
    selected, selection_findings = selected_households(draw, psus, table, ids, settings)
    selected, status_findings = _with_file_rows(draw, selected, table, ids, settings)

    has_result = (selected["file_row"] != _NOT_IN_FILE) | (selected["status"] != UNKNOWN_STATUS)
    if not has_result.any():
        hint = tr("Load the survey's file, or enter results on the Field page.")
        raise refusal("no_results", tr("No household has a result yet."), hint)
    visited = np.isin(np.arange(len(psus)), selected["psu_row"][has_result]) | _needs_no_result(draw, psus)
    selected = selected[has_result | (selected["reserve"] == 0)]  # a reserve without a result was not used
    selected = selected[visited[selected["psu_row"]]]
    selected, missing_findings = _settle_missing_results(selected, settings, table.where)

    psus["unvisited_factor"], unvisited_findings = unvisited_factors(
        psus, visited, accept_lost_strata=settings.unvisited_strata == "accept"
    )
    selected = selected.assign(reserve_factor=reserve_factors(selected))
    findings = [*table.findings, *selection_findings, *status_findings, *missing_findings, *unvisited_findings]
    return _assemble(draw, table, settings, psus=psus, visited=visited, selected=selected, findings=findings)


def _with_file_rows(
    draw: RecordedDraw, selected: pd.DataFrame, table: Table, ids: pd.DataFrame, settings: SurveySettings
) -> tuple[pd.DataFrame, list[Finding]]:
    """Add the columns file_row and status. The file's result code overrides the one from the field."""
    positions = positions_in_sample(draw, selected, ids, table)
    names = household_names(ids)
    file_status = None
    if settings.status and len(table):
        file_status = read_status(table, settings.status, names)
    status = selected["field_status"].to_numpy(copy=True)
    status[positions], findings = _status_of_rows(file_status, status[positions], names, table.where)
    if draw.list_frame:
        in_area = ~ids["on_list"].to_numpy(bool) & (status[positions] != OUT_OF_SCOPE)
        findings += overlap_findings(draw.list_frame, table, settings, in_area)
    file_rows = np.full(len(selected), _NOT_IN_FILE)
    file_rows[positions] = np.arange(len(table))
    return selected.assign(file_row=file_rows, status=status), findings


def _status_of_rows(
    file_status: Ints | None, field_status: Ints, names: "pd.Series[str]", where: str
) -> tuple[Ints, list[Finding]]:
    """If the file has no result codes, each of its rows is an interview."""
    status = np.full(len(field_status), RESPONDENT) if file_status is None else file_status
    differing = names[(field_status != UNKNOWN_STATUS) & (field_status != status)].tolist()
    if not differing:
        return status, []
    if file_status is None:
        message = tr("These households have a row, but the field reported no interview: {ids}.", ids=listed(differing))
        hint = tr("Name the file's column of result codes, leave those rows out, or correct the field's results.")
        raise refusal("status_differs", message, hint, where)
    message = tr("The file's result, which is used, differs from the field's for: {ids}.", ids=listed(differing))
    return status, [Finding("status_differs", message, where=where)]


def _needs_no_result(draw: RecordedDraw, psus: pd.DataFrame) -> Flags:
    """The PSUs that count as visited even if no household has a result.

    They are the PSUs that were listed and had nobody to select, and the units of the list frame. Such a unit is a
    household, so it is treated like any other household without a result.
    """
    counts_as_visited = np.arange(len(psus)) >= len(draw.sample.psus)
    if draw.fieldwork:
        for row, psu in enumerate(draw.sample.psus["psu"]):
            record = draw.fieldwork.record(psu)
            if record and record.listing.rows is not None and not record.selection.picks:
                counts_as_visited[row] = True
    return counts_as_visited


def _settle_missing_results(
    selected: pd.DataFrame, settings: SurveySettings, where: str
) -> tuple[pd.DataFrame, list[Finding]]:
    """Households with no result, or with no data for their interview, get the status that the plan gives them."""
    is_missing = selected["status"] == UNKNOWN_STATUS
    if settings.file:
        is_missing |= (selected["status"] == RESPONDENT) & (selected["file_row"] == _NOT_IN_FILE)
    if not is_missing.any():
        return selected, []
    names = household_names(selected).mask(selected["on_list"], selected["psu"])[is_missing].tolist()
    first_names = "; ".join(names[:_NAMES_IN_MESSAGE])
    if len(names) > _NAMES_IN_MESSAGE:
        first_names += "; …"
    message = trn(
        "{n} sampled household has no result, or no row for its interview: {ids}.",
        "{n} sampled households have no result, or no row for their interview: {ids}.",
        len(names),
        ids=first_names,
    )
    if settings.missing == "stop":
        remedies = [
            Remedy(tr("They did not respond"), "missing", "nonrespondent"),
            Remedy(tr("They were out of scope"), "missing", "out_of_scope"),
        ]
        hint = tr("Add them, or say what they are.")
        details = full_list(names, _NAMES_IN_MESSAGE)
        raise Refusal(error("no_result", message, hint, where, details=details, remedies=remedies))
    status = KINDS.index(settings.missing)
    hint = tr("They count as non-response.") if status == NONRESPONDENT else tr("They count as out of scope.")
    settled = selected.assign(status=selected["status"].mask(is_missing, status))
    return settled, [Finding("no_result", message, hint, where)]


def _assemble(
    draw: RecordedDraw,
    table: Table,
    settings: SurveySettings,
    *,
    psus: pd.DataFrame,
    visited: Flags,
    selected: pd.DataFrame,
    findings: list[Finding],
) -> Households:
    # The rows of the file keep their order, and the households that are not in the file come after them.
    selected = selected.sort_values("file_row", key=lambda row: row.mask(row < 0, len(table)), kind="stable")
    psu_rows = selected["psu_row"].to_numpy()
    psu_of_each_household = psus.take(psu_rows).reset_index(drop=True)
    design = psu_of_each_household.join(selected.drop(columns="psu").reset_index(drop=True))

    full_table = _with_recorded_columns(draw, table, design)
    quarter_column, quarter_findings = _quarter_column(draw, full_table, design)
    periods = draw.schedule.periods if draw.schedule else 0
    visited_psus = psus[visited].reset_index(drop=True)
    return Households(
        table=full_table,
        file_columns=tuple(table.columns),
        base_weight_table=_base_weights(design),
        status=design["status"].to_numpy(np.int64),
        psus=visited_psus.assign(fraction=_sampling_fractions(visited_psus)),
        psu_of_row=(np.cumsum(visited) - 1)[psu_rows],
        members_column=settings.members and full_table.column(settings.members),
        psu_columns=tuple(map(table.column, settings.psu)) if settings.file else (),
        quarter_column=quarter_column,
        quarters=tuple(str(number) for number in range(1, periods + 1)),
        is_drawn_here=True,
        findings=(*findings, *quarter_findings),
    )


def _base_weights(design: pd.DataFrame) -> pd.DataFrame:
    """The IDs, the factors and their product. A factor that is always 1 is left out, except those of the two stages."""
    factors = [name for name in FACTORS if name in design]
    reported = [name for name in factors if name in ("psu_factor", "household_factor") or (design[name] != 1).any()]
    return design[[*_ID_COLUMNS, *reported]].assign(base_weight=design[factors].prod(axis=1))


def _with_recorded_columns(draw: RecordedDraw, table: Table, design: pd.DataFrame) -> Table:
    """The survey's file with a row for every sampled household, and with the columns that the project knows."""
    no_place = np.zeros(len(design) - len(table), np.int64)
    places = Places(table.places.parts, np.append(table.places.part, no_place), np.append(table.places.row, no_place))
    full_table = replace(table, cells=table.cells.reindex(range(len(design)), fill_value=""), places=places)

    # Where two of these have the same column, the earlier one has priority.
    psu_rows = design["psu_row"].to_numpy()
    records = [draw.sample.records.reindex(psu_rows)]
    if draw.list_frame:
        records.append(draw.list_frame.records.reindex(psu_rows - len(draw.sample.psus)))
    if draw.fieldwork:
        records.append(draw.fieldwork.picks[1].reindex(design["fieldwork_row"]))
    if draw.schedule:
        records.append(draw.schedule.psus.drop(columns="psu").astype("str").reindex(psu_rows))
    records.append(design[_ID_COLUMNS])
    for columns in records:
        full_table = with_columns(full_table, columns.fillna(""), file_columns=table.columns)

    frame_columns = [*draw.sample.records.columns, *(draw.list_frame.records.columns if draw.list_frame else ())]
    added_columns = set(frame_columns) & set(full_table.columns) - set(table.columns) - set(_ID_COLUMNS)
    numeric = {name for name in added_columns if _holds_numbers(full_table.cells[name])}
    return replace(full_table, numeric=full_table.numeric | numeric)


def _holds_numbers(column: "pd.Series[str]") -> bool:
    """Whether a column of the frame has only plain numbers. If every point may group thousands, it stays text."""
    values = arrow(column.drop_duplicates())
    if not matches(values, _NUMBER_OR_BLANK).all() or not matches(values, "[0-9]").any():
        return False
    return not matches(values, r"\.").any() or "." in evident_marks(values)


def _quarter_column(draw: RecordedDraw, table: Table, design: pd.DataFrame) -> tuple[str | None, list[Finding]]:
    """The column whose domains get the quarterly weights. It must agree with the schedule."""
    name = find_column("quarter", table.columns)
    if not (draw.schedule and name):
        return None, []
    differs = bare_codes(table.coded([name])[name]) != design["quarter"].astype("str")
    if not differs[~design["on_list"]].any():
        return name, []
    message = tr("The column {name} differs from the schedule, so it is an ordinary domain.", name=name)
    return None, [Finding("quarter_differs", message, tr("Rename it to get estimates with quarterly weights."))]


def _sampling_fractions(psus: pd.DataFrame) -> "pd.Series[float]":
    """The first-stage sampling fraction n / N of each PSU's stratum. Certainty PSUs count in neither n nor N."""
    sampled = (~psus["is_certain"]).groupby(psus["stratum"]).transform("sum")
    population = psus["available"] - psus["is_certain"].groupby(psus["stratum"]).transform("sum")
    fractions = sampled / population.clip(lower=1)
    return fractions.mask(psus["stratum"] == LIST_FRAME_STRATUM, 1.0)
