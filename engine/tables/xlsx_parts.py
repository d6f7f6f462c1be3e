"""The parts of an xlsx file: its sheets, their XML, and its styles."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree import ElementTree

from engine.tables.layout import CodeMask, code_mask

_CHUNK_BYTES = 2**20
_BEFORE_A = ord("A") - 1
# The ids of Excel's own formats for dates and times, which a file does not spell out.
_BUILT_IN_DATES = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)}
# The parts of a number format whose letters do not stand for a day, month, year or time.
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]')


def open_archive(data: bytes) -> zipfile.ZipFile:
    return zipfile.ZipFile(io.BytesIO(data))


def sheet_paths(archive: zipfile.ZipFile) -> dict[str, str]:
    """The path of each sheet's XML, by the sheet's name. Sheets that hold only a chart are left out."""
    target_of_id = {}
    for relationship in ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels")):
        if relationship.attrib["Type"].endswith("/worksheet"):
            target_of_id[relationship.get("Id")] = relationship.attrib["Target"]
    member_of_path = {name.lower(): name for name in archive.namelist()}
    workbook = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    paths = {}
    for sheet in workbook.iterfind("{*}sheets/{*}sheet"):
        relationship_id = next(value for key, value in sheet.attrib.items() if key.endswith("}id"))
        if target := target_of_id.get(relationship_id):
            path = posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")
            paths[sheet.attrib["name"]] = member_of_path[path.lower()]
    return paths


def chunks(archive: zipfile.ZipFile, path: str) -> Iterator[bytes]:
    """The sheet's XML in chunks. Each but the last ends at the end of a row."""
    with archive.open(path) as file:
        pending = b""
        while block := file.read(_CHUNK_BYTES):
            if end := _end_of_last_row(block):
                yield pending + block[:end]
                pending = block[end:]
            else:
                pending += block
        yield pending


def _end_of_last_row(block: bytes) -> int | None:
    position = block.rfind(b"row>")
    if position < 0:
        return None
    end = position + len(b"row>")
    is_end_tag = re.search(rb"</(\w+:)?row>$", block[max(0, end - 20) : end])
    return end if is_end_tag else None


def column_index(letters: bytes) -> int:
    """A is 0, Z is 25, and AA is 26."""
    number = 0
    for letter in letters:
        number = number * 26 + letter - _BEFORE_A
    return number - 1


def stated_cells(start: bytes) -> int | None:
    """The number of cells from A1 to the last cell that the sheet says it uses."""
    last_cell = re.search(rb'dimension ref="\w+:([A-Z]+)(\d+)"', start[:4096])
    if not last_cell:
        return None
    letters, row = last_cell.groups()
    return int(row) * (column_index(letters) + 1)


@dataclass(frozen=True)
class Styles:
    masks: dict[int, CodeMask]  # for the styles that pad codes with zeros
    dates: set[int]  # the styles that show a number as a date or a time


def read_styles(archive: zipfile.ZipFile) -> Styles:
    styles = Styles(masks={}, dates=set())
    if "xl/styles.xml" not in archive.namelist():
        return styles
    root = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = {int(entry.attrib["numFmtId"]): entry.get("formatCode", "") for entry in root.iterfind("{*}numFmts/*")}
    for index, style in enumerate(root.iterfind("{*}cellXfs/{*}xf")):
        format_id = int(style.get("numFmtId", 0))
        if format_id not in formats:
            if format_id in _BUILT_IN_DATES:
                styles.dates.add(index)
        elif mask := code_mask(formats[format_id]):
            styles.masks[index] = mask
        elif _is_date_format(formats[format_id]):
            styles.dates.add(index)
    return styles


def _is_date_format(number_format: str) -> bool:
    return re.search("[dmyhs]", _LITERALS.sub("", number_format), re.IGNORECASE) is not None
