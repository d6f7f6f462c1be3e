"""The draw of a stratum, laid out so that an auditor can redo it by hand."""

from collections import defaultdict

import numpy as np
import pandas as pd

from engine.core.codes import Ints
from engine.core.names import beside, nearest
from engine.design.allocation import Allocation
from engine.findings import refusal
from engine.frame.frame import Frame
from engine.language import listed, quoted, tr
from engine.plan.sample import SelectionSettings
from engine.selection.systematic import StratumDraw
from engine.selection.order import sort_columns
from engine.selection.sample import stratum_draws


def worksheet(
    frame: Frame, allocation: Allocation, settings: SelectionSettings, seed: int | None, stratum: str | None = None
) -> pd.DataFrame:
    """Of one stratum, or of all."""
    labels = allocation.strata["stratum"].tolist()
    if stratum is not None and stratum not in labels:
        hint = nearest(stratum, labels) + tr("The strata are: {strata}.", strata=listed(labels))
        raise refusal("unknown_stratum", tr("There is no stratum {name}.", name=quoted(stratum)), hint)
    draws = stratum_draws(frame, allocation, settings, seed, stratum)
    return pd.concat([_sheet(frame, settings, *draw) for draw in draws], ignore_index=True)


def _sheet(frame: Frame, settings: SelectionSettings, label: str, rows: Ints, draw: StratumDraw) -> pd.DataFrame:
    sheet = pd.DataFrame({"stratum": label, "order": np.arange(1, len(rows) + 1)})
    sheet["psu"] = frame.units["psu"].take(rows).array
    sheet["size"] = frame.sizes[rows]
    if settings.method == "simple_random":
        drawn = np.full(len(rows), np.nan)
        randoms = np.full(len(rows), np.nan)
        for number, (position, random) in enumerate(draw.numbers, 1):
            drawn[position] = number
            randoms[position] = float(random)
        sheet["draw"] = drawn
        sheet["random_number"] = randoms
    else:
        points = defaultdict(list)
        for position, point in draw.numbers:
            points[position].append(f"{float(point):.4f}")
        cumulative = np.nan if draw.cumulative is None else np.where(draw.certain, np.nan, draw.cumulative)
        sheet["cumulative_size" if settings.method == "systematic_pps" else "cumulative_count"] = cumulative
        sheet["interval"], sheet["start"] = (float(value or np.nan) for value in (draw.interval, draw.start))
        sheet["hit_at"] = pd.Series(["; ".join(points.get(row, ())) for row in range(len(rows))], dtype="str")
    sheet["hits"] = draw.hits
    sheet["probability"] = draw.probability
    sheet["certainty"] = draw.certain.astype(np.int64)
    return beside(sheet, frame.values(sort_columns(frame, settings), rows))


def selection_outlook(frame: Frame, allocation: Allocation, settings: SelectionSettings) -> pd.DataFrame:
    """What is known of each stratum before the draw. It shows no hit, so no seed can be shopped for."""
    rows = [
        (label, len(units), round(draw.probability.sum()), int((draw.probability >= 1).sum()),
         float(draw.interval or np.nan), draw.probability.min(), draw.probability.max())
        for label, units, draw in stratum_draws(frame, allocation, settings, seed=0)
    ]  # fmt: skip
    columns = ["stratum", "units", "psus", "large_units", "interval", "lowest_probability", "highest_probability"]
    return pd.DataFrame(rows, columns=columns)


def list_order(frame: Frame, allocation: Allocation, settings: SelectionSettings, stratum: str) -> pd.DataFrame:
    """A stratum's worksheet without the columns that chance decides."""
    sheet = worksheet(frame, allocation, settings, 0, stratum)
    return sheet.drop(
        columns=["stratum", "interval", "start", "hit_at", "hits", "draw", "random_number"], errors="ignore"
    )
