"""Testing a design: what its estimates and errors do over many repetitions, each figure with its Monte Carlo error."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine import progress
from engine.core.codes import STRATUM_JOINER, WHOLE, Floats
from engine.core.names import find_column
from engine.core.table import Table
from engine.design.allocation import Allocation
from engine.design.given_parameters import from_typed
from engine.design.parameters import Matched, no_parameters
from engine.design.precision import expected_precision
from engine.design.targets import AllocationInputs
from engine.estimates.inference import critical_value, logit_interval
from engine.findings import Finding, refusal
from engine.frame.frame import Frame
from engine.language import format_number, listed, tr
from engine.plan.design import DesignSettings, Target, TypedParameter
from engine.plan.settings import Plan
from engine.plan.simulation import SimulationSettings
from engine.plan.weights import Calibrate, Nonresponse, Projection, ToTotals
from engine.selection.master import Master
from engine.simulation.population import Population, from_census, generated, generator
from engine.simulation.repetition import STEPS, Repeater, Tried, subsampled
from engine.weights.adjustment import quotient

_MOST_FIGURES = 2 * 10**7  # repetitions × domains


@dataclass(frozen=True, eq=False)
class DesignTest:
    # scenario, by, domain, truth, bias, true_se, mean_se, deff, coverage (each but the truth with its _mc),
    # expected_se, n
    table: pd.DataFrame
    estimates: pd.DataFrame  # of the whole population: a column for each scenario, a row for each repetition
    households: int
    findings: tuple[Finding, ...] = ()


def population_of(
    frame: Frame, settings: SimulationSettings, matched: Matched | None, census: Table | None, seed: int | None
) -> Population:
    if sum(each is not None for each in (settings.census, settings.variable, settings.mean)) != 1:
        raise refusal(
            "missing_key", tr("The simulation needs one population."), tr("Give one of census, variable and mean.")
        )
    if settings.census and census is not None:
        return from_census(frame, census, settings.census)
    if settings.variable is None:
        mean, sd, rho = (np.full(len(frame), value or 0.0) for value in (settings.mean, settings.sd, settings.rho))
        return generated(frame, mean, sd if settings.sd else None, rho, settings, seed)
    if matched is None:
        raise no_parameters()
    matched.check([settings.variable])
    pooled = matched.pooled(settings.variable, matched.columns)
    area = frame.groups(matched.columns).of_row
    is_share = matched.parameters.is_proportion(settings.variable)
    rho = ((pooled.deff - 1) / max(matched.take - 1, 1)).clip(0, 0.99)
    return generated(frame, pooled.mean[area], None if is_share else pooled.sd[area], rho[area], settings, seed)


def tried_steps(frame: Frame, plan: Plan, settings: SimulationSettings) -> tuple[list[Tried], list[Finding]]:
    """Non-response, and steps to totals by columns of the frame, which are raked to the population's own counts."""
    steps = list[Tried]()
    passed = list[str]()
    notes = list[Finding]()
    for number, step in enumerate(plan.weighting or [Nonresponse()] * (settings.response < 1), 1):
        tables = (
            [totals.by for totals in step.totals] if isinstance(step, ToTotals) else [getattr(step, "by", None) or ()]
        )
        columns = [[find_column(name, frame.columns) for name in by] for by in tables]
        own = plan.survey.psu if plan.survey else ()
        if isinstance(step, Nonresponse) and (step.by is None or step.by in (own, ("psu",))):
            steps.append(Tried(step, []))
        elif isinstance(step, Nonresponse | ToTotals) and not isinstance(step, Projection) and all(map(all, columns)):
            steps.append(Tried(step, [frame.groups([name for name in by if name]) for by in columns]))
            if isinstance(step, Calibrate) or any(
                totals.of or totals.per == "person" for totals in getattr(step, "totals", ())
            ):
                notes.append(
                    Finding(
                        "step_approximated",
                        tr("Weighting step {n} is tried as raking to counts of households.", n=number),
                        level="note",
                    )
                )
        else:
            passed.append(tr("weighting step {n}", n=number))
    listing = plan.listing
    passed += [tr("the strata and eligibility rules of the listing")] * bool(
        listing and (listing.takes or listing.eligible or listing.ineligible)
    )
    passed += [tr("the list frame")] * bool(plan.list_frame)
    passed += [tr("the finite population correction")] * plan.variance.fpc
    message = tr("The simulation leaves out: {parts}.", parts=listed(passed))
    return steps, notes + [
        Finding("not_simulated", message, tr("Its population has one variable and the frame's columns."))
    ] * bool(passed)


