"""Time the reading of the national workbook, and then all that checks it and forms its PSUs."""

import json
import sys
import time
from pathlib import Path

from engine.frame.merging import form_psus
from engine.frame.prepare.checks import run_checks
from engine.frame.units import build_frame
from engine.project.plan_file import load_plan
from engine.tables.reader import read_table

if __name__ == "__main__":
    plan, sources = load_plan(Path(sys.argv[1]) / "forming.toml")
    assert plan.frame
    start = time.perf_counter()
    table = read_table(plan.frame, sources, plan.frame.id, [plan.frame.size])
    read = time.perf_counter()
    frame = form_psus(build_frame(table, plan.frame), plan.frame)
    checks = run_checks(frame)
    assert len(frame) < len(table) and len(checks.counts)
    print(json.dumps({"read": read - start, "prepare": time.perf_counter() - read}))
