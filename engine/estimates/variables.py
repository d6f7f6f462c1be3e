"""From an estimate of the plan to the values and the domains of the survey's households."""

import numpy as np
import pandas as pd

from engine.core.codes import PLAIN_NUMBER, Flags, Floats, arrow, encode, matches
from engine.core.matching import known_values, rows_with, warn_of_spellings
from engine.core.measures import require
from engine.core.missing import as_missing_codes, real_values
from engine.core.remarks import collecting_remarks
from engine.core.suspect_codes import warn_of_codes
from engine.estimates.categories import categories_of
from engine.estimates.declaration import EstimateKey, missing_key
from engine.estimates.prices import evident_base
from engine.estimates.statistics import Domains
from engine.findings import Finding, Refusal, refusal
from engine.language import listed, quoted, tr, trn
from engine.plan.estimates import Estimate
from engine.weights.households import Households
from engine.weights.weighting import Weighting

_MOST_CATEGORIES = 200
_MOST_DOMAINS = 20_000
_WORDS_FOR_NO_VALUE = ("none", "na", "nan", "null", "n/a")


def column_named(estimate: Estimate, key: EstimateKey) -> str:
    name = getattr(estimate, key)
    if not name:
        raise missing_key(estimate, key)
    return str(name)


def values_of(weighting: Weighting, estimate: Estimate) -> Floats:
    """The estimate's variable, divided by its `divide_by` and deflated by its price index. A missing value is NaN.

    The real value is y / (index / base).
    """
    households = weighting.households
    values = households.amounts(column_named(estimate, "variable"))
    if estimate.per == "person":
        values[households.unknown_members()] = np.nan
    if estimate.divide_by:
        values = values / _divisors(weighting, estimate, estimate.divide_by, values)
    if estimate.price_index:
        index = _divisors(weighting, estimate, estimate.price_index, values)
        # A relative line comes from the whole population, also for the estimate of a subpopulation.
        is_used = ~np.isnan(index) if estimate.relative else subpopulation(households, estimate)
        base = estimate.price_base or evident_base(households.table, estimate.price_index, index, is_used)
        values = values / (index / base)
    return values


def _divisors(weighting: Weighting, estimate: Estimate, name: str, values: Floats) -> Floats:
    households = weighting.households
    has_value = ~np.isnan(values) & (weighting.weights != 0) & ~households.unanswered(name)
    return positive_in_scope(households, estimate, name, has_value)


def positive_in_scope(households: Households, estimate: Estimate, name: str, needed: Flags) -> Floats:
    """The column's numbers in the `needed` rows. One that is not above zero is refused, or is NaN outside `only`."""
    numbers = households.positive(name, needed & subpopulation(households, estimate))
    return np.where(needed & (numbers > 0), numbers, np.nan)


def subpopulation(households: Households, estimate: Estimate) -> Flags:
    """Which households meet all conditions of the estimate's `only`."""
    is_member = np.ones(len(households), bool)
    for name, wanted in estimate.only.items():
        is_member &= has_one_of(households, name, wanted)
    return is_member


def has_one_of(households: Households, name: str, wanted: tuple[str, ...]) -> Flags:
    """Which households have one of these values in the column. Capitals do not count.

    A value that no household has is most likely misspelt, and is refused.
    """
    table = households.table
    column = table.column(name)
    known = known_values(table, column)
    absent = [quoted(value) for value in wanted if not known.meant_by(value, beside=wanted)]
    if absent:
        message = tr("No household has {values} in column {name}.", values=listed(absent), name=quoted(column))
        hint = tr("Its values are: {values}.", values=listed(sorted(table.cells[column].unique()), 20))
        raise refusal("unknown_value", message, hint)
    return rows_with(table, column, wanted)


def _categories(households: Households, name: str, named: tuple[str, ...] = ()) -> "pd.Series[str]":
    """The respondents' answers in the column, with a blank for a missing one."""
    table = households.table
    column = table.column(name)
    if column in households.psu_columns:
        return table.cells[column]
    table = table.with_column(column, table.cells[column].where(households.responds, ""))
    return categories_of(table, column, households.psu_of_row, named)


