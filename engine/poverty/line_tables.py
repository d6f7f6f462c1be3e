"""The tables that show how the full sample's poverty lines came about."""

import numpy as np
import pandas as pd

from engine.core.codes import Floats
from engine.poverty.basic_needs import BasicNeeds
from engine.poverty.consumers import Consumers
from engine.poverty.estimated import EstimatedLine, LineSolution
from engine.poverty.lines import RegionalLines
from engine.poverty.preference import TOLERANCE, adjusted, relative_costs
from engine.weights.adjustment import quotient


def line_tables(line: EstimatedLine, standard_errors: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """By the names of the fields of `Poverty`. `standard_errors` has a row for each region's line."""
    consumers = line.consumers
    solution = line.full_sample
    lines = pd.DataFrame(
        {
            "region": consumers.regions,
            "food_line": solution.food_line[0],
            "nonfood_line": solution.line[0] - solution.food_line[0],
            "line": solution.line[0],
            "se": standard_errors["se"],
            "ci_low": standard_errors["ci_low"],
            "ci_high": standard_errors["ci_high"],
            "price_index": solution.line[0] / solution.mean_line[0],
        }
    )
    tables = {"lines": lines, "items": consumers.food.report}
    if consumers.price_index:
        cells = pd.DataFrame(consumers.price_index.labels, columns=["area", "period"])
        tables["price_index"] = cells.assign(index=solution.sample.price_index[:, 0])
    if solution.basic_needs is None:
        return tables

    _add_reference_group(lines, solution, solution.basic_needs)
    quantities, prices = solution.basic_needs.bundles(solution.unadjusted, replicate=0)
    adjusted_quantities = None
    if line.settings.adjust:
        lines["unadjusted_food_line"] = solution.unadjusted.food_line[0]
        lines["unadjusted_line"] = solution.unadjusted.line[0]
        adjusted_quantities = adjusted(quantities, prices, consumers.food.kcal)
    tables["bundles"] = _bundle_table(consumers, quantities, prices, adjusted_quantities)
    tables["preference"] = _preference_table(consumers, quantities, prices, adjusted_quantities)
    tables["iterations"] = _iteration_table(consumers, solution.unadjusted)
    return tables


def _add_reference_group(lines: pd.DataFrame, solution: LineSolution, basic_needs: BasicNeeds) -> None:
    """Of the last pass that counts. The coverage is the share of the group's food spending that is in the bundle."""
    consumers = solution.sample.consumers
    used_passes = np.flatnonzero(solution.unadjusted.pass_weights[:, 0])
    last_pass = solution.unadjusted.passes[int(used_passes[-1])]
    group_weights = solution.sample.weights[0] * basic_needs.reference_group(last_pass, replicate=0)
    value_in_bundle = np.bincount(consumers.region, group_weights * consumers.food_value)
    value_of_all_food = np.bincount(consumers.region, group_weights * consumers.food.spending[consumers.rows])
    lines["requirement"] = last_pass.requirement[0]
    lines["reference_households"] = last_pass.group_ends[0] - consumers.starts[:-1]
    lines["coverage"] = quotient(value_in_bundle, value_of_all_food, np.nan)


def _bundle_table(
    consumers: Consumers, quantities: Floats, prices: Floats, adjusted_quantities: Floats | None
) -> pd.DataFrame:
    costs = quantities * prices
    figures = {
        "quantity": quantities,
        "kcal": quantities * consumers.food.kcal,
        "unit_value": prices,
        "cost": costs,
        "share": costs / costs.sum(axis=1, keepdims=True),
    }
    if adjusted_quantities is not None:
        figures["adjusted_quantity"] = adjusted_quantities
    region, item = np.nonzero(quantities)
    table = pd.DataFrame({"region": np.array(consumers.regions)[region], "item": np.array(consumers.food.items)[item]})
    for column, by_region_and_item in figures.items():
        table[column] = by_region_and_item[region, item]
    return table


def _preference_table(
    consumers: Consumers, quantities: Floats, prices: Floats, adjusted_quantities: Floats | None
) -> pd.DataFrame:
    regions = np.array(consumers.regions)
    kcal = consumers.food.kcal
    price_region, bundle_region = np.nonzero(~np.eye(len(regions), dtype=bool))
    table = pd.DataFrame({"prices_of": regions[price_region], "bundle_of": regions[bundle_region]})
    table["relative_cost"] = relative_costs(quantities, prices, kcal)[price_region, bundle_region]
    table["passes"] = table["relative_cost"] >= 1 - TOLERANCE
    if adjusted_quantities is not None:
        table["adjusted_cost"] = relative_costs(adjusted_quantities, prices, kcal)[price_region, bundle_region]
    return table


def _iteration_table(consumers: Consumers, lines: RegionalLines) -> pd.DataFrame:
    by_pass = []
    for number, line_pass in enumerate(lines.passes):
        columns = {
            "pass": number + 1,
            "region": consumers.regions,
            "reference_households": line_pass.group_ends[0] - consumers.starts[:-1],
            "food_line": line_pass.food_line[0],
            "line": line_pass.line[0],
            "share": lines.pass_weights[number, 0],
        }
        by_pass.append(pd.DataFrame(columns))
    return pd.concat(by_pass, ignore_index=True)
