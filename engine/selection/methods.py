"""The methods of selection. Each is declared here once, and no other code knows any of them by name.

To add a method, write its sampler in a file of its own (simple_random.py is the shortest example),
and add a SelectionMethod to SELECTION_METHODS.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeVar

import numpy as np

from engine.core.codes import Floats, Ints
from engine.core.registry import Registry
from engine.language import tr
from engine.plan.sample import SelectionSettings
from engine.selection.simple_random import SimpleRandomSampler, random_number_columns
from engine.selection.stratum import (
    RandomNumbers,
    RepeatedDraw,
    StratumDraw,
    StratumSampler,
    draw_successive_reserves,
    repeat_full_draw,
)
from engine.selection.systematic import (
    SystematicSampler,
    cumulative_column,
    repeat_systematic,
    selection_number_columns,
)

# The fields of SelectionSettings that only some methods use.
MethodSetting = Literal["sort", "sort_by_size", "large", "start"]
SamplerT = TypeVar("SamplerT", bound=StratumSampler)


@dataclass(frozen=True, kw_only=True)
class WorksheetColumns:
    """The columns with which an auditor repeats a stratum's draw by hand. Each function gives them by name."""

    before_draw: Callable[[StratumDraw], Mapping[str, Any]]  # the wizard shows these too
    after_draw: Callable[[StratumDraw], Mapping[str, Any]]  # all that depend on the random numbers


@dataclass(frozen=True, kw_only=True)
class SelectionMethod(Generic[SamplerT]):
    name: str  # written in plans, so it never changes
    title: Callable[[], str]  # in the wizard
    explanation: Callable[[], str]  # in the wizard, under the title
    # For the page and the reports. It is given the settings, and the order of the list in words.
    phrase: Callable[[SelectionSettings, str], str]
    formula_introduction: Callable[[], str]
    formula: str  # of the inclusion probability
    settings: tuple[MethodSetting, ...]  # the wizard offers only these
    is_proportional_to_size: bool
    # From a stratum's ordered sizes, its sample size and the settings. It has the inclusion probabilities, and draws.
    sampler: Callable[[Floats, int, SelectionSettings], SamplerT]
    # From the inclusion probabilities, the hits and the number of reserves wanted. It gives their positions.
    draw_reserves: Callable[[Floats, Ints, int, RandomNumbers], list[int]]
    worksheet: WorksheetColumns | None  # None if the draw cannot be repeated by hand
    # How a simulation repeats the draw, from the samplers of all strata. repeat_full_draw suits every method.
    repeat: Callable[[Sequence[SamplerT]], RepeatedDraw]
    # The refusal of a plan that gives a start, if "start" is not among the settings.
    no_start_message: Callable[[], str] = lambda: tr("This method of selection has no start.")


def _pps_phrase(settings: SelectionSettings, order: str) -> str:
    large_units = {"certainty": tr("taken with certainty"), "split": tr("split")}
    return tr("Systematic PPS, {order}; large units {large}", order=order, large=large_units[settings.large])


def _equal_probability_introduction() -> str:
    return tr("Of a stratum's K PSUs, k are drawn, each with the probability")


SELECTION_METHODS = Registry[SelectionMethod[Any]](
    "selection.method",
    SelectionMethod[SystematicSampler](
        name="systematic_pps",
        title=lambda: tr("Systematic, proportional to size (PPS)"),
        explanation=lambda: tr("With a fixed take, a stratum's households have equal weights."),
        phrase=_pps_phrase,
        formula_introduction=lambda: tr(
            "From a stratum of size M, k PSUs are drawn. "
            "Apart from any taken with certainty, one of size Mᵢ has the probability"
        ),
        formula="pᵢ = k × Mᵢ / M",
        settings=("sort", "sort_by_size", "large", "start"),
        is_proportional_to_size=True,
        sampler=lambda sizes, n, settings: SystematicSampler(
            sizes, n, take_certainty_units=settings.large == "certainty"
        ),
        draw_reserves=draw_successive_reserves,
        worksheet=WorksheetColumns(
            before_draw=lambda draw: {"cumulative_size": cumulative_column(draw)},
            after_draw=selection_number_columns,
        ),
        repeat=repeat_systematic,
    ),
    SelectionMethod[SystematicSampler](
        name="systematic",
        title=lambda: tr("Systematic, equal probability"),
        explanation=lambda: tr("Every k-th unit of the ordered list, whatever its size."),
        phrase=lambda settings, order: tr("Systematic with equal probability, {order}", order=order),
        formula_introduction=_equal_probability_introduction,
        formula="pᵢ = k / K",
        settings=("sort", "sort_by_size", "start"),
        is_proportional_to_size=False,
        sampler=lambda sizes, n, settings: SystematicSampler(np.ones(len(sizes)), n, take_certainty_units=True),
        draw_reserves=draw_successive_reserves,
        worksheet=WorksheetColumns(
            before_draw=lambda draw: {"cumulative_count": cumulative_column(draw)},
            after_draw=selection_number_columns,
        ),
        repeat=repeat_systematic,
    ),
    SelectionMethod[SimpleRandomSampler](
        name="simple_random",
        title=lambda: tr("Simple random"),
        explanation=lambda: tr("Equal probability, without replacement or spreading."),
        phrase=lambda settings, order: tr("Simple random, without replacement"),
        formula_introduction=_equal_probability_introduction,
        formula="pᵢ = k / K",
        settings=(),
        is_proportional_to_size=False,
        sampler=lambda sizes, n, settings: SimpleRandomSampler(len(sizes), n),
        draw_reserves=draw_successive_reserves,
        worksheet=WorksheetColumns(before_draw=lambda draw: {}, after_draw=random_number_columns),
        repeat=repeat_full_draw,
        no_start_message=lambda: tr("A simple random draw has no start."),
    ),
)
