"""Writing the demo's input, plan and project."""

from functools import partial
from pathlib import Path

from msgspec.structs import replace

from .. import RESOURCES
from ..plan.files import input_paths
from ..plan.toml import read_plan
from ..project.database import SUFFIX
from ..project.exports import sheets_writer
from ..project.plan_file import import_plan, run_everything
from ..project.project import Project
from ..project.survey import Survey
from ..tables.saving import Writer, save_files
from ..tables.sheet import Sheet
from ..tables.source import load_source
from ..tables.text_writer import write_csv
from .country import census_frame
from .households import earlier_survey, listings

FOLDER_NAME = "samplewright-demo"


def build_demo(folder: Path) -> Path:
    """The demo project's path. A demo that is there already is kept, with the user's changes."""
    path = folder / f"demo{SUFFIX}"
    if not path.exists():
        plan, frame = (RESOURCES / "demo" / "plan.toml").read_bytes(), census_frame()
        _add(folder / "plan.toml", lambda draft: draft.write_bytes(plan))
        _add(folder / "synthetic-frame.xlsx", sheets_writer([Sheet("Enumeration areas", frame)]))
        _add(folder / "synthetic-earlier-survey.csv", partial(write_csv, earlier_survey(frame)))
        # What comes back from the field depends on the draw, so the plan is first run without it.
        design = replace(read_plan(plan), listing=None)
        sources = {file: load_source(place) for file, place in input_paths(design, folder / "plan.toml").items()}
        drawn = run_everything(Survey(design, sources))
        _add(folder / "synthetic-listing.csv", partial(write_csv, listings(drawn.fielded.records)))
        Project.create(path, import_plan(folder / "plan.toml")).close()
    return path


def _add(path: Path, writer: Writer) -> None:
    if not path.exists():
        save_files({path: writer})
