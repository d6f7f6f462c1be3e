"""Writing the demo's input, plan and project."""

from pathlib import Path

from .. import RESOURCES
from ..plan.toml import read_plan
from ..project.database import SUFFIX
from ..project.exports import sheets_writer
from ..project.plan_file import import_plan
from ..project.project import Project
from ..tables.saving import Writer, save_files
from ..tables.sheet import Sheet
from .country import census_frame

FOLDER_NAME = "samplewright-demo"


def build_demo(folder: Path) -> Path:
    """The demo project's path. A demo that is there already is kept, with the user's changes."""
    path = folder / f"demo{SUFFIX}"
    if not path.exists():
        plan = (RESOURCES / "demo" / "plan.toml").read_bytes()
        frame = read_plan(plan).frame
        assert frame
        inputs: dict[Path, Writer] = {
            folder / frame.files[0]: sheets_writer([Sheet("Enumeration areas", census_frame())]),
            folder / "plan.toml": lambda draft: draft.write_bytes(plan),
        }
        save_files({place: writer for place, writer in inputs.items() if not place.exists()})
        Project.create(path, import_plan(folder / "plan.toml")).close()
    return path
