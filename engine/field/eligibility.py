"""Who on a roster is eligible for a module, with a warning where a slip in the roster may leave somebody out."""

from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np

from engine.core.codes import Flags, Floats
from engine.core.matching import known_values, simplest
from engine.core.measures import read_measure, require, require_filled
from engine.core.numbers import read_numbers
from engine.core.spellings import is_misspelling
from engine.core.table import Table
from engine.field.listings import cite_rows
from engine.findings import Finding, refusal
from engine.language import quoted, tr, trn
from engine.plan.field import Module, RosterSettings

_OLDEST_AGE = 125  # a higher number is a code, or a year of birth
_ROWS_IN_MESSAGE = 12


def eligible_people(table: Table, settings: RosterSettings, module: Module) -> tuple[Flags, list[Finding]]:
    if (module.ages and not settings.age) or (module.sex and not settings.sex):
        message = tr("The module {name} needs the roster's age or sex.", name=quoted(module.name))
        raise refusal("missing_key", message, tr("Name those columns of the roster."))
    fits_age = np.ones(len(table), bool)
    fits_sex = np.ones(len(table), bool)
    has_unknown_age = np.zeros(len(table), bool)
    has_odd_sex = np.zeros(len(table), bool)
    if module.ages and settings.age:
        youngest, oldest = module.ages
        ages = _read_ages(table, table.column(settings.age))
        fits_age = (ages >= youngest) & (ages < oldest + 1)  # The upper limit is in completed years.
        has_unknown_age = ~fits_age & (np.isnan(ages) | (ages > _OLDEST_AGE))
    if module.sex and settings.sex:
        [column] = require_filled(table, [settings.sex])
        sexes = table.cells[column]
        accepted = known_values(table, column).meant_by_any(module.sex)
        fits_sex = sexes.isin(accepted).to_numpy()
        has_odd_sex = sexes.isin(_odd_sexes(Counter(sexes.tolist()), accepted, module.sex)).to_numpy()

    findings = _left_out(table, settings.age, has_unknown_age & (fits_sex | has_odd_sex), module, "unknown_age")
    findings += _left_out(table, settings.sex, has_odd_sex & (fits_age | has_unknown_age), module, "unknown_sex")
    return fits_age & fits_sex, findings


def _read_ages(table: Table, column: str) -> Floats:
    """NaN for an age that is blank or unreadable. A column that is mostly so is refused."""
    cells = table.cells[column]
    is_labelled = cells.isin(list(table.label_codes.get(column, {}))).to_numpy()
    is_readable = is_labelled | ~np.isnan(read_numbers(table, column, usually_whole=False))
    if is_readable.mean() < 0.5:
        require(table, column, is_readable, tr("a number, zero or more"))
    ages = read_measure(table.with_column(column, cells.where(is_readable, "")), column)
    return np.where(ages >= 0, ages, np.nan)


def _odd_sexes(counts: Counter[str], accepted: Collection[str], wanted: Sequence[str]) -> list[str]:
    """The values that the module does not accept, and that are not the other sex either.

    The other sex is the most frequent of them, unless it looks like a slip, or is rare beside two accepted values.
    """
    others = [value for value, _ in counts.most_common() if value not in accepted]
    words = [*wanted, *accepted]
    unlike = [value for value in others if not any(is_misspelling(value, word) for word in words)]
    if not unlike:
        return others
    other_sex = unlike[0]
    accepted_counts = Counter[str]()
    for value in accepted:
        accepted_counts[simplest(value)] += counts[value]
    if sum(count > 2 * counts[other_sex] for count in accepted_counts.values()) >= 2:
        return others
    spelt_like_other_sex = {
        value for value in unlike if simplest(value) == simplest(other_sex) or is_misspelling(value, other_sex)
    }
    return [value for value in others if value not in spelt_like_other_sex]


def _left_out(table: Table, name: str | None, is_left_out: Flags, module: Module, code: str) -> list[Finding]:
    rows = np.flatnonzero(is_left_out)
    if not (name and len(rows)):
        return []
    column = table.column(name)
    cells = table.cells[column]
    quoted_cells = cells.map({cell: quoted(cell) for cell in cells.unique()})
    # One row of each value comes first, so that every value is named.
    named_rows = rows[np.argsort(cells.iloc[rows].duplicated().to_numpy(), kind="stable")]
    message = trn(
        "{n} person has no chance of selection for the module {module}, because column {name} has {values}.",
        "{n} people have no chance of selection for the module {module}, because column {name} has {values}.",
        len(rows),
        module=quoted(module.name),
        name=quoted(column),
        values=cite_rows(table, quoted_cells, named_rows, _ROWS_IN_MESSAGE),
    )
    hint = tr("If they may belong to the module, correct the roster before the interviews.")
    return [Finding(code, message, hint, table.where, rows=tuple(table.places.marks(rows)))]
