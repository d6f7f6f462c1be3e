"""The check of the median calorie intake, which shows whether quantities and calories are in matching units."""

from collections.abc import Iterator

import numpy as np

from engine.findings import Finding, Remedy
from engine.language import format_number, tr
from engine.plan.files import table_name
from engine.plan.poverty import CalorieTable, PovertyLine
from engine.poverty.consumers import Consumers

_LEAST_PLAUSIBLE_KCAL = 700
_MOST_PLAUSIBLE_KCAL = 7000


def calorie_bases() -> dict[float, str]:
    """The usual values of the calorie table's `per`, each with its meaning."""
    return {
        1: tr("Per unit of the quantities, such as 1 kg"),
        0.1: tr("Per 100 g, with quantities in kg"),
        100: tr("Per 100 g, with quantities in g"),
        1000: tr("Per kg, with quantities in g"),
        0.001: tr("Per g, with quantities in kg"),
        10: tr("Per kg, with quantities in units of 100 g"),
    }


def intake_findings(consumers: Consumers, settings: PovertyLine) -> Iterator[Finding]:
    """Basic needs can do without the days of the food table. The intake then follows from the food spending."""
    bought = _median_bought(consumers, settings.days)
    if settings.method == "basic_needs" and settings.food.days is None:
        intake = bought
        hint = tr("Check what the calories are per, the units of the quantities, and the days of the consumption.")
    else:
        intake = _median_eaten(consumers, settings.food.days or settings.days)
        hint = tr("Check what the calories are per, the units of the quantities, and the days of the food table.")
    if np.isnan(intake) or _is_plausible(intake):
        return
    message = tr(
        "The median intake comes to {kcal} kcal a person a day, so the line is probably wrong.",
        kcal=format_number(intake, 0 if intake >= 10 else 2),
    )
    # If the price of a calorie is plausible, the fault is in the days and not in the units.
    remedies = () if _is_plausible(bought) else tuple(_remedies(intake, settings.calories))
    yield Finding("implausible_intake", message, hint, remedies=remedies)


def _median_eaten(consumers: Consumers, days: float) -> float:
    """The kcal a person a day in the food table, among the households that have any."""
    per_person = consumers.intake / consumers.members
    return float(np.median(per_person[per_person > 0])) / days


def _median_bought(consumers: Consumers, days: float) -> float:
    """The kcal a person a day that the food spending buys, at each household's own price of a calorie."""
    is_known = (consumers.calories > 0) & (consumers.food_spending > 0)
    if not is_known.any():
        return np.nan
    price_of_calorie = consumers.food_value[is_known] / consumers.calories[is_known]
    spending = (consumers.food_spending / consumers.members)[is_known]
    return float(np.median(spending / price_of_calorie)) / days


def _is_plausible(intake: float) -> bool:
    return _LEAST_PLAUSIBLE_KCAL < intake < _MOST_PLAUSIBLE_KCAL


def _remedies(intake: float, settings: CalorieTable) -> Iterator[Remedy]:
    for per, meaning in calorie_bases().items():
        corrected = intake * settings.per / per
        if _is_plausible(corrected):
            label = tr("{meaning} (intake: {kcal} kcal)", meaning=meaning, kcal=format_number(corrected, 0))
            yield Remedy(label, "per", per, table=table_name(settings))
