"""From an estimate of the plan to the values and the domains of the survey's households."""

import numpy as np

from engine.core.codes import PLAIN_NUMBER, Flags, Floats, arrow, encode, matches
from engine.core.measures import BLANKS
from engine.core.names import folded
from engine.estimates.declaration import EstimateKey, missing_key
from engine.estimates.statistics import Domains
from engine.findings import Finding, Refusal, refusal
from engine.language import listed, quoted, tr, trn
from engine.plan.estimates import Estimate
from engine.weights.households import Households
from engine.weights.weighting import Weighting

_MOST_CATEGORIES = 200
_MOST_DOMAINS = 20_000
_MISSING_MARKS = ("NA", "N/A", "#N/A", "NAN", "NULL", "NONE")


def column_named(estimate: Estimate, key: EstimateKey) -> str:
    name = getattr(estimate, key)
    if not name:
        raise missing_key(estimate, key)
    return str(name)


def values_of(weighting: Weighting, estimate: Estimate) -> Floats:
    """The estimate's variable, divided by its `divide_by`. A missing value is NaN."""
    households = weighting.households
    values = households.amounts(column_named(estimate, "variable"))
    if not estimate.divide_by:
        return values
    has_value = ~np.isnan(values) & (weighting.weights != 0)
    divisors = households.positive(estimate.divide_by, has_value)
    return values / np.where(has_value, divisors, np.nan)


def has_one_of(households: Households, name: str, wanted: tuple[str, ...]) -> Flags:
    """Which households have one of these values in the column. A labelled value is matched by its code too.

    A value that no household has is most likely misspelt, and is refused.
    """
    column = households.table.column(name)
    cells = households.table.cells[column]
    codes = households.table.label_codes.get(column, {})
    spellings_by_value = {value: {folded(value), codes.get(value, value)} for value in cells.unique()}
    known_spellings = set[str]().union(*spellings_by_value.values())
    absent = [quoted(value) for value in wanted if folded(value) not in known_spellings]
    if absent:
        message = tr("No household has {values} in column {name}.", values=listed(absent), name=quoted(column))
        hint = tr("Its values are: {values}.", values=listed(sorted(spellings_by_value), 20))
        raise refusal("unknown_value", message, hint)
    wanted_spellings = {folded(value) for value in wanted}
    matching = [value for value, spellings in spellings_by_value.items() if spellings & wanted_spellings]
    return cells.isin(matching).to_numpy()


def domains_of(
    weighting: Weighting, estimate: Estimate, has_value: Flags, is_total: bool = False
) -> tuple[Domains, tuple[Finding, ...]]:
    """The domains that have a respondent with a value.

    A note counts the respondents who are left out. For a total it is a warning, because they make it too low.
    """
    households = weighting.households
    is_in_scope = weighting.weights != 0
    for name, wanted in estimate.only.items():
        is_in_scope = is_in_scope & has_one_of(households, name, wanted)
    classes, labels = households.classes(estimate.by)
    domain_cells = households.table.cells[[households.table.column(name) for name in estimate.by]]
    has_domain = ~domain_cells.isin(BLANKS).any(axis=1).to_numpy()
    inside = is_in_scope & has_value & has_domain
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
    cells = households.table.cells[households.table.column(name)]
    has_value = ~cells.isin(BLANKS).to_numpy()
    has_answered = has_value & households.responds
    if estimate.values:
        answers = cells[has_answered & ~cells.str.upper().isin(_MISSING_MARKS)]
        if matches(arrow(answers), PLAIN_NUMBER).all():
            households.amounts(name)  # this refuses a mark such as NA among numbers, which would count as "no"
        return {estimate.name: has_one_of(households, name, estimate.values)}, has_value

    numbers = _numbers_if_any(households, name)
    if numbers is not None and np.isin(numbers[has_answered], (0, 1)).all():
        return {estimate.name: numbers == 1}, has_value

    categories = encode(cells[has_value & (weighting.weights != 0)]).values.to_pylist()
    if len(categories) > _MOST_CATEGORIES:
        message = tr(
            "{name} has {n} different values, too many for a table of categories.", name=quoted(name), n=len(categories)
        )
        raise refusal("too_large", message, tr("Estimate its mean, or name the values that count."))
    return {f"{estimate.name}: {category}": (cells == category).to_numpy() for category in categories}, has_value


def _numbers_if_any(households: Households, name: str) -> Floats | None:
    try:
        return households.amounts(name)
    except Refusal:  # the column holds text
        return None
