"""An input file, held whole so that a project can read it again without the original."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from engine.findings import Refusal, refusal
from engine.language import format_number, tr

MOST_BYTES = 900 * 2**20  # SQLite stores no value over 10^9 bytes
MOST_UNPACKED_BYTES = 4 * 2**30
MOST_ROWS = 20_000_000
MOST_COLUMNS = 32_767  # as in Stata/SE; Excel has 16,384
MOST_CELLS = 200_000_000
SAFE_CELLS = 50_000_000  # a sheet that spans no more is read, however few of its cells are filled
MOST_FILLED_CELLS = 100_000_000  # of one sheet of a workbook, as are the next two
MOST_TEXT_BYTES = 2**29
MOST_MERGES = 1_000_000


@dataclass(frozen=True)
class Source:
    name: str
    sha256: str
    data: bytes = field(repr=False, compare=False)

    @classmethod
    def of(cls, name: str, data: bytes) -> "Source":
        return cls(name, hashlib.sha256(data).hexdigest(), data)


Sources = Mapping[str, Source]  # by the name that the plan uses


def load_source(path: Path) -> Source:
    try:
        if path.is_dir():
            raise refusal("no_file", tr("This is a folder, not a file."), tr("Name a file in it."), str(path))
        if path.stat().st_size > MOST_BYTES:
            message = tr("The file is larger than {n} MB.", n=MOST_BYTES // 2**20)
            raise refusal("too_large", message, tr("Save only the columns that you need."), path.name)
        return Source.of(path.name, path.read_bytes())
    except (FileNotFoundError, ValueError):
        hint = tr("Check its name and folder. In a plan, a file's path starts from the plan's folder.")
        raise refusal("no_file", tr("The file was not found."), hint, str(path)) from None
    except OSError as fault:
        message = tr("The file cannot be read ({cause}).", cause=fault.strerror)
        hint = tr("Close it in other programs, and check that you may read it.")
        raise refusal("unreadable_file", message, hint, str(path)) from None


def load_sources(paths: Sequence[Path], taken: Sources | None = None) -> Sources:
    """The files by their names. `taken` are the files already in use.

    A name gets a number if another of these files has it, or if a taken file with different content has it.
    """
    taken = taken or {}
    sources: dict[str, Source] = {}
    for path in paths:
        source = load_source(path)
        name = path.name
        number = 1
        while name in sources or (name in taken and taken[name].sha256 != source.sha256):
            number += 1
            name = f"{path.stem} ({number}){path.suffix}"
        sources[name] = replace(source, name=name)
    return sources


def check_extent(rows: int, columns: int, where: str) -> None:
    """Refuse a table that is too large, before memory is spent on it."""
    if rows > MOST_ROWS or columns > MOST_COLUMNS or rows * columns > MOST_CELLS:
        message = tr(
            "The table spans {rows} rows and {columns} columns. The limits are {most_rows} rows, "
            "{most_columns} columns and {most_cells} cells.",
            rows=format_number(rows),
            columns=format_number(columns),
            most_rows=format_number(MOST_ROWS),
            most_columns=format_number(MOST_COLUMNS),
            most_cells=format_number(MOST_CELLS),
        )
        hint = tr("Delete stray cells far from the table, and columns that you do not need.")
        raise refusal("too_large", message, hint, where)


def too_much_content(where: str) -> Refusal:
    """For a workbook whose rows and columns are within the limits, or cannot be counted."""
    message = tr("The workbook unpacks to far more text, cells or formatting than can be read. It may be damaged.")
    return refusal("too_large", message, tr("Save the sheet that you need as CSV."), where)
