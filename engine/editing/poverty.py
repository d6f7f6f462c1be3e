"""What the wizard of the poverty line does to a plan."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from os.path import commonprefix

from msgspec.structs import replace

from engine.language import tr
from engine.plan.estimates import ESTIMATED, Estimate
from engine.plan.poverty import FoodSource, PovertyLine, WideItem
from engine.poverty.registry import POVERTY_STATISTICS, first_measures
from engine.steps.estimates import is_of_poverty
from engine.steps.poverty import POVERTY
from engine.steps.survey import Survey

_TOKEN = re.compile(r"[^\W\d_]+|\d+|[\W_]+")  # a run of letters, of digits or of separators
_LAST_WORD = re.compile(r"[^\W_]*$")


def poverty_name(statistic: str, label: str) -> str:
    title = POVERTY_STATISTICS[statistic].title()
    return f"{title}, {label}" if label else title


def with_line_measures(estimates: tuple[Estimate, ...], line: PovertyLine) -> tuple[Estimate, ...]:
    """A new line starts with the usual measures, for the whole population and for its regions."""
    if any(estimate.line == ESTIMATED for estimate in estimates):
        return estimates
    has_other_lines = any(is_of_poverty(estimate) for estimate in estimates)
    label = tr("estimated line") if has_other_lines else ""
    groupings = [(), line.regions] if line.regions else [()]
    return estimates + tuple(
        Estimate(name=poverty_name(measure, label), statistic=measure, line=ESTIMATED, per="person", by=by)
        for measure in first_measures()
        for by in groupings
    )


def without_line(survey: Survey) -> Survey:
    """Without the estimated line, and without the estimates that use it."""
    kept = tuple(estimate for estimate in survey.plan.estimate if estimate.line != ESTIMATED)
    survey = survey.with_plan(replace(survey.plan, poverty_line=None, estimate=kept))
    if any(is_of_poverty(estimate) for estimate in kept):
        return survey.run(POVERTY)
    return survey.without(POVERTY)


@dataclass(frozen=True)
class _ColumnPattern:
    """The text around an item's name in a column's name."""

    prefix: str = ""
    suffix: str = ""

    def column_of(self, item: str) -> str:
        return self.prefix + item + self.suffix

    def item_of(self, column: str) -> str:
        return column.removeprefix(self.prefix).removesuffix(self.suffix)


def wide_items(columns: Sequence[str], quantity: str, value: str) -> tuple[WideItem, ...]:
    """The columns of all items, from those of one item: q_rice and v_rice lead to q_beans and v_beans."""
    best: dict[str, tuple[str, str]] = {}
    for quantity_pattern, value_pattern in _possible_patterns(quantity, value):
        columns_by_item = {}
        for column in columns:
            item = quantity_pattern.item_of(column)
            pair = (quantity_pattern.column_of(item), value_pattern.column_of(item))
            if item.strip() and set(pair) <= set(columns):
                columns_by_item[item] = pair
        if len(columns_by_item) > len(best):
            best = columns_by_item
    # Whole words with which all items start, such as "food ", are no part of their names.
    common_start = ""
    if len(best) > 1:
        common_start = _LAST_WORD.sub("", commonprefix(list(best)))  # noqa: RUF071 (these are not paths)
    return tuple(
        WideItem(item=item.removeprefix(common_start), quantity=quantity_column, value=value_column)
        for item, (quantity_column, value_column) in best.items()
    )


def with_wide_sources(
    items: Sequence[WideItem], columns: Sequence[str], first: FoodSource, others: Sequence[FoodSource]
) -> tuple[WideItem, ...]:
    """The items with their units and further sources, from those of one item: own_rice leads to own_beans.

    An item that lacks a source's column of quantities does not have that source.
    """
    quantity_columns = [item.quantity for item in items]
    names = dict(zip(quantity_columns, _varying_parts(quantity_columns), strict=True))
    example = names.get(first.quantity, "")

    def of_item(column: str | None, item: WideItem) -> str | None:
        if column is None or item.quantity == first.quantity:
            return column
        candidates = (pattern.column_of(names[item.quantity]) for pattern in _patterns_around(example, column))
        return next((candidate for candidate in candidates if candidate in columns), None)

    def unit_of_item(column: str | None, item: WideItem) -> str | None:
        is_shared = column and not any(_patterns_around(example, column))
        return column if is_shared else of_item(column, item)

    completed = []
    for item in items:
        sources = tuple(
            FoodSource(quantity=quantity, value=of_item(source.value, item), unit=unit_of_item(source.unit, item))
            for source in others
            if (quantity := of_item(source.quantity, item))
        )
        completed.append(replace(item, unit=unit_of_item(first.unit, item), sources=sources))
    return tuple(completed)


def _varying_parts(columns: Sequence[str]) -> list[str]:
    """The names without the tokens with which all of them start or end."""
    tokens = [_TOKEN.findall(column) for column in columns]
    for end in (0, -1):
        while all(len(parts) > 1 for parts in tokens) and len({parts[end] for parts in tokens}) == 1:
            for parts in tokens:
                parts.pop(end)
    return ["".join(parts) for parts in tokens]


def _patterns_around(item: str, column: str) -> Iterator[_ColumnPattern]:
    """For each place at which the item's name stands in the column's as whole tokens, starting with the last."""
    tokens = _TOKEN.findall(column)
    wanted = _TOKEN.findall(item)
    for start in reversed(range(len(tokens))):
        end = start + len(wanted)
        if wanted and tokens[start:end] == wanted:
            yield _ColumnPattern(prefix="".join(tokens[:start]), suffix="".join(tokens[end:]))


def _possible_patterns(quantity: str, value: str) -> Iterator[tuple[_ColumnPattern, _ColumnPattern]]:
    """The item's name may be any tokens with which both columns start, or with which both end."""
    if quantity == value:
        return
    quantity_tokens = _TOKEN.findall(quantity)
    value_tokens = _TOKEN.findall(value)
    for count in range(1, min(len(quantity_tokens), len(value_tokens))):
        if quantity_tokens[:count] == value_tokens[:count]:
            length = len("".join(quantity_tokens[:count]))
            yield _ColumnPattern(suffix=quantity[length:]), _ColumnPattern(suffix=value[length:])
        if quantity_tokens[-count:] == value_tokens[-count:]:
            length = len("".join(quantity_tokens[-count:]))
            yield _ColumnPattern(prefix=quantity[:-length]), _ColumnPattern(prefix=value[:-length])
