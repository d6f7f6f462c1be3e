"""The files that a plan names, wherever in it they stand."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

from msgspec.structs import asdict, replace

from engine.plan.base import Settings, TableSettings
from engine.plan.settings import Plan

S = TypeVar("S", bound=Settings)


def table_settings(settings: object) -> Iterator[TableSettings]:
    if isinstance(settings, TableSettings):
        yield settings
    if isinstance(settings, Settings):
        settings = tuple(asdict(settings).values())
    if isinstance(settings, tuple):
        for part in settings:
            yield from table_settings(part)


def files_of(settings: object, once: bool = True) -> list[str]:
    files = [file for table in table_settings(settings) for file in table.files]
    return list(dict.fromkeys(files)) if once else files


def with_files_renamed(settings: S, names: Mapping[str, str]) -> S:
    def renamed(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(renamed(part) for part in value)
        return with_files_renamed(value, names) if isinstance(value, Settings) else value

    changes = {key: renamed(value) for key, value in asdict(settings).items()}
    if isinstance(settings, TableSettings):
        for key in {"file", "packs"} & changes.keys():
            files = changes[key]
            changes[key] = names.get(files, files) if isinstance(files, str) else tuple(names.get(f, f) for f in files)
    return replace(settings, **changes)


def input_paths(plan: Plan, path: Path) -> dict[str, Path]:
    """Where the files lie, for a plan that lies at `path`."""
    return {file: path.parent / file.replace("\\", "/") for file in files_of(plan)}
