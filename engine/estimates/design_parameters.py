"""The parameters for a design, from an earlier survey's microdata: means, standard deviations, DEFF and ρ."""

from collections.abc import Iterator
from itertools import combinations
from typing import Literal, assert_never

import numpy as np
import pandas as pd

from engine import progress
from engine.core.codes import Flags, Floats, Ints, group, group_by
from engine.core.measures import read_measure, read_positive, require_filled
from engine.core.missing import MARKS_AMONG_NUMBERS, marks_in, missing_rows
from engine.core.table import Table
from engine.design.parameters import Parameters
from engine.estimates.categories import categories_of
from engine.estimates.design import Design
from engine.estimates.taylor import between_psu_variance, psu_totals
from engine.findings import Finding, refusal
from engine.language import format_number, listed, quoted, tr, trn
from engine.plan.design import EarlierSurvey, Variable


def homogeneity(
    y: Floats, psus: Ints, domains: Ints, count: int, method: Literal["anova", "sums_of_squares"]
) -> tuple[Floats, Ints]:
    """The intraclass correlation ρ of each domain, and its number of PSUs.

    By one-way analysis of variance, with n households in k PSUs, ρ = (MSB - MSW) / (MSB + (m - 1) MSW), where
    m = (n - Σ n_i² / n) / (k - 1). From the sums of squares, ρ = SSB / (SSB + SSW) (Choudhry 2008).
    """
    clusters = group([domains, psus], len(y))
    cluster_sizes = clusters.counts()
    cluster_means = clusters.sums(y) / cluster_sizes
    domain_of_cluster = domains[clusters.first_row]
    n = np.bincount(domains, minlength=count)
    k = np.bincount(domain_of_cluster, minlength=count)
    domain_means = np.bincount(domains, y, count) / n
    ssw = np.bincount(domains, (y - cluster_means[clusters.of_row]) ** 2, count)
    ssb = np.bincount(domain_of_cluster, cluster_sizes * (cluster_means - domain_means[domain_of_cluster]) ** 2, count)
    match method:
        case "sums_of_squares":
            return np.where(n > k, ssb / (ssb + ssw), np.nan), k
        case "anova":
            msb = ssb / (k - 1)
            msw = ssw / (n - k)
            m = (n - np.bincount(domain_of_cluster, cluster_sizes**2, count) / n) / (k - 1)
            return (msb - msw) / (msb + (m - 1) * msw), k
        case _:
            assert_never(method)


def _domain_parameters(
    design: Design, values: Floats, weights: Floats, domain_of_row: Ints, count: int, settings: EarlierSurvey
) -> pd.DataFrame:
    """DEFF = V(mean) / (S²/n), with the domain's own n (Kish 1965; Ahmed et al. 2017, note 15)."""
    has_value = domain_of_row >= 0
    y = values[has_value]
    w = weights[has_value]
    domains = domain_of_row[has_value]
    n = np.bincount(domains, minlength=count)
    population = np.bincount(domains, w, count)
    mean = np.bincount(domains, w * y, count) / population
    element_variance = np.bincount(domains, w * (y - mean[domains]) ** 2, count) / population * n / (n - 1)
    linearised = np.where(has_value, weights * (values - mean[domain_of_row]) / population[domain_of_row], 0)
    totals = psu_totals(design, linearised, domain_of_row, count)
    variance_of_mean = between_psu_variance(design, totals, centres_single_psus=True)
    rho, psus = homogeneity(y, design.psu_of_row[has_value], domains, count, settings.rho)
    return pd.DataFrame(
        {
            "mean": mean,
            "sd": np.sqrt(element_variance),
            "deff": variance_of_mean * n / element_variance,
            "rho": rho,
            "take": n / psus,
            "n": n,
            "psus": psus,
        }
    )


