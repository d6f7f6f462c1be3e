"""The output tables of an estimated poverty line."""

import pandas as pd

from engine.poverty.poverty import Poverty


def poverty_tables(poverty: Poverty) -> dict[str, pd.DataFrame]:
    return {
        "poverty_lines": poverty.lines,
        "bundles": poverty.bundles,
        "revealed_preference": poverty.preference,
        "line_iterations": poverty.iterations,
        "price_index": poverty.price_index,
        "food_items": poverty.items,
        "poverty_curves": poverty.curves,
    }
