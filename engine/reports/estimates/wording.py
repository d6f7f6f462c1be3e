"""The estimates and their variance method in words."""

from collections.abc import Sequence

from msgspec.structs import replace

from engine.estimates.declaration import EstimateKey
from engine.estimates.methods import VARIANCE_METHODS
from engine.language import format_number, listed, percent, significant, tr
from engine.plan.estimates import ESTIMATED, Estimate, VarianceSettings
from engine.poverty.relative import average_name
from engine.steps.estimates import is_of_poverty, statistic_named

_SYMBOLS: dict[EstimateKey, str] = {"p": "p", "alpha": "α", "beta": "β"}  # of the keys that hold a parameter


def variance_phrase(settings: VarianceSettings) -> str:
    method = VARIANCE_METHODS[settings.method]
    parts = [method.title(), *method.details(settings)]
    if settings.fpc:
        parts.append(tr("with the finite population correction"))
    parts.append(tr("intervals of {level}%", level=format_number(round(100 * settings.confidence, 6))))
    return ", ".join(parts)


def estimate_phrase(estimate: Estimate) -> str:
    declaration = statistic_named(estimate.statistic)
    columns = [name for name in (estimate.variable, estimate.divide_by, estimate.denominator) if name]
    if columns:
        parts = [tr("{statistic} of {variable}", statistic=declaration.phrase(), variable=" / ".join(columns))]
    else:
        parts = [declaration.phrase()]
    if estimate.price_index:
        parts.append(_price_phrase(estimate))
    if estimate.values:
        parts.append(f"= {listed(estimate.values, 4)}")
    for key, symbol in _SYMBOLS.items():
        if key in declaration.takes:
            parts.append(f"{symbol} = {significant(getattr(estimate, key) or 0)}")
    if line := _line_phrase(estimate):
        parts.append(line)
    if estimate.per == "person":
        parts.append(tr("counting persons"))
    if estimate.by:
        parts.append(tr("by {columns}", columns=" × ".join(estimate.by)))
    for name, values in estimate.only.items():
        parts.append(tr("where {name} is {values}", name=name, values=listed(values, 4)))
    return ", ".join(parts)


def _price_phrase(estimate: Estimate) -> str:
    index = estimate.price_index
    if estimate.price_base:
        index = tr("{index} (base {base})", index=index, base=significant(estimate.price_base))
    if estimate.denominator:
        return tr("numerator deflated by {index}", index=index)
    return tr("deflated by {index}", index=index)


def _line_phrase(estimate: Estimate) -> str:
    if relative := estimate.relative:
        return tr("line {share} of the {of}", share=percent(relative.share), of=average_name(relative))
    if estimate.lines:
        return tr("lines from a table")
    if not estimate.line:
        return ""
    if estimate.line == ESTIMATED:
        return tr("estimated line")
    column_or_amount = estimate.line if isinstance(estimate.line, str) else format_number(estimate.line)
    return tr("line {line}", line=column_or_amount)


def group_phrase(group: Sequence[Estimate]) -> str:
    """For estimates that differ only in their measure and domains: their names, and on a second line what they are."""
    first = group[0]
    description = estimate_phrase(replace(first, by=()))
    if is_of_poverty(first):  # the names already say which measures they are
        description = description.removeprefix(statistic_named(first.statistic).phrase()).lstrip(", ")
    names = dict.fromkeys(estimate.name for estimate in group)
    domains = dict.fromkeys(" × ".join(estimate.by) or tr("the whole") for estimate in group)
    return tr("{names}\n{what}; for {domains}", names=", ".join(names), what=description, domains=", ".join(domains))
