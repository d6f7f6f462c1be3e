"""Which values of a listing the rules name, and which of its households an earlier survey visited."""

from collections.abc import Collection, Sequence

from engine.core.codes import bare_code
from engine.core.matching import KnownValues, simplest
from engine.core.names import find_column, without_capitals
from engine.field.records import Listing


class ListingColumn:
    """A column that a rule names. It is blank if the listing lacks it.

    With `literal`, only capitals are forgiven, as in release 0.1, whose stored selections must still replay.
    """

    def __init__(self, listing: Listing, name: str, *, literal: bool = False) -> None:
        rows = listing.rows or ()
        column = find_column(name, listing.columns)
        if column is None:
            self.values = [""] * len(rows)
        else:
            position = listing.position_of(column)
            self.values = [row[position] for row in rows]
        self.distinct = sorted(set(self.values))
        self._known = KnownValues(self.distinct, listing.codes_of(column or name), column=name)
        self._literal = literal

    def named_by(self, wanted: Sequence[str]) -> set[str]:
        if not self._literal:
            return self._known.meant_by_any(wanted)
        names = set(map(without_capitals, wanted))
        return {value for value in self.distinct if without_capitals(value) in names}

    def labels_named_by_code(self, wanted: str) -> list[str]:
        return sorted(value for value in self.named_by([wanted]) if simplest(value) != simplest(wanted))


def avoided_serials(listing: Listing, earlier: Collection[str]) -> set[str]:
    """The serial numbers of the earlier households. Zeros never tell two households of a listing apart."""
    if not earlier:
        return set()
    bare_earlier = set(map(bare_code, earlier))
    return {row[0] for row in listing.rows or () if bare_code(row[0]) in bare_earlier}


def unlisted_households(listing: Listing, earlier: Collection[str]) -> list[str]:
    """The earlier households that match nobody in the listing."""
    if not earlier:
        return []
    serials = {bare_code(row[0]) for row in listing.rows or ()}
    unlisted = [household for household in earlier if bare_code(household) not in serials]
    return sorted(unlisted, key=lambda household: (len(household), household))