def _expected(
    frame: Frame, allocation: Allocation, population: Population, by: Sequence[Sequence[str]], share: float
) -> Floats:
    """The Design page's formula, with the population's own figures for each stratum, and its expected respondents."""
    strata = population.described(frame.groups(allocation.by).of_row).fillna(0)
    keys = allocation.keys.to_dict("records")
    typed = [
        TypedParameter(
            variable="y",
            where={str(name): value for name, value in key.items()},
            mean=row["mean"],
            sd=row["sd"],
            rho=row["rho"],
        )
        for key, row in zip(keys or [{}], strata.to_dict("records"), strict=True)
    ]
    parameters = from_typed(typed)
    take = max(1, round(allocation.take * share))
    aims = AllocationInputs(
        Matched(frame, parameters, DesignSettings(take=take)),
        [Target(variable="y", by=tuple(names), se=1) for names in by],
    )
    return expected_precision(aims, allocation.by, allocation.strata["psus"].to_numpy(float))["se"].to_numpy()


def _summary(found: Floats, truth: Floats, simple: Floats, is_share: bool, confidence: float) -> dict[str, Floats]:
    """From repetitions × (estimate, variance, df, n) × domains. A domain counts in the repetitions that reach it."""
    estimate, variance, df, n = found.transpose(1, 0, 2)
    is_seen = ~np.isnan(estimate)
    se = np.sqrt(variance)
    margin = np.nan_to_num(critical_value(df, confidence) * se)
    low, high = logit_interval(np.nan_to_num(estimate), margin) if is_share else (estimate - margin, estimate + margin)
    slack = 1e-9 * np.abs(truth)

    def averaged(values: Floats) -> tuple[Floats, Floats]:
        count = is_seen.sum(axis=0)
        mean = quotient(np.where(is_seen, values, 0).sum(axis=0), count, np.nan)
        return mean, np.sqrt(
            quotient(np.where(is_seen, (values - mean) ** 2, 0).sum(axis=0), count * (count - 1), np.nan)
        )

    (bias, bias_mc) = averaged(estimate - truth)
    (mean_se, mean_se_mc) = averaged(se)
    (respondents, _) = averaged(n)
    spread, spread_mc = averaged(
        (estimate - truth - bias) ** 2 * quotient(is_seen.sum(axis=0), is_seen.sum(axis=0) - 1)
    )
    coverage, coverage_mc = averaged(((low - slack <= truth) & (truth <= high + slack)).astype(float))
    return {
        "truth": truth,
        "bias": bias,
        "bias_mc": bias_mc,
        "true_se": np.sqrt(spread),
        "true_se_mc": quotient(spread_mc, 2 * np.sqrt(spread), 0),
        "mean_se": mean_se,
        "mean_se_mc": mean_se_mc,
        "deff": quotient(spread * respondents, simple, np.nan),
        "deff_mc": quotient(spread_mc * respondents, simple, np.nan),
        "coverage": coverage,
        "coverage_mc": coverage_mc,
        "n": respondents,
        "reached": is_seen.mean(axis=0),
    }


