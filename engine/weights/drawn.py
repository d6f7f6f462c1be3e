"""The households of a sample that was drawn here: the survey's rows laid over the selection that was recorded."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from engine.core.codes import PSU_JOINER, Flags, Ints, bare_code, bare_codes, joined, places_in
from engine.core.measures import read_positive, require_filled
from engine.core.names import find_column
from engine.core.places import Places
from engine.core.table import Table
from engine.field.listings import repeated
from engine.findings import Finding, Refusal, Remedy, error, refusal, stop_on_errors
from engine.frame.list_frame import STRATUM
from engine.language import listed, tr, trn
from engine.plan.weights import SurveySettings
from engine.weights.base_weights import FACTORS, Drawn, planned_psus, reserve_factors, unvisited_factors
from engine.weights.households import KINDS, NONRESPONDENT, RESPONDENT, Households
from engine.weights.microdata import read_status, with_columns

_UNKNOWN = -1


def drawn_here(drawn: Drawn, table: Table | None, settings: SurveySettings) -> Households:
    if table is None:
        table = Table(pd.DataFrame(index=range(0)), Places.within(tr("The field's results"), np.zeros(0, np.int64)))
    psus = planned_psus(drawn)
    findings = list(table.findings)
    ids = _ids(drawn, table, settings)
    selected = _selected(drawn, psus, table, ids, settings, findings)
    place = _places(selected, ids, table, drawn)
    names = ids["psu"] + ", " + ids["household"]
    rows = np.full(len(selected), _UNKNOWN)
    status = selected["reported"].to_numpy(copy=True)
    given = read_status(table, settings.status, names) if settings.status and len(table) else None
    rows[place] = np.arange(len(table))
    status[place] = _statuses(given, status[place], names, table, findings)
    selected = selected.assign(row=rows, status=status)
    is_known = (selected["row"] >= 0) | (selected["status"] != _UNKNOWN)
    selected = selected[is_known | (selected["reserve"] == 0)]
    visited = np.isin(np.arange(len(psus)), selected["at"][is_known]) | _found_empty(drawn, psus)
    if not is_known.any():
        hint = tr("Load the survey's file, or enter results on the Field page.")
        raise refusal("no_results", tr("No household has a result yet."), hint)
    selected = _settled(selected[visited[selected["at"]]], settings, table, findings)
    psus["unvisited_factor"], more = unvisited_factors(psus, visited, settings.unvisited_strata == "accept")
    selected = selected.assign(reserve_factor=reserve_factors(selected))
    selected = selected.sort_values("row", key=lambda row: row.mask(row < 0, len(table)), kind="stable")
    return _assembled(drawn, table, settings, psus, visited, selected, [*findings, *more])


def _ids(drawn: Drawn, table: Table, settings: SurveySettings) -> pd.DataFrame:
    """Each row's psu and household. A unit of the list frame is its own PSU."""
    if not settings.file:
        return pd.DataFrame({"psu": [], "household": []}, dtype="str").assign(on_list=False)
    if not (settings.psu and settings.household):
        hint = tr("Name its psu and household columns. A sample drawn elsewhere needs its weight instead.")
        raise refusal("missing_key", tr("The survey's rows cannot be found in the sample."), hint, table.where)
    psus = _psus(drawn, table, list(map(table.column, settings.psu)))
    unit = pd.Series([""] * len(table), dtype="str")
    if drawn.list_frame:
        columns = [table.column(name) for name in settings.list_id] or [
            found for name in drawn.list_frame.id_columns if (found := find_column(name, table.columns))
        ]
        unit = joined(table.cells, columns or list(map(table.column, settings.household)), PSU_JOINER)
        in_area = psus.isin(drawn.sample.psus["psu"])
        is_named = unit.isin(drawn.list_frame.units["unit"])
        unit = unit.where(is_named if settings.list_id else is_named & ~in_area, "")
    on_list = (unit != "").to_numpy()
    _, names = (require_filled(table.take(~on_list), each) for each in (settings.psu, settings.household))
    households = joined(table.coded(names), names, PSU_JOINER)
    return pd.DataFrame(
        {"psu": psus.mask(on_list, unit), "household": households.mask(on_list, unit), "on_list": on_list}
    )


