"""A paper to print, as data: what it says, not how it is painted."""

from dataclasses import dataclass

from ..plan.settings import Paper


@dataclass(frozen=True)
class Column:
    heading: str
    is_number: bool = False
    is_blank: bool = False  # for handwriting; it takes the room that is left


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


@dataclass(frozen=True)
class Document:
    title: str
    kind: str
    footer: str
    columns: tuple[Column, ...]
    sections: tuple[Section, ...]
    paper: Paper
    landscape: bool
