"""Numbers that are probably codes for a missing answer, such as 99 members or a labelled 9998.

Only the user can know, so they stay in the data, with a warning.
"""

import re
from collections.abc import Collection, Mapping
from functools import cache

import numpy as np

from engine.core.codes import Floats, Ints
from engine.core.missing import as_missing_codes, as_real_values, counted, real_values
from engine.core.numbers import number_text
from engine.core.remarks import remark
from engine.core.table import Table
from engine.findings import Finding
from engine.language import quoted, tr

SUSPECT_CODES = "suspect_codes"

_MOST_DIGITS = 12
_LEAST_OTHER_ROWS = 3
_LEAST_ROWS_OF_SCALE = 20
_LEAST_HEAP = 5
_ORDINARY_NUMBERS = (66, 77, 88, 96)  # more often real than codes, unless they are frequent or come with 97 to 99
_NO_ANSWER = re.compile(
    r"\b(do ?n.?t know|do not know|does ?n.?t know|does not know|unknown|not known|dk|refus\w*|missing|no answer"
    r"|no response|not (stated|applicable|reported|asked)|n/?a|niu|nsp|ne sait pas|inconnue?|manquante?|sans objet"
    r"|non d[ée]clar[ée]e?|no sabe|no responde|no aplica|ns/n[rc]|sin dato|ignorad[oa]|no especificado|n[ãa]o sabe)\b",
    re.IGNORECASE,
)


@cache
def _usual_codes() -> Floats:
    """96 to 99, 996 to 999 and so on; 88, 888 and their like; 99.9 and 999.98; and the negatives of all of them."""
    texts = ["8", "9"]
    for digits in range(2, _MOST_DIGITS + 1):
        texts += ["9" * (digits - 1) + last for last in "6789"]
        texts += [digit * digits for digit in "678"]
        texts += ["9" * digits + decimals for decimals in (".7", ".8", ".9", ".97", ".98", ".99", ".999")]
    codes = np.array(texts, float)
    return np.concatenate([codes, -codes, -np.arange(1.0, 8)])


def lone_codes(values: Floats, counts: Ints) -> list[float]:
    """Those of the distinct values, in ascending order, that are usual codes and lie far from the others."""
    is_usual = np.isin(values, _usual_codes())
    if not is_usual.any():
        return []
    if not np.isin(values, (97, 98, 99)).any():
        is_usual &= ~np.isin(values, _ORDINARY_NUMBERS) | (counts >= 3)
    is_real = ~is_usual
    # From zero outwards, so that a real 97 makes 98 real too.
    for index in sorted(np.flatnonzero(is_usual), key=lambda index: abs(values[index])):
        code = float(values[index])
        if counts[is_real].sum() < _LEAST_OTHER_ROWS:
            is_real[index] = True
        elif code > 0:
            is_real[index] = not _is_far_above(code, counts[index], values[is_real], counts[is_real])
        else:
            is_real[index] = not _is_far_below(code, counts[index], values[is_real], counts[is_real])
    return [float(code) for code in values[~is_real]]


def _is_far_above(code: float, rows: int, others: Floats, counts: Ints) -> bool:
    is_below = others < code
    if not is_below.any() or counts[~is_below].sum() >= rows:  # a few larger values may be slips of the pen
        return False
    lowest = others[0]
    highest = others[is_below][-1]
    if code < 10:  # 8 or 9 beside yes and no, or several of them beside a scale of 1 to 5
        is_scale = np.isin(others, range(6)).all() and counts.sum() >= _LEAST_ROWS_OF_SCALE
        return bool(is_scale and (highest <= 2 or rows >= 3))
    gap = code - highest
    is_apart = gap > (highest - lowest) / 4 and code >= 1.2 * highest
    # Real values thin out towards the top, so a heap beyond them is a code even after a small gap.
    is_heap = gap > 2 and rows >= _LEAST_HEAP and rows > 3 * counts[is_below][-5:].mean()
    return bool(is_heap or (is_apart and is_below.all()))


def _is_far_below(code: float, rows: int, others: Floats, counts: Ints) -> bool:
    if others[0] < 0:
        return code < -10 and _is_far_above(-code, rows, -others[::-1], counts[::-1])
    # The column has no other negative value. But -1 also belongs to scales such as -1, 0, 1.
    return bool(code <= -7 or others[-1] > 10 * -code)


def _labelled_codes(values: Floats, label_of_code: Mapping[float, str]) -> list[float]:
    """The labelled values that say that there is no answer, or that lie apart from the amounts, which have no label."""
    amounts = values[~np.isin(values, list(label_of_code))]
    codes = []
    for code in np.intersect1d(values, list(label_of_code)).tolist():
        label = label_of_code[code]
        is_apart = len(amounts) > 0 and not _is_amount(code, label, amounts, values)
        if is_apart or _NO_ANSWER.search(label):
            codes.append(code)
    return codes


def _is_amount(code: float, label: str, amounts: Floats, values: Floats) -> bool:
    """Real values have labels too: 0 for none, 95 for "95 or more", and the ends of a scale."""
    # Stata's numlabel puts the code before each label, and the reader puts it after one that two codes share.
    without_numbering = re.sub(r"^\[?[0-9]+[.):\]] | \([0-9]+\)$", "", label)
    if code == 0 or number_text(code) in re.findall("[0-9]+", without_numbering):
        return True
    is_scale = values[0] >= 0 and values[-1] <= 10
    if is_scale and code not in _usual_codes():
        return True
    if abs(code) > 90 and code in _usual_codes():
        return False
    return bool(amounts[0] - 1 <= code <= amounts[-1] + 1 and (code > 0 or amounts[0] < 0))


def warn_of_codes(
    table: Table, name: str, numbers: Floats, counts: Ints | None = None, known: Collection[str] = ()
) -> None:
    """`numbers` are the column's, with NaN where one is missing; or its distinct ones, if `counts` are given.

    The `known` values are passed over, like those that the plan says are real.
    """
    has_value = ~np.isnan(numbers)
    code_of_label = table.label_codes.get(name, {})
    if not code_of_label and not np.isin(numbers, _usual_codes()).any():
        return
    values, value_of_row = np.unique(numbers[has_value], return_inverse=True)
    counts = np.bincount(value_of_row, None if counts is None else counts[has_value]).astype(np.int64)
    label_of_code = {
        float(code): label for label, code in code_of_label.items() if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", code)
    }
    labelled = _labelled_codes(values, label_of_code)
    lone = [code for code in lone_codes(values, counts) if code not in label_of_code]
    if not labelled and not lone:
        return
    real = {code_of_label.get(value, value).replace(",", ".") for value in (*real_values(table, name), *known)}
    real.update(table.missing.not_missing.get(name, ()))
    codes = [code for code in sorted({*labelled, *lone}) if number_text(code) not in real]
    if not codes:
        return

    row_counts = {}
    for code in codes:
        shown = f"{number_text(code)} = {label_of_code[code]}" if code in label_of_code else number_text(code)
        row_counts[shown] = int(counts[np.searchsorted(values, code)])
    message = tr(
        "Column {name} has values that look like codes for a missing answer: {values}.",
        name=quoted(name),
        values=counted(row_counts),
    )
    hint = tr("They are used as real values until you say that they are missing.")
    texts = [number_text(code) for code in codes]
    remedies = (*as_missing_codes(table, name, texts), *as_real_values(table, name, texts))
    remark(Finding(SUSPECT_CODES, message, hint, table.where, remedies=remedies), about=name)