def _psus(drawn: Drawn, table: Table, names: Sequence[str]) -> "pd.Series[str]":
    """As the sample spells them. The file may have labelled them, or lost their leading zeros."""
    known = set(drawn.sample.psus["psu"])
    choices = []
    by_bare = {bare_code(psu): psu for psu in known}
    for cells in (table.cells, table.coded(names)):
        ids = joined(cells, names, PSU_JOINER)
        found = {
            psu: psu if psu in known or len(by_bare) < len(known) else by_bare.get(bare_code(psu), psu)
            for psu in ids.unique()
        }
        choices.append(ids.map(found).astype("str"))
    return max(choices, key=lambda ids: ids.isin(known).sum())


def _selected(
    drawn: Drawn, psus: pd.DataFrame, table: Table, ids: pd.DataFrame, settings: SurveySettings, findings: list[Finding]
) -> pd.DataFrame:
    """Every household that may have been visited. `at` is its PSU's row, and `pick` its row among the picks."""
    if drawn.work and drawn.has_listings:
        picks = drawn.work.picks[0]
        kinds = {code.code: KINDS.index(code.kind) for code in drawn.work.codes}
        selected = picks[["psu", "household", "reserve", "group"]].assign(
            segment_factor=1 / picks["segment_chance"],
            household_factor=1 / picks["chance"],
            reported=picks["result"].map(kinds).fillna(_UNKNOWN),
            pick=picks.index,
        )
    else:
        selected = _without_listing(drawn, table, ids, settings, findings)
    selected = selected.assign(at=places_in(drawn.sample.psus["psu"], selected["psu"]), on_list=False)
    units = psus.iloc[len(drawn.sample.psus) :]
    on_list = pd.DataFrame({"psu": units["psu"], "household": units["psu"], "at": units.index, "on_list": True})
    blanks: dict[str, Any] = {
        "reserve": 0,
        "group": "",
        "segment_factor": 1.0,
        "household_factor": 1.0,
        "reported": -1,
        "pick": -1,
    }
    both = pd.concat([selected, on_list.assign(**blanks)] if len(units) else [selected], ignore_index=True)
    return both.astype({"reported": np.int64})


def _without_listing(
    drawn: Drawn, table: Table, ids: pd.DataFrame, settings: SurveySettings, findings: list[Finding]
) -> pd.DataFrame:
    """The file's rows are the households selected; those listed are in a column, or else the frame's size stands in."""
    psus = drawn.sample.psus.set_index("psu")
    rows = ids[ids["psu"].isin(psus.index) & ~ids["on_list"]].drop_duplicates()
    taken = rows.groupby("psu")["household"].transform("size")
    if settings.listed and len(table):
        counts = pd.Series(read_positive(table, settings.listed, ~ids["on_list"].to_numpy()))[rows.index]
        if len(odd := rows["psu"][(counts != counts.groupby(rows["psu"]).transform("first")) | (counts < taken)]):
            message = tr(
                "The number listed varies, or is under the number taken, in: {psus}.", psus=listed([*set(odd)])
            )
            raise refusal(
                "bad_value", message, tr("Give every row of a PSU its number of listed households."), table.where
            )
    else:
        counts = rows["psu"].map(psus["size"]).astype(float)
        message = tr("There is no listing, so the frame's size stands in for each PSU's number of households.")
        findings.append(Finding("no_listing", message, tr("Enter the listings, or name the column of their counts.")))
    planned = np.minimum(rows["psu"].map(psus["hits"]).astype(float) * drawn.sample.take, np.ceil(counts))
    if uneven := rows["psu"][taken != planned].unique().tolist():
        message = tr("These PSUs have more or fewer rows than their take: {psus}.", psus=listed(uneven))
        findings.append(Finding("take_differs", message, tr("Their rows stand for all their households."), table.where))
    return rows[["psu", "household"]].assign(
        reserve=0, group="", segment_factor=1.0, household_factor=(counts / taken).clip(lower=1), reported=-1, pick=-1
    )


