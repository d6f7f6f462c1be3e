"""Writing the demo's input, plan and project."""

from functools import partial
from pathlib import Path

from .. import RESOURCES
from ..project.database import SUFFIX
from ..project.exports import sheets_writer
from ..project.plan_file import import_plan
from ..project.project import Project
from ..tables.saving import Writer, save_files
from ..tables.sheet import Sheet
from ..tables.text_writer import write_csv
from .country import census_frame
from .households import earlier_survey

FOLDER_NAME = "samplewright-demo"


def build_demo(folder: Path) -> Path:
    """The demo project's path. A demo that is there already is kept, with the user's changes."""
    path = folder / f"demo{SUFFIX}"
    if not path.exists():
        plan = (RESOURCES / "demo" / "plan.toml").read_bytes()
        frame = census_frame()
        inputs: dict[Path, Writer] = {
            folder / "synthetic-frame.xlsx": sheets_writer([Sheet("Enumeration areas", frame)]),
            folder / "synthetic-earlier-survey.csv": partial(write_csv, earlier_survey(frame)),
            folder / "plan.toml": lambda draft: draft.write_bytes(plan),
        }
        save_files({place: writer for place, writer in inputs.items() if not place.exists()})
        Project.create(path, import_plan(folder / "plan.toml")).close()
    return path
