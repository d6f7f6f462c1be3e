"""A multi-module survey under each of the three plans, many times over (Mitchell, sections 3 to 7)."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import get_args

import numpy as np
import pandas as pd
from msgspec.structs import asdict

from .. import progress
from ..core.codes import Floats, Ints
from ..core.measures import require
from ..core.table import Table
from ..findings import Finding, refusal
from ..language import figure, listed, percent, quoted, tr
from ..plan.simulating import Model, Scheme, TriedModule, VillageSettings
from .bayes import convergence
from .inference import Homes, Measured, covariates, design_based, posterior
from .population import generator
from .schemes import Group, Picked, picked_households
from .village import Village, drawn_values, fitted_model, from_roster, generated_village

SCHEMES: tuple[Scheme, ...] = get_args(Scheme)
MOST_R_HAT, LEAST_EFFECTIVE = 1.05, 100
_CHAINS, _DRAWS, _SAMPLES_AT_ONCE, _FEWEST = 2, 200, 50, 10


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


@dataclass(eq=False)
class _Module:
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


def _module(
    module: TriedModule, village: Village, earlier: Village | None, settings: VillageSettings, seed: int | None
) -> _Module:
    eligible, chance, name = (
        village.among(module.ages, module.sex),
        generator(seed, "module", module.name),
        quoted(module.name),
    )
    people = np.flatnonzero(eligible)
    people = people[np.argsort(village.home[people], kind="stable")]
    group = Group(village.home[people], village.sizes, module.target or len(village.home), settings.drawn, chance)
    reached = min(module.target or settings.drawn, settings.drawn) * (group.counts > 0).mean()
    if module.kind == "person" and reached < _FEWEST:
        message = tr("The module {name} would reach only about {n} households.", name=name, n=figure(reached, 0))
        raise refusal(
            "too_few_people", message, tr("Check its ages and sex, or raise its target or the households drawn.")
        )
    if (module.variable and village.table is None) or (module.fit and earlier is None):
        raise refusal(
            "missing_key",
            tr("The module {name} names a column of a file that is not given.", name=name),
            tr("Add the file."),
        )
    model, fixed = module.model, None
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
    return _Module(module, village.homes(module.kind, eligible), group, model, fixed)


def _repeat(
    module: _Module, homes: dict[Scheme, Ints], values: Floats, chance: np.random.Generator, keeps: bool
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
        units, mean, deff = np.unique(picked.units), np.nan, np.nan
        home = module.group.home[units] if sizes is None else units
        if len(visited := np.unique(home)) > 1:
            mean, _, deff = design_based(
                picked.clusters, values[picked.units], picked.weights, None if sizes is None else sizes[picked.units]
            )
        simple = spread * (1 / max(len(units), 1) - 1 / len(values))
        module.rows.setdefault(scheme, []).append((mean - truth, deff, len(units), len(visited), simple))
        if keeps and len(visited) >= _FEWEST:
            module.kept.setdefault(scheme, []).append((Measured(home, values[units]), truth, simple))
        yield from [
            (each, visited, len(units))
            for each in (["systematic", "proportional"] if sizes is not None and scheme != "pps" else [scheme])
        ]  # type: ignore[misc]


def _mean(values: Floats) -> tuple[float, float]:
    values = values[~np.isnan(values)]
    return (
        (float(values.mean()), float(values.std(ddof=1) / len(values) ** 0.5)) if len(values) > 1 else (np.nan, np.nan)
    )


def _by_model(module: _Module, scheme: Scheme, seed: int | None) -> tuple[dict[str, float], Floats, int]:
    """The figures, each sample's design effect, and the number whose chains mixed poorly."""
    kept, parts, poor = module.kept.get(scheme, []), [], 0
    if len(kept) < 2:
        return {}, np.zeros(0), 0
    for first in range(0, len(kept), _SAMPLES_AT_ONCE):
        samples, chance = (
            [each[0] for each in kept[first : first + _SAMPLES_AT_ONCE]],
            generator(seed, "model", module.settings.name, scheme, first),
        )
        x = covariates(module.homes, module.is_of_people)
        parts.append(posterior(module.homes, samples, module.settings.kind, x, _CHAINS, _DRAWS, chance).mean)
        r_hat, effective = convergence(parts[-1])
        poor += int(((r_hat > MOST_R_HAT) | (effective < LEAST_EFFECTIVE)).sum())
    draws = np.concatenate(parts, axis=2).reshape(-1, len(kept))
    truth, simple = np.array([each[1:] for each in kept]).T
    variances, errors, (low, high) = (
        draws.var(axis=0, ddof=1),
        draws.mean(axis=0) - truth,
        np.quantile(draws, [0.025, 0.975], axis=0),
    )
    figures = {
        "model_deff": (deffs := variances / np.where(simple > 0, simple, np.nan)),
        "posterior_variance": variances,
        "variance_of_means": (errors - errors.mean()) ** 2 * len(kept) / (len(kept) - 1),
        "model_coverage": ((low <= truth) & (truth <= high)).astype(float),
    }
    return (
        {
            name + end: value
            for name, each in figures.items()
            for end, value in zip(("", "_mc"), _mean(each), strict=True)
        },
        deffs,
        poor,
    )


