"""Writing files whole or not at all, with plain words for what can go wrong."""

import errno
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

from engine import progress
from engine.findings import Refusal, refusal
from engine.language import tr

Writer = Callable[[Path], object]

_LONGEST_WINDOWS_PATH = 240  # of 259, with room for the passing name
_SHARING_VIOLATIONS = (32, 33)  # Windows: another program holds the file


def save_files(writers: Mapping[Path, Writer]) -> None:
    """Each is written under a passing name; only when all are written do they take their places."""
    drafts = {path: path.with_name(f".{os.getpid()}-{n}.part{path.suffix}") for n, path in enumerate(writers)}
    made: list[Path] = []
    try:
        for path in writers:
            _check_free(path)
        for path, write in writers.items():
            made += [folder for folder in reversed(path.parents) if not folder.exists()]
            path.parent.mkdir(parents=True, exist_ok=True)
            progress.report(tr("Writing {file}", file=path.name))
            write(drafts[path])
            with drafts[path].open("r+b") as file:
                os.fsync(file.fileno())
        for path, draft in drafts.items():
            draft.replace(path)
        made = []
    except OSError as fault:
        raise write_refusal(fault, path) from None
    finally:
        for leftover in drafts.values():
            with suppress(OSError):
                leftover.unlink()
        for folder in reversed(made):
            with suppress(OSError):
                folder.rmdir()


def _check_free(path: Path) -> None:
    if not path.exists():
        return
    # Outside Windows nothing stops us, but Excel and LibreOffice leave a marker beside the file.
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
    if fault.errno == errno.ENAMETOOLONG or (os.name == "nt" and len(str(path.absolute())) > _LONGEST_WINDOWS_PATH):
        message = tr("The file's name, with its folders, is too long.")
        return refusal("path_too_long", message, tr("Choose a shorter name, or a folder nearer the top."), str(path))
    if fault.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
        is_held = path.is_file() and os.access(path, os.W_OK) and os.access(path.parent, os.W_OK)
        return _in_use(path) if is_held else read_only(path)
    message = tr("The file could not be written ({cause}).", cause=fault.strerror or fault)
    return refusal("cannot_write", message, tr("Choose another name or folder."), str(path))
