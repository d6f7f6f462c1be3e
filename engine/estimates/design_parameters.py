"""Means, spreads, design effects and homogeneity from an earlier survey's microdata."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd

from engine import progress
from engine.core.codes import Floats, Ints, group, group_by
from engine.core.measures import read_measure, read_positive, require_filled
from engine.core.table import Table
from engine.design.parameters import Parameters
from engine.estimates.design import Design
from engine.estimates.taylor import presence, psu_totals, variance
from engine.findings import Finding, refusal
from engine.language import format_number, listed, quoted, tr, trn
from engine.plan.design import EarlierSurvey, Variable


def homogeneity(values: Floats, psus: Ints, domains: Ints, count: int, by_anova: bool) -> tuple[Floats, Ints]:
    """ρ by one-way analysis of variance, or Choudhry's SSB / (SSB + SSW); and each domain's PSUs."""
    cells = group([domains, psus], len(values))
    sizes = cells.counts()
    domain = domains[cells.first_row]
    means = cells.sums(values) / sizes
    n = np.bincount(domains, minlength=count)
    k = np.bincount(domain, minlength=count)
    within = np.bincount(domains, (values - means[cells.of_row]) ** 2, count)
    between = np.bincount(domain, sizes * (means - (np.bincount(domains, values, count) / n)[domain]) ** 2, count)
    if not by_anova:
        return np.where(n > k, between / (between + within), np.nan), k
    among = between / (k - 1)
    inside = within / (n - k)
    usual = (n - np.bincount(domain, sizes**2, count) / n) / (k - 1)
    return (among - inside) / (among + (usual - 1) * inside), k


def _figures(
    design: Design, values: Floats, weights: Floats, domains: Ints, count: int, settings: EarlierSurvey
) -> pd.DataFrame:
    """DEFF is the variance over that of a simple random sample of the domain's own size (Ahmed et al., note 15)."""
    has_value = domains >= 0
    y = values[has_value]
    w = weights[has_value]
    d = domains[has_value]
    n = np.bincount(d, minlength=count)
    total = np.bincount(d, w, count)
    mean = np.bincount(d, w * y, count) / total
    spread = np.bincount(d, w * (y - mean[d]) ** 2, count) / total * n / (n - 1)
    linear = np.where(has_value, weights * (values - mean[domains]) / total[domains], 0)
    actual = variance(design, psu_totals(design, linear, domains, count), presence(design, domains, count), "centered")
    rho, psus = homogeneity(y, design.psu_of_row[has_value], d, count, settings.rho == "anova")
    return pd.DataFrame(
        {
            "mean": mean,
            "sd": np.sqrt(spread),
            "deff": actual * n / spread,
            "rho": rho,
            "take": n / psus,
            "n": n,
            "psus": psus,
        }
    )


def _values(table: Table, variable: Variable) -> Floats:
    values = read_measure(table, variable.column)
    if variable.line is None:
        return values
    line = read_positive(table, variable.line, ~np.isnan(values)) if isinstance(variable.line, str) else variable.line
    return np.where(np.isnan(values), np.nan, values < line)


def from_survey(table: Table, settings: EarlierSurvey) -> Parameters:
    """For every combination of the `by` columns, so that a thin stratum has levels above it to borrow from."""
    design = Design.of(table.cells, require_filled(table, settings.strata), require_filled(table, settings.psu))
    weights = read_positive(table, settings.weight, or_zero=True) if settings.weight else np.ones(len(table))
    areas = pd.DataFrame(
        {ours: table.cells[table.column(theirs)] for ours, theirs in settings.by.items()}, table.cells.index
    )
    levels = [list(names) for size in range(len(settings.by) + 1) for names in combinations(settings.by, size)]
    figures = []
    keys = []
    findings = [*table.findings, *_design_findings(design, settings, table.where)]
    for number, variable in enumerate(settings.variables):
        progress.report(tr("Estimating the parameters"), number / len(settings.variables))
        values = _values(table, variable)
        has_value = ~np.isnan(values) & (weights > 0)
        if variable.per == "person" and not settings.members:
            message = tr("{name} is per person, which needs the number of members.", name=quoted(variable.name))
            raise refusal("missing_key", message, tr("Name the column of members."))
        own = (
            weights * read_positive(table, settings.members, has_value)
            if variable.per == "person" and settings.members
            else weights
        )
        if not has_value.any() or np.ptp(values[has_value]) == 0:
            message = tr("{name} has the same value, or none, for every household.", name=quoted(variable.name))
            raise refusal("no_variation", message, tr("Check its column and its line."), table.where)
        if missing := int(np.isnan(values).sum()):
            message = trn(
                "{n} row has no value of {name}, and does not count for it.",
                "{n} rows have no value of {name}, and do not count for it.",
                missing,
                name=quoted(variable.name),
            )
            findings.append(Finding("missing_values", message, "", table.where, "note"))
        for names in levels:
            groups = group_by(areas, names)
            domains = np.where(has_value & (areas[names] != "").all(axis=1), groups.of_row, -1)
            with np.errstate(invalid="ignore", divide="ignore"):
                found = _figures(design, values, own, domains, len(groups), settings)
            is_seen = found["n"].to_numpy() > 0
            is_share = bool(np.isin(values[has_value], (0, 1)).all())
            figures.append(found[is_seen].assign(variable=variable.name, is_proportion=is_share))
            keys.append(areas[names].iloc[groups.first_row[is_seen]])
    rows = pd.concat(figures, ignore_index=True)
    # Where nobody is poor the sample shows no spread, but the population has some.
    rows["is_thin"] = (rows["psus"] < settings.least_psus) | ~(rows["sd"] > 1e-12 * rows["mean"].abs())
    if raised := int((~rows["is_thin"] & (rows["deff"] < settings.least_deff)).sum()):
        message = trn(
            "{n} design effect was raised to {least}.",
            "{n} design effects were raised to {least}.",
            raised,
            least=format_number(settings.least_deff),
        )
        findings.append(Finding("deff_raised", message, "", table.where, "note"))
    rows["deff"] = rows["deff"].clip(lower=settings.least_deff)
    codes = {
        label: code
        for theirs in settings.by.values()
        for label, code in table.label_codes.get(table.column(theirs), {}).items()
    }
    return Parameters(
        rows.assign(source="survey", place=table.where, by_rho=settings.carry == "rho"),
        pd.concat(keys, ignore_index=True).reindex(rows.index).fillna("").astype("str"),
        codes,
        tuple(findings),
    )


def _design_findings(design: Design, settings: EarlierSurvey, where: str) -> Iterator[Finding]:
    if not settings.psu:
        message = tr("No PSU column is named, so the design effects hold no clustering.")
        yield Finding("no_clusters", message, tr("For a clustered survey they would be too low."), where)
    if len(design.lonely):
        message = tr(
            "These strata have one PSU, which is measured against the mean of all PSUs: {strata}.",
            strata=listed([design.strata[h] for h in design.lonely]),
        )
        yield Finding("lonely_centered", message, "", where)
