"""A plan on disk, with the input files that it names."""

from functools import partial
from itertools import count
from pathlib import Path, PureWindowsPath

from engine.plan.files import input_paths, with_files_renamed
from engine.plan.settings import Plan
from engine.plan.text import escaped_strings
from engine.plan.toml import plan_text, read_plan, write_plan
from engine.project.field_entries import plan_with_entry_files, with_field_entries
from engine.steps.survey import Survey
from engine.tables.saving import Writer, save_files
from engine.tables.source import Source, Sources, load_source


def load_plan(path: Path) -> tuple[Plan, Sources]:
    plan = read_plan_file(path)
    return plan, {file: load_source(place) for file, place in input_paths(plan, path).items()}


def read_plan_file(path: Path) -> Plan:
    r"""TOML finds a form feed in "data\frame.csv". Unless a file has that very name, the backslash parts folders."""
    text = plan_text(load_source(path).data, path.name)
    plan = read_plan(text, path.name)
    places = input_paths(plan, path)
    names = {}
    for file, typed in escaped_strings(text):
        if file not in places or _exists(places[file]):
            continue
        has_control_character = min(file) < " "
        if has_control_character or _exists(path.parent / typed.replace("\\", "/")):
            names[file] = typed
    return with_files_renamed(plan, names)


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:  # loading the file will say why
        return False


def run_everything(survey: Survey) -> Survey:
    return survey.run_all(with_field_entries)


def import_plan(path: Path, released: bool = False) -> Survey:
    """The plan with every step run."""
    return run_everything(Survey(*load_plan(path), released=released))


def export_plan(survey: Survey, path: Path) -> list[Path]:
    """Write the plan and, beside it, the very files that the project read. Returns those files."""
    plan, sources = plan_with_entry_files(survey)
    writers: dict[Path, Writer] = {}
    names = {}
    for file, source in sources.items():
        place = _place_for(source, path, taken=[*writers, path])
        if not place.exists():
            writers[place] = partial(Path.write_bytes, data=source.data)
        names[file] = place.relative_to(path.parent).as_posix()
    text = write_plan(with_files_renamed(plan, names))
    save_files({**writers, path: partial(Path.write_text, data=text, encoding="utf-8")})
    return [path.parent / name for name in names.values()]


def _place_for(source: Source, plan_path: Path, taken: list[Path]) -> Path:
    """Beside the plan; or in a folder of its own, if another file of that name is there."""
    # A stored name is never trusted as a path.
    name = PureWindowsPath(PureWindowsPath(source.name).name.strip(". ") or "input").name
    place = plan_path.parent / name
    folder_numbers = count(2)
    while place in taken or not _is_free(place, source):
        place = plan_path.parent / f"{plan_path.stem} inputs {next(folder_numbers)}" / name
    return place


def _is_free(path: Path, source: Source) -> bool:
    """Whether nothing is there, or the very same file."""
    return not path.exists() or (path.is_file() and load_source(path).sha256 == source.sha256)
