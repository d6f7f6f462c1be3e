"""The draw of a stratum, laid out so that an auditor can repeat it by hand; and what is known before the draw."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from engine.core.names import did_you_mean, with_user_columns
from engine.design.allocation import Allocation
from engine.findings import refusal
from engine.frame.frame import Frame
from engine.language import listed, quoted, tr
from engine.plan.sample import SelectionSettings
from engine.selection.methods import SELECTION_METHODS
from engine.selection.order import sort_columns
from engine.selection.sample import DrawnStratum, draw_strata

# A preview shows nothing that depends on the seed, so that nobody can try seeds until the sample pleases them.
_PREVIEW_SEED = 0


def worksheet(
    frame: Frame, allocation: Allocation, settings: SelectionSettings, seed: int | None, stratum: str | None = None
) -> pd.DataFrame:
    """The worksheet of one stratum, or of all."""
    method = SELECTION_METHODS[settings.method]
    if method.worksheet is None:
        message = tr("The method {name} has no worksheet.", name=quoted(method.title()))
        raise refusal("no_worksheet", message, tr("Leave out --worksheet."))
    strata = _named_strata(frame, allocation, settings, seed, stratum)
    return pd.concat([_stratum_worksheet(frame, settings, drawn) for drawn in strata], ignore_index=True)


def list_order(frame: Frame, allocation: Allocation, settings: SelectionSettings, stratum: str) -> pd.DataFrame:
    """A stratum's ordered list: its worksheet without the columns that depend on random numbers."""
    drawn = next(_named_strata(frame, allocation, settings, _PREVIEW_SEED, stratum))
    hidden = ["stratum", "hits"]
    if columns := SELECTION_METHODS[settings.method].worksheet:
        hidden.extend(columns.after_draw(drawn.draw))
    return _stratum_worksheet(frame, settings, drawn).drop(columns=hidden)


def selection_outlook(frame: Frame, allocation: Allocation, settings: SelectionSettings) -> pd.DataFrame:
    """What is known of each stratum before the draw."""
    rows = []
    for stratum in draw_strata(frame, allocation, settings, _PREVIEW_SEED):
        probabilities = stratum.inclusion_probabilities
        rows.append(
            {
                "stratum": stratum.label,
                "units": len(stratum.rows),
                "psus": round(probabilities.sum()),
                "large_units": int((probabilities >= 1).sum()),
                "interval": float(stratum.draw.interval or np.nan),
                "lowest_probability": probabilities.min(),
                "highest_probability": probabilities.max(),
            }
        )
    return pd.DataFrame(rows)


def _named_strata(
    frame: Frame, allocation: Allocation, settings: SelectionSettings, seed: int | None, stratum: str | None
) -> Iterator[DrawnStratum]:
    labels = allocation.strata["stratum"].tolist()
    if stratum is not None and stratum not in labels:
        hint = did_you_mean(stratum, labels) + tr("The strata are: {strata}.", strata=listed(labels))
        raise refusal("unknown_stratum", tr("There is no stratum {name}.", name=quoted(stratum)), hint)
    return draw_strata(frame, allocation, settings, seed, only=stratum)


def _stratum_worksheet(frame: Frame, settings: SelectionSettings, stratum: DrawnStratum) -> pd.DataFrame:
    rows = stratum.rows
    draw = stratum.draw
    columns: dict[str, object] = {
        "stratum": stratum.label,
        "order": np.arange(1, len(rows) + 1),
        "psu": frame.units["psu"].take(rows).array,
        "size": frame.sizes[rows],
    }
    if method_columns := SELECTION_METHODS[settings.method].worksheet:
        columns.update(method_columns.before_draw(draw))
        columns.update(method_columns.after_draw(draw))
    columns["hits"] = draw.hits
    columns["probability"] = stratum.inclusion_probabilities
    columns["certainty"] = draw.is_certain.astype(np.int64)
    return with_user_columns(pd.DataFrame(columns), frame.values(sort_columns(frame, settings), rows))
