"""The zip archive of a workbook: its kind, its parts, and the links between them."""

import io
import posixpath
import zipfile
import zlib
from collections.abc import Iterator
from typing import Literal, NamedTuple
from xml.etree import ElementTree

from engine import progress
from engine.findings import refusal
from engine.language import tr
from engine.tables.source import MOST_UNPACKED_BYTES, Source, too_much_content
from engine.tables.unreadable import damaged, not_a_table, protected

ArchiveKind = Literal["xlsx", "xlsb", "ods"]

_BLOCK_BYTES = 2**20
_MOST_WHOLE_BYTES = 64 * 2**20  # of a part that is read at once, such as the styles
# A table packs to between a 5th and a 50th of its size. A large part that packs far better only repeats itself.
_MOST_PACKING_RATIO = 200
_LARGE_PART_BYTES = 64 * 2**20
_USUAL_WORKBOOKS = ("xl/workbook.xml", "xl/workbook.bin")
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, KeyError, RuntimeError, ValueError, OSError, EOFError)


class Link(NamedTuple):
    kind: str  # such as "worksheet" or "styles"
    path: str


class Archive:
    """Paths match in any letter case, and with either kind of slash, as they do in Excel."""

    def __init__(self, source: Source) -> None:
        self._file_name = source.name
        self._zip = zipfile.ZipFile(io.BytesIO(source.data))
        self._entries = {_standard_path(entry.filename): entry for entry in self._zip.infolist()}
        self.unpacked_bytes = sum(entry.file_size for entry in self._zip.infolist())

    def __contains__(self, path: str) -> bool:
        return _standard_path(path) in self._entries

    def read(self, path: str) -> bytes:
        entry = self._entries[_standard_path(path)]
        if entry.file_size > _MOST_WHOLE_BYTES:
            raise too_much_content(self._file_name)
        with self._zip.open(entry) as file:
            return file.read(_MOST_WHOLE_BYTES)  # the stated size may be false

    def blocks(self, path: str) -> Iterator[bytes]:
        """A part of any size, piece by piece."""
        entry = self._entries[_standard_path(path)]
        if entry.file_size > max(_LARGE_PART_BYTES, _MOST_PACKING_RATIO * entry.compress_size):
            raise too_much_content(self._file_name)
        with self._zip.open(entry) as file:
            while block := file.read(_BLOCK_BYTES):
                progress.report(tr("Reading {file}", file=self._file_name), file.tell() / entry.file_size)
                yield block

    def links(self, path: str) -> dict[str, Link]:
        """The parts that a part refers to, by their ids. The path "" stands for the archive itself."""
        folder, name = posixpath.split(_standard_path(path))
        list_path = posixpath.join(folder, "_rels", f"{name}.rels")
        if list_path not in self:
            return {}
        links = {}
        for link in ElementTree.fromstring(self.read(list_path)):
            kind = link.get("Type", "").rpartition("/")[2]
            target = posixpath.join("/", folder, link.get("Target", "").replace("\\", "/"))
            links[link.get("Id", "")] = Link(kind, _standard_path(target))
        return links

    def workbook_path(self) -> str | None:
        """The main part of an xlsx or xlsb file. In a Word file, that part has no sheets."""
        for path in _USUAL_WORKBOOKS:
            if path in self:
                return path
        for link in self.links("").values():
            if link.kind == "officeDocument" and any(to.kind == "worksheet" for to in self.links(link.path).values()):
                return link.path
        return None

    def linked_part(self, workbook_path: str, kind: str) -> str | None:
        """The workbook's "styles" or "sharedStrings". Some programs write the part, but not the link to it."""
        paths = [link.path for link in self.links(workbook_path).values() if link.kind == kind]
        usual_name = kind + posixpath.splitext(workbook_path)[1]
        paths.append(posixpath.join(posixpath.dirname(workbook_path), usual_name))
        return next((path for path in paths if path in self), None)


def _standard_path(path: str) -> str:
    return posixpath.normpath("/" + path.replace("\\", "/")).lstrip("/").lower()


def kind_of_archive(source: Source) -> ArchiveKind:
    try:
        archive = Archive(source)
        if archive.unpacked_bytes > MOST_UNPACKED_BYTES:
            message = tr("The workbook unpacks to more than {n} GB.", n=MOST_UNPACKED_BYTES // 2**30)
            raise refusal("too_large", message, tr("Save the sheet that you need as CSV."), source.name)
        if path := archive.workbook_path():
            return "xlsb" if path.endswith(".bin") else "xlsx"
        if "content.xml" in archive and b"spreadsheet" in archive.read("mimetype"):
            if b"encryption-data" in archive.read("META-INF/manifest.xml"):
                raise protected(source)
            return "ods"
    except (*_ZIP_FAULTS, ElementTree.ParseError, LookupError):
        raise damaged(source) from None
    if "encrypted-package" in archive:
        raise protected(source)
    raise not_a_table(source)
