"""How often the intervals hold the truth, over many surveys that each go through the program's own steps."""

import json
from typing import Any

import msgspec
import numpy as np
import pandas as pd

from engine.plan.settings import Plan
from engine.project.plan_file import run_everything
from engine.steps.survey import Survey
from engine.tables.source import Source
from scripts.measure.poverty import prepared
from tests.reference.budgets import budget_survey, plain_measures, with_food_sums

DESIGNS: dict[str, dict[str, Any]] = {
    "certainty PSUs": {"selection": {"large": "certainty"}},
    "split PSUs": {"selection": {"large": "split"}},
    "a quarter": {"schedule": {"periods": 4}, "variance": {"lonely": "collapse"}},
}


class Country:
    """Four strata, each with a unit too large to miss. The listings differ from the frame, and some PSUs
    respond less.
    """

    def __init__(self) -> None:
        chance, units = np.random.default_rng(1), 1200
        sizes = np.where(np.arange(units) % 300 == 7, 2600, chance.integers(40, 160, units))
        self.frame = pd.DataFrame({"ea": np.arange(units), "zone": np.arange(units) // 300, "hh": sizes})
        self.counts = np.rint(sizes * chance.uniform(0.8, 1.3, units)).astype(int)
        self.values = [
            chance.gamma(4, level, count)
            for level, count in zip(chance.lognormal(3, 0.25, units), self.counts, strict=True)
        ]
        self.total = float(sum(map(np.sum, self.values)))

    def survey(self, design: str, seed: int) -> "pd.Series[Any]":
        """The estimate of the total, from the draw on."""
        settings = {
            "seed": seed,
            "frame": {"file": "frame.csv", "id": ["ea"], "size": "hh"},
            "design": {"take": 8},
            "allocation": [{"by": ["zone"], "method": "equal", "psus": 88}],
        } | DESIGNS[design]
        survey = run_everything(Survey(msgspec.convert(settings, Plan), {"frame.csv": _source(self.frame)}))
        settings["listing"] = {"counts": {psu: int(self.counts[int(psu)]) for psu in survey.last("sample").psus["psu"]}}
        survey = run_everything(survey.with_plan(msgspec.convert(settings, Plan)))
        data = survey.last("field").households()[["psu", "household"]].astype(int)
        data["y"] = [self.values[psu][number - 1] for psu, number in data.to_numpy()]
        data["result"] = 1 + (np.random.default_rng(seed).random(len(data)) < np.where(data["psu"] % 3, 0.08, 0.25))
        status = {"column": "result", "respondent": ["1"], "nonrespondent": ["2"]}
        more = {
            "survey": {"file": "survey.csv", "psu": ["psu"], "household": ["household"], "status": status},
            "weighting": [{"step": "nonresponse"}],
            "estimate": [
                {"name": "y", "statistic": "total", "variable": "y", "by": ["quarter"] * ("schedule" in settings)}
            ],
        }
        plan = msgspec.convert(msgspec.to_builtins(survey.plan) | more, Plan)
        table: pd.DataFrame = (
            run_everything(survey.with_plan(plan, {"survey.csv": _source(data)})).last("estimates").table
        )
        return table.iloc[seed % len(table)]


def _source(table: pd.DataFrame) -> Source:
    return Source.of("table.csv", table.to_csv(index=False).encode())


def through_the_chain(design: str, surveys: int) -> tuple[float, float, float]:
    """Coverage; the relative bias; and that bias's Monte Carlo error."""
    country = Country()
    found = pd.DataFrame([country.survey(design, seed) for seed in range(surveys)])
    errors = found["estimate"] / country.total - 1
    return (
        float(((found["ci_low"] < country.total) & (country.total < found["ci_high"])).mean()),
        errors.mean(),
        float(errors.std() / surveys**0.5),
    )


def with_an_estimated_line(surveys: int, replicates: int) -> tuple[float, float]:
    """The headcount's coverage with the line's error, and with the line held fixed. A vast sample gives the truth."""
    truth = plain_measures(with_food_sums(budget_survey(1_200_000, 600_000, 4, 6, 10**6)))[0]
    rows = [
        run_everything(prepared(budget_survey(1600, 160, 4, 6, seed + 1), replicates, seed))
        .last("poverty")
        .table.iloc[0]
        for seed in range(surveys)
    ]
    found = pd.DataFrame(rows)
    reach = (found["ci_high"] - found["ci_low"]) / 2 * found["se_fixed_line"] / found["se"]
    return float(((found["ci_low"] < truth) & (truth < found["ci_high"])).mean()), float(
        ((found["estimate"] - truth).abs() < reach).mean()
    )


if __name__ == "__main__":
    figures: dict[str, float] = {}
    for name in DESIGNS:
        coverage, bias, noise = through_the_chain(name, 500)
        figures |= {f"Coverage of a total, with {name}": coverage, f"  bias of {name} (± {100 * noise:.2f})": bias}
    moving, fixed = with_an_estimated_line(500, 200)
    figures |= {"Coverage of the headcount, with the line's error": moving, "  with the line held fixed": fixed}
    print(json.dumps({name: 100 * value for name, value in figures.items()}))
