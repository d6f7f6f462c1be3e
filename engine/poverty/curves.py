"""The distribution of consumption around the line (Simler and Arndt 2005, Figure 1)."""

import numpy as np
import pandas as pd
from msgspec.structs import replace

from engine.estimates.inference import domain_results
from engine.estimates.methods import TAYLOR
from engine.estimates.statistics import mean
from engine.estimates.variables import domains_of
from engine.estimates.variance import VarianceEstimator
from engine.plan.estimates import Estimate, VarianceSettings
from engine.poverty.statistics import PovertyBuilder

_MULTIPLES = np.round(np.arange(0.1, 2.01, 0.1), 1)  # of the line
_MOST_CURVES = 70


def distribution_curves(
    builder: PovertyBuilder, estimate: Estimate, settings: VarianceSettings, line_margins: dict[str, float]
) -> pd.DataFrame:
    """The share under each multiple of the line, for the whole population and then for the estimate's domains.

    Its interval holds the line fixed. `line_margins` has the relative margin of error of each domain's line.
    """
    weighting = builder.weighted.year
    estimator = VarianceEstimator(weighting, replace(settings, method=TAYLOR.name), seed=None)
    over_line = builder.over_line(weighting, estimate)
    points = []
    for first_curve, by in enumerate(dict.fromkeys([(), estimate.by])):
        domains, _ = domains_of(weighting, replace(estimate, by=by), has_value=~np.isnan(over_line))
        if len(domains) > _MOST_CURVES:
            continue
        for multiple in _MULTIPLES:
            share = mean(domains, weighting.weights, (over_line < multiple).astype(float), is_share=True)
            rows = domain_results(share, estimator.linearised(share), estimator).rows
            points.append(rows.assign(times_line=multiple, share=rows["estimate"], curve=rows.index + first_curve))
    table = pd.concat(points).sort_values(["curve", "times_line"]).reset_index(drop=True)
    table["line_margin"] = table["domain"].map(line_margins).astype(float)
    return table[["domain", "times_line", "share", "ci_low", "ci_high", "line_margin"]]
