"""A frame, plan and seed must give the same sample for ever. Never change the expected values here."""

import hashlib
import math
from fractions import Fraction
from itertools import accumulate

import pandas as pd

from engine.project.plan_file import import_plan
from engine.reports.sample.tables import sample_table
from engine.steps.sample import SAMPLE
from engine.steps.schedule import SCHEDULE
from tests.helpers import FIXTURES, csv_of, level, run

SIZES = [40 + n * 37 % 101 for n in range(50)]


def uniform(*parts):
    """docs/methods.md, written out again without the engine."""
    return Fraction(int(hashlib.sha256("\x1f".join(map(str, parts)).encode()).hexdigest(), 16) % 10**10 + 1, 10**10)


def drawn(**selection):
    survey = run(csv_of("ea,hh", enumerate(SIZES)), seed=2027, allocation=[level(psus=6)], selection=selection)
    return survey.outcome(SAMPLE).psus["psu"].astype(int).tolist()


def test_systematic_draws_follow_the_manual():
    points = [(uniform(2027, "selection", "All") + k) * sum(SIZES) / 6 for k in range(6)]
    assert drawn() == [next(n for n, total in enumerate(accumulate(SIZES)) if total >= point) for point in points]


def test_simple_random_draws_follow_the_manual():
    left = list(range(50))
    picks = [left.pop(math.ceil(uniform(2027, "selection", "All", k) * len(left)) - 1) for k in range(6)]
    assert drawn(method="simple_random") == sorted(picks)


def test_the_stored_sample_and_its_quarters_are_drawn_again():
    survey = import_plan(FIXTURES / "pinned" / "plan.toml")
    stored = pd.read_csv(FIXTURES / "pinned" / "sample.csv", dtype=str)
    again = sample_table(survey.last(SAMPLE), survey.last(SCHEDULE))
    assert again[stored.columns].astype(str).to_numpy().tolist() == stored.to_numpy().tolist()
