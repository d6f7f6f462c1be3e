"""A multi-module survey under each of the three plans, many times over (Mitchell, sections 3 to 7)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from msgspec.structs import asdict

from engine import progress
from engine.core.codes import Ints
from engine.core.table import Table
from engine.findings import Finding, refusal
from engine.language import format_number, tr
from engine.plan.simulation import Scheme, VillageSettings
from engine.simulation.module_results import module_figures, module_findings, verdict
from engine.simulation.module_runs import SCHEMES, prepared_module, repeat
from engine.simulation.population import generator
from engine.simulation.village import drawn_values, from_roster, generated_village


@dataclass(frozen=True, eq=False)
class ModuleTrial:
    # module, scheme, deff, true_deff, true_se, bias (each with its _mc), people, households; with models also
    # model_deff, posterior_variance, variance_of_means, model_coverage
    table: pd.DataFrame
    repetitions: pd.DataFrame  # module, scheme, deff, model_deff
    visits: pd.DataFrame  # scheme, households, interviews
    verdicts: pd.DataFrame  # module, best, other, ratio, ratio_mc, is_clear
    models: pd.DataFrame  # module, eligible, and its model
    findings: tuple[Finding, ...] = ()


def try_modules(
    settings: VillageSettings, roster: Table | None, earlier: Table | None, seed: int | None
) -> ModuleTrial:
    """A module with a model has a new population in every repetition, so that the result is the model's."""
    village = (
        from_roster(roster, settings.roster, settings.size_under)
        if roster is not None and settings.roster
        else generated_village(settings.households, settings.mean_size, settings.size_under, generator(seed, "village"))
    )
    if settings.drawn >= len(village.sizes) or len({module.name for module in settings.modules}) < len(
        settings.modules
    ):
        message = tr(
            "Fewer households must be drawn than the {n} that exist, and each module needs its own name.",
            n=format_number(len(village.sizes)),
        )
        raise refusal("plan_value", message, tr("Correct the settings."))
    before = (
        from_roster(earlier, settings.earlier, settings.size_under)
        if earlier is not None and settings.earlier
        else None
    )
    modules = [prepared_module(module, village, before, settings, seed) for module in settings.modules]
    visits = []
    for number in range(max(settings.repetitions, settings.model_repetitions)):
        progress.report(tr("Repeating the survey"), number / settings.repetitions)
        chance = generator(seed, "households", number)
        simple = chance.choice(len(village.sizes), settings.drawn, replace=False)
        homes: dict[Scheme, Ints] = {
            "systematic": simple,
            "proportional": simple,
            "pps": chance.choice(len(village.sizes), settings.drawn, p=village.sizes / village.sizes.sum()),
        }
        is_visited = {scheme: np.zeros(len(village.sizes), bool) for scheme in SCHEMES}
        interviews = dict.fromkeys(SCHEMES, 0)
        for module in modules:
            chance = generator(seed, "people", module.settings.name, number)
            values = (
                drawn_values(module.model, module.settings.kind, village.sizes, module.group.home, chance)
                if module.fixed is None
                else module.fixed
            )
            for scheme, visited, count in repeat(module, homes, values, chance, number < settings.model_repetitions):
                is_visited[scheme][visited] = True
                interviews[scheme] += count
        visits += [
            (scheme, len(np.unique(homes[scheme])), is_visited[scheme].sum(), interviews[scheme]) for scheme in SCHEMES
        ]
    table, each_time, poor = module_figures(modules, seed)
    models = [
        {"module": each.settings.name, "eligible": int(each.homes.counts.sum())}
        | (asdict(each.model) if each.fixed is None else {})
        for each in modules
    ]
    return ModuleTrial(
        table,
        each_time,
        pd.DataFrame(visits, columns=["scheme", "enumerated", "households", "interviews"])
        .groupby("scheme", sort=False)
        .mean()
        .reset_index(),
        pd.DataFrame([verdict(module) for module in modules]),
        pd.DataFrame(models),
        (
            *(found for table in (roster, earlier) if table is not None for found in table.findings),
            *module_findings(modules, poor),
        ),
    )