def _keys(ids: pd.DataFrame, is_loose: bool) -> "pd.Series[str]":
    parts = [ids["psu"], ids["household"]]
    parts = list(map(bare_codes, parts)) if is_loose else parts
    return joined(pd.concat([ids["on_list"], *parts], axis=1), ["on_list", "psu", "household"], "\x1f")


def _places(selected: pd.DataFrame, ids: pd.DataFrame, table: Table, drawn: Drawn) -> Ints:
    """Each row's place among the selected. Stata and Excel lose leading zeros, so those count only if they must."""
    is_loose = not _keys(ids, False).isin(_keys(selected, False)).all() and _keys(selected, True).is_unique
    keys = _keys(ids, is_loose)
    names = ids["psu"] + ", " + ids["household"]
    place = places_in(_keys(selected, is_loose), keys)
    faults = repeated(table, names, keys.duplicated(keep=False).to_numpy(), tr("These households stand twice"))
    in_sample = ids["psu"].isin(drawn.sample.psus["psu"]).to_numpy() | ids["psu"].isin(ids["psu"][place >= 0])
    for code, rows, start, hint in (
        (
            "unknown_psu",
            ~in_sample,
            tr("These rows are of PSUs that are not in the sample"),
            tr("Check the PSU column."),
        ),
        (
            "never_sampled",
            in_sample & (place < 0),
            tr("These households were never sampled"),
            tr("They have no chance of selection, so no weight. Correct the ids, or leave those rows out."),
        ),
    ):
        if len(found := np.flatnonzero(rows)):
            cited = listed([f"{names.iloc[row]} ({table.places.name(row)})" for row in found[:12]], 12, len(found))
            faults.append(error(code, f"{start}: {cited}.", hint, table.where, rows=table.places.marks(found)))
    stop_on_errors(faults)
    return place


def _statuses(given: Ints | None, reported: Ints, names: "pd.Series[str]", table: Table, found: list[Finding]) -> Ints:
    """The file's own result codes go before the field's. Without any, a row is an interview."""
    status = np.full(len(reported), RESPONDENT) if given is None else given
    if differing := names[(reported != _UNKNOWN) & (reported != status)].tolist():
        if given is None:
            message = tr(
                "These households have a row, but the field reported no interview: {ids}.", ids=listed(differing)
            )
            hint = tr("Name the file's column of result codes, leave those rows out, or correct the field's results.")
            raise refusal("status_differs", message, hint, table.where)
        message = tr("The file's result, which is used, differs from the field's for: {ids}.", ids=listed(differing))
        found.append(Finding("status_differs", message, "", table.where))
    return status


def _found_empty(drawn: Drawn, psus: pd.DataFrame) -> Flags:
    """Visited, with nobody to select; and the list frame, whose units are households and no places."""
    empty = np.arange(len(psus)) >= len(drawn.sample.psus)
    for row, psu in enumerate(drawn.sample.psus["psu"] if drawn.work else ()):
        record = drawn.work.record(psu) if drawn.work else None
        empty[row] = bool(record and record.listing.rows is not None and not record.selection.picks)
    return empty


