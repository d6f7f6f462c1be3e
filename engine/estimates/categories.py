"""A column of the survey as a categorical variable, in which NA may be a missing answer or a place such as Namibia."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.core.codes import Ints, arrow
from engine.core.missing import BLANKS, MARKS, as_missing_codes, marks_in, values_named, without_missing
from engine.core.numbers import looks_numeric
from engine.core.remarks import remark
from engine.core.table import Table
from engine.findings import Finding
from engine.language import quoted, tr

_POSSIBLE_NAME = "NA"  # no other mark can be the name or the code of a place
_PLACE_WORDS = re.compile(
    r"r[eé]gi|prov|distri|countr|pa[iy]s|país|state|estado|zon[ae]|d[eé]part|count[yi]|munic|commun|ward|vill|area"
    r"|strat|[eé]strat|psu|adm|iso|continent|city|town|place|island|division",
    re.IGNORECASE,
)


def categories_of(
    table: Table, name: str, psu_of_row: Ints | None = None, named: Sequence[str] = ()
) -> "pd.Series[str]":
    """The column with a blank for each missing value. A mark that the plan has `named` as a category is one."""
    marks = marks_in(table, name)
    if marks:
        marks -= values_named(table, name, named)
    is_a_place = _POSSIBLE_NAME in marks and _names_places(table, name, psu_of_row)
    if is_a_place:
        marks.remove(_POSSIBLE_NAME)
    cells = without_missing(table, name, marks, may_be_real=True)
    if is_a_place and (cells == _POSSIBLE_NAME).any():
        message = tr(
            "In column {name}, {value} is read as the name of a place, and not as a missing value.",
            name=quoted(name),
            value=quoted(_POSSIBLE_NAME),
        )
        remedies = as_missing_codes(table, name, [_POSSIBLE_NAME])
        remark(Finding("mark_as_place", message, where=table.where, level="note", remedies=remedies))
    return cells.mask(cells.isin(BLANKS), "")


def _names_places(table: Table, name: str, psu_of_row: Ints | None) -> bool:
    """Whether the other values are text, and the header, their form or their PSUs show them to be places."""
    cells = table.cells[name]
    others = pd.Series(cells[~cells.isin([*MARKS, *BLANKS])].unique(), dtype="str")
    if len(others) and looks_numeric(arrow(others)).all():
        return False
    is_answer = others.str.fullmatch("(?i)y|n|yes|no|oui|non|s[ií]|sim|n[ãa]o|true|false")
    if len(others) and is_answer.all():
        return False
    if any(_PLACE_WORDS.match(word) for word in re.split(r"[\W_]+", name)):
        return True
    if len(others) and others.str.fullmatch("[A-Z]{2}").all():
        return True
    return psu_of_row is not None and _fills_its_psus(cells, psu_of_row)


def _fills_its_psus(cells: "pd.Series[str]", psu_of_row: Ints) -> bool:
    """Whether all households of a PSU have NA if one has it, as they have the name of their district."""
    has_value = (cells == _POSSIBLE_NAME).to_numpy()
    psus = np.unique(psu_of_row[has_value])
    in_these_psus = np.isin(psu_of_row, psus) & (cells != "").to_numpy()
    return bool(has_value.sum() > len(psus) and has_value[in_these_psus].all())
