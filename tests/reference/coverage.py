"""How often the intervals hold the truth, over many surveys that each go through the program's own steps."""

from typing import Any

import msgspec
import numpy as np
import pandas as pd

from engine.plan.settings import Plan
from engine.project.plan_file import run_everything
from engine.steps.estimates import ESTIMATES
from engine.steps.field import FIELD
from engine.steps.sample import SAMPLE
from engine.steps.survey import Survey
from engine.tables.source import Source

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
        chance = np.random.default_rng(1)
        units = 1200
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
        settings["listing"] = {
            "counts": {psu: int(self.counts[int(psu)]) for psu in survey.outcome(SAMPLE).psus["psu"]}
        }
        survey = run_everything(survey.with_plan(msgspec.convert(settings, Plan)))
        data = survey.outcome(FIELD).households()[["psu", "household"]].astype(int)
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
            run_everything(survey.with_plan(plan, {"survey.csv": _source(data)})).outcome(ESTIMATES).table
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
