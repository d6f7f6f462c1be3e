"""Measure how often the intervals hold the truth."""

import json
import sys

import pandas as pd

from engine.project.plan_file import run_everything
from engine.steps.poverty import POVERTY
from scripts.measure.poverty import prepared
from tests.reference.budgets import budget_survey, plain_measures, with_food_sums
from tests.reference.coverage import DESIGNS, through_the_chain
from tests.reference.hard_designs import HARD_DESIGNS


def with_an_estimated_line(surveys: int, replicates: int) -> tuple[float, float]:
    """The headcount's coverage with the line's error, and with the line held fixed. A vast sample gives the truth."""
    truth = plain_measures(with_food_sums(budget_survey(1_200_000, 600_000, 4, 6, 10**6)))[0]
    rows = [
        run_everything(prepared(budget_survey(1600, 160, 4, 6, seed + 1), replicates, seed))
        .outcome(POVERTY)
        .table.iloc[0]
        for seed in range(surveys)
    ]
    found = pd.DataFrame(rows)
    reach = (found["ci_high"] - found["ci_low"]) / 2 * found["se_fixed_line"] / found["se"]
    return float(((found["ci_low"] < truth) & (truth < found["ci_high"])).mean()), float(
        ((found["estimate"] - truth).abs() < reach).mean()
    )


def of_ordinary_designs() -> dict[str, float]:
    figures: dict[str, float] = {}
    for name in DESIGNS:
        coverage, bias, noise = through_the_chain(name, 500)
        figures |= {f"Coverage of a total, with {name}": coverage, f"  bias of {name} (± {100 * noise:.2f})": bias}
    moving, fixed = with_an_estimated_line(500, 200)
    figures |= {"Coverage of the headcount, with the line's error": moving, "  with the line held fixed": fixed}
    return figures


def of_hard_designs() -> dict[str, float]:
    figures: dict[str, float] = {}
    for name, design in HARD_DESIGNS.items():
        coverage = design().coverage(2000)
        figures[f"Coverage with {name}"] = coverage.share
        figures[f"  bias of {name} (± {100 * coverage.bias_error:.2f})"] = coverage.bias
        if coverage.zeros:
            figures[f"  samples of {name} with no case"] = coverage.zeros
    return figures


if __name__ == "__main__":
    figures = of_hard_designs() if sys.argv[1:] == ["hard"] else of_ordinary_designs()
    print(json.dumps({name: 100 * value for name, value in figures.items()}))
