"""Starting the next round of a survey, with the results of this round as the parameters of its design."""

from dataclasses import dataclass
from functools import partial

import msgspec
import numpy as np
import pandas as pd
from msgspec.structs import replace

from engine.core.codes import Floats, series
from engine.core.names import find_column
from engine.core.numbers import number_texts
from engine.core.table import Table
from engine.estimates.design_parameters import from_survey
from engine.estimates.registry import ORDINARY_STATISTICS
from engine.findings import refusal
from engine.language import tr
from engine.plan.base import TableSettings
from engine.plan.design import AllocationLevel, DesignSettings, EarlierSurvey, Variable
from engine.plan.estimates import ESTIMATED, Estimate
from engine.plan.settings import Plan
from engine.poverty.estimated import EstimatedLine
from engine.poverty.statistics import PovertyBuilder
from engine.reports.estimates.achieved import design_estimates, design_variable
from engine.steps.design import ALLOCATION, PARAMETERS
from engine.steps.estimates import is_of_poverty
from engine.steps.frame import FRAME
from engine.steps.step import read_columns
from engine.steps.survey import Survey, new_seed
from engine.steps.weights import is_drawn_here
from engine.tables.writers import as_source

_FILE = "last-round-parameters.xlsx"
_MOST_AREA_COLUMNS = 5


@dataclass(frozen=True, eq=False)
class _MeasuredVariable:
    name: str
    estimate: Estimate
    values: Floats  # of each household


def next_round(survey: Survey, title: str) -> Survey:
    """A new survey with the same frame and design settings, this one's results as its parameters, and a new seed."""
    plan = survey.plan
    parameters = next_parameters(survey)
    if not len(parameters):
        message = tr("There is no mean, proportion or poverty rate to take parameters from.")
        raise refusal("no_parameters", message, tr("Add one to the estimates."))
    variables = list(parameters["variable"].unique())
    take = plan.design.take if plan.design else max(1, round(float(parameters["take"].median())))
    new_plan = Plan(
        title=title,
        seed=new_seed(),
        frame=plan.frame,
        totals=plan.totals,
        prepare=plan.prepare,
        control=plan.control,
        list_frame=plan.list_frame,
        design=DesignSettings(take=take, parameters=TableSettings(file=_FILE)),
        allocation=tuple(_without_old_optimum(level) for level in plan.allocation),
        target=tuple(target for target in plan.target if find_column(target.variable, variables)),
        costs=plan.costs,
        selection=replace(plan.selection, start=None),
    )
    sources = {**survey.sources, _FILE: as_source(_FILE, parameters)}
    new_survey = Survey(Plan()).with_plan(new_plan, sources).run(PARAMETERS)
    if new_plan.frame or new_plan.totals:
        return new_survey.run_page(FRAME)
    return new_survey


def _without_old_optimum(level: AllocationLevel) -> AllocationLevel:
    return replace(level, numbers={}) if level.method == "optimal" else level


def next_parameters(survey: Survey) -> pd.DataFrame:
    """As the Design page takes them from an earlier survey: for each stratum and wider area that has enough PSUs."""
    variables = _measured_variables(survey)
    if not variables:
        return pd.DataFrame()
    parameters = from_survey(*_as_earlier_survey(survey, variables))
    figures = parameters.rows[["variable", "mean", "sd", "deff", "rho", "take", "n"]]
    table = pd.concat([parameters.keys, figures], axis=1)
    table["rho"] = table["rho"].clip(0, 1)
    return table[~parameters.rows["is_thin"]].reset_index(drop=True)


def _measured_variables(survey: Survey) -> list[_MeasuredVariable]:
    """One for each distinct quantity that was estimated and that varies. Those of this round's design come first."""
    estimates = design_estimates(survey)
    builder = _poverty_builder(survey, estimates)
    has_weight = survey.weighted.year.weights > 0

    def priority(estimate: Estimate) -> tuple[bool, int]:
        return not design_variable(survey, estimate), len(estimate.by)

    by_quantity: dict[tuple[object, ...], _MeasuredVariable] = {}
    for estimate in sorted(estimates, key=priority):
        quantity = _estimated_quantity(estimate)
        name = design_variable(survey, estimate) or estimate.name
        if quantity in by_quantity or any(variable.name == name for variable in by_quantity.values()):
            continue
        values = _design_values(estimate, builder)
        if values is not None and pd.Series(values[has_weight]).nunique() > 1:
            by_quantity[quantity] = _MeasuredVariable(name, estimate, values)
    return list(by_quantity.values())


