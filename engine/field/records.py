"""All that the field has reported about one PSU.

Project files and field packs store these records, so the names, order and defaults of their fields must not change.
"""

import hashlib
import zlib
from functools import cached_property

import msgspec
from msgspec import UNSET, Struct, UnsetType

Row = tuple[str, ...]


class Listing(Struct, frozen=True):
    columns: Row = ()  # without the household's serial number, which comes first in each row
    rows: tuple[Row, ...] | None = None  # in the order of selection; None until the PSU is listed
    segments: tuple[float, ...] = ()  # the sizes of the segments, if the PSU was split
    # The column, label and code of each value label. Without any it is not stored, so that older digests still hold.
    labels: tuple[tuple[str, str, str], ...] | UnsetType = UNSET

    @property
    def mark(self) -> str:
        """A short digest of the content."""
        return hashlib.sha256(msgspec.json.encode(self)).hexdigest()[:16]

    def position_of(self, column: str) -> int:
        """The index of a column's value in each row."""
        return self.columns.index(column) + 1

    def codes_of(self, column: str) -> dict[str, str]:
        """The code of each value label of the column."""
        return {label: code for name, label, code in self.labels or () if name == column}


class Pick(Struct, frozen=True, array_like=True):
    """A selected household, or a reserve."""

    row: int  # of the listing
    household: str  # its serial number
    chance: float  # its inclusion probability within the listing
    group: str = ""  # its stratum within the listing
    reserve: int = 0  # its rank among the reserves, from 1; 0 for a selected household


class Selection(Struct, frozen=True):
    picks: tuple[Pick, ...] = ()  # the selected households in the listing's order, and then the reserves by rank
    eligible: int = 0  # the number of eligible households
    segment: int = 0  # the selected segment, from 1; 0 if the PSU was not split
    segment_chance: float = 1.0  # the segment's inclusion probability

    @property
    def households(self) -> Row:
        """The serial numbers of the selected households, without the reserves."""
        return tuple(pick.household for pick in self.picks if not pick.reserve)

    @property
    def inclusion_probabilities(self) -> list[tuple[str, float]]:
        """Each selected household with its probability, without the reserves."""
        return [(pick.household, pick.chance) for pick in self.picks if not pick.reserve]


class Superseded(Struct, frozen=True):
    """A selection that a later one has replaced."""

    households: Row
    segment: int
    reason: str


class Record(Struct, frozen=True, dict=True):
    listing: Listing = Listing()
    selection: Selection = Selection()
    lineage: Row = ()  # the digest of each listing that the PSU has had, with the present one last
    superseded: tuple[Superseded, ...] = ()
    # All result codes that were entered for each household, with the present one last.
    results: dict[str, Row] = msgspec.field(default_factory=dict)

    @property
    def is_listed(self) -> bool:
        return self.listing.rows is not None

    def code(self, household: str) -> str:
        """The household's present result code. It is blank if there is none."""
        return self.results.get(household, ("",))[-1]

    def overturns(self, earlier: "Record") -> bool:
        """Whether this record changes a selection, of a segment or of households, that the earlier one had made."""
        if earlier.selection.segment and earlier.listing.segments != self.listing.segments:
            return True
        if not earlier.is_listed:
            return False
        if earlier.selection.segment != self.selection.segment:
            return True
        return earlier.selection.inclusion_probabilities != self.selection.inclusion_probabilities

    @cached_property
    def packed(self) -> bytes:
        return zlib.compress(msgspec.json.encode(self), level=3)

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.packed).hexdigest()

    @cached_property
    def mark(self) -> str:
        """A digest of the content. Unlike `sha256`, it does not depend on the compression library."""
        return hashlib.sha256(msgspec.json.encode(self, order="sorted")).hexdigest()

    @classmethod
    def unpacked(cls, packed: bytes) -> "Record":
        return msgspec.json.decode(zlib.decompress(packed), type=cls)


Records = dict[str, Record]  # by PSU
