"""Synthetic surveys that were drawn elsewhere, and short ways to analyse them."""

import numpy as np
import pandas as pd
from msgspec import convert

from engine.plan.settings import Plan
from engine.project.plan_file import run_everything
from engine.steps.estimates import ESTIMATES
from engine.steps.survey import Survey
from engine.steps.weights import WEIGHTS
from tests.helpers import as_source

STATUS = {"column": "result", "respondent": ["1"], "nonrespondent": ["2"], "out_of_scope": ["3"]}


def microdata(seed=1, psus=(3, 4, 2, 5, 6), take=9):
    """PSU numbers repeat across the strata."""
    chance = np.random.default_rng(seed)
    stratum = np.repeat(np.arange(len(psus)) + 1, psus)
    of_row = np.repeat(np.arange(len(stratum)), chance.integers(take - 3, take + 4, len(stratum)))
    size = len(of_row)
    members = chance.integers(1, 8, size)
    return pd.DataFrame(
        {
            "s": stratum[of_row],
            "psu": np.concatenate([np.arange(n) + 1 for n in psus])[of_row],
            "hh": np.arange(size) + 1,
            "wt": (chance.uniform(50, 200, len(stratum))[of_row] * chance.uniform(0.8, 1.2, size)).round(2),
            "area": np.where(np.arange(len(stratum)) % 3, "Rural", "Urban")[of_row],
            "head": np.where(chance.random(size) < 0.35, "Female", "Male"),
            "m": members,
            "y": np.exp(7 + chance.normal(0, 0.25, len(stratum))[of_row] + chance.normal(0, 0.5, size)).round(2),
            "owns": (chance.random(size) < 0.4).astype(int),
            "result": chance.choice([1, 2, 3], size, p=[0.85, 0.1, 0.05]),
        }
    )


def as_text(content):
    return content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content


def analyse(data, survey=None, files=None, **plan):
    """The design's columns are s, psu and wt, unless stated."""
    settings = {"file": "survey.csv", "strata": ["s"], "psu": ["psu"], "weight": "wt", **(survey or {})}
    given = {settings["file"]: data, **(files or {})}
    sources = {name: as_source(as_text(content), name) for name, content in given.items()}
    return run_everything(Survey(convert({"seed": 1, "survey": settings, **plan}, Plan), sources))


def estimate(statistic, variable="y", **settings):
    return {"name": settings.pop("name", statistic), "statistic": statistic, "variable": variable, **settings}


def totals_of(data, by, of=None, growth=1.1):
    """A table of control totals that the sample does not quite meet, and its settings."""
    sums = (data["wt"] * (data[of] if of else 1)).groupby([data[name] for name in by]).sum()
    moved = sums * np.linspace(0.9, 1.1, len(sums))
    name = f"{'-'.join(by)}-{of}.csv"
    table = (moved * growth * sums.sum() / moved.sum()).rename("n").reset_index()
    return {name: table}, {"file": name, "by": by, "total": "n"} | ({"of": of} if of else {})


def to_totals(data, step, *tables, **settings):
    """The files, and the step."""
    made = [totals_of(data, *table) for table in tables]
    files = {name: table for own, _ in made for name, table in own.items()}
    return files, {"step": step, "totals": [totals for _, totals in made], **settings}


def figures(survey, step=ESTIMATES):
    return survey.outcome(step).table


def final(survey):
    return survey.outcome(WEIGHTS).table["weight"].to_numpy()
