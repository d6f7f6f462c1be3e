"""All that a new allocation rule needs: its formula and its declaration."""

from engine.design import shares
from engine.design.rules import RULES, AllocationRule, ByShares, ComparedAs


def inverse(sizes, level):
    return [1 / size for size in sizes]


INVERSE = AllocationRule(
    name="inverse",
    title=lambda: "Inverse",
    help=lambda: "Small strata get the most.",
    phrase=lambda level: "Inverse to size",
    keys=(),
    required_keys=(),
    needs_parameters=False,
    computation=ByShares(sizes=shares.frame_sizes, formula=inverse),
    presets=(),
    compared_as=ComparedAs(position=9, title=lambda: "Inverse", values=lambda level, variables: {}),
)


def declare_inverse(monkeypatch):
    monkeypatch.setitem(RULES._by_name, INVERSE.name, INVERSE)