def run_design_test(
    frame: Frame,
    designs: Mapping[str, Allocation],
    plan: Plan,
    matched: Matched | None,
    census: Table | None,
    master: Master | None,
) -> DesignTest:
    """All designs are tried on one population. A master subsample is taken of each."""
    settings = plan.simulation
    assert settings
    by = list(dict.fromkeys([(), *(tuple(map(frame.own_column, names)) for names in settings.by)]))
    groupings = [frame.groups(names) for names in by]
    (steps, findings) = tried_steps(frame, plan, settings)
    if (domains := sum(map(len, groupings))) * settings.repetitions > _MOST_FIGURES:
        message = tr(
            "{n} repetitions of {domains} domains are too many.",
            n=format_number(settings.repetitions),
            domains=format_number(domains),
        )
        raise refusal("too_large", message, tr("Use fewer of either."))
    population = population_of(frame, settings, matched, census, plan.seed)
    facts = pd.concat([population.described(groups.of_row) for groups in groupings], ignore_index=True)
    if not facts["sd"][0] > 0:
        raise refusal(
            "no_variation", tr("Every household of the population has the same value."), tr("Check the variable.")
        )
    is_total = settings.statistic == "total"
    tables = []
    wholes = {}
    scale = facts["households"].to_numpy() if is_total else np.ones(len(facts))
    labels = pd.DataFrame(
        [
            (STRATUM_JOINER.join(names) or WHOLE, label)
            for names, groups in zip(by, groupings, strict=True)
            for label in frame.labels(names, groups.first_row)
        ],
        columns=["by", "domain"],
    )
    for turn, (name, allocation) in enumerate(designs.items()):
        repeater = Repeater(frame, allocation, plan, population, steps)
        found = np.empty((settings.repetitions, 4, domains))
        for number in range(settings.repetitions):
            progress.report(tr("Repeating the survey"), (turn + number / settings.repetitions) / len(designs))
            psus = repeater.draw(chance := generator(plan.seed, "repetition", number))
            psus = subsampled(psus, master.replicates, master.taken, chance) if master and master.taken else psus
            households = repeater.households(psus, chance.integers(1, STEPS + 1, len(psus.rows)))
            responds = np.ones(len(households[0]), bool)
            if settings.response < 1:
                odds = np.exp(
                    settings.response_slope * ((households[1] - facts["mean"][0]) / facts["sd"][0]).clip(-30, 30)
                )
                responds = (
                    chance.random(len(odds)) * (1 - settings.response + settings.response * odds)
                    < settings.response * odds
                )
            found[number] = (
                repeater.estimates(psus, households, responds, groupings, is_total) if responds.any() else np.nan
            )
        simple = (facts["sd"].to_numpy() * scale) ** 2
        figures = _summary(
            found,
            facts["mean"].to_numpy() * scale,
            simple,
            population.is_share and not is_total,
            plan.variance.confidence,
        )
        share = len(master.taken) / master.replicates if master and master.taken else 1
        expected = _expected(frame, allocation, population, by, settings.response) * scale / share**0.5
        tables.append(pd.concat([labels, pd.DataFrame(figures)], axis=1).assign(expected_se=expected, scenario=name))
        wholes[name] = found[:, 0, 0]
        if repeater.short:
            message = tr(
                "{name}: in {n} repetitions a cell of the control totals was empty.", name=name, n=repeater.short
            )
            findings.append(
                Finding("replicates_short", message, tr("A real survey would be refused. Use wider cells."))
            )
    table = pd.concat(tables, ignore_index=True)
    table = table[["scenario", *table.columns[:-1]]]
    findings += _findings(table, plan.variance.confidence, settings.repetitions)
    return DesignTest(table, pd.DataFrame(wholes), int(facts["households"][0]), (*population.findings, *findings))


def _findings(table: pd.DataFrame, confidence: float, repetitions: int) -> Iterator[Finding]:
    """Only what lies four Monte Carlo errors out, since many domains are looked at."""
    names = table["domain"] if table["scenario"].nunique() == 1 else table["scenario"] + ": " + table["domain"]
    noise = 4 * np.sqrt(confidence * (1 - confidence) / repetitions)
    is_biased = (
        (table["bias"].abs() > 4 * table["bias_mc"])
        & (table["bias"].abs() > 0.2 * table["true_se"])
        & (table["bias"].abs() > 1e-9 * table["truth"].abs())
    )
    for code, rows, start, hint in (
        ("biased", is_biased, tr("The estimates are biased in"), ""),
        (
            "low_coverage",
            table["coverage"] < confidence - max(noise, 0.02),
            tr("The intervals cover too seldom in"),
            tr(
                "It has few PSUs or a bias; or, in a systematic draw, "
                "this population's list happens to suit the interval badly."
            ),
        ),
        (
            "domain_missed",
            table["reached"] < 1,
            tr("Some repetitions had no respondent in"),
            tr("Their figures are of the others."),
        ),
    ):
        if rows.any():
            yield Finding(code, f"{start}: {listed(names[rows].tolist(), 6)}.", hint)
