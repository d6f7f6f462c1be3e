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


def response_rate(weights: Weights) -> float:
    """Respondents / eligible households, unweighted."""
    respondents = weights.counts["respondent"]
    return respondents / (respondents + weights.counts["nonrespondent"])


def weight_figures(weights: Weights) -> dict[str, str]:
    final = weights.steps.iloc[-1]
    decimals = 1 if final["maximum"] < 100 else 0
    smallest = format_number(final["minimum"], decimals)
    largest = format_number(final["maximum"], decimals)
    return {
        tr("Respondents"): format_number(weights.counts["respondent"]),
        tr("Response rate"): percent(response_rate(weights), 1) if weights.counts["nonrespondent"] else "–",
        tr("Sum of the weights"): format_number(final["total"], 0),
        tr("Range"): f"{smallest} – {largest}",
        tr("Weighting effect"): format_number(final["weighting_effect"], 3),
    }
