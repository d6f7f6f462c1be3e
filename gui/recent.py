"""The projects opened last, kept in the user's settings."""

import json
from pathlib import Path

from PySide6.QtCore import QSettings, QStandardPaths

_MOST_REMEMBERED = 8


def settings() -> QSettings:
    return QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "Samplewright", "Samplewright")


def recent_projects() -> list[Path]:
    try:
        names = json.loads(str(settings().value("recent", "[]")))
        return [Path(name) for name in names]
    except (ValueError, TypeError):
        return []


def remember(path: Path) -> None:
    _store([path.absolute(), *recent_projects()])


def forget(path: Path) -> None:
    _store([other for other in recent_projects() if other != path.absolute()])


def _store(paths: list[Path]) -> None:
    distinct_names = [str(path) for path in dict.fromkeys(paths)]
    settings().setValue("recent", json.dumps(distinct_names[:_MOST_REMEMBERED]))


def documents_folder() -> Path:
    folder = Path(QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation))
    return folder if folder.is_dir() else Path.home()


def usual_folder() -> Path:
    """The folder of the latest project, or else the user's documents."""
    for path in recent_projects():
        if path.parent.is_dir():
            return path.parent
    return documents_folder()
