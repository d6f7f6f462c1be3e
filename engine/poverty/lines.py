"""The lines of all regions, for many sets of weights at once: basic needs, or food-energy intake."""

from dataclasses import dataclass, field

import numpy as np

from engine.core.codes import Flags, Floats, Ints
from engine.plan.poverty import PovertyLine
from engine.poverty.consumers import Consumers
from engine.poverty.ranking import Ranking, running
from engine.weights.adjustment import quotient

MOST_PASSES = 50
_NEAR = 0.2  # of the food line: the half width of the kernel


@dataclass(frozen=True, eq=False)
class Pass:
    """Each array is replicates × regions."""

    cuts: Ints  # the reference group: the households before this place in the ranking
    food: Floats
    line: Floats
    requirement: Floats
    calories: Floats  # of the group
    is_pooled: Flags


@dataclass(frozen=True, eq=False)
class Lines:
    food: Floats  # replicates × regions
    line: Floats
    is_pooled: Flags  # it took the pooled figure
    passes: list[Pass] = field(default_factory=list)
    shares: Floats = field(
        default_factory=lambda: np.zeros((0, 0))
    )  # passes × replicates: each one's part in the result
    is_settled: Flags = field(default_factory=lambda: np.ones(1, bool))


def _own_or_pooled(above: Floats, below: Floats, has_own: Flags) -> Floats:
    pooled = quotient((above * has_own).sum(axis=1), (below * has_own).sum(axis=1), np.nan)
    return np.where(has_own, quotient(above, below), pooled[:, None])


