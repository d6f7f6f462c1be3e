"""The rule of `matching.py` for whole columns of IDs.

An exact match wins. Otherwise leading zeros and a trailing .0 are forgiven, as long as the IDs stay distinct.
"""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from engine.core.codes import PSU_JOINER, bare_codes, indices_in, joined
from engine.core.table import Table
from engine.findings import Finding, Refusal, error
from engine.language import listed, quoted, tr

KEY_JOINER = "\x1f"  # the ASCII unit separator, which no ID contains
_MOST_EXAMPLES = 6


def respellings(ids: Iterable[str], known: Iterable[str]) -> dict[str, list[str]]:
    """For each ID that is not known as it stands, the known IDs that differ from it only in zeros, if any do."""
    known_ids = _distinct(known)
    given = _distinct(ids)
    unknown = given[indices_in(known_ids, given) < 0]
    if not len(unknown):
        return {}
    pairs = pd.merge(
        pd.DataFrame({"given": unknown, "bare": bare_codes(unknown)}),
        pd.DataFrame({"known": known_ids, "bare": bare_codes(known_ids)}),
    )
    candidates: dict[str, list[str]] = {}
    for given_id, known_id in zip(pairs["given"].tolist(), pairs["known"].tolist(), strict=True):
        candidates.setdefault(given_id, []).append(known_id)
    return candidates


def _distinct(ids: Iterable[str]) -> "pd.Series[str]":
    column = ids if isinstance(ids, pd.Series) else pd.Series(list(ids), dtype="str")
    return column.astype("str").drop_duplicates()


def as_known(ids: "pd.Series[str]", known: Iterable[str], table: Table, *, may_merge: bool = False) -> "pd.Series[str]":
    """The IDs of the table's rows, spelt as the known IDs are. One that matches none stays as it is.

    An ID that could be two known ones is refused. So are two IDs that would become one, unless they `may_merge`.
    """
    candidates = respellings(ids, known)
    if not candidates:
        return ids
    if ambiguous := {given: options for given, options in candidates.items() if len(options) > 1}:
        raise _could_be_several(ids, ambiguous, table)
    respelt = ids.map({given: options[0] for given, options in candidates.items()}).fillna(ids).astype("str")
    if not may_merge and respelt.nunique() < ids.nunique():
        raise _spelt_in_two_ways(ids, respelt, table)
    return respelt


def read_ids(
    table: Table, columns: Sequence[str], known: Iterable[str], *, may_merge: bool = False
) -> "pd.Series[str]":
    """The IDs in these columns, spelt as the known IDs are."""
    known_ids = _distinct(known)
    return as_known(_best_reading(table, columns, known_ids), known_ids, table, may_merge=may_merge)


def read_households(
    table: Table, columns: Sequence[str], psus: "pd.Series[str]", known: pd.DataFrame
) -> "pd.Series[str]":
    """The households in these columns, spelt as in `known`, which has the columns psu and household.

    `psus` has the PSU of each row, already in its known spelling.
    """
    known_keys = joined(known, ["psu", "household"], KEY_JOINER)
    keys = _best_reading(table, columns, known_keys, prefix=psus + KEY_JOINER)
    return as_known(keys, known_keys, table).str.replace(f"^[^{KEY_JOINER}]*{KEY_JOINER}", "", regex=True)


def zero_variants_warning(distinct_ids: "pd.Series[str]", where: str) -> list[Finding]:
    """A warning if some of a file's own IDs differ only in zeros. An exact match wins, so they stay apart."""
    bare = bare_codes(distinct_ids)
    is_variant = bare.duplicated(keep=False)
    if not is_variant.any():
        return []
    variants = distinct_ids[is_variant].groupby(bare[is_variant])
    pairs = [tr(" beside ").join(map(quoted, spellings)) for _, spellings in variants]
    message = tr(
        "These codes differ only in their zeros, and count as different: {pairs}.", pairs=listed(pairs, _MOST_EXAMPLES)
    )
    return [Finding("two_spellings", message, tr("If they are one value, give it one spelling."), where)]


def _best_reading(
    table: Table, columns: Sequence[str], known: "pd.Series[str]", prefix: "pd.Series[str] | str" = ""
) -> "pd.Series[str]":
    """The columns as one ID. Where they have value labels, their codes are read if more of those are known."""
    by_label = prefix + joined(table.cells, columns, PSU_JOINER)
    if not any(name in table.label_codes for name in columns):
        return by_label
    by_code = prefix + joined(table.coded(columns), columns, PSU_JOINER)
    bare_known = bare_codes(known)
    return max([by_label, by_code], key=lambda ids: bare_codes(ids).isin(bare_known).sum())


def _shown(key: str) -> str:
    return quoted(key.rstrip(KEY_JOINER).replace(KEY_JOINER, ", "))


def _could_be_several(ids: "pd.Series[str]", ambiguous: dict[str, list[str]], table: Table) -> Refusal:
    rows = np.flatnonzero(ids.isin(list(ambiguous)) & ~ids.duplicated())
    examples = []
    for row in rows[:_MOST_EXAMPLES]:
        options = " / ".join(map(_shown, ambiguous[ids.iloc[row]]))
        examples.append(f"{_shown(ids.iloc[row])} ({table.places.name(row)}) → {options}")
    message = tr(
        "Each of these IDs could mean several that differ only in their zeros: {ids}.",
        ids=listed(examples, _MOST_EXAMPLES, len(rows)),
    )
    hint = tr("Write them with their zeros. In Excel, format the column as text first.")
    return Refusal(error("ambiguous_id", message, hint, table.where, rows=table.places.marks(rows)))


def _spelt_in_two_ways(ids: "pd.Series[str]", respelt: "pd.Series[str]", table: Table) -> Refusal:
    first_rows = np.flatnonzero(~ids.duplicated())
    meant = respelt.iloc[first_rows]
    is_shared = meant.duplicated(keep=False).to_numpy()
    rows = first_rows[is_shared][np.argsort(meant[is_shared].to_numpy(), kind="stable")]
    examples = [f"{_shown(ids.iloc[row])} ({table.places.name(row)})" for row in rows[:_MOST_EXAMPLES]]
    message = tr(
        "These IDs differ only in their zeros, so it is not clear whether they are the same: {ids}.",
        ids=listed(examples, _MOST_EXAMPLES, len(rows)),
    )
    hint = tr("If they are the same, give them one spelling. If not, correct the wrong one.")
    return Refusal(error("ambiguous_id", message, hint, table.where, rows=table.places.marks(rows)))
