"""Between one round and the next: the precision achieved beside that expected, and the next design's parameters."""

from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd
from msgspec.structs import replace

from engine.core.codes import STRATUM_JOINER, WHOLE, Floats, series
from engine.core.names import find_column
from engine.core.numbers import number_texts
from engine.core.table import Table
from engine.estimates.design_parameters import from_survey
from engine.estimates.estimates import ESTIMATED
from engine.estimates.variables import indicators_of, values_of
from engine.findings import Refusal, refusal
from engine.language import tr
from engine.plan.base import TableSettings
from engine.plan.design import DesignSettings, EarlierSurvey, Target, Variable
from engine.plan.settings import Plan
from engine.plan.weights import Estimate
from engine.poverty.estimated import EstimatedLine
from engine.poverty.measures import shortfalls
from engine.poverty.statistics import Builder
from engine.project.field_entries import as_source
from engine.project.project import new_seed
from engine.reports.design.tables import precision_of
from engine.steps.survey import Survey
from engine.steps.weights import is_drawn_here, read_named
from engine.weights.weighting import Chain

_FILE = "last-round-parameters.xlsx"


def estimates_table(survey: Survey) -> pd.DataFrame:
    parts = [outcome.table for name in ("estimates", "poverty") if (outcome := survey.current(name))]
    return pd.concat([pd.DataFrame(), *(part for part in parts if len(part))], ignore_index=True)


def _means(survey: Survey) -> list[Estimate]:
    """Those that a design can have as its variables."""
    steps = {False: survey.current("estimates"), True: survey.current("poverty")}
    kinds = ("mean", "proportion", "headcount", "gap", "severity")
    return [
        each for each in survey.plan.estimate if each.statistic in kinds and steps[each.is_of_poverty] and not each.only
    ]


def _design_variable(survey: Survey, estimate: Estimate) -> str | None:
    parameters = survey.current("parameters")
    names = [
        estimate.expected or estimate.name,
        *[estimate.variable or ""] * (estimate.statistic in ("mean", "proportion")),
    ]
    return next(filter(None, (find_column(name, parameters.variables) for name in names)), None) if parameters else None


def achieved_table(survey: Survey) -> pd.DataFrame:
    """For the estimates that have the name of a variable of the design, and domains that the frame has."""
    parts, table = [pd.DataFrame()], estimates_table(survey)
    for estimate in _means(survey) if is_drawn_here(survey.plan) else ():
        if variable := _design_variable(survey, estimate):
            own = table[(table["name"] == estimate.name) & (table["by"] == (STRATUM_JOINER.join(estimate.by) or WHOLE))]
            with suppress(Refusal):
                expected = precision_of(survey, targets=[Target(variable=variable, by=estimate.by, se=1)])
                expected = expected[["domain", "mean", "se", "rse"]].set_axis(
                    ["domain", "expected_mean", "expected_se", "expected_cv"], axis=1
                )
                both = own[["name", "domain", "estimate", "se", "cv"]].merge(expected, on="domain")
                parts.append(both.assign(se_over_expected=both["se"] / both["expected_se"]))
    return pd.concat(parts, ignore_index=True)


def _values(chain: Chain, estimate: Estimate, builder: Builder) -> Floats | None:
    if estimate.statistic == "mean":
        return values_of(chain, estimate)
    if estimate.statistic == "proportion":
        indicators, has_value = indicators_of(chain, estimate)
        return np.where(has_value, indicators[estimate.name], np.nan) if estimate.name in indicators else None
    over_line = builder.over_line(chain, estimate)
    return np.where(np.isnan(over_line), np.nan, shortfalls(estimate, over_line))