def domains_of(
    weighting: Weighting, estimate: Estimate, has_value: Flags, is_total: bool = False
) -> tuple[Domains, tuple[Finding, ...]]:
    """The domains that have a respondent with a value.

    A note counts the respondents who are left out. For a total it is a warning, because they make it too low.
    """
    households = weighting.households
    for name, wanted in estimate.only.items():
        _categories(households, name, wanted)  # for its note on the missing values, which are not in scope
    is_in_scope = (weighting.weights != 0) & subpopulation(households, estimate)
    classes, labels = households.classes(estimate.by)
    inside = is_in_scope & has_value
    for name in estimate.by:
        inside &= (_categories(households, name) != "").to_numpy()
    if estimate.per == "person":
        inside &= ~households.unknown_members()
    if not inside.any():
        message = tr("No respondent has a value for the estimate {name}.", name=quoted(estimate.name))
        raise refusal("no_values", message, tr("Check its columns."), households.table.where)

    findings = []
    left_out = int((is_in_scope & ~inside).sum())
    if left_out:
        message = trn(
            "{n} respondent has no value or no domain for {name}, and does not count for it.",
            "{n} respondents have no value or no domain for {name}, and do not count for it.",
            left_out,
            name=quoted(estimate.name),
        )
        findings.append(Finding("missing_values", message, level="warning" if is_total else "note"))

    used_classes = np.unique(classes.of_row[inside])
    if len(used_classes) > _MOST_DOMAINS:
        message = tr("The estimate {name} would have {n} domains.", name=quoted(estimate.name), n=len(used_classes))
        raise refusal("too_large", message, tr("Use columns with fewer values."))
    domain_of_row = np.full(len(households), -1)
    domain_of_row[inside] = np.searchsorted(used_classes, classes.of_row[inside])
    sizes = households.members(inside) if estimate.per == "person" else np.ones(len(households))
    domains = Domains(of_row=domain_of_row, labels=[labels[number] for number in used_classes], sizes=sizes)
    return domains, tuple(findings)


def indicators_of(weighting: Weighting, estimate: Estimate) -> tuple[dict[str, Flags], Flags]:
    """The indicators of a proportion by their names, and which households have a value.

    There is one indicator if the estimate names the values that count, or if the column holds only 0 and 1.
    Otherwise there is one for each category.
    """
    households = weighting.households
    name = column_named(estimate, "variable")
    cells = _categories(households, name, estimate.values)
    has_value = (cells != "").to_numpy()
    if estimate.per == "person":
        has_value = has_value & ~households.unknown_members()
    if estimate.values:
        is_wanted = has_one_of(households, name, estimate.values)
        _check_other_answers(households, name, cells, is_wanted)
        return {estimate.name: is_wanted}, has_value

    numbers = _numbers_if_any(households, name)
    if numbers is not None and np.isin(numbers[has_value], (0, 1)).all():
        return {estimate.name: numbers == 1}, has_value

    if numbers is not None and households.table.column(name) not in households.table.label_codes:
        warn_of_codes(households.table, households.table.column(name), numbers)
    categories = encode(cells[has_value & (weighting.weights != 0)]).values.to_pylist()
    if len(categories) > _MOST_CATEGORIES:
        message = tr(
            "{name} has {n} different values, too many for a table of categories.", name=quoted(name), n=len(categories)
        )
        raise refusal("too_large", message, tr("Estimate its mean, or name the values that count."))
    warn_of_spellings(households.table, households.table.column(name), categories)
    return {f"{estimate.name}: {category}": (cells == category).to_numpy() for category in categories}, has_value


def _check_other_answers(households: Households, name: str, cells: "pd.Series[str]", is_wanted: Flags) -> None:
    """Every other answer counts as "no". Among numbers, 99 gets a warning, and a word such as None is refused."""
    column = households.table.column(name)
    if column in households.table.label_codes:
        return
    answers = pd.Series(cells[cells != ""].unique(), dtype="str")
    is_number = matches(arrow(answers), PLAIN_NUMBER)
    if not is_number.any() or not answers[~is_number].str.lower().isin(_WORDS_FOR_NO_VALUE).all():
        return
    is_word = cells.isin(answers[~is_number]).to_numpy()
    remedies = as_missing_codes(households.table, column, sorted(cells[is_word & ~is_wanted].unique()))
    is_real = cells.isin(real_values(households.table, column)).to_numpy()
    require(households.table, column, ~is_word | is_wanted | is_real, tr("a number or nothing"), remedies=remedies)
    numbers = np.asarray(cells.mask(is_word | (cells == "")).astype(float), float)
    warn_of_codes(households.table, column, numbers, known=list(cells[is_wanted].unique()))


def _numbers_if_any(households: Households, name: str) -> Floats | None:
    try:
        with collecting_remarks():  # the column is not used as an amount
            return households.amounts(name)
    except Refusal:  # the column holds text
        return None
