"""All that the field has reported of one PSU."""

import hashlib
import zlib
from functools import cached_property

import msgspec
from msgspec import Struct

Row = tuple[str, ...]


class Listing(Struct, frozen=True):
    columns: Row = ()  # beside the household's number, which is first in each row
    rows: tuple[Row, ...] | None = None  # in order; None until the PSU is listed
    segments: tuple[float, ...] = ()  # the sizes, if it was split

    @property
    def mark(self) -> str:
        return hashlib.sha256(msgspec.json.encode(self)).hexdigest()[:16]


class Pick(Struct, frozen=True, array_like=True):
    row: int
    household: str
    chance: float  # within the listing
    group: str = ""  # its stratum in the listing
    reserve: int = 0  # its rank, if it is one


class Selection(Struct, frozen=True):
    picks: tuple[Pick, ...] = ()
    eligible: int = 0
    segment: int = 0  # from 1
    segment_chance: float = 1.0

    @property
    def households(self) -> Row:
        return tuple(pick.household for pick in self.picks if not pick.reserve)


class Superseded(Struct, frozen=True):
    households: Row
    segment: int
    reason: str


class Record(Struct, frozen=True, dict=True):
    listing: Listing = Listing()
    selection: Selection = Selection()
    lineage: Row = ()  # the mark of each listing that it has had, the present one last
    superseded: tuple[Superseded, ...] = ()
    results: dict[str, Row] = msgspec.field(default_factory=dict)  # each household's codes, the present one last

    def code(self, household: str) -> str:
        return self.results.get(household, ("",))[-1]

    def overturns(self, earlier: "Record") -> bool:
        """Whether a draw that had been made there comes out otherwise here."""
        was = earlier.selection
        now = self.selection
        segments_differ = bool(was.segment) and earlier.listing.segments != self.listing.segments
        chosen = [[(pick.household, pick.chance) for pick in each.picks if not pick.reserve] for each in (was, now)]
        return segments_differ or (
            earlier.listing.rows is not None and (chosen[0] != chosen[1] or was.segment != now.segment)
        )

    @cached_property
    def packed(self) -> bytes:
        return zlib.compress(msgspec.json.encode(self), 3)

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.packed).hexdigest()

    @cached_property
    def mark(self) -> str:
        """Of the content alone, whatever compresses it."""
        return hashlib.sha256(msgspec.json.encode(self, order="sorted")).hexdigest()

    @classmethod
    def unpacked(cls, packed: bytes) -> "Record":
        return msgspec.json.decode(zlib.decompress(packed), type=cls)


Records = dict[str, Record]
