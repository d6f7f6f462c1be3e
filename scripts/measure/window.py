"""Time the window's own work on the national frame, and the longest that it does not answer."""

import json
import os
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from pathlib import Path

from msgspec.structs import replace
from PySide6.QtCore import Qt, QTimer

from engine.plan.toml import read_plan
from engine.project.project import Project
from engine.steps.design import ALLOCATION
from engine.steps.sample import SAMPLE
from engine.steps.survey import new_survey
from gui.steps.frame.page import FramePage
from gui.steps.frame.wizard import FrameWizard
from gui.steps.sample.wizard import SelectionWizard
from scripts.measure.national import PSUS
from tests.gui.driver import Driver


def measure(folder: Path, scratch: Path) -> dict[str, float]:
    driver = Driver(scratch)
    window = driver.window
    ticks = [time.perf_counter()]
    heartbeat = QTimer(interval=5)
    heartbeat.timeout.connect(lambda: ticks.append(time.perf_counter()))

    def timed(action: Callable[[], object]) -> float:
        start = time.perf_counter()
        action()
        while window.runner.is_saving:
            driver.breathe()
        window.repaint()
        elapsed = time.perf_counter() - start
        driver.settle()
        return elapsed

    Project.create(path := scratch / "national.samplewright", new_survey("National")).close()
    driver.open(path)
    ticks[0] = time.perf_counter()
    heartbeat.start()
    driver.view.load_frame([folder / "frame.xlsx"])
    wizard = driver.view.steps["frame"].wizard
    assert isinstance(wizard, FrameWizard)
    driver.finish(wizard)

    page = driver.view.steps["frame"]
    workspace = driver.view.workspace
    assert isinstance(page, FramePage)
    page.tabs.setCurrentWidget(page.units)
    header = page.units.cells.horizontalHeader()
    sorts = [timed(partial(header.setSortIndicator, n, Qt.SortOrder.DescendingOrder)) for n in range(header.count())]
    filters = []
    for text in ("Village 12", "0412", "urban", ""):
        page.units.search.setText(text)
        filters.append(timed(page.units.apply_filter))

    stated = read_plan((folder / "plan.toml").read_text())
    plan = replace(workspace.survey.plan, design=stated.design, allocation=stated.allocation)
    workspace.edit(window, "Allocate", lambda survey: survey.with_plan(plan).run(ALLOCATION))
    driver.settle()
    draws = []
    for _ in range(4):
        drawing = driver.open_wizard("sample")
        assert isinstance(drawing, SelectionWizard)
        drawing.new_seed.click()
        driver.settle()
        draws.append(timed(drawing.finish_button.click))
    assert len(workspace.survey.up_to_date(SAMPLE).psus) == PSUS
    pause = max(later - earlier for earlier, later in pairwise(ticks))
    window.close()
    return {"sort": max(sorts), "filter": max(filters), "redraw": max(draws), "pause": pause}


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(measure(Path(sys.argv[1]), Path(scratch))))
