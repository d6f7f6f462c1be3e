"""One repetition of a design, from the draw to the estimates. It calls what the real steps call, on bare arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
import pandas as pd

from engine.core.codes import Flags, Floats, Groups, Ints, group
from engine.design.allocation import Allocation
from engine.estimates.statistics import Domains, ratio
from engine.estimates.taylor import degrees_of_freedom, presence, variance
from engine.estimates.units import method_design, variance_units, with_respondents
from engine.estimates.variance import residuals
from engine.field.households import fractional_intervals
from engine.frame.frame import Frame
from engine.plan.settings import Plan
from engine.plan.weights import Nonresponse, Rake, WeightingStep
from engine.selection.systematic import simple_random
from engine.selection.order import ordered_strata
from engine.selection.sample import systematic_list
from engine.simulation.population import Population
from engine.weights.adjustment import indicator_matrix, quotient
from engine.weights.margins import Margin
from engine.weights.nonresponse import joined_classes
from engine.weights.raking import rake
from engine.weights.weighting import AppliedAdjustment

STEPS = 10**7  # a household start is a whole number of these


@dataclass(frozen=True, eq=False)
class Psus:
    rows: Ints  # of the frame, by stratum and in the order of selection
    stratum: Ints
    hits: Ints
    probability: Floats
    is_certain: Flags


@dataclass(frozen=True, eq=False)
class Tried:
    """A weighting step that the population can serve: by PSU, or by groups of the frame."""

    step: WeightingStep
    groups: Sequence[Groups]


class Repeater:
    def __init__(
        self, frame: Frame, allocation: Allocation, plan: Plan, population: Population, steps: Sequence[Tried]
    ) -> None:
        self._frame = frame
        self._population = population
        self._steps = steps
        self._take = allocation.take
        self._is_simple = plan.selection.method == "simple_random"
        self._is_split = plan.selection.large == "split"
        self._is_fixed = not plan.listing or plan.listing.take == "fixed"
        self._rows = ordered_strata(frame, allocation.by, plan.selection)
        self._psus = allocation.strata["psus"].tolist()
        self._lists = [
            systematic_list(frame.sizes[rows], n, plan.selection)
            for rows, n in zip(self._rows, self._psus, strict=True)
        ]
        self._all_rows = np.concatenate(self._rows)
        sizes = np.array(list(map(len, self._rows)))
        self._firsts = np.cumsum(sizes) - sizes
        self._stratum = np.repeat(np.arange(len(sizes)), sizes)
        self._probability = np.concatenate([each.probability for each in self._lists])
        self._certain = np.flatnonzero(np.concatenate([each.certain for each in self._lists]))
        if self._is_simple:
            self._probability = (self._psus / sizes)[self._stratum]
            self._certain = self._certain[:0]
        self._variance = plan.variance
        lonely = plan.variance.lonely
        self._rule = lonely if lonely in ("certainty", "scaled") else "centered"
        self._margins = [[self._margin(groups) for groups in tried.groups] for tried in steps]
        self.short = 0  # repetitions in which a step to totals fell short

    def _margin(self, groups: Groups) -> Margin:
        cells = pd.DataFrame({"\0cell": range(len(groups))})
        totals = groups.sums(self._population.counts)
        none = np.zeros(0)
        return Margin("", "", groups.of_row, none, cells, totals, [""] * len(groups), none)

    def draw(self, chance: np.random.Generator, start: Fraction | None = None) -> Psus:
        def fractions(count: int) -> list[Fraction]:
            return [start or Fraction(n, 10**10) for n in chance.integers(1, 10**10 + 1, count).tolist()]

        if self._is_simple:
            draws = (simple_random(len(rows), fractions(n)) for rows, n in zip(self._rows, self._psus, strict=True))
            found = [np.flatnonzero(each.hits) for each in draws]
        else:
            found = [each.positions(own) for each, own in zip(self._lists, fractions(len(self._lists)), strict=True)]
        hit = np.concatenate(found) + np.repeat(self._firsts, list(map(len, found)))
        places, hits = np.unique(np.append(hit, self._certain), return_counts=True)
        probability = self._probability[places]
        is_certain = (probability >= 1) & ((probability % 1 == 0) | (not self._is_split))
        return Psus(self._all_rows[places], self._stratum[places], hits, probability, is_certain)

    def households(self, psus: Psus, starts: Ints) -> tuple[Ints, Floats, Floats]:
        """Each one's PSU, value and base weight."""
        counts = self._population.counts[psus.rows]
        takes = psus.hits * self._take
        scale = 1 if self._is_fixed else 100  # a frame's sizes may have decimals
        top = counts if self._is_fixed else np.rint(scale * self._frame.sizes[psus.rows]).astype(np.int64)
        top = np.maximum(top, scale * takes)
        bottom = scale * takes
        of_row, numbers = fractional_intervals(counts, (top, bottom), (starts, STEPS))
        values = self._population.values[self._population.starts[psus.rows][of_row] + numbers].astype(float)
        return of_row, values, (psus.hits / psus.probability * top / bottom)[of_row]

    def estimates(
        self,
        psus: Psus,
        households: tuple[Ints, Floats, Floats],
        responds: Flags,
        groupings: Sequence[Groups],
        is_total: bool,
    ) -> Floats:
        """Estimate, variance, degrees of freedom and respondents × the domains of all groupings."""
        from scipy import sparse

        (of_row, values, base) = households
        sizes = np.bincount(households[0], minlength=len(psus.rows))
        turn = np.arange(len(of_row)) - (np.cumsum(sizes) - sizes)[of_row]
        design, _ = variance_units(psus.stratum, psus.hits, psus.is_certain, of_row, turn)
        # From here on a row is the households of one PSU and variance unit.
        cells = group([design.psu_of_row], len(of_row))
        psu = of_row[cells.first_row]
        count = cells.sums(responds)
        weight = base[cells.first_row]  # the same for all of a PSU
        every = weight * cells.counts()
        got = weight * count
        amounts = weight * cells.sums(values * responds)
        design = replace(design, psu_of_row=design.psu_of_row[cells.first_row])
        if any(isinstance(tried.step, Nonresponse) for tried in self._steps):
            design = with_respondents(design, got > 0, every > got)
        design = method_design(design, self._variance)
        (factors, links) = self._weighting(psus, psu, every, got)
        # All groupings at once: each row stands once for each of them.
        firsts = np.cumsum([0, *map(len, groupings)])
        rows = np.tile(np.arange(len(psu)), len(groupings))
        of_copy = np.concatenate(
            [first + groups.of_row[psus.rows[psu]] for first, groups in zip(firsts, groupings, strict=False)]
        )
        domains = Domains(np.where(got[rows] > 0, of_copy, -1), [""] * firsts[-1], np.ones(len(rows)))
        statistic = ratio(domains, factors[rows], amounts[rows], None if is_total else got[rows])
        copies = replace(design, psu_of_row=design.psu_of_row[rows])
        if links:
            parts, mix = residuals(indicator_matrix(rows, len(psu), factors[rows]) @ statistic.parts, None, links)
            totals = sparse.coo_array(indicator_matrix(design.psu_of_row, design.psus) @ parts @ mix)
        else:
            totals = indicator_matrix(copies.psu_of_row, design.psus, factors[rows]) @ statistic.parts
        present = presence(copies, domains.of_row, len(domains))
        respondents = np.bincount(of_copy, count[rows], len(domains))
        spread = variance(design, totals, present, self._rule)
        return np.array([statistic.estimate, spread, degrees_of_freedom(design, present), respondents])

    def _weighting(self, psus: Psus, psu: Ints, every: Floats, got: Floats) -> tuple[Floats, list[AppliedAdjustment]]:
        factors = np.ones(len(psu))
        links = list[AppliedAdjustment]()
        is_short = False
        for tried, whole in zip(self._steps, self._margins, strict=True):
            if isinstance(tried.step, Nonresponse):
                classes = group([tried.groups[0].of_row[psus.rows[psu]] if tried.groups else psu], len(psu))
                parents = psus.stratum[psu[classes.first_row]] * (not len(classes.varying(psus.stratum[psu])))
                eligible = classes.sums(factors * every)
                responding = classes.sums(factors * got)
                order = np.argsort(parents, kind="stable")
                joint = np.empty(len(classes), np.int64)
                joint[order] = joined_classes(
                    parents[order], eligible[order], responding[order], tried.step.minimum_rate
                )
                factors = (
                    factors
                    * quotient(np.bincount(joint, eligible), np.bincount(joint, responding))[joint[classes.of_row]]
                )
                every = got
                continue
            margins = [replace(each, cell_of_row=each.cell_of_row[psus.rows[psu]], amounts=got) for each in whole]
            adjustment = rake(margins)
            found, failed = adjustment.rule(adjustment.summing @ factors[:, None], lambda: np.ones((1, 1)))
            links.append(
                AppliedAdjustment("", Rake(totals=()), adjustment, margins, factors, found[adjustment.cell_of_row, 0])
            )
            factors = links[-1].after
            is_short = is_short or bool(failed[0])
        self.short += is_short
        return factors, links


def subsampled(psus: Psus, replicates: int, taken: Sequence[int], chance: np.random.Generator) -> Psus:
    """Of a master sample: a stratum's PSUs are dealt in a random turn, and those of some replicates are kept."""
    by_chance = np.flatnonzero(psus.probability < 1)
    stratum = psus.stratum[by_chance]
    turns = chance.permuted(np.tile(np.arange(1, replicates + 1), (psus.stratum.max() + 1, 1)), axis=1)
    is_kept = np.ones(len(psus.rows), bool)
    share = np.ones(len(psus.rows))
    is_kept[by_chance] = np.isin(
        turns[stratum, (np.arange(len(stratum)) - np.searchsorted(stratum, stratum)) % replicates], taken
    )
    share[by_chance] = len(taken) / replicates
    return Psus(
        psus.rows[is_kept],
        psus.stratum[is_kept],
        psus.hits[is_kept],
        (psus.probability * share)[is_kept],
        psus.is_certain[is_kept],
    )