def _settled(selected: pd.DataFrame, settings: SurveySettings, table: Table, findings: list[Finding]) -> pd.DataFrame:
    is_open = (selected["status"] == _UNKNOWN) | (
        (selected["status"] == RESPONDENT) & (selected["row"] < 0) & bool(settings.file)
    )
    if not is_open.any():
        return selected
    names = (selected["psu"] + ", " + selected["household"]).mask(selected["on_list"], selected["psu"])[is_open]
    message = trn(
        "{n} sampled household has no result, or no row for its interview: {ids}.",
        "{n} sampled households have no result, or no row for their interview: {ids}.",
        len(names),
        ids="; ".join(names[:12]) + ("; …" if len(names) > 12 else ""),
    )
    if settings.missing == "stop":
        remedies = [
            Remedy(tr("They did not respond"), "missing", "nonrespondent"),
            Remedy(tr("They were out of scope"), "missing", "out_of_scope"),
        ]
        details = names.tolist() * (len(names) > 12)
        raise Refusal(
            error("no_result", message, tr("Add them, or say what they are."), table.where, details, remedies)
        )
    status = KINDS.index(settings.missing)
    hint = tr("They count as non-response.") if status == NONRESPONDENT else tr("They count as out of scope.")
    findings.append(Finding("no_result", message, hint, table.where))
    return selected.assign(status=selected["status"].mask(is_open, status))


def _assembled(
    drawn: Drawn,
    table: Table,
    settings: SurveySettings,
    psus: pd.DataFrame,
    visited: Flags,
    selected: pd.DataFrame,
    findings: Sequence[Finding],
) -> Households:
    at = selected["at"].to_numpy()
    added = len(selected) - len(table)
    both = psus.take(at).reset_index(drop=True).join(selected.drop(columns="psu").reset_index(drop=True))
    factors = [name for name in FACTORS if name in both]
    shown = [name for name in factors if name in ("psu_factor", "household_factor") or (both[name] != 1).any()]
    chain = both[["psu", "household", "stratum", *shown]].assign(base_weight=both[factors].prod(axis=1))
    zeros = np.zeros(added, np.int64)
    whole = replace(
        table,
        cells=table.cells.reindex(range(len(selected)), fill_value=""),
        places=Places(table.places.parts, np.append(table.places.part, zeros), np.append(table.places.row, zeros)),
    )
    psu_columns = tuple(map(table.column, settings.psu if settings.file else ()))
    calendar = drawn.schedule.psus.drop(columns="psu").astype("str") if drawn.schedule else pd.DataFrame()
    known = [drawn.sample.records.reindex(at), calendar.reindex(at), chain[["psu", "household", "stratum"]]]
    if drawn.work:
        known.insert(1, drawn.work.picks[1].reindex(both["pick"]))
    if drawn.list_frame:
        known.insert(1, drawn.list_frame.records.reindex(at - len(drawn.sample.psus)))
    for more in known:
        whole = with_columns(whole, more.fillna(""), table.columns)
    quarter = find_column("quarter", whole.columns) if drawn.schedule else None
    findings = list(findings)
    if quarter and (whole.coded([quarter])[quarter] != both["quarter"].astype("str"))[~both["on_list"]].any():
        message = tr("The column {name} differs from the schedule, so it is an ordinary domain.", name=quarter)
        findings.append(Finding("quarter_differs", message, tr("Rename it to get estimates with quarterly weights.")))
        quarter = None
    kept = psus[visited].reset_index(drop=True)
    by_chance = (~kept["is_certain"]).groupby(kept["stratum"]).transform("sum")
    left = kept["available"] - kept["is_certain"].groupby(kept["stratum"]).transform("sum")
    return Households(
        whole,
        tuple(table.columns),
        chain,
        both["status"].to_numpy(np.int64),
        kept.assign(fraction=(by_chance / left.clip(lower=1)).mask(kept["stratum"] == STRATUM, 1.0)),
        (np.cumsum(visited) - 1)[at],
        settings.members and whole.column(settings.members),
        psu_columns,
        quarter,
        tuple(str(n + 1) for n in range(drawn.schedule.periods if drawn.schedule else 0)),
        True,
        tuple(findings),
    )