def _estimated_quantity(estimate: Estimate) -> tuple[object, ...]:
    """It is the same for estimates that differ only in their names and domains."""
    return (
        estimate.statistic,
        estimate.variable,
        estimate.values,
        estimate.line,
        msgspec.json.encode(estimate.lines),  # its settings hold dictionaries, which cannot be hashed
        estimate.relative,
        estimate.per,
        estimate.divide_by,
        estimate.price_index,
        estimate.price_base,
    )


def _poverty_builder(survey: Survey, estimates: list[Estimate]) -> PovertyBuilder:
    read = partial(read_columns, sources=survey.sources)
    line = None
    if survey.plan.poverty_line and any(estimate.line == ESTIMATED for estimate in estimates):
        line = EstimatedLine(survey.weighted.year, survey.plan.poverty_line, read)
    return PovertyBuilder(survey.weighted, read, line)


def _design_values(estimate: Estimate, builder: PovertyBuilder) -> Floats | None:
    weighting = builder.weighted.year
    if is_of_poverty(estimate):
        return builder.design_values(weighting, estimate)
    design_values = ORDINARY_STATISTICS[estimate.statistic].design_values
    return design_values(weighting, estimate) if design_values else None


def _area_cells(survey: Survey) -> "dict[str, pd.Series[str]]":
    """Each household's stratum and wider areas, by the names of their columns."""
    households = survey.weighted.households
    table = households.table
    if not is_drawn_here(survey.plan):
        strata = survey.plan.survey.strata if survey.plan.survey else ()
        return {name: table.cells[table.column(name)] for name in strata[-_MOST_AREA_COLUMNS:]}
    # The areas are those of the draw, whatever the survey's file or a reclassification says.
    names = list(dict.fromkeys([*survey.outcome(FRAME).geography[:1], *survey.outcome(ALLOCATION).by]))
    records = survey.fielded.records.set_axis(survey.fielded.psus["psu"])
    return {
        name: households.base_weight_table["psu"].map(records[name]).fillna("") for name in names[-_MOST_AREA_COLUMNS:]
    }


def _as_earlier_survey(survey: Survey, variables: list[_MeasuredVariable]) -> tuple[Table, EarlierSurvey]:
    """The respondents as a table of microdata, and the settings that say what its columns are.

    The columns of the areas and the variables are numbered, so that the user's names cannot collide with any.
    """
    weighting = survey.weighted.year
    households = weighting.households
    texts = {"stratum": households.base_weight_table["stratum"], "psu": pd.Series(households.psu_of_row).astype("str")}
    area_columns = {}
    for number, (name, cells) in enumerate(_area_cells(survey).items()):
        area_columns[name] = f"area {number}"
        texts[area_columns[name]] = cells

    numbers = {"weight": weighting.weights}
    variable_settings = []
    for number, variable in enumerate(variables):
        column = f"variable {number}"
        numbers[column] = variable.values
        variable_settings.append(Variable(name=variable.name, column=column, per=variable.estimate.per))
    counts_persons = any(variable.per == "person" for variable in variable_settings)
    if counts_persons:
        numbers["members"] = households.amounts(households.members_column or "")

    number_cells = {column: series(number_texts(values)) for column, values in numbers.items()}
    table = Table(pd.DataFrame(texts | number_cells), households.table.places, numeric=frozenset(numbers))
    settings = EarlierSurvey(
        file=_FILE,
        weight="weight",
        strata=("stratum",),
        psu=("psu",),
        members="members" if counts_persons else None,
        by=area_columns,
        variables=tuple(variable_settings),
    )
    return table.take(np.flatnonzero(weighting.weights > 0)), settings