def next_parameters(survey: Survey) -> pd.DataFrame:
    """As the Design page takes them from an earlier survey: for each stratum and wider area that is not thin."""
    plan, chain, read = survey.plan, survey.weighted.year, partial(read_named, sources=survey.sources)
    households, rows, means = chain.households, np.flatnonzero(chain.weights > 0), _means(survey)
    has_line = plan.poverty_line and any(each.line == ESTIMATED for each in means)
    line = EstimatedLine(chain, plan.poverty_line, read) if plan.poverty_line and has_line else None
    builder = Builder(read, line, survey.weighted)
    strata = plan.survey.strata if plan.survey else ()
    if is_drawn_here(plan):
        strata = tuple(dict.fromkeys([*survey.last("frame").geography[:1], *survey.last("allocation").by]))
    areas = {name: households.table.cells[households.table.column(name)] for name in strata[-5:]}
    if is_drawn_here(plan):  # as they were drawn, whatever the file or a reclassification says
        records = survey.fielded.records.set_axis(survey.fielded.psus["psu"])
        areas = {name: households.chain["psu"].map(records[name]).fillna("") for name in areas}
    numbers = {"\0weight": chain.weights}
    variables: dict[tuple[object, ...], Variable] = {}
    for estimate in sorted(means, key=lambda each: (not _design_variable(survey, each), len(each.by))):
        same = (
            estimate.statistic,
            estimate.variable,
            estimate.values,
            estimate.line,
            estimate.relative,
            estimate.per,
            estimate.divide_by,
        )
        name = _design_variable(survey, estimate) or estimate.name
        values = None if same in variables or f"\0:{name}" in numbers else _values(chain, estimate, builder)
        if values is not None and pd.Series(values[rows]).nunique() > 1:
            numbers[f"\0:{name}"] = values
            variables[same] = Variable(name=name, column=f"\0:{name}", per=estimate.per)
    if not variables:
        return pd.DataFrame()
    if has_persons := any(each.per == "person" for each in variables.values()):
        numbers["\0members"] = households.amounts(households.members_column or "")
    ids = {"\0stratum": households.chain["stratum"], "\0psu": pd.Series(households.psu_of_row).astype("str")}
    cells = pd.DataFrame(areas | ids | {name: series(number_texts(values)) for name, values in numbers.items()})
    settings = EarlierSurvey(
        file=_FILE,
        weight="\0weight",
        strata=("\0stratum",),
        psu=("\0psu",),
        members="\0members" if has_persons else None,
        by={name: name for name in areas},
        variables=tuple(variables.values()),
    )
    found = from_survey(Table(cells, households.table.places, numeric=frozenset(numbers)).take(rows), settings)
    table = pd.concat([found.keys, found.rows[["variable", "mean", "sd", "deff", "rho", "take", "n"]]], axis=1)
    return table[~found.rows["is_thin"]].assign(rho=table["rho"].clip(0, 1)).reset_index(drop=True)


def next_round(survey: Survey, title: str) -> Survey:
    """A new survey with the same frame and design settings, this one's results as its parameters, and a new seed."""
    plan, table = survey.plan, next_parameters(survey)
    if not len(table):
        message = tr("There is no mean, proportion or poverty rate to take parameters from.")
        raise refusal("no_parameters", message, tr("Add one to the estimates."))
    variables = list(table["variable"].unique())
    kept = {key: getattr(plan, key) for key in ("frame", "totals", "prepare", "control", "list_frame", "costs")}
    take = plan.design.take if plan.design else max(1, round(float(table["take"].median())))
    new = Plan(
        title=title,
        seed=new_seed(),
        design=DesignSettings(take=take, parameters=TableSettings(file=_FILE)),
        allocation=tuple(
            replace(level, numbers={}) if level.method == "optimal" else level for level in plan.allocation
        ),
        target=tuple(target for target in plan.target if find_column(target.variable, variables)),
        selection=replace(plan.selection, start=None),
        **kept,
    )
    started = Survey(Plan()).with_plan(new, {**survey.sources, _FILE: as_source(_FILE, table)}).run("parameters")
    return started.run_page("frame") if new.frame or new.totals else started
