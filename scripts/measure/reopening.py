"""In a new process, time either the reading of the national workbook or the reopening of its project."""

import sys
import time
from pathlib import Path

from engine.plan.toml import read_plan
from engine.project.project import Project
from engine.tables.reader import read_table
from engine.tables.source import load_source

if __name__ == "__main__":
    path = Path(sys.argv[1])
    start = time.perf_counter()
    if path.suffix == ".xlsx":
        settings = read_plan(path.with_name("plan.toml").read_bytes()).frame
        assert settings
        rows = len(read_table(settings, {path.name: load_source(path)}))
    else:
        outcomes = Project(path).survey.outcomes()
        assert outcomes.sample
        rows = len(outcomes.frame.records)
    print(time.perf_counter() - start, rows)
