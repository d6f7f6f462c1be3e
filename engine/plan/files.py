"""The input files that a plan names, in any of its sections."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from msgspec.structs import asdict, replace

from engine.findings import TableName
from engine.plan.base import Names, Settings, SettingsT, TableSettings
from engine.plan.settings import Plan

_KEYS_THAT_NAME_FILES = ("file", "packs")


def table_settings(settings: object) -> Iterator[TableSettings]:
    """The settings of every table in a plan or in a part of one, at any depth."""
    if isinstance(settings, TableSettings):
        yield settings
    if isinstance(settings, Settings):
        for value in asdict(settings).values():
            yield from table_settings(value)
    elif isinstance(settings, tuple):
        for item in settings:
            yield from table_settings(item)


def table_name(settings: TableSettings) -> TableName:
    return TableName(type(settings).__name__, settings.files, settings.sheets)


def has_table(settings: object, name: TableName) -> bool:
    return any(table_name(table) == name for table in table_settings(settings))


def with_table_changed(settings: Any, name: TableName, change: Callable[[TableSettings], TableSettings]) -> Any:
    """A plan or a part of one, with the change made to this table wherever it stands."""
    if not has_table(settings, name):
        return settings
    if isinstance(settings, tuple):
        return tuple(with_table_changed(item, name, change) for item in settings)
    if isinstance(settings, TableSettings) and table_name(settings) == name:
        return change(settings)
    values = {key: with_table_changed(value, name, change) for key, value in asdict(settings).items()}
    return replace(settings, **values)


def files_of(settings: object, once: bool = True) -> list[str]:
    """The files of those tables. Unless `once` is false, a file that several tables use is listed once."""
    files = [file for table in table_settings(settings) for file in table.files]
    return list(dict.fromkeys(files)) if once else files


def with_files_renamed(settings: SettingsT, names: Mapping[str, str]) -> SettingsT:
    """`names` maps old file names to new ones. A file that is not in it keeps its name."""
    old_values = asdict(settings)
    values = {key: _renamed_within(value, names) for key, value in old_values.items()}
    if isinstance(settings, TableSettings):
        for key in _KEYS_THAT_NAME_FILES:
            if key in values:
                values[key] = _renamed(old_values[key], names)
    return replace(settings, **values)


def _renamed_within(value: object, names: Mapping[str, str]) -> object:
    if isinstance(value, tuple):
        return tuple(_renamed_within(item, names) for item in value)
    if isinstance(value, Settings):
        return with_files_renamed(value, names)
    return value


def _renamed(files: str | Names, names: Mapping[str, str]) -> str | Names:
    if isinstance(files, str):
        return names.get(files, files)
    return tuple(names.get(file, file) for file in files)


def input_paths(plan: Plan, path: Path) -> dict[str, Path]:
    """The path of each input file, for a plan file at `path`."""
    return {file: path.parent / file.replace("\\", "/") for file in files_of(plan)}
