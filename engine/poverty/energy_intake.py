"""The food-energy-intake line."""

import numpy as np

from engine.core.codes import Floats
from engine.plan.poverty import PovertyLine
from engine.poverty.consumers import WeightedConsumers
from engine.poverty.lines import RegionalLines, regional_or_pooled


def energy_intake_lines(sample: WeightedConsumers, settings: PovertyLine) -> RegionalLines:
    """The consumption at which the regression of calories on x = ln(consumption) reaches the mean requirement.

    With the slope b, ln z = mean(x) - mean(intake - requirement) / b. The means are over a region's persons.
    A region in which the calories do not rise with consumption takes the pooled slope.
    """
    consumers = sample.consumers
    is_usable = (sample.welfare > 0) & (consumers.intake > 0)
    person_weights = sample.weights * consumers.members * is_usable

    def weighted_sums(values: Floats) -> Floats:
        return consumers.region_sums(person_weights * values)

    x = np.log(np.where(is_usable, sample.welfare, 1))
    days = settings.food.days or settings.days
    surplus = (consumers.intake / days - consumers.needs) / consumers.equivalents
    intake = surplus + consumers.needs / consumers.equivalents

    persons = consumers.region_sums(person_weights)
    mean_x = regional_or_pooled(weighted_sums(x), persons, has_data=persons > 0)
    mean_surplus = regional_or_pooled(weighted_sums(surplus), persons, has_data=persons > 0)
    centred_x = x - mean_x[:, consumers.region]
    products = weighted_sums(centred_x * intake)
    squares = weighted_sums(centred_x**2)
    has_slope = (products > 0) & (squares > 1e-12 * persons)
    slope = regional_or_pooled(products, squares, has_data=has_slope)
    line = np.exp(np.clip(mean_x - mean_surplus / slope, -200, 200))
    return RegionalLines(food_line=np.full(line.shape, np.nan), line=line, is_pooled=~has_slope)
