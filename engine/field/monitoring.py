"""The progress of the fieldwork: what is listed, completed and overdue, and the response rate."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from engine.core.codes import STRATUM_JOINER, group_by, joined
from engine.field.fieldwork import Fieldwork
from engine.plan.field import Kind

RESULT_KINDS: tuple[Kind, ...] = ("respondent", "nonrespondent", "out_of_scope")


def psu_progress(fieldwork: Fieldwork, today: date) -> pd.DataFrame:
    """A row for each PSU. A PSU is complete when it is listed and every selected household has a result code."""
    kind_of_code = {code.code: code.kind for code in fieldwork.codes}
    rows = []
    for psu in fieldwork.units:
        record = fieldwork.record(psu)
        listed = np.nan if record.listing.rows is None else len(record.listing.rows)
        selected = len(record.selection.households)
        kinds = [kind_of_code.get(record.code(pick.household)) for pick in record.selection.picks]
        is_complete = record.is_listed and None not in kinds[:selected]  # The reserves come after the selected.
        counts = [kinds.count(kind) for kind in RESULT_KINDS]
        rows.append((listed, selected, is_complete, *counts))
    table = pd.DataFrame(rows, columns=["listed", "selected", "is_complete", *RESULT_KINDS])
    last_day = fieldwork.psus["last_day"]
    table["is_overdue"] = ~table["is_complete"] & (last_day != "") & (last_day < str(today))
    return table


def progress_by(fieldwork: Fieldwork, by: Sequence[str], today: date) -> pd.DataFrame:
    """A row for each group of PSUs, with the unweighted response rate: respondents / (respondents + nonrespondents)."""
    psus = psu_progress(fieldwork, today)
    groups = group_by(fieldwork.psus, by)
    summed = {
        "psus": np.ones(len(psus)),
        "psus_listed": psus["listed"].notna(),
        "psus_completed": psus["is_complete"],
        "psus_overdue": psus["is_overdue"],
        "selected": psus["selected"],
    }
    for kind in RESULT_KINDS:
        summed[kind] = psus[kind]
    table = pd.DataFrame(
        {name: groups.sums(np.asarray(values, float)).astype(np.int64) for name, values in summed.items()}
    )
    in_scope = table["respondent"] + table["nonrespondent"]
    table["response_rate"] = table["respondent"] / in_scope.replace(0, np.nan)
    table.insert(0, "group", joined(fieldwork.psus.iloc[groups.first_row], by, STRATUM_JOINER))
    return table


def progress_groupings(fieldwork: Fieldwork) -> list[str]:
    """The columns by which the progress can be shown."""
    return ["office", *fieldwork.filled_columns("team", "term", "quarter")]
