"""The allocation rules. Each is declared once, here, and the checks, the wizard and the reports read the declaration.

To add a rule, write its formula in `shares.py` and add a declaration to `RULES`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Literal

from engine.core.codes import Floats
from engine.core.registry import Registry
from engine.design import shares
from engine.language import format_number, significant, tr
from engine.plan.design import AllocationLevel

# The keys of a level that only some rules take.
RuleKey = Literal["power", "importance", "variable", "column", "numbers", "budget", "seconds"]
KeyValues = Mapping[RuleKey, object]


@dataclass(frozen=True, kw_only=True)
class ByShares:
    """The rule divides a total in proportion to shares."""

    sizes: Callable[[shares.LevelContext], Floats]
    formula: Callable[[Sequence[float], AllocationLevel], list[float]]  # from those sizes to the shares


class WithoutShares(Enum):
    GIVEN = auto()  # the plan or the frame has the numbers
    OPTIMISED = auto()  # the optimiser finds them, for this level and all later ones


@dataclass(frozen=True, kw_only=True)
class RequiredKey:
    """A key that the rule cannot do without, and what the user is told if it is missing."""

    key: RuleKey
    message: Callable[[], str]
    hint: Callable[[], str]


@dataclass(frozen=True, kw_only=True)
class RulePreset:
    """A special case of a rule that has its own entry in the wizard."""

    name: str
    title: Callable[[], str]
    help: Callable[[], str]
    values: KeyValues


@dataclass(frozen=True, kw_only=True)
class ComparedAs:
    """The rule's column in the table of methods side by side."""

    position: int
    title: Callable[[], str]
    # The values of the rule's keys, from the user's own level and the variables that have parameters.
    values: Callable[[AllocationLevel, Sequence[str]], KeyValues]


@dataclass(frozen=True, kw_only=True)
class AllocationRule:
    """No field has a default, so that none can be forgotten."""

    name: str  # the value of `method` in a plan
    title: Callable[[], str]  # in the wizard
    help: Callable[[], str]  # under the title
    phrase: Callable[[AllocationLevel], str]  # in reports
    keys: tuple[RuleKey, ...]
    required_keys: tuple[RequiredKey, ...]
    needs_parameters: bool
    computation: ByShares | WithoutShares
    presets: tuple[RulePreset, ...]
    compared_as: ComparedAs | None

    @property
    def divides_total(self) -> bool:
        return isinstance(self.computation, ByShares)

    @property
    def is_given(self) -> bool:
        return self.computation is WithoutShares.GIVEN

    @property
    def is_optimised(self) -> bool:
        return self.computation is WithoutShares.OPTIMISED


def _power_phrase(level: AllocationLevel) -> str:
    if level.power == 0.5:
        return tr("Square root")
    return tr("Power {power}", power=level.power)


def _optimal_phrase(level: AllocationLevel) -> str:
    if level.budget:
        return tr("Optimal for a budget of {n}", n=format_number(level.budget))
    return tr("Optimal")


# The wizard lists them in this order.
RULES = Registry(
    "allocation.method",
    AllocationRule(
        name="proportional",
        title=lambda: tr("Proportional"),
        help=lambda: tr("Best for national figures; small strata get few PSUs."),
        phrase=lambda level: tr("Proportional"),
        keys=(),
        required_keys=(),
        needs_parameters=False,
        computation=ByShares(sizes=shares.frame_sizes, formula=shares.proportional),
        presets=(),
        compared_as=ComparedAs(position=4, title=lambda: tr("Proportional"), values=lambda level, variables: {}),
    ),
    AllocationRule(
        name="equal",
        title=lambda: tr("Equal"),
        help=lambda: tr("Best for comparing strata; the weights vary most."),
        phrase=lambda level: tr("Equal"),
        keys=(),
        required_keys=(),
        needs_parameters=False,
        computation=ByShares(sizes=shares.frame_sizes, formula=shares.equal),
        presets=(),
        compared_as=ComparedAs(position=1, title=lambda: tr("Equal"), values=lambda level, variables: {}),
    ),
    AllocationRule(
        name="power",
        title=lambda: tr("Power"),
        help=lambda: tr("Size to a power: 0 is equal, 1 is proportional."),
        phrase=_power_phrase,
        keys=("power",),
        required_keys=(
            RequiredKey(
                key="power",
                message=lambda: tr("The power method needs its power."),
                hint=lambda: tr("Add power, from 0 to 1; 0.5 is the square root."),
            ),
        ),
        needs_parameters=False,
        computation=ByShares(sizes=shares.frame_sizes, formula=shares.power),
        presets=(
            RulePreset(
                name="root",
                title=lambda: tr("Square root"),
                help=lambda: tr("The usual compromise between equal and proportional."),
                values={"power": 0.5},
            ),
        ),
        compared_as=ComparedAs(
            position=2,
            title=lambda: tr("Square root"),
            values=lambda level, variables: {"power": 0.5},
        ),
    ),
    AllocationRule(
        name="kish",
        title=lambda: tr("Kish"),
        help=lambda: tr("Importance 0 is equal; more favours national figures."),
        phrase=lambda level: tr("Kish (importance {i})", i=significant(shares.kish_importance(level))),
        keys=("importance",),
        required_keys=(),
        needs_parameters=False,
        computation=ByShares(sizes=shares.frame_sizes, formula=shares.kish),
        presets=(),
        compared_as=ComparedAs(
            position=3,
            title=lambda: tr("Kish"),
            values=lambda level, variables: {"importance": level.importance},
        ),
    ),
    AllocationRule(
        name="neyman",
        title=lambda: tr("Neyman"),
        help=lambda: tr("Best for one variable's overall mean: more where it varies, or costs less."),
        phrase=lambda level: tr("Neyman for {variable}", variable=level.variable),
        keys=("variable",),
        required_keys=(
            RequiredKey(
                key="variable",
                message=lambda: tr("The Neyman method needs a variable."),
                hint=lambda: tr("Name one of the parameters' variables."),
            ),
        ),
        needs_parameters=True,
        computation=ByShares(sizes=shares.neyman_sizes, formula=shares.proportional),
        presets=(),
        compared_as=ComparedAs(
            position=5,
            title=lambda: tr("Neyman"),
            values=lambda level, variables: {"variable": level.variable or variables[0]},
        ),
    ),
    AllocationRule(
        name="optimal",
        title=lambda: tr("Optimal"),
        help=lambda: tr("The least that meets every target, or the best precision for a budget."),
        phrase=_optimal_phrase,
        keys=("budget", "seconds", "numbers"),  # `numbers` keeps the result of an earlier search
        required_keys=(),
        needs_parameters=True,
        computation=WithoutShares.OPTIMISED,
        presets=(),
        compared_as=None,
    ),
    AllocationRule(
        name="given",
        title=lambda: tr("Given numbers"),
        help=lambda: tr("From a column, or typed: select a row and use Set by hand."),
        phrase=lambda level: tr("Given"),
        keys=("column", "numbers"),
        required_keys=(),
        needs_parameters=False,
        computation=WithoutShares.GIVEN,
        presets=(),
        compared_as=None,
    ),
)


def rule_of(level: AllocationLevel) -> AllocationRule:
    """An unknown method is refused."""
    return RULES[level.method]


def rule_keys() -> dict[RuleKey, str]:
    """Each key that only some rules take, with the name of the last rule that takes it."""
    return {key: rule.name for rule in RULES for key in rule.keys}


def unset_value(key: RuleKey) -> object:
    """What a level has for a key that the plan does not give."""
    return getattr(AllocationLevel(by=(), method=""), key)
