"""The output tables and key figures of the weights."""

import pandas as pd

from engine.language import format_number, percent, tr
from engine.weights.weights import Weights


def weight_tables(weights: Weights) -> dict[str, pd.DataFrame]:
    return {
        "weighting": weights.steps,
        "response": weights.response,
        "controls": weights.controls,
        "extreme_weights": weights.extremes,
        "psu_weights": weights.psus,
        "person_weights": weights.persons,
    }


def weight_figures(weights: Weights) -> dict[str, str]:
    last = weights.steps.iloc[-1]
    counts = weights.counts
    rate = counts["respondent"] / (counts["respondent"] + counts["nonrespondent"])
    return {
        tr("Respondents"): format_number(counts["respondent"]),
        tr("Response rate"): percent(rate, 1) if counts["nonrespondent"] else "–",
        tr("Sum of the weights"): format_number(last["total"], 0),
        tr("Range"): " – ".join(format_number(last[end], int(last["maximum"] < 100)) for end in ("minimum", "maximum")),
        tr("Weighting effect"): format_number(last["weighting_effect"], 3),
    }
