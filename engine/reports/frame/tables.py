"""The output table that summarises the frame and the design."""

import pandas as pd

from engine.steps.outcomes import Outcomes


def summary_table(outcomes: Outcomes) -> pd.DataFrame:
    frame = outcomes.frame
    figures: dict[str, float] = {"frame_units": frame.rows_read, "frame_size": frame.sizes.sum()}
    if not frame.is_totals or "units" in frame.units:
        figures["frame_psus"] = frame.available.sum()
    if outcomes.list_frame:
        figures["list_units"] = len(outcomes.list_frame.units)
    if allocation := outcomes.allocation:
        figures["psus"] = allocation.psus
        figures["households"] = allocation.households
        figures["weighting_effect"] = allocation.weighting_effect
        for name, value in allocation.search.items():
            figures[f"optimal_{name}"] = value
    if outcomes.master and outcomes.sample:
        figures["subsample_psus"] = len(outcomes.sample.psus)
    return pd.DataFrame({"name": list(figures), "value": [float(value) for value in figures.values()]})
