"""A method of selection that the program does not have, to show that its code and one declaration are enough."""

import math

import numpy as np

from engine.selection.methods import SELECTION_METHODS, SelectionMethod
from engine.selection.stratum import StratumDraw, draw_successive_reserves, repeat_full_draw


class OnePerBlock:
    """It cuts the list into n blocks, and takes one unit at random from each."""

    def __init__(self, sizes, n, settings):
        self.blocks = np.array_split(np.arange(len(sizes)), n)
        self.inclusion_probabilities = np.concatenate([np.full(len(block), 1 / len(block)) for block in self.blocks])

    def draw(self, random_numbers):
        hits = np.zeros(len(self.inclusion_probabilities), np.int64)
        for block, random_number in zip(self.blocks, random_numbers.take(len(self.blocks)), strict=True):
            hits[block[math.ceil(random_number * len(block)) - 1]] = 1
        return StratumDraw(hits=hits, is_certain=self.inclusion_probabilities == 1)


ONE_PER_BLOCK = SelectionMethod(
    name="one_per_block",
    title=lambda: "One per block",
    explanation=lambda: "It takes one unit from each block of the list.",
    phrase=lambda settings, order: f"One PSU from each block, {order}",
    formula_introduction=lambda: "A PSU in a block of B units has the probability",
    formula="pᵢ = 1 / B",
    settings=("sort",),
    is_proportional_to_size=False,
    sampler=OnePerBlock,
    draw_reserves=draw_successive_reserves,
    worksheet=None,
    repeat=repeat_full_draw,
)


def declare(monkeypatch, method=ONE_PER_BLOCK):
    monkeypatch.setitem(SELECTION_METHODS._by_name, method.name, method)
