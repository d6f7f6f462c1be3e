"""A paper to print, as data: what it says, not how it is painted."""

from dataclasses import dataclass

from engine.plan.sample import Paper


@dataclass(frozen=True)
class Column:
    heading: str
    is_number: bool = False
    blank: int = 0  # for handwriting: its least width in points; such columns share the room that is left
    least: int = 0  # in points, for a column that may have to be filled in by hand


@dataclass(frozen=True)
class Block:
    caption: str
    rows: tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class Section:
    """Starts a page."""

    heading: str
    note: str
    blocks: tuple[Block, ...]
    facts: tuple[tuple[str, str], ...] = ()  # names and values, under the heading of its first page
    closing: str = ""
    signatures: tuple[str, ...] = ()


@dataclass(frozen=True)
class Document:
    title: str
    kind: str
    footer: str
    columns: tuple[Column, ...]
    sections: tuple[Section, ...]
    paper: Paper
    landscape: bool
    bureau: str = ""
    logo: bytes = b""
    is_form: bool = False  # its rows leave room for handwriting
