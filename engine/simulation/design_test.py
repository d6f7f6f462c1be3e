"""Testing a design: the whole survey is repeated many times on a known population."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine import progress
from engine.core.codes import STRATUM_JOINER, WHOLE, Flags, Floats, Groups
from engine.core.table import Table
from engine.design.allocation import Allocation
from engine.design.given_parameters import from_typed
from engine.design.parameters import MatchedParameters, no_parameters
from engine.design.precision import expected_precision
from engine.design.targets import AllocationInputs
from engine.findings import Finding, refusal
from engine.frame.frame import Frame
from engine.language import format_number, tr
from engine.plan.design import DesignSettings, Target, TypedParameter
from engine.plan.settings import Plan
from engine.plan.simulation import SimulationSettings
from engine.selection.master import Master
from engine.simulation.generators import START_STEPS, SimulatedRandomNumbers, seeded_generator
from engine.simulation.population import Population, from_census, generate_population
from engine.simulation.repetition import SurveySimulator, master_subsample
from engine.simulation.summary import summarise, summary_findings
from engine.simulation.weighting import simulated_steps

_MAX_ESTIMATES = 2 * 10**7  # repetitions × domains


@dataclass(frozen=True, eq=False)
class DesignTest:
    # scenario, by, domain, truth; bias, true_se, mean_se, deff, coverage (each with its _mc); n, reached, expected_se
    table: pd.DataFrame
    estimates: pd.DataFrame  # for the whole population: a column for each scenario, a row for each repetition
    households: int  # of the population
    findings: tuple[Finding, ...] = ()


def run_design_test(
    frame: Frame,
    designs: Mapping[str, Allocation],
    plan: Plan,
    parameters: MatchedParameters | None,
    census: Table | None,
    master: Master | None,
) -> DesignTest:
    """All designs are tried on the same population. If the survey uses a master subsample, so does each design."""
    settings = plan.simulation
    assert settings
    breakdowns = _breakdowns(frame, settings)
    groupings = [frame.groups(columns) for columns in breakdowns]
    steps, findings = simulated_steps(frame, plan, settings)
    _check_size(settings.repetitions, domains=sum(map(len, groupings)))
    population = population_of(frame, settings, parameters, census, plan.seed)
    experiment = _Experiment(
        frame=frame,
        plan=plan,
        settings=settings,
        population=population,
        breakdowns=breakdowns,
        groupings=groupings,
        truth=_true_parameters(population, groupings),
        master=master if master and master.taken else None,
    )
    tables = []
    overall_estimates = {}
    for designs_done, (name, allocation) in enumerate(designs.items()):
        simulator = SurveySimulator(frame, allocation, plan, population, steps)
        results = np.empty((settings.repetitions, 4, len(experiment.truth)))
        for repetition in range(settings.repetitions):
            fraction_done = (designs_done + repetition / settings.repetitions) / len(designs)
            progress.report(tr("Repeating the survey"), fraction_done)
            results[repetition] = experiment.repeat_survey(simulator, repetition)
        tables.append(experiment.result_table(name, allocation, results))
        overall_estimates[name] = results[:, 0, 0]
        if failures := simulator.weighting.failed_repetitions:
            message = tr("{name}: in {n} repetitions a cell of the control totals was empty.", name=name, n=failures)
            hint = tr("A real survey would be refused. Use wider cells.")
            findings.append(Finding("replicates_short", message, hint))
    table = pd.concat(tables, ignore_index=True)
    findings.extend(summary_findings(table, plan.variance.confidence, settings.repetitions))
    return DesignTest(
        table=table,
        estimates=pd.DataFrame(overall_estimates),
        households=int(experiment.truth["households"][0]),
        findings=(*population.findings, *findings),
    )


def population_of(
    frame: Frame,
    settings: SimulationSettings,
    parameters: MatchedParameters | None,
    census: Table | None,
    seed: int | None,
) -> Population:
    """It is the census, or it is generated from typed figures or from the design's parameters of a variable."""
    given = [source for source in (settings.census, settings.variable, settings.mean) if source is not None]
    if len(given) != 1:
        message = tr("The simulation needs one population.")
        raise refusal("missing_key", message, tr("Give one of census, variable and mean."))
    if settings.census and census is not None:
        return from_census(frame, census, settings.census)
    if settings.variable is None:
        return generate_population(
            frame,
            settings,
            seed,
            mean=np.full(len(frame), settings.mean or 0.0),
            sd=np.full(len(frame), settings.sd) if settings.sd else None,
            rho=np.full(len(frame), settings.rho or 0.0),
        )
    if parameters is None:
        raise no_parameters()
    parameters.check([settings.variable])
    by_area = parameters.pooled(settings.variable, parameters.columns)
    area_of_psu = frame.groups(parameters.columns).of_row
    is_proportion = parameters.parameters.is_proportion(settings.variable)
    # This solves deff = 1 + (take - 1) ρ.
    rho = ((by_area.deff - 1) / max(parameters.take - 1, 1)).clip(0, 0.99)
    return generate_population(
        frame,
        settings,
        seed,
        mean=by_area.mean[area_of_psu],
        sd=None if is_proportion else by_area.sd[area_of_psu],
        rho=rho[area_of_psu],
    )


