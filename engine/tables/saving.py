"""Writing files completely or not at all, with a clear message for each thing that can go wrong."""

import errno
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

from engine import progress
from engine.findings import Refusal, refusal
from engine.language import tr

Writer = Callable[[Path], object]

_LONGEST_WINDOWS_PATH = 240  # of 259, with room for the temporary name
_SHARING_VIOLATIONS = (32, 33)  # Windows: another program holds the file


def save_files(writers: Mapping[Path, Writer]) -> None:
    """Each file is written under a temporary name. They get their real names only when all have been written."""
    temporary_paths = {path: _temporary_path(path, number) for number, path in enumerate(writers)}
    folders_to_remove: list[Path] = []
    try:
        for path in writers:
            _check_replaceable(path)
        for path, write in writers.items():
            folders_to_remove += [folder for folder in reversed(path.parents) if not folder.exists()]
            path.parent.mkdir(parents=True, exist_ok=True)
            progress.report(tr("Writing {file}", file=path.name))
            write(temporary_paths[path])
            _flush_to_disk(temporary_paths[path])
        for path, temporary in temporary_paths.items():
            temporary.replace(path)
        folders_to_remove.clear()
    except OSError as fault:
        raise write_refusal(fault, path) from None  # `path` is the file at which a loop stopped
    finally:
        for temporary in temporary_paths.values():
            with suppress(OSError):
                temporary.unlink()
        for folder in reversed(folders_to_remove):
            with suppress(OSError):
                folder.rmdir()


def _temporary_path(path: Path, number: int) -> Path:
    return path.with_name(f".{os.getpid()}-{number}.part{path.suffix}")


def _flush_to_disk(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def _check_replaceable(path: Path) -> None:
    if not path.exists():
        return
    # Only Windows locks an open file. Elsewhere, Excel and LibreOffice leave a marker beside it.
    markers = (f"~${path.name}", f".~lock.{path.name}#")
    if os.name != "nt" and any(path.with_name(marker).exists() for marker in markers):
        raise _in_use(path)
    path.open("r+b").close()


def _in_use(path: Path) -> Refusal:
    message = tr("The file is open in Excel or another program, so it cannot be replaced.")
    return refusal("file_in_use", message, tr("Close it there and try again, or choose another name."), str(path))


def disk_full(path: Path) -> Refusal:
    message = tr("The disk is full, so nothing was saved.")
    return refusal("disk_full", message, tr("Free some space or choose another disk, and try again."), str(path))


def read_only(path: Path) -> Refusal:
    message = tr("The file or its folder is read-only, so nothing was saved.")
    return refusal("read_only", message, tr("Choose a folder that you may write to."), str(path))


def write_refusal(fault: OSError, path: Path) -> Refusal:
    if fault.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return disk_full(path)
    if getattr(fault, "winerror", None) in _SHARING_VIOLATIONS:
        return _in_use(path)
    is_too_long_for_windows = os.name == "nt" and len(str(path.absolute())) > _LONGEST_WINDOWS_PATH
    if fault.errno == errno.ENAMETOOLONG or is_too_long_for_windows:
        message = tr("The file's name, with its folders, is too long.")
        return refusal("path_too_long", message, tr("Choose a shorter name, or a folder nearer the top."), str(path))
    if fault.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
        # If the user may write to the file and its folder, another program must be holding the file.
        is_held = path.is_file() and os.access(path, os.W_OK) and os.access(path.parent, os.W_OK)
        return _in_use(path) if is_held else read_only(path)
    message = tr("The file could not be written ({cause}).", cause=fault.strerror or fault)
    return refusal("cannot_write", message, tr("Choose another name or folder."), str(path))
