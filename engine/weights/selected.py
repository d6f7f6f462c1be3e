"""The households that were selected within the PSUs, with the second-stage factors of their base weights."""

import numpy as np
import pandas as pd

from engine.core.codes import indices_in
from engine.core.measures import read_positive
from engine.core.table import Table
from engine.field.fieldwork import Fieldwork
from engine.findings import Finding, refusal
from engine.language import listed, tr
from engine.plan.weights import SurveySettings
from engine.weights.base_weights import RecordedDraw
from engine.weights.households import KINDS

UNKNOWN_STATUS = -1
_NOT_LISTED = -1


def selected_households(
    draw: RecordedDraw, psus: pd.DataFrame, table: Table, ids: pd.DataFrame, settings: SurveySettings
) -> tuple[pd.DataFrame, list[Finding]]:
    """Every household that may have been visited, including the reserves and the units of the list frame.

    The columns are psu, household, reserve, group, segment_factor, household_factor, on_list, and these:
    field_status is the status that the field reported, fieldwork_row is the household's row in the fieldwork's
    table, and psu_row is its PSU's row in `psus`.
    """
    findings: list[Finding] = []
    if draw.fieldwork and len(draw.fieldwork.picks[0]):
        selected = _from_listings(draw.fieldwork)
    else:
        selected, findings = _from_file(draw, table, ids, settings)
    selected = selected.assign(psu_row=indices_in(draw.sample.psus["psu"], selected["psu"]), on_list=False)

    list_units = psus.iloc[len(draw.sample.psus) :]
    if len(list_units):
        unit_ids = pd.DataFrame({"psu": list_units["psu"], "household": list_units["psu"]})
        list_households = _unlisted(unit_ids, household_factor=1.0).assign(psu_row=list_units.index, on_list=True)
        selected = pd.concat([selected, list_households])
    return selected.reset_index(drop=True).astype({"field_status": np.int64}), findings


def _from_listings(fieldwork: Fieldwork) -> pd.DataFrame:
    households = fieldwork.picks[0]
    status_of_code = {code.code: KINDS.index(code.kind) for code in fieldwork.codes}
    return households[["psu", "household", "reserve", "group"]].assign(
        segment_factor=1 / households["segment_chance"],
        household_factor=1 / households["chance"],
        field_status=households["result"].map(status_of_code).fillna(UNKNOWN_STATUS),
        fieldwork_row=households.index,
    )


def _unlisted(ids: pd.DataFrame, household_factor: "float | pd.Series[float]") -> pd.DataFrame:
    """Households of which the project has no listing, and therefore no reserves or results."""
    return ids[["psu", "household"]].assign(
        reserve=0,
        group="",
        segment_factor=1.0,
        household_factor=household_factor,
        field_status=UNKNOWN_STATUS,
        fieldwork_row=_NOT_LISTED,
    )


def _from_file(
    draw: RecordedDraw, table: Table, ids: pd.DataFrame, settings: SurveySettings
) -> tuple[pd.DataFrame, list[Finding]]:
    """Without listings, the n rows of a PSU are its sample, and their household factor is N / n.

    N, the number of households listed, comes from a column of the file, or else it is the PSU's size in the frame.
    If the PSU was split, the column counts the selected segment, so the segment's probability enters the weight.
    The frame's size is that of the whole PSU, and needs no such factor.
    """
    findings = []
    psus = draw.sample.psus.set_index("psu")
    rows = ids[ids["psu"].isin(psus.index) & ~ids["on_list"]].drop_duplicates()
    taken = rows.groupby("psu")["household"].transform("size")
    segment_probabilities = pd.Series(1.0, rows.index)
    if settings.listed and len(table):
        listed_counts = pd.Series(read_positive(table, settings.listed, ~ids["on_list"].to_numpy()))[rows.index]
        _check_listed_counts(rows["psu"], listed_counts, taken, table.where)
        if draw.fieldwork:
            probability_of_psu = {psu: draw.fieldwork.record(psu).selection.segment_chance for psu in psus.index}
            segment_probabilities = rows["psu"].map(probability_of_psu).astype(float)
    else:
        listed_counts = rows["psu"].map(psus["size"]).astype(float)
        message = tr("There is no listing, so the frame's size stands in for each PSU's number of households.")
        findings.append(Finding("no_listing", message, tr("Enter the listings, or name the column of their counts.")))

    hits = rows["psu"].map(psus["hits"]).astype(float)
    planned = np.minimum(hits * draw.sample.take, np.ceil(listed_counts))
    off_plan = rows["psu"][taken != planned].unique().tolist()
    if off_plan:
        message = tr("These PSUs have more or fewer rows than their take: {psus}.", psus=listed(off_plan))
        findings.append(Finding("take_differs", message, tr("Their rows stand for all their households."), table.where))
    selected = _unlisted(rows, household_factor=(listed_counts / taken).clip(lower=1))
    return selected.assign(segment_factor=1 / segment_probabilities), findings


def _check_listed_counts(
    psus: "pd.Series[str]", listed_counts: "pd.Series[float]", taken: "pd.Series[int]", where: str
) -> None:
    varies = listed_counts != listed_counts.groupby(psus).transform("first")
    wrong_psus = psus[varies | (listed_counts < taken)]
    if len(wrong_psus):
        message = tr(
            "The number listed varies, or is under the number taken, in: {psus}.", psus=listed([*set(wrong_psus)])
        )
        raise refusal("bad_value", message, tr("Give every row of a PSU its number of listed households."), where)
