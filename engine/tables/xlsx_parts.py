"""The XML of a large part of an xlsx file, in chunks that hold whole elements."""

import codecs
import re
from collections.abc import Iterator

from engine.tables.archives import Archive
from engine.tables.source import too_much_content

_MOST_ELEMENT_BYTES = 16 * 2**20  # a kilobyte for each cell of the widest row
_MOST_TAG_BYTES = 2**16
_ENDS_OF_NAME = (b" ", b">", b"/", b"\t", b"\r", b"\n")
_BEFORE_A = ord("A") - 1


class XmlPart:
    """A part that is unpacked once, from its start to its end."""

    def __init__(self, archive: Archive, path: str, where: str) -> None:
        self._blocks = _in_utf8(archive.blocks(path))
        self._where = where
        self._pending = b""

    def chunks(self, parent: bytes, child: bytes, *, is_required: bool = True) -> Iterator[bytes]:
        """What the next element named `parent` holds. A prefix, as in <x:row>, is taken off the tags."""
        start_tag = self._skip_to(parent)
        if start_tag is None:
            if is_required:
                raise ValueError("the part lacks its main element")
            return
        if start_tag[0].endswith(b"/>"):
            return
        prefix = start_tag[1] or b""
        for chunk in self._chunks_until(b"</" + prefix + parent, child_start=b"<" + prefix + child):
            yield chunk.replace(b"<" + prefix, b"<").replace(b"</" + prefix, b"</") if prefix else chunk

    def finish(self) -> None:
        """The archive's checksum is tested only at the end of the part."""
        for _ in self._blocks:
            pass

    def _skip_to(self, name: bytes) -> re.Match[bytes] | None:
        pattern = re.compile(rb"<([\w.-]{1,40}:)?" + name + rb"(?:\s[^<>]*|/)?>")
        while not (name in self._pending and (start_tag := pattern.search(self._pending))):
            block = next(self._blocks, None)
            if block is None:
                return None
            self._pending = self._pending[-_MOST_TAG_BYTES:] + block
        self._pending = self._pending[start_tag.end() :]
        return start_tag

    def _chunks_until(self, end_tag: bytes, child_start: bytes) -> Iterator[bytes]:
        while True:
            last_child = _last_tag(self._pending, child_start)
            end = self._pending.find(end_tag, last_child)
            if end >= 0:
                chunk = self._pending[:end]
                self._pending = self._pending[end:]
                yield chunk
                return
            if last_child:
                chunk = self._pending[:last_child]
                self._pending = self._pending[last_child:]
                yield chunk
            if len(self._pending) > _MOST_ELEMENT_BYTES:
                raise too_much_content(self._where)
            block = next(self._blocks, None)
            if block is None:
                raise ValueError("the part is cut short")
            self._pending += block


def _last_tag(xml: bytes, start: bytes) -> int:
    """The position of the last such tag, or 0. <rowBreaks> is not a <row>."""
    position = xml.rfind(start)
    while position > 0 and not xml.startswith(_ENDS_OF_NAME, position + len(start)):
        position = xml.rfind(start, 0, position)
    return max(position, 0)


def _in_utf8(blocks: Iterator[bytes]) -> Iterator[bytes]:
    first = next(blocks, b"")
    declared = re.match(rb"<\?xml[^>]*encoding=[\"']([\w-]+)", first)
    encoding = declared[1].decode().lower() if declared else "utf-8"
    if first.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif encoding.startswith("utf"):  # some programs declare UTF-16 and write UTF-8
        yield first
        yield from blocks
        return
    decoder = codecs.getincrementaldecoder(encoding)()
    yield decoder.decode(first).encode()
    for block in blocks:
        yield decoder.decode(block).encode()


def column_index(letters: bytes) -> int:
    """A is 0, Z is 25, and AA is 26."""
    number = 0
    for letter in letters:
        number = number * 26 + letter - _BEFORE_A
    return number - 1
