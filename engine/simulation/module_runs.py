"""One module of a village survey: who is in it, and one repetition under each plan."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import get_args

import numpy as np

from engine.core.codes import Floats, Ints
from engine.core.measures import require
from engine.findings import refusal
from engine.language import format_number, quoted, tr
from engine.plan.simulation import Model, Scheme, TriedModule, VillageSettings
from engine.simulation.inference import Homes, Measured, design_based
from engine.simulation.population import generator
from engine.simulation.schemes import Group, Picked, picked_households
from engine.simulation.village import Village, fitted_model

SCHEMES: tuple[Scheme, ...] = get_args(Scheme)
FEWEST = 10  # households, for a design effect or a model


@dataclass(eq=False)
class SimulatedModule:
    settings: TriedModule
    homes: Homes
    group: Group
    model: Model
    fixed: Floats | None  # the roster's own values
    rows: dict[Scheme, list[tuple[float, ...]]] = field(default_factory=dict)  # error, deff, people, households, simple
    kept: dict[Scheme, list[tuple[Measured, float, float]]] = field(default_factory=dict)  # and truth, simple variance

    @property
    def is_of_people(self) -> bool:
        return self.settings.kind == "person"

    @property
    def schemes(self) -> tuple[Scheme, ...]:
        return SCHEMES if self.is_of_people else ("systematic", "pps")


def prepared_module(
    module: TriedModule, village: Village, earlier: Village | None, settings: VillageSettings, seed: int | None
) -> SimulatedModule:
    eligible = village.among(module.ages, module.sex)
    chance = generator(seed, "module", module.name)
    name = quoted(module.name)
    people = np.flatnonzero(eligible)
    people = people[np.argsort(village.home[people], kind="stable")]
    group = Group(village.home[people], village.sizes, module.target or len(village.home), settings.drawn, chance)
    reached = min(module.target or settings.drawn, settings.drawn) * (group.counts > 0).mean()
    if module.kind == "person" and reached < FEWEST:
        message = tr("The module {name} would reach only about {n} households.", name=name, n=format_number(reached, 0))
        raise refusal(
            "too_few_people", message, tr("Check its ages and sex, or raise its target or the households drawn.")
        )
    if (module.variable and village.table is None) or (module.fit and earlier is None):
        raise refusal(
            "missing_key",
            tr("The module {name} names a column of a file that is not given.", name=name),
            tr("Add the file."),
        )
    model = module.model
    fixed = None
    if module.variable and village.table is not None:
        measured, rows = village.measured(module.variable, module.kind, eligible)
        has_value = (
            np.isin(np.arange(len(eligible)), rows) | ~eligible
            if module.kind == "person"
            else np.isin(village.home, measured.home)
        )
        require(
            village.table, village.table.column(module.variable), has_value, tr("a value for all who are in the module")
        )
        fixed = measured.values[np.argsort(measured.home, kind="stable")]
    elif module.fit and earlier:
        among = earlier.among(module.ages, module.sex)
        model = fitted_model(
            earlier.homes(module.kind, among), earlier.measured(module.fit, module.kind, among)[0], module.kind, chance
        )
    elif not (model.sd_household or (model.sd_person and module.kind == "person")):
        raise refusal(
            "no_variation", tr("The model of {name} has no spread.", name=name), tr("Give it a standard deviation.")
        )
    return SimulatedModule(module, village.homes(module.kind, eligible), group, model, fixed)


def repeat(
    module: SimulatedModule, homes: dict[Scheme, Ints], values: Floats, chance: np.random.Generator, keeps: bool
) -> Iterator[tuple[Scheme, Ints, int]]:
    """Yields each plan's households, and its number of interviews."""
    sizes = None if module.is_of_people else module.homes.counts
    truth = float(values.sum() / module.homes.counts.sum())
    spread = float(values.var(ddof=1) if sizes is None else (values - truth * sizes).var(ddof=1) / sizes.mean() ** 2)
    picks: dict[Scheme, Picked] = {
        scheme: module.group.picked(scheme, homes[scheme], chance)
        if sizes is None
        else picked_households(scheme, homes[scheme], module.homes.sizes, len(np.unique(homes["pps"])))
        for scheme in module.schemes
    }
    for scheme, picked in picks.items():
        units = np.unique(picked.units)
        mean = np.nan
        deff = np.nan
        home = module.group.home[units] if sizes is None else units
        if len(visited := np.unique(home)) > 1:
            mean, _, deff = design_based(
                picked.clusters, values[picked.units], picked.weights, None if sizes is None else sizes[picked.units]
            )
        simple = spread * (1 / max(len(units), 1) - 1 / len(values))
        module.rows.setdefault(scheme, []).append((mean - truth, deff, len(units), len(visited), simple))
        if keeps and len(visited) >= FEWEST:
            module.kept.setdefault(scheme, []).append((Measured(home, values[units]), truth, simple))
        yield from [
            (each, visited, len(units))
            for each in (["systematic", "proportional"] if sizes is not None and scheme != "pps" else [scheme])
        ]  # type: ignore[misc]
