"""Rows that are called Total. They are no units even if they do not add up, as under a spreadsheet's filter."""

from collections.abc import Sequence
from itertools import compress

import numpy as np
import pyarrow as pa

from engine.core.codes import Flags, Floats, Ints, Text, arrow, matches
from engine.core.table import Table

_TOTAL = (
    r"(?:(?:sub|sous|grand|gran)[- ]?)?(?:total(?:e|s|es)?|totaux|totais)|t o t a l|totaal|insgesamt|(?:genel )?toplam|"
    r"jumlah|jumla (?:kuu|ndogo)|tổng (?:cộng|số)|итого|всего|усього|(?:ال)?مجموع|(?:ال)?[إا]جمالي|جمع کل|"
    r"(?:সর্ব)?মোট|कुल(?: योग)?|जम्मा|รวม(?:ทั้งหมด|ทั้งสิ้น)?|ድምር|[合总總小][计計]"
)
_OF = r"general|général|geral|nacional|national|de|del|du|des|da|do|das|dos|of|for|pour|по|الكلي|العام"
_CERTAIN = rf"(?i)^[^\pL\pN]*(?:{_TOTAL})(?:[^\pL\pN]*$| (?:{_OF})(?:$|[^\pL]))"
# As in "Total North" and "North Total", but also in "Total Filling Station".
_PHRASE = rf"(?i)^[^\pL\pN]*(?:{_TOTAL})(?:$|[^\pL\pM])|[^\pL\pM](?:{_TOTAL})[^\pL\pN]*$"
# Some of these are places too: Jumla is in Nepal, and Soma in the Gambia.
_AMBIGUOUS = r"(?i)^(?:sum|suma|soma|somme|jumla|overall|national|nacional|whole country|(?:all|ensemble)(?: .*)?):?$"
_CODE_OR_BLANK = r"^(\S*[0-9]\S*)?$"

_SEARCHED_COLUMNS = 20
_SHORT_TABLE = 5000  # rows
_EDGE_ROWS = 20


def called_total(table: Table, sizes: Floats, label_columns: Sequence[str] = ()) -> Flags:
    """`label_columns` are those that are known to name the rows: the id and the geography."""
    sizes = np.nan_to_num(sizes).clip(0)
    likely_rows = _likely_rows(table, sizes)
    is_total = np.zeros(len(table), bool)
    columns = {name: arrow(table.cells[name]) for name in [*label_columns, *table.columns[:_SEARCHED_COLUMNS]]}
    # The pattern is slow to compile, so all columns are searched at once.
    likely_cells = pa.concat_arrays([cells.take(likely_rows) for cells in columns.values()])
    has_word = np.asarray(matches(likely_cells, f"{_PHRASE}|{_AMBIGUOUS}").reshape(len(columns), -1).any(axis=1))
    for name, cells in compress(columns.items(), has_word):
        is_label = name in label_columns or _names_rows(table, name)
        is_total |= _totals_in_column(cells, sizes, is_label)
    return is_total


def _likely_rows(table: Table, sizes: Floats) -> Ints:
    """A long column is searched only if a total is named in a large row, in a row without a size, or at an end."""
    if len(table) <= _SHORT_TABLE:
        return np.arange(len(table))
    is_likely = (sizes > np.quantile(sizes, 0.98)) | (sizes == 0)
    for edge in [*np.flatnonzero(np.diff(table.places.part, prepend=-1)), len(table)]:
        is_likely[max(edge - _EDGE_ROWS, 0) : edge + _EDGE_ROWS] = True
    return np.flatnonzero(is_likely)


def _names_rows(table: Table, name: str) -> bool:
    """Whether it is the first column or a column of names, and not an attribute such as "Damage: total"."""
    cells = table.cells[name]
    return name == table.columns[0] or cells.nunique() > max(len(cells) / 2, 4) or (cells != "").sum() == 1


def _totals_in_column(cells: Text, sizes: Floats, is_label: bool) -> Flags:
    is_phrase = matches(cells, _PHRASE)
    is_named = is_phrase | matches(cells, _AMBIGUOUS)
    nothing = np.zeros(len(cells), bool)
    # Where nearly all rows say so, the word tells what they count, as in "Sex: Total".
    if is_named.mean() > 2 / 3:
        return nothing
    if not is_label:
        hold_the_others = sizes[is_named].sum() >= 0.8 * sizes[~is_named].sum() or _is_half(sizes, is_named)
        are_large = sizes[is_named].mean() >= 1.5 * sizes[~is_named].mean()
        return is_phrase if hold_the_others and are_large else nothing

    is_total = matches(cells, _CERTAIN)
    if matches(cells, _CODE_OR_BLANK)[~is_named].all():
        is_total |= is_phrase
    named_rows = np.flatnonzero(is_named)
    bounds = [-1, *named_rows, len(cells)]
    for previous, row, following in zip(bounds, named_rows, bounds[2:], strict=False):
        runs = (sizes[previous + 1 : row], sizes[row + 1 : following])
        is_total[row] |= any(_could_be_sum(sizes[row], run, is_phrase[row]) for run in runs)
    if is_total[is_phrase].sum() >= max(2, is_phrase.sum() / 2):
        is_total |= is_phrase
    return is_total


def _is_half(sizes: Floats, is_named: Flags) -> bool:
    """Whether the named rows hold about as much as their breakdowns would: in India, Total heads Rural and Urban."""
    return bool(is_named.sum() > 2 and sizes[is_named].sum() >= 0.45 * sizes[~is_named].sum())


def _could_be_sum(size: float, run: Floats, is_phrase: bool) -> bool:
    if len(run) < 2 or size <= run.max():
        return False
    if is_phrase:
        return bool(size >= 1.5 * run.mean())
    return bool(len(run) > 2 and abs(size - run.sum()) <= 0.1 * size)
