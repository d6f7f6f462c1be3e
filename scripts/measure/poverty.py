"""A basic-needs line with 1,000 replicates: ours, or the plain pandas loop. Both start from tables in memory."""

import json
import sys
import time
from itertools import pairwise
from typing import Any

import msgspec

from engine.plan.settings import Plan
from engine.progress import watched_by
from engine.project.plan_file import run_everything
from engine.steps.poverty import POVERTY
from engine.steps.survey import Survey
from engine.tables.source import Source
from tests.reference.budgets import LINE, Tables, budget_survey, plain_bootstrap, with_food_sums


def prepared(tables: Tables, replicates: int, seed: int = 1, **line: Any) -> Survey:
    plan = {
        "seed": seed,
        "survey": {
            "file": "s.csv",
            "strata": ["region"],
            "psu": ["psu"],
            "household": ["hh"],
            "weight": "wt",
            "members": "m",
        },
        "variance": {"method": "bootstrap", "replicates": replicates},
        "poverty_line": LINE | line,
        "estimate": [
            {"name": name, "statistic": name, "line": "estimated", "per": "person"}
            for name in ("headcount", "gap", "severity")
        ],
    }
    files = zip(("s.csv", "food.csv", "items.csv"), tables, strict=True)
    return Survey(
        msgspec.convert(plan, Plan),
        {name: Source.of(name, table.to_csv(index=False).encode()) for name, table in files},
    )


if __name__ == "__main__":
    tables = budget_survey(8700, 857, 13, 30)
    looks = list[float]()
    options: dict[str, dict[str, Any]] = {"index": {"period": ["season"]}, "entropy": {"adjust": True}}
    survey = prepared(tables, 1000, **options.get(sys.argv[1], {}))
    start = time.perf_counter()
    if sys.argv[1] == "peer":
        se = float(plain_bootstrap(with_food_sums(tables), 1000)[0].std())
        notes = []
    else:
        with watched_by(lambda doing, fraction: looks.append(time.perf_counter())):
            found = run_everything(survey).outcome(POVERTY)
        se = found.table["se"][0]
        notes = [each.message for each in found.findings if each.code == "replicate_fallbacks"]
    looks = [start, *looks, time.perf_counter()]
    wait = max(later - earlier for earlier, later in pairwise(looks))
    print(json.dumps({"seconds": looks[-1] - start, "se": se, "cancel": wait, "notes": notes}))