class Economy:
    """The survey under some sets of weights (households × replicates), in real terms if it has periods."""

    def __init__(self, consumers: Consumers, weights: Floats, settings: PovertyLine) -> None:
        self.consumers = consumers
        self.settings = settings
        self.weights = np.ascontiguousarray(weights.T)
        self.deflators = np.ones((1, len(weights)))
        self.lacks_prices = np.zeros(weights.shape[1], bool)
        if periods := consumers.periods:
            self.index, self.lacks_prices = periods.index(weights)
            self.deflators = np.take(self.index.T, periods.cell_of_row, axis=1)
        self._food = consumers.food_spending / self.deflators
        self._total = (
            self._food + (consumers.consumption - consumers.food_spending) if periods else consumers.consumption[None]
        )
        self.welfare = self._total / consumers.divisor

    def energy_intake(self) -> Lines:
        """Where the regression of calories on the logarithm of consumption reaches the mean requirement."""
        people = self.consumers
        is_usable = (self.welfare > 0) & (self.consumers.calories > 0)
        persons = self.weights * people.members * is_usable
        x = np.log(np.where(is_usable, self.welfare, 1))
        gap = (people.calories / (self.settings.food.days or self.settings.days) - people.needs) / people.divisor

        def sums(values: Floats) -> Floats:
            return np.asarray(np.add.reduceat(persons * values, people.starts[:-1], axis=1))

        count = sums(np.ones(1))
        mean_x, mean_gap = (_own_or_pooled(sums(values), count, count > 0) for values in (x, gap))
        centred = x - mean_x[:, people.region]
        intake = gap + people.needs / people.divisor
        products = sums(centred * intake)
        squares = sums(centred**2)
        has_own = (products > 0) & (squares > 1e-12 * count)
        line = np.exp(np.clip(mean_x - mean_gap / _own_or_pooled(products, squares, has_own), -200, 200))
        return Lines(np.full(line.shape, np.nan), line, ~has_own)

    def basic_needs(self) -> Lines:
        """Reference group, food line and allowance in turn, until a group recurs; then the mean over that cycle."""
        people = self.consumers
        settings = self.settings
        ranking = self.ranking = Ranking(people, self.welfare)
        weights = ranking.ranked(self.weights)
        value, calories, needs, divisor, persons = (
            running(weights * ranking.ranked(np.atleast_2d(values)))
            for values in (
                people.food_value / self.deflators,
                people.calories,
                people.needs,
                people.divisor,
                people.members,
            )
        )
        self._prepare_kernel(weights)
        shape = (len(weights), len(people.regions))
        passes = list[Pass]()
        cuts = self._poorest(persons, np.ones(shape))
        shares = np.zeros((MOST_PASSES, len(weights)))
        is_open = np.ones(len(weights), bool)
        while is_open.any() and len(passes) < MOST_PASSES:
            eaten = ranking.between(calories, None, cuts)
            price, requirement = (
                _own_or_pooled(ranking.between(above, None, cuts), ranking.between(below, None, cuts), eaten > 0)
                for above, below in ((value, calories), (needs, divisor))
            )
            food = requirement * settings.days * price
            line, is_pooled = self.with_allowance(food)
            step = Pass(cuts, food, line, requirement, eaten, is_pooled | (eaten <= 0))
            # With nobody at all to go by, the last lines stand.
            is_void = np.isnan(line).any(axis=1) & is_open & bool(passes)
            shares[max(len(passes) - 1, 0), is_void] = 1
            is_open &= ~is_void
            if passes:
                passes[-1].is_pooled[is_void] = True
            passes.append(step)
            cuts = ranking.cuts(line) if settings.reference == "line" else self._poorest(persons, line)
            for number, earlier in enumerate(passes):
                recurs = is_open & (earlier.cuts == cuts).all(axis=1)
                shares[number : len(passes), recurs] = 1 / (len(passes) - number)
                is_open &= ~recurs
        shares[-1, is_open], shares = 1, shares[: len(passes)]
        used = shares[:, :, None]
        food, line = (
            np.where(used > 0, used * np.array([getattr(each, name) for each in passes]), 0).sum(axis=0)
            for name in ("food", "line")
        )
        was_pooled = (np.array([each.is_pooled for each in passes]) & (used > 0)).any(axis=0)
        return Lines(food, line, np.asarray(was_pooled), passes, shares, ~is_open)

    def _poorest(self, persons: Floats, lines: Floats) -> Ints:
        """The bottom share of all persons, by consumption over their region's line."""
        ranking = self.ranking
        lines = np.where(lines > 0, lines, 1)
        least = min(ranking.amounts.min(), 0)
        most = max(ranking.amounts.max(), 0)
        low = least / lines.min(axis=1) - 1
        high = most / lines.min(axis=1) + 1
        wanted = self.settings.share * persons[:, -1] * (1 - 1e-12)
        for _ in range(64):
            middle = (low + high) / 2
            is_reached = ranking.between(persons, None, ranking.cuts(middle[:, None] * lines)).sum(axis=1) >= wanted
            low = np.where(is_reached, low, middle)
            high = np.where(is_reached, middle, high)
        return ranking.cuts(high[:, None] * lines)

    def _prepare_kernel(self, ranked_weights: Floats) -> None:
        people = self.consumers
        is_lower = self.settings.nonfood == "lower"
        ranking = self.ranking if is_lower else Ranking(people, self._food / people.divisor)
        counts = np.where(self._total > 0, people.members if self.settings.kernel == "person" else 1.0, 0.0)
        weights = (ranked_weights if is_lower else ranking.ranked(self.weights)) * ranking.ranked(counts)
        shares = weights * ranking.ranked(quotient(self._food, self._total, 0))
        self._kernel = ranking, [(running(values), running(values * ranking.amounts)) for values in (shares, weights)]

    def with_allowance(self, food: Floats) -> tuple[Floats, Flags]:
        """From the mean food share of those within a fifth of the food line, under a triangular kernel."""
        ranking, sums = self._kernel
        low = food * (1 - _NEAR)
        high = food * (1 + _NEAR)
        first, middle, end = map(ranking.cuts, (low, food, high))
        shares, weights = (
            np.nan_to_num(
                ranking.between(moment, first, middle) - low * ranking.between(plain, first, middle)
                + high * ranking.between(plain, middle, end) - ranking.between(moment, middle, end)
            )
            for plain, moment in sums
        )  # fmt: skip
        has_own = weights > 1e-11 * food * sums[1][0][:, -1:]
        share = _own_or_pooled(shares, weights, has_own)
        return food * (2 - share) if self.settings.nonfood == "lower" else quotient(food, share, np.nan), ~has_own

    def bundles(self, lines: Lines, replicate: int) -> tuple[Floats, Floats, Floats]:
        """Regions × items: the bundle's quantities for a person and a day, its values, and everybody's unit values."""
        people = self.consumers
        order = self.ranking.order[min(replicate, len(self.ranking.order) - 1)]
        weights = self.weights[replicate]
        deflators = self.deflators[min(replicate, len(self.deflators) - 1)]
        scales = np.zeros((len(people.regions), len(order)))
        for step, share in zip(lines.passes, lines.shares[:, replicate], strict=True):
            if share:
                inside = np.zeros(len(order))
                inside[order] = np.arange(len(order)) < step.cuts[replicate][people.region]
                eaten = step.calories[replicate]
                own = (people.region == np.arange(len(eaten))[:, None]) | (eaten <= 0)[:, None]
                scales += (share * step.requirement[replicate] / np.where(eaten > 0, eaten, eaten.sum()))[:, None] * (
                    own * inside
                )
        everybody = (people.region == np.arange(len(people.regions))[:, None]) * weights
        prices = quotient((everybody / deflators) @ people.values, everybody @ people.quantities, np.nan)
        return (scales * weights) @ people.quantities, (scales * weights / deflators) @ people.values, prices