def _breakdowns(frame: Frame, settings: SimulationSettings) -> list[tuple[str, ...]]:
    """The columns of each breakdown into domains. The first has none: it is the whole population."""
    requested = [tuple(map(frame.user_column, names)) for names in settings.by]
    return list(dict.fromkeys([(), *requested]))


def _check_size(repetitions: int, domains: int) -> None:
    if domains * repetitions > _MAX_ESTIMATES:
        message = tr(
            "{n} repetitions of {domains} domains are too many.",
            n=format_number(repetitions),
            domains=format_number(domains),
        )
        raise refusal("too_large", message, tr("Use fewer of either."))


def _true_parameters(population: Population, groupings: Sequence[Groups]) -> pd.DataFrame:
    truth = pd.concat([population.parameters(grouping.of_row) for grouping in groupings], ignore_index=True)
    if not truth["sd"][0] > 0:
        message = tr("Every household of the population has the same value.")
        raise refusal("no_variation", message, tr("Check the variable."))
    return truth


@dataclass(frozen=True, eq=False, kw_only=True)
class _Experiment:
    """What is the same for all designs that are compared."""

    frame: Frame
    plan: Plan
    settings: SimulationSettings
    population: Population
    breakdowns: Sequence[tuple[str, ...]]
    groupings: Sequence[Groups]  # the frame's rows by domain, for each breakdown
    truth: pd.DataFrame  # the population's parameters in each domain; the first row is the whole population
    master: Master | None  # only if a subsample is in use

    @property
    def is_total(self) -> bool:
        return self.settings.statistic == "total"

    def repeat_survey(self, simulator: SurveySimulator, repetition: int) -> Floats | float:
        """The results of SurveySimulator.estimate, or NaN if nobody responds."""
        generator = seeded_generator(self.plan.seed, "repetition", repetition)
        psus = simulator.draw_psus(SimulatedRandomNumbers(generator))
        if self.master:
            psus = master_subsample(psus, self.master.replicates, self.master.taken, generator)
        starts = generator.integers(1, START_STEPS + 1, len(psus.rows))
        households = simulator.draw_households(psus, starts)
        responds = self._draw_response(households.values, generator)
        if not responds.any():
            return np.nan
        return simulator.estimate(psus, households, responds, self.groupings, is_total=self.is_total)

    def _draw_response(self, values: Floats, generator: np.random.Generator) -> Flags:
        """A logistic model: logit P(response) = logit(rate) + slope · z, where z is the standardised value."""
        rate = self.settings.response
        if rate >= 1:
            return np.ones(len(values), bool)
        z = (values - self.truth["mean"][0]) / self.truth["sd"][0]
        odds_ratio = np.exp(self.settings.response_slope * z.clip(-30, 30))
        # P(response) = rate · OR / (1 - rate + rate · OR)
        return np.asarray(generator.random(len(values)) * (1 - rate + rate * odds_ratio) < rate * odds_ratio)

    def result_table(self, scenario: str, allocation: Allocation, results: Floats) -> pd.DataFrame:
        # A total is the mean times the households, and so is its standard error.
        scale = self.truth["households"].to_numpy() if self.is_total else np.ones(len(self.truth))
        figures = summarise(
            results,
            truth=self.truth["mean"].to_numpy() * scale,
            element_variance=(self.truth["sd"].to_numpy() * scale) ** 2,
            is_proportion=self.population.is_proportion and not self.is_total,
            confidence=self.plan.variance.confidence,
        )
        subsample_share = len(self.master.taken) / self.master.replicates if self.master else 1
        figures["expected_se"] = self._expected_se(allocation) * scale / subsample_share**0.5
        labels: list[tuple[str, str, str]] = []
        for columns, grouping in zip(self.breakdowns, self.groupings, strict=True):
            by = STRATUM_JOINER.join(columns) or WHOLE
            labels.extend((scenario, by, domain) for domain in self.frame.labels(columns, grouping.first_row))
        return pd.DataFrame(labels, columns=["scenario", "by", "domain"]).assign(**figures)

    def _expected_se(self, allocation: Allocation) -> Floats:
        """The Design page's formula, with the population's parameters in each stratum and the expected respondents."""
        strata = self.population.parameters(self.frame.groups(allocation.by).of_row).fillna(0)
        stratum_keys = allocation.keys.to_dict("records") or [{}]
        typed = []
        for key, stratum in zip(stratum_keys, strata.to_dict("records"), strict=True):
            where = {str(column): value for column, value in key.items()}
            typed.append(
                TypedParameter(variable="y", where=where, mean=stratum["mean"], sd=stratum["sd"], rho=stratum["rho"])
            )
        respondents_per_psu = max(1, round(allocation.take * self.settings.response))
        parameters = MatchedParameters(self.frame, from_typed(typed), DesignSettings(take=respondents_per_psu))
        targets = [Target(variable="y", by=columns, se=1) for columns in self.breakdowns]
        psus = allocation.strata["psus"].to_numpy(float)
        return expected_precision(AllocationInputs(parameters, targets), allocation.by, psus)["se"].to_numpy()