def from_survey(table: Table, settings: EarlierSurvey) -> Parameters:
    """For every combination of the `by` columns, so that an area with few PSUs can use the values of a wider one."""
    design = Design.of(table.cells, require_filled(table, settings.strata), require_filled(table, settings.psu))
    household_weights = read_positive(table, settings.weight, or_zero=True) if settings.weight else np.ones(len(table))
    area_cells = {
        name: categories_of(table, table.column(column), design.psu_of_row) for name, column in settings.by.items()
    }
    areas = pd.DataFrame(area_cells, table.cells.index)
    levels = [list(names) for size in range(len(settings.by) + 1) for names in combinations(settings.by, size)]

    findings = [*table.findings, *_design_findings(design, settings, table.where)]
    parameter_rows = []
    area_keys = []
    for number, variable in enumerate(settings.variables):
        progress.report(tr("Estimating the parameters"), number / len(settings.variables))
        values = _values(table, variable)
        has_value = ~np.isnan(values) & (household_weights > 0)
        weights = household_weights
        if variable.per == "person":
            has_value &= ~_unanswered(table, settings.members)
            weights = household_weights * _members(table, settings, variable, has_value)
        findings.extend(_value_findings(table, variable, values, has_value))
        is_proportion = bool(np.isin(values[has_value], (0, 1)).all())
        for names in levels:
            level_areas = group_by(areas, names)
            has_area = (areas[names] != "").all(axis=1)
            domain_of_row = np.where(has_value & has_area, level_areas.of_row, -1)
            with np.errstate(invalid="ignore", divide="ignore"):
                rows = _domain_parameters(design, values, weights, domain_of_row, len(level_areas), settings)
            has_households = rows["n"].to_numpy() > 0
            parameter_rows.append(rows[has_households].assign(variable=variable.name, is_proportion=is_proportion))
            area_keys.append(areas[names].iloc[level_areas.first_row[has_households]])

    rows = pd.concat(parameter_rows, ignore_index=True)
    # Where no sampled household is poor, the sample shows no variation, but the population has some.
    has_variation = rows["sd"] > 1e-12 * rows["mean"].abs()
    rows["is_thin"] = (rows["psus"] < settings.least_psus) | ~has_variation
    findings.extend(_raised_deff_findings(rows, settings, table.where))
    rows["deff"] = rows["deff"].clip(lower=settings.least_deff)
    keys = pd.concat(area_keys, ignore_index=True).reindex(rows.index).fillna("").astype("str")
    label_codes: dict[str, str] = {}
    for column in settings.by.values():
        label_codes.update(table.label_codes.get(table.column(column), {}))
    rows = rows.assign(source="survey", place=table.where, by_rho=settings.carry == "rho")
    return Parameters(rows, keys, label_codes, tuple(findings))


def _values(table: Table, variable: Variable) -> Floats:
    """The variable's column or, if it has a poverty line, 1 for those under the line and 0 for the others."""
    values = read_measure(table, variable.column)
    if variable.line is None:
        return values
    if isinstance(variable.line, str):
        values[_unanswered(table, variable.line)] = np.nan
    line = read_positive(table, variable.line, ~np.isnan(values)) if isinstance(variable.line, str) else variable.line
    return np.where(np.isnan(values), np.nan, values < line)


def _unanswered(table: Table, column: str | None) -> Flags:
    if not column:
        return np.zeros(len(table), bool)
    name = table.column(column)
    return missing_rows(table, name, marks_in(table, name, MARKS_AMONG_NUMBERS))


def _members(table: Table, settings: EarlierSurvey, variable: Variable, has_value: Flags) -> Floats:
    if not settings.members:
        message = tr("{name} is per person, which needs the number of members.", name=quoted(variable.name))
        raise refusal("missing_key", message, tr("Name the column of members."))
    return read_positive(table, settings.members, has_value)


def _value_findings(table: Table, variable: Variable, values: Floats, has_value: Flags) -> list[Finding]:
    """It refuses a variable that does not vary."""
    if not has_value.any() or np.ptp(values[has_value]) == 0:
        message = tr("{name} has the same value, or none, for every household.", name=quoted(variable.name))
        raise refusal("no_variation", message, tr("Check its column and its line."), table.where)
    missing = int(np.isnan(values).sum())
    if not missing:
        return []
    message = trn(
        "{n} row has no value of {name}, and does not count for it.",
        "{n} rows have no value of {name}, and do not count for it.",
        missing,
        name=quoted(variable.name),
    )
    return [Finding("missing_values", message, where=table.where, level="note")]


def _raised_deff_findings(rows: pd.DataFrame, settings: EarlierSurvey, where: str) -> Iterator[Finding]:
    raised = int((~rows["is_thin"] & (rows["deff"] < settings.least_deff)).sum())
    if raised:
        message = trn(
            "{n} design effect was raised to {least}.",
            "{n} design effects were raised to {least}.",
            raised,
            least=format_number(settings.least_deff),
        )
        yield Finding("deff_raised", message, where=where, level="note")


def _design_findings(design: Design, settings: EarlierSurvey, where: str) -> Iterator[Finding]:
    if not settings.psu:
        message = tr("No PSU column is named, so the design effects hold no clustering.")
        yield Finding("no_clusters", message, tr("For a clustered survey they would be too low."), where)
    if len(design.lonely):
        message = tr(
            "These strata have one PSU, which is measured against the mean of all PSUs: {strata}.",
            strata=listed([design.strata[stratum] for stratum in design.lonely]),
        )
        yield Finding("lonely_centered", message, where=where)
