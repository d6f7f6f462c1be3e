"""Writing the demo's input, plan and project."""

from functools import partial
from pathlib import Path

import pandas as pd
from msgspec.structs import replace

from engine import RESOURCES
from engine.demo.country import census_frame
from engine.demo.households import FOODS, earlier_survey, interviews, listings, projections, village
from engine.plan.files import input_paths
from engine.plan.settings import Plan
from engine.plan.toml import read_plan
from engine.project.database import SUFFIX
from engine.project.plan_file import import_plan, run_everything
from engine.project.project import Project
from engine.steps.field import FIELD
from engine.steps.schedule import SCHEDULE
from engine.steps.survey import Survey
from engine.tables.saving import Writer, save_files
from engine.tables.sheet import Sheet
from engine.tables.source import load_source
from engine.tables.text_writer import write_csv
from engine.tables.writers import sheets_writer

FOLDER_NAME = "samplewright-demo"
_AFTER_THE_FIELD = ("results", "survey", "weighting", "estimate", "poverty_line", "simulation", "village", "model")


def build_demo(folder: Path) -> Path:
    """The demo project's path. A demo that is there already is kept, with the user's changes."""
    path = folder / f"demo{SUFFIX}"
    if not path.exists():
        write_demo_inputs(folder)
        Project.create(path, import_plan(folder / "plan.toml")).close()
    return path


def write_demo_inputs(folder: Path) -> None:
    plan_text = (RESOURCES / "demo" / "plan.toml").read_bytes()
    frame = census_frame()
    _add(folder / "plan.toml", partial(Path.write_bytes, data=plan_text))
    _add(folder / "synthetic-frame.xlsx", sheets_writer([Sheet("Enumeration areas", frame)]))
    _add(folder / "synthetic-earlier-survey.csv", partial(write_csv, earlier_survey(frame)))

    # What comes back from the field depends on the draw, so the plan is first run without it.
    defaults = {key: getattr(Plan(), key) for key in _AFTER_THE_FIELD}
    plan_to_listing = replace(read_plan(plan_text), **defaults)
    drawn = _run(replace(plan_to_listing, listing=None), folder)
    _add(folder / "synthetic-listing.csv", partial(write_csv, listings(drawn.fielded.records)))

    psus = drawn.fielded.records.assign(quarter=drawn.outcome(SCHEDULE).psus["quarter"])
    selected_households = _run(plan_to_listing, folder).outcome(FIELD).households()
    survey, food = interviews(psus, selected_households)
    calories = pd.DataFrame({"Item": list(FOODS), "kcal per kg": [item.kcal_per_kg for item in FOODS.values()]})
    tables = {
        "survey": survey,
        "food": food,
        "calories": calories,
        "projections": projections(frame),
        "village": village(),
    }
    for name, table in tables.items():
        _add(folder / f"synthetic-{name}.csv", partial(write_csv, table))


def _run(plan: Plan, folder: Path) -> Survey:
    paths = input_paths(plan, folder / "plan.toml")
    return run_everything(Survey(plan, {file: load_source(path) for file, path in paths.items()}))


def _add(path: Path, writer: Writer) -> None:
    if not path.exists():
        save_files({path: writer})
