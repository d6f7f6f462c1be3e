"""Between one round and the next: the precision achieved beside that expected, and the next design's parameters."""

from functools import partial

import numpy as np
import pandas as pd
from msgspec.structs import replace

from engine.core.codes import Floats, series
from engine.core.names import find_column
from engine.core.numbers import number_texts
from engine.core.table import Table
from engine.estimates.design_parameters import from_survey
from engine.estimates.estimates import ESTIMATED
from engine.estimates.variables import indicators_of, values_of
from engine.findings import refusal
from engine.language import tr
from engine.plan.base import TableSettings
from engine.plan.design import DesignSettings, EarlierSurvey, Variable
from engine.plan.estimates import Estimate
from engine.plan.settings import Plan
from engine.poverty.estimated import EstimatedLine
from engine.poverty.measures import shortfalls
from engine.poverty.statistics import Builder
from engine.reports.estimates.achieved import design_estimates, design_variable
from engine.steps.design import ALLOCATION, PARAMETERS
from engine.steps.frame import FRAME
from engine.steps.step import read_columns
from engine.steps.survey import Survey, new_seed
from engine.steps.weights import is_drawn_here
from engine.tables.writers import as_source
from engine.weights.weighting import Weighting

_FILE = "last-round-parameters.xlsx"


def _values(chain: Weighting, estimate: Estimate, builder: Builder) -> Floats | None:
    if estimate.statistic == "mean":
        return values_of(chain, estimate)
    if estimate.statistic == "proportion":
        indicators, has_value = indicators_of(chain, estimate)
        return np.where(has_value, indicators[estimate.name], np.nan) if estimate.name in indicators else None
    over_line = builder.over_line(chain, estimate)
    return np.where(np.isnan(over_line), np.nan, shortfalls(estimate, over_line))


def next_parameters(survey: Survey) -> pd.DataFrame:
    """As the Design page takes them from an earlier survey: for each stratum and wider area that is not thin."""
    plan = survey.plan
    chain = survey.weighted.year
    read = partial(read_columns, sources=survey.sources)
    households = chain.households
    rows = np.flatnonzero(chain.weights > 0)
    means = design_estimates(survey)
    has_line = plan.poverty_line and any(each.line == ESTIMATED for each in means)
    line = EstimatedLine(chain, plan.poverty_line, read) if plan.poverty_line and has_line else None
    builder = Builder(read, line, survey.weighted)
    strata = plan.survey.strata if plan.survey else ()
    if is_drawn_here(plan):
        strata = tuple(dict.fromkeys([*survey.outcome(FRAME).geography[:1], *survey.outcome(ALLOCATION).by]))
    areas = {name: households.table.cells[households.table.column(name)] for name in strata[-5:]}
    if is_drawn_here(plan):  # as they were drawn, whatever the file or a reclassification says
        records = survey.fielded.records.set_axis(survey.fielded.psus["psu"])
        areas = {name: households.chain["psu"].map(records[name]).fillna("") for name in areas}
    numbers = {"\0weight": chain.weights}
    variables: dict[tuple[object, ...], Variable] = {}
    for estimate in sorted(means, key=lambda each: (not design_variable(survey, each), len(each.by))):
        same = (
            estimate.statistic,
            estimate.variable,
            estimate.values,
            estimate.line,
            estimate.relative,
            estimate.per,
            estimate.divide_by,
        )
        name = design_variable(survey, estimate) or estimate.name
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
    plan = survey.plan
    table = next_parameters(survey)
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
    started = Survey(Plan()).with_plan(new, {**survey.sources, _FILE: as_source(_FILE, table)}).run(PARAMETERS)
    return started.run_page(FRAME) if new.frame or new.totals else started
