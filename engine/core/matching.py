"""The one rule by which a value in a plan, or in another file, finds the same value in a column.

An exact match wins. Otherwise leading zeros and a trailing .0 are forgiven, as long as that leaves one answer.
A label comes before a code. `ids.py` applies the rule to whole columns of IDs.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from engine.core.codes import Flags
from engine.core.names import folded, tidy
from engine.core.remarks import remark
from engine.core.table import Table
from engine.findings import Finding, refusal
from engine.language import listed, quoted, tr

WHOLE_NUMBER = r"^(-?)(0*)([0-9]+)([.,]00?)?$"  # its sign, leading zeros, digits and zero decimals
_whole_number = re.compile(WHOLE_NUMBER).match


def without_decimals(value: str) -> str:
    """01 for 01.0. Anything but a whole number stays as it is."""
    number = _whole_number(value)
    return number[1] + number[2] + number[3] if number else value


def plain_value(value: str) -> str:
    """1 for 01 and for 1.0. Anything but a whole number stays as it is, so 1.05 is not 1.5."""
    number = _whole_number(value)
    return number[1] + number[3] if number else value


def simplest(value: str) -> str:
    """What all spellings of a value have in common."""
    return plain_value(folded(value))


class _Index:
    """Values under the texts that name them."""

    def __init__(self, text_of_value: Mapping[str, str], simplify: Callable[[str], str]) -> None:
        self._simplify = simplify
        self._spellings = defaultdict[str, dict[str, list[str]]](dict)
        for value, text in text_of_value.items():
            spelling = without_decimals(simplify(text))
            self._spellings[plain_value(spelling)].setdefault(spelling, []).append(value)

    def find(self, wanted: str) -> tuple[list[str], list[str]]:
        """The values that the text names, and those that it could name but for their leading zeros."""
        spelling = without_decimals(self._simplify(wanted))
        spellings = self._spellings.get(plain_value(spelling), {})
        if len(spellings) == 1:
            return next(iter(spellings.values())), []
        others = [value for other, values in spellings.items() if other != spelling for value in values]
        return spellings.get(spelling, []), others


class KnownValues:
    """The distinct values of a column, to look up many texts in. `column` and `where` are for messages."""

    def __init__(
        self,
        present: Iterable[str],
        code_of_label: Mapping[str, str] | None = None,
        *,
        match_case: bool = False,
        column: str = "",
        where: str = "",
    ) -> None:
        simplify = tidy if match_case else folded
        self._present = dict.fromkeys(present)
        self._codes = code_of_label or {}
        # A label that no row has still counts as a label, so that a text means the same in every part of a file.
        self._by_text = _Index({value: value for value in [*self._present, *self._codes]}, simplify)
        self._by_code = _Index(self._codes, simplify)
        self._column = column
        self._where = where

    def meant_by_any(self, wanted: Sequence[str]) -> set[str]:
        return {value for text in wanted for value in self.meant_by(text, beside=wanted)}

    def meant_by(self, wanted: str, beside: Sequence[str] = ()) -> list[str]:
        """The values that the text names. It is refused if that is in doubt. `beside` are other texts of its list."""
        values, others = self._by_text.find(wanted)
        by_code, others_by_code = self._by_code.find(wanted)
        if not (values or others):
            values = by_code
            others = others_by_code
        elif rivals := [label for label in by_code if label in self._present and label not in values]:
            remark(self._label_or_code(wanted, rivals))
        if others and not values:
            message = tr("{value} could mean any of {values}.", value=quoted(wanted), values=_cited(others))
            raise refusal(
                "ambiguous_value", self._in_column(message), tr("Write it exactly as the file does."), self._where
            )
        if left_out := [value for value in others if value not in beside]:
            remark(self._other_spellings(wanted, left_out))
        return [value for value in values if value in self._present]

    def only_one(self, wanted: str) -> str | None:
        """The single value that the text names, or nothing if it names none or several. It makes no remark."""
        if wanted in self._present:
            return wanted
        values, others = self._by_text.find(wanted)
        if not (values or others):
            values, _ = self._by_code.find(wanted)
        values = [value for value in values if value in self._present]
        return values[0] if len(values) == 1 else None

    def _in_column(self, message: str) -> str:
        if not self._column:
            return message
        return tr("In column {name}, {message}", name=quoted(self._column), message=message)

    def _label_or_code(self, wanted: str, rivals: Sequence[str]) -> Finding:
        message = tr(
            "{value} is a label, and also the code of the label {other}. It is read as the label.",
            value=quoted(wanted),
            other=_cited(rivals),
        )
        hint = tr("If you meant the code, write {other} instead.", other=_cited(rivals))
        return Finding("label_or_code", self._in_column(message), hint, self._where)

    def _other_spellings(self, wanted: str, others: Sequence[str]) -> Finding:
        message = tr(
            "{value} does not include {others}, because both spellings occur and may be different codes.",
            value=quoted(wanted),
            others=_cited(others),
        )
        return Finding(
            "two_spellings", self._in_column(message), tr("If they are one value, give it one spelling."), self._where
        )


def _cited(values: Sequence[str]) -> str:
    return listed([quoted(value) for value in values])


def known_values(table: Table, column: str, *, match_case: bool = False) -> KnownValues:
    present = table.cells[column].unique().tolist()
    codes = table.label_codes.get(column)
    return KnownValues(present, codes, match_case=match_case, column=column, where=table.where)


def values_meant(wanted: Sequence[str], present: Iterable[str], code_of_label: Mapping[str, str]) -> set[str]:
    """Those of a column's distinct values that the wanted values name, by label or by code, in any capitals."""
    return KnownValues(present, code_of_label).meant_by_any(wanted)


def rows_with(table: Table, column: str, wanted: Sequence[str], *, match_case: bool = False) -> Flags:
    """Whether each row has one of the wanted values in the column."""
    known = known_values(table, column, match_case=match_case)
    return np.asarray(table.cells[column].isin(known.meant_by_any(wanted)))


def names_of_values(table: Table, column: str, names: Iterable[str]) -> dict[str, str]:
    """For each value of the column, the one of these names that it has, if any. It is for lists of result codes."""
    names = list(names)
    known_names = KnownValues(names)
    code_of_label = table.label_codes.get(column, {})
    labels = set(map(simplest, code_of_label))
    if names_of_labels := [name for name in names if simplest(name) in labels]:
        known_values(table, column).meant_by_any(names_of_labels)  # It remarks on those that are codes too.
    name_of_value = {}
    for value in table.cells[column].unique():
        name = known_names.only_one(value)
        code = code_of_label.get(value)
        if name is None and code is not None and simplest(code) not in labels:
            name = known_names.only_one(code)
        if name is not None:
            name_of_value[value] = name
    return name_of_value


def warn_of_spellings(table: Table, column: str, categories: Iterable[str]) -> None:
    """Remark on categories of a column that are probably one, such as 1 beside 1.0, or Urban beside urban."""
    spellings_of = defaultdict(list)
    for category in categories:
        spellings_of[simplest(category)].append(quoted(category))
    pairs = [tr(" beside ").join(sorted(spellings)) for spellings in spellings_of.values() if len(spellings) > 1]
    if pairs:
        message = tr(
            "Column {name} has values that are spelt almost alike, and count as different: {pairs}.",
            name=quoted(column),
            pairs=listed(pairs, most=4),
        )
        remark(Finding("two_spellings", message, tr("If they are one value, give it one spelling."), table.where))