def _verdict(module: _Module) -> dict[str, object]:
    """The best plan against the best one that draws its households the other way, by their mean design effects."""
    deffs: dict[str, Floats] = {scheme: np.array(found)[:, 1] for scheme, found in module.rows.items()}
    if not module.is_of_people:  # the same number of households, so their variances themselves
        deffs = {scheme: np.array(found)[:, 0] ** 2 for scheme, found in module.rows.items()}
    simple = min(
        (scheme for scheme in deffs if scheme != "pps"),
        key=lambda scheme: np.nan_to_num(_mean(deffs[scheme])[0], nan=np.inf),
    )
    simple = simple if _is_fair(module, simple) and _is_clear(deffs[simple], deffs["systematic"]) else "systematic"
    best, other = sorted((simple, "pps"), key=lambda scheme: _mean(deffs[scheme])[0])
    (gap, gap_mc), base = _mean(deffs[other] - deffs[best]), _mean(deffs[best])[0]
    return {
        "module": module.settings.name,
        "best": best,
        "other": other,
        "ratio": 1 + gap / base,
        "ratio_mc": gap_mc / base,
        "is_clear": _is_clear(deffs[best], deffs[other]),
    }


def _is_clear(lower: Floats, higher: Floats) -> bool:
    gap, noise = _mean(higher - lower)
    return gap > 2.5 * noise


def _unreachable(module: _Module) -> float:
    """The share of the module's people to whom rounding leaves next to no chance."""
    chances, counts = module.group.chances, module.group.counts[module.group.home]
    return float((chances["proportional"][counts] < 0.05 * chances["systematic"][counts]).mean())


def _is_fair(module: _Module, scheme: str) -> bool:
    return scheme != "proportional" or not _unreachable(module)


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
            n=figure(len(village.sizes)),
        )
        raise refusal("plan_value", message, tr("Correct the settings."))
    before = (
        from_roster(earlier, settings.earlier, settings.size_under)
        if earlier is not None and settings.earlier
        else None
    )
    modules, visits = [_module(module, village, before, settings, seed) for module in settings.modules], []
    for number in range(max(settings.repetitions, settings.model_repetitions)):
        progress.report(tr("Repeating the survey"), number / settings.repetitions)
        chance = generator(seed, "households", number)
        simple = chance.choice(len(village.sizes), settings.drawn, replace=False)
        homes: dict[Scheme, Ints] = {
            "systematic": simple,
            "proportional": simple,
            "pps": chance.choice(len(village.sizes), settings.drawn, p=village.sizes / village.sizes.sum()),
        }
        is_visited, interviews = (
            {scheme: np.zeros(len(village.sizes), bool) for scheme in SCHEMES},
            dict.fromkeys(SCHEMES, 0),
        )
        for module in modules:
            chance = generator(seed, "people", module.settings.name, number)
            values = (
                drawn_values(module.model, module.settings.kind, village.sizes, module.group.home, chance)
                if module.fixed is None
                else module.fixed
            )
            for scheme, visited, count in _repeat(module, homes, values, chance, number < settings.model_repetitions):
                is_visited[scheme][visited] = True
                interviews[scheme] += count
        visits += [
            (scheme, len(np.unique(homes[scheme])), is_visited[scheme].sum(), interviews[scheme]) for scheme in SCHEMES
        ]
    rows, each_time, poor = list[dict[str, object]](), [], 0
    for module in modules:
        for scheme, found in module.rows.items():
            errors, deffs, people, households, simple_variance = np.array(found).T
            (bias, bias_mc), (deff, deff_mc), base = _mean(errors), _mean(deffs), simple_variance.mean() or np.nan
            spread, spread_mc = _mean((errors - bias) ** 2)
            by_model, model_deffs, mixed_poorly = _by_model(module, scheme, seed)
            poor, names = poor + mixed_poorly, {"module": module.settings.name, "scheme": scheme}
            rows.append(
                names
                | {"deff": deff, "deff_mc": deff_mc, "people": people.mean(), "households": households.mean()}
                | {
                    "true_se": spread**0.5,
                    "true_se_mc": spread_mc / (2 * spread**0.5 or 1),
                    "true_deff": spread / base,
                    "true_deff_mc": spread_mc / base,
                }
                | {"bias": bias, "bias_mc": bias_mc}
                | by_model
            )
            each_time.append(pd.DataFrame(names | {"deff": pd.Series(deffs), "model_deff": pd.Series(model_deffs)}))
    models = [
        {"module": each.settings.name, "eligible": int(each.homes.counts.sum())}
        | (asdict(each.model) if each.fixed is None else {})
        for each in modules
    ]
    return ModuleTrial(
        pd.DataFrame(rows),
        pd.concat(each_time, ignore_index=True),
        pd.DataFrame(visits, columns=["scheme", "enumerated", "households", "interviews"])
        .groupby("scheme", sort=False)
        .mean()
        .reset_index(),
        pd.DataFrame([_verdict(module) for module in modules]),
        pd.DataFrame(models),
        (
            *(found for table in (roster, earlier) if table is not None for found in table.findings),
            *_findings(modules, poor),
        ),
    )


def _findings(modules: list[_Module], poor: int) -> Iterator[Finding]:
    if cited := [
        f"{each.settings.name} ({percent(share)})"
        for each in modules
        if each.is_of_people and (share := _unreachable(each))
    ]:
        message = tr(
            "Proportional selection rounds some households to nobody, and so leaves out people of: {modules}.",
            modules=listed(cited),
        )
        yield Finding("no_chance", message, tr("Its low design effect hides that bias."))
    if cited := [
        each.settings.name
        for each in modules
        if any(np.isnan(np.array(found)[:, 0]).any() for found in each.rows.values())
    ]:
        yield Finding(
            "no_estimate",
            tr("Some repetitions reached nobody in: {modules}.", modules=listed(cited)),
            tr("Their figures are of the others."),
        )
    if poor:
        fits = sum(len(kept) for each in modules for kept in each.kept.values())
        message = tr(
            "In {n} of {all} fits, R-hat is over {r} or the effective sample under {size}.",
            n=poor,
            all=figure(fits),
            r=MOST_R_HAT,
            size=LEAST_EFFECTIVE,
        )
        yield Finding("poor_mixing", message, level="warning" if poor > fits / 20 else "note")
