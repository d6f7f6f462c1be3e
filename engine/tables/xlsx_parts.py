"""The parts of an xlsx file: its sheets, their XML, and its styles."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree import ElementTree

from engine.tables.layout import code_mask

_CHUNK = 2**20
_BUILT_IN_DATES = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)}
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]')


def open_archive(data: bytes) -> zipfile.ZipFile:
    return zipfile.ZipFile(io.BytesIO(data))


def sheet_paths(archive: zipfile.ZipFile) -> dict[str, str]:
    """By the sheets' names. Sheets that hold only a chart are left out."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.attrib["Target"] for link in links if link.attrib["Type"].endswith("/worksheet")}
    members = {name.lower(): name for name in archive.namelist()}
    paths = {}
    for entry in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet"):
        if target := targets.get(next(value for key, value in entry.attrib.items() if key.endswith("}id"))):
            path = posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")
            paths[entry.attrib["name"]] = members[path.lower()]
    return paths


def chunks(archive: zipfile.ZipFile, path: str) -> Iterator[bytes]:
    """The sheet's XML in runs that each end with a row."""
    with archive.open(path) as file:
        pending = b""
        while more := file.read(_CHUNK):
            end = more.rfind(b"row>") + 4
            if end >= 4 and re.search(rb"</(\w+:)?row>$", more[max(0, end - 20) : end]):
                yield pending + more[:end]
                pending = more[end:]
            else:
                pending += more
        yield pending


def column_index(letters: bytes) -> int:
    index = 0
    for letter in letters:
        index = index * 26 + letter - 64
    return index - 1


def stated_cells(start: bytes) -> int | None:
    """The size of the rectangle that a sheet says it fills."""
    stated = re.search(rb'dimension ref="\w+:([A-Z]+)(\d+)"', start[:4096])
    return int(stated[2]) * (column_index(stated[1]) + 1) if stated else None


@dataclass(frozen=True)
class Styles:
    masks: dict[int, str]  # the styles that pad codes with zeros
    dates: set[int]


def read_styles(archive: zipfile.ZipFile) -> Styles:
    styles = Styles({}, set())
    if "xl/styles.xml" in archive.namelist():
        root = ElementTree.fromstring(archive.read("xl/styles.xml"))
        codes = {int(entry.attrib["numFmtId"]): entry.get("formatCode", "") for entry in root.iterfind("{*}numFmts/*")}
        for index, style in enumerate(root.iterfind("{*}cellXfs/{*}xf")):
            code = codes.get(number := int(style.get("numFmtId", 0)))
            if mask := code_mask(code or ""):
                styles.masks[index] = mask
            elif number in _BUILT_IN_DATES if code is None else re.search("[dmyhs]", _LITERALS.sub("", code), re.I):
                styles.dates.add(index)
    return styles
