"""One module of a village survey: who is in it, and one repetition under each plan."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from engine.core.codes import Flags, Floats, Ints
from engine.core.measures import require
from engine.findings import refusal
from engine.language import format_number, quoted, tr
from engine.plan.simulation import Model, Scheme, TriedModule, VillageSettings
from engine.simulation.generators import seeded_generator
from engine.simulation.inference import HouseholdListing, Measurements, design_based_mean
from engine.simulation.schemes import SCHEMES, EligiblePeople, sample_of_households
from engine.simulation.village import MIN_HOUSEHOLDS, Village, draw_values, fitted_model


class RepetitionResult(NamedTuple):
    error: float  # the estimate minus the truth; NaN if fewer than two households were reached
    deff: float
    interviews: int
    households: int
    srs_variance: float  # of a simple random sample with as many interviews


class KeptSample(NamedTuple):
    """A repetition's sample, which the model is fitted to later."""

    measurements: Measurements
    truth: float
    srs_variance: float


class ModuleVisits(NamedTuple):
    households: Ints
    interviews: int


@dataclass(eq=False, kw_only=True)
class SimulatedModule:
    settings: TriedModule
    listing: HouseholdListing
    people: EligiblePeople
    model: Model
    roster_values: Floats | None  # if there are any, they are used in place of the model
    results: dict[Scheme, list[RepetitionResult]] = field(default_factory=lambda: defaultdict(list))
    kept_samples: dict[Scheme, list[KeptSample]] = field(default_factory=lambda: defaultdict(list))

    @property
    def is_of_people(self) -> bool:
        return self.settings.kind == "person"

    def errors(self, scheme: Scheme) -> Floats:
        return np.array([result.error for result in self.results[scheme]])

    def deffs(self, scheme: Scheme) -> Floats:
        return np.array([result.deff for result in self.results[scheme]])

    def repeat(
        self, drawn: dict[Scheme, Ints], generator: np.random.Generator, *, keep_samples: bool
    ) -> dict[Scheme, ModuleVisits]:
        """Surveys the module once under each plan, in the households drawn for that plan, and records the results."""
        values = self.roster_values
        if values is None:
            values = draw_values(self.model, self.settings.kind, self.listing.sizes, self.people.household, generator)
        truth = float(values.sum() / self.listing.people.sum())
        element_variance = self._element_variance(values, truth)
        # In a module of households nobody is selected within them, so the two simple random plans are the same.
        schemes: tuple[Scheme, ...] = SCHEMES if self.is_of_people else ("systematic", "pps")
        visits: dict[Scheme, ModuleVisits] = {}
        for scheme in schemes:
            if self.is_of_people:
                sample = self.people.sample(scheme, drawn[scheme], generator)
                units = np.unique(sample.units)
                household_of_unit = self.people.household[units]
                sizes = None
            else:
                sample = sample_of_households(scheme, drawn, self.listing.sizes)
                units = np.unique(sample.units)
                household_of_unit = units
                sizes = self.listing.people[sample.units]
            visited = np.unique(household_of_unit)
            mean = np.nan
            deff = np.nan
            if len(visited) > 1:
                mean, _, deff = design_based_mean(sample.clusters, values[sample.units], sample.weights, sizes)
            srs_variance = element_variance * (1 / max(len(units), 1) - 1 / len(values))
            self.results[scheme].append(
                RepetitionResult(
                    error=mean - truth,
                    deff=deff,
                    interviews=len(units),
                    households=len(visited),
                    srs_variance=srs_variance,
                )
            )
            if keep_samples and len(visited) >= MIN_HOUSEHOLDS:
                measurements = Measurements(household_of_unit, values[units])
                self.kept_samples[scheme].append(KeptSample(measurements, truth, srs_variance))
            visits[scheme] = ModuleVisits(households=visited, interviews=len(units))
        if not self.is_of_people:
            visits["proportional"] = visits["systematic"]
        return visits

    def _element_variance(self, values: Floats, truth: float) -> float:
        """S² of the people; or for a mean of household totals per member, S² of its linearised values."""
        if self.is_of_people:
            return float(values.var(ddof=1))
        members = self.listing.people
        return float((values - truth * members).var(ddof=1) / members.mean() ** 2)


def prepare_module(
    module: TriedModule, village: Village, earlier: Village | None, settings: VillageSettings, seed: int | None
) -> SimulatedModule:
    """Its values come from the roster, from a model fitted to the earlier survey, or from a typed model."""
    is_eligible = village.eligible(module.ages, module.sex)
    generator = seeded_generator(seed, "module", module.name)
    people = EligiblePeople(
        household=np.sort(village.household[is_eligible]),
        sizes=village.sizes,
        target=module.target or len(village.household),
        households_drawn=settings.drawn,
        generator=generator,
    )
    if module.kind == "person":
        _check_households_reached(module, people)
    if (module.variable and village.table is None) or (module.fit and earlier is None):
        message = tr("The module {name} names a column of a file that is not given.", name=quoted(module.name))
        raise refusal("missing_key", message, tr("Add the file."))
    model = module.model
    roster_values = None
    if module.variable:
        roster_values = _roster_values(module, module.variable, village, is_eligible)
    elif module.fit and earlier:
        was_eligible = earlier.eligible(module.ages, module.sex)
        measurements, _ = earlier.measurements(module.fit, module.kind, was_eligible)
        model = fitted_model(earlier.listing(module.kind, was_eligible), measurements, module.kind, generator)
    elif not (model.sd_household or (model.sd_person and module.kind == "person")):
        message = tr("The model of {name} has no spread.", name=quoted(module.name))
        raise refusal("no_variation", message, tr("Give it a standard deviation."))
    return SimulatedModule(
        settings=module,
        listing=village.listing(module.kind, is_eligible),
        people=people,
        model=model,
        roster_values=roster_values,
    )


def _check_households_reached(module: TriedModule, people: EligiblePeople) -> None:
    households = min(module.target or people.households_drawn, people.households_drawn)
    reached = households * (people.counts > 0).mean()
    if reached < MIN_HOUSEHOLDS:
        message = tr(
            "The module {name} would reach only about {n} households.",
            name=quoted(module.name),
            n=format_number(reached, 0),
        )
        hint = tr("Check its ages and sex, or raise its target or the households drawn.")
        raise refusal("too_few_people", message, hint)


def _roster_values(module: TriedModule, column: str, village: Village, is_eligible: Flags) -> Floats:
    """The values of all who are in the module, in the order of their households."""
    assert village.table is not None
    measurements, rows = village.measurements(column, module.kind, is_eligible)
    if module.kind == "person":
        is_complete = ~is_eligible
        is_complete[rows] = True
    else:
        is_complete = np.isin(village.household, measurements.household)
    require(village.table, village.table.column(column), is_complete, tr("a value for all who are in the module"))
    return measurements.values[np.argsort(measurements.household, kind="stable")]
