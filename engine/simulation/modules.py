"""A multi-module survey under each of the three plans, many times over (Mitchell, sections 3 to 7)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from msgspec.structs import asdict

from engine import progress
from engine.core.table import Table
from engine.findings import Finding, refusal
from engine.language import format_number, tr
from engine.plan.simulation import VillageSettings
from engine.simulation.generators import seeded_generator
from engine.simulation.module_results import module_findings, module_tables, verdict
from engine.simulation.module_runs import SimulatedModule, prepare_module
from engine.simulation.schemes import SCHEMES, draw_households
from engine.simulation.village import Village, from_roster, generated_village


@dataclass(frozen=True, eq=False)
class ModuleTrial:
    # module, scheme, deff, true_deff, true_se, bias (each with its _mc), people, households; with models also
    # model_deff, posterior_variance, variance_of_means, model_coverage
    table: pd.DataFrame
    repetitions: pd.DataFrame  # module, scheme, deff, model_deff
    visits: pd.DataFrame  # scheme, enumerated, households, interviews
    verdicts: pd.DataFrame  # module, best, other, ratio, ratio_mc, is_clear
    models: pd.DataFrame  # module, eligible, and the parameters of its model
    findings: tuple[Finding, ...] = ()


def try_modules(
    settings: VillageSettings, roster: Table | None, earlier: Table | None, seed: int | None
) -> ModuleTrial:
    """A module with a model has new values in every repetition, so its results hold for the model in general."""
    village = _village(settings, roster, seed)
    _check_settings(settings, village)
    earlier_village = None
    if earlier is not None and settings.earlier:
        earlier_village = from_roster(earlier, settings.earlier, settings.size_under)
    modules = [prepare_module(module, village, earlier_village, settings, seed) for module in settings.modules]
    visits = []
    for repetition in range(max(settings.repetitions, settings.model_repetitions)):
        progress.report(tr("Repeating the survey"), repetition / settings.repetitions)
        visits.extend(_repeat_survey(village, modules, settings, seed, repetition))
    tables = module_tables(modules, seed)
    findings: list[Finding] = []
    for table in (roster, earlier):
        if table is not None:
            findings.extend(table.findings)
    findings.extend(module_findings(modules, tables.poorly_mixed_fits))
    return ModuleTrial(
        table=tables.summary,
        repetitions=tables.repetitions,
        visits=pd.DataFrame(visits).groupby("scheme", sort=False).mean().reset_index(),
        verdicts=pd.DataFrame([verdict(module) for module in modules]),
        models=pd.DataFrame([_model_row(module) for module in modules]),
        findings=tuple(findings),
    )


def _village(settings: VillageSettings, roster: Table | None, seed: int | None) -> Village:
    if roster is not None and settings.roster:
        return from_roster(roster, settings.roster, settings.size_under)
    generator = seeded_generator(seed, "village")
    return generated_village(settings.households, settings.mean_size, settings.size_under, generator)


def _check_settings(settings: VillageSettings, village: Village) -> None:
    names = [module.name for module in settings.modules]
    if settings.drawn >= len(village.sizes) or len(set(names)) < len(names):
        message = tr(
            "Fewer households must be drawn than the {n} that exist, and each module needs its own name.",
            n=format_number(len(village.sizes)),
        )
        raise refusal("plan_value", message, tr("Correct the settings."))


def _repeat_survey(
    village: Village, modules: list[SimulatedModule], settings: VillageSettings, seed: int | None, repetition: int
) -> list[dict[str, object]]:
    """All modules share the households drawn, and each records its own results. This gives each plan's fieldwork."""
    drawn = draw_households(village.sizes, settings.drawn, seeded_generator(seed, "households", repetition))
    is_visited = {scheme: np.zeros(len(village.sizes), bool) for scheme in SCHEMES}
    interviews = dict.fromkeys(SCHEMES, 0)
    for module in modules:
        generator = seeded_generator(seed, "people", module.settings.name, repetition)
        visits = module.repeat(drawn, generator, keep_samples=repetition < settings.model_repetitions)
        for scheme in SCHEMES:
            is_visited[scheme][visits[scheme].households] = True
            interviews[scheme] += visits[scheme].interviews
    return [
        {
            "scheme": scheme,
            "enumerated": len(np.unique(drawn[scheme])),
            "households": is_visited[scheme].sum(),
            "interviews": interviews[scheme],
        }
        for scheme in SCHEMES
    ]


def _model_row(module: SimulatedModule) -> dict[str, object]:
    row = {"module": module.settings.name, "eligible": int(module.listing.people.sum())}
    if module.roster_values is None:
        row.update(asdict(module.model))
    return row
