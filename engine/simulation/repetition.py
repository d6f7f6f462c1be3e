"""One repetition of a design, from the draw to the estimates. It calls what the real steps call, on bare arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.core.codes import Flags, Floats, Groups, Ints, group
from engine.design.allocation import Allocation
from engine.estimates.design import Design
from engine.estimates.statistics import Domains, ratio
from engine.estimates.taylor import degrees_of_freedom, presence, variance
from engine.estimates.units import method_design, variance_units, with_respondents
from engine.estimates.variance import residuals
from engine.field.households import fractional_intervals
from engine.frame.frame import Frame
from engine.plan.settings import Plan
from engine.selection.methods import SELECTION_METHODS
from engine.selection.order import ordered_strata
from engine.selection.stratum import RandomNumbers
from engine.simulation.generators import START_STEPS
from engine.simulation.population import Population
from engine.simulation.weighting import SimulatedStep, SimulatedWeighting, WeightingGroups
from engine.weights.adjustment import indicator_matrix

_SIZE_SCALE = 100  # a frame's sizes may have decimals, and an interval must be a ratio of whole numbers


@dataclass(frozen=True, eq=False, kw_only=True)
class SampledPsus:
    rows: Ints  # of the frame, by stratum and in the order of selection
    stratum: Ints
    hits: Ints
    inclusion_probability: Floats
    is_certain: Flags


@dataclass(frozen=True, eq=False, kw_only=True)
class SampledHouseholds:
    psu: Ints  # its position among the sampled PSUs
    values: Floats
    base_weights: Floats


class SurveySimulator:
    """It prepares once what all repetitions of one design share."""

    def __init__(
        self, frame: Frame, allocation: Allocation, plan: Plan, population: Population, steps: Sequence[SimulatedStep]
    ) -> None:
        self._frame = frame
        self._population = population
        self._take = allocation.take
        self._is_take_fixed = not plan.listing or plan.listing.take == "fixed"
        self._allows_several_hits = plan.selection.large == "split"
        self.weighting = SimulatedWeighting(steps, population)

        method = SELECTION_METHODS[plan.selection.method]
        strata_rows = ordered_strata(frame, allocation.by, plan.selection)
        samplers = [
            method.sampler(frame.sizes[rows], n, plan.selection)
            for rows, n in zip(strata_rows, allocation.strata["psus"].tolist(), strict=True)
        ]
        self._draw = method.repeat(samplers)
        # These three have an entry for every unit, with the strata's lists laid end to end.
        self._rows = np.concatenate(strata_rows)
        self._stratum = np.repeat(np.arange(len(strata_rows)), list(map(len, strata_rows)))
        self._probability = np.concatenate([sampler.inclusion_probabilities for sampler in samplers])

        self._variance_settings = plan.variance
        # A repetition can neither refuse nor collapse a stratum with one PSU, so it centres it.
        lonely = plan.variance.lonely
        self._lonely_rule = lonely if lonely in ("certainty", "scaled") else "centered"

    def draw_psus(self, random_numbers: RandomNumbers) -> SampledPsus:
        positions, hits = np.unique(self._draw(random_numbers), return_counts=True)
        probability = self._probability[positions]
        is_certain = probability >= 1
        if self._allows_several_hits:
            # The number of hits is certain only if the expected number is whole.
            is_certain &= probability % 1 == 0
        return SampledPsus(
            rows=self._rows[positions],
            stratum=self._stratum[positions],
            hits=hits,
            inclusion_probability=probability,
            is_certain=is_certain,
        )

    def draw_households(self, psus: SampledPsus, starts: Ints) -> SampledHouseholds:
        """A systematic sample in each PSU, from a start between 1 and START_STEPS.

        The interval is the households listed over the take, or for a self-weighting take the frame's size over it.
        """
        listed = self._population.counts[psus.rows]
        takes = psus.hits * self._take
        if self._is_take_fixed:
            numerator = listed
            denominator = takes
        else:
            numerator = np.rint(_SIZE_SCALE * self._frame.sizes[psus.rows]).astype(np.int64)
            denominator = _SIZE_SCALE * takes
        numerator = np.maximum(numerator, denominator)  # an interval is at least 1
        psu, position_in_psu = fractional_intervals(listed, (numerator, denominator), (starts, START_STEPS))
        first_household = self._population.starts[psus.rows]
        weights = psus.hits / psus.inclusion_probability * numerator / denominator
        return SampledHouseholds(
            psu=psu,
            values=self._population.values[first_household[psu] + position_in_psu].astype(float),
            base_weights=weights[psu],
        )

    def estimate(
        self,
        psus: SampledPsus,
        households: SampledHouseholds,
        responds: Flags,
        groupings: Sequence[Groups],
        *,
        is_total: bool,
    ) -> Floats:
        """Four rows: the estimate, its Taylor variance, its degrees of freedom and the respondents.

        There is a column for each domain of each grouping.
        """
        from scipy import sparse

        design = _variance_design(psus, households)
        # For speed, a row is from here on the households of one PSU and variance unit, who all have the same weight.
        units = group([design.psu_of_row], len(households.psu))
        design = replace(design, psu_of_row=design.psu_of_row[units.first_row])
        psu = households.psu[units.first_row]
        base_weight = households.base_weights[units.first_row]
        respondents = units.sums(responds)
        weighted_sum = base_weight * units.sums(households.values * responds)
        groups = WeightingGroups(
            psu=psu,
            frame_row=psus.rows[psu],
            stratum=psus.stratum[psu],
            eligible_weight=base_weight * units.counts(),
            responding_weight=base_weight * respondents,
        )
        has_respondents = groups.responding_weight > 0
        if self.weighting.adjusts_for_nonresponse:
            design = with_respondents(design, has_respondents, groups.eligible_weight > groups.responding_weight)
        design = method_design(design, self._variance_settings)
        factors, adjustments = self.weighting.apply(groups)

        # All groupings are estimated at once: there is a copy of each row for each grouping.
        row_of_copy = np.tile(np.arange(len(psu)), len(groupings))
        domain_of_copy, domain_count = _stacked_domains(groupings, groups.frame_row)
        domains = Domains(
            np.where(has_respondents[row_of_copy], domain_of_copy, -1), [""] * domain_count, np.ones(len(row_of_copy))
        )
        denominator = None if is_total else groups.responding_weight[row_of_copy]
        statistic = ratio(domains, factors[row_of_copy], weighted_sum[row_of_copy], denominator)
        design_of_copies = replace(design, psu_of_row=design.psu_of_row[row_of_copy])
        if adjustments:
            influence = indicator_matrix(row_of_copy, len(psu), factors[row_of_copy]) @ statistic.influence
            influence, combination = residuals(influence, None, adjustments)
            psu_totals = sparse.coo_array(indicator_matrix(design.psu_of_row, design.psus) @ influence @ combination)
        else:
            sum_by_psu = indicator_matrix(design_of_copies.psu_of_row, design.psus, factors[row_of_copy])
            psu_totals = sum_by_psu @ statistic.influence
        present = presence(design_of_copies, domains.of_row, domain_count)
        return np.array(
            [
                statistic.estimate,
                variance(design, psu_totals, present, self._lonely_rule),
                degrees_of_freedom(design, present),
                np.bincount(domain_of_copy, respondents[row_of_copy], domain_count),
            ]
        )


def _variance_design(psus: SampledPsus, households: SampledHouseholds) -> Design:
    counts = np.bincount(households.psu, minlength=len(psus.rows))
    first_household = np.cumsum(counts) - counts
    order_in_psu = np.arange(len(households.psu)) - first_household[households.psu]
    design, _ = variance_units(psus.stratum, psus.hits, psus.is_certain, households.psu, order_in_psu)
    return design


def _stacked_domains(groupings: Sequence[Groups], frame_rows: Ints) -> tuple[Ints, int]:
    """The domain of each row under one grouping after another, numbered through; and the number of domains."""
    domains = []
    domain_count = 0
    for grouping in groupings:
        domains.append(domain_count + grouping.of_row[frame_rows])
        domain_count += len(grouping)
    return np.concatenate(domains), domain_count


def master_subsample(
    psus: SampledPsus, replicates: int, taken: Sequence[int], generator: np.random.Generator
) -> SampledPsus:
    """Assigns the PSUs to replicates as a master sample does, and keeps those of the replicates taken."""
    noncertainty = np.flatnonzero(psus.inclusion_probability < 1)
    stratum = psus.stratum[noncertainty]
    order_in_stratum = np.arange(len(stratum)) - np.searchsorted(stratum, stratum)
    strata = psus.stratum.max() + 1
    replicate_order = generator.permuted(np.tile(np.arange(1, replicates + 1), (strata, 1)), axis=1)
    replicate = replicate_order[stratum, order_in_stratum % replicates]
    is_kept = np.ones(len(psus.rows), bool)
    is_kept[noncertainty] = np.isin(replicate, taken)
    probability = psus.inclusion_probability.copy()
    probability[noncertainty] *= len(taken) / replicates
    return SampledPsus(
        rows=psus.rows[is_kept],
        stratum=psus.stratum[is_kept],
        hits=psus.hits[is_kept],
        inclusion_probability=probability[is_kept],
        is_certain=psus.is_certain[is_kept],
    )
