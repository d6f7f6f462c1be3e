"""The final weights, with what each step did to them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from engine.core.codes import Floats
from engine.field.people import People
from engine.findings import Finding
from engine.language import listed, tr
from engine.plan.weights import WeightingStep
from engine.weights.adjustment import quotient
from engine.weights.households import KINDS, Households
from engine.weights.messages import household_names
from engine.weights.quarters import Quarter, run_quarters
from engine.weights.weighting import ReadTotals, Weighting, run_weighting

_EXTREMES = 20  # at each end


@dataclass(frozen=True, eq=False)
class Weighted:
    """The weighting of the year and of its quarters, which estimates need.

    It is not stored, but made again from the plan and its files.
    """

    year: Weighting
    quarters: Sequence[Quarter]
    findings: tuple[Finding, ...]

    @property
    def households(self) -> Households:
        return self.year.households

    @property
    def quarter_weights(self) -> Floats:
        weights = np.full(len(self.households), np.nan)
        for quarter in self.quarters:
            weights[quarter.rows] = quarter.weighting.weights if quarter.weighting else np.nan
        return weights

    def is_by_quarter(self, by: Sequence[str]) -> bool:
        """Whether domains of these columns are estimated with the quarterly weights."""
        if not self.quarters:
            return False
        columns = [self.households.table.column(name) for name in by]
        return self.households.quarter_column in columns


@dataclass(eq=False)
class WeightedCache:
    """Keeps the working weights beside the stored ones, so that each estimate need not run the weighting again."""

    weighted: Weighted | None = None


@dataclass(frozen=True, eq=False)
class Weights:
    """The stored outcome of the weighting."""

    table: pd.DataFrame  # respondents: psu, household, stratum, the base factors, base_weight, each factor, weight
    steps: pd.DataFrame  # step, total, minimum, median, maximum, cv, weighting_effect
    controls: pd.DataFrame  # step, table, cell, respondents, control, before, after, final
    response: pd.DataFrame  # step, class, eligible, respondents, response_rate, joined, factor
    psus: pd.DataFrame  # how the base weight of each PSU comes about
    persons: pd.DataFrame  # module, psu, household, person, household_weight, person_factor, weight
    counts: dict[str, int]  # households of each kind of result
    findings: tuple[Finding, ...] = ()
    cache: WeightedCache = field(default_factory=WeightedCache, init=False)  # not stored

    @property
    def extremes(self) -> pd.DataFrame:
        """The households with the largest and the smallest weights."""
        rows = self.table.sort_values("weight", ascending=False, kind="stable")
        if len(rows) > 2 * _EXTREMES:
            rows = pd.concat([rows[:_EXTREMES], rows[-_EXTREMES:]])
        rows = rows.assign(times_median=rows["weight"] / self.table["weight"].median()).reset_index(drop=True)
        first_columns = ["psu", "household", "stratum", "weight", "times_median"]
        other_columns = [name for name in rows.columns if name not in first_columns]
        return rows[first_columns + other_columns]


def weigh(households: Households, steps: Sequence[WeightingStep], read_totals: ReadTotals) -> Weighted:
    year = run_weighting(households, steps, read_totals)
    quarters, quarter_findings = run_quarters(households, steps, read_totals)
    return Weighted(year, quarters, findings=(*households.findings, *year.findings, *quarter_findings))


def tabulate_weights(weighted: Weighted, people: People | None) -> Weights:
    households = weighted.households
    table = _respondent_table(weighted)
    persons, person_findings = _person_weights(table, people)
    counts = np.bincount(households.status, minlength=len(KINDS)).tolist()
    return Weights(
        table=table,
        steps=_step_table(weighted.year),
        controls=pd.concat([pd.DataFrame(), *_control_tables(weighted.year)], ignore_index=True),
        response=_response_table(weighted.year),
        psus=_psu_table(households) if households.is_drawn_here else pd.DataFrame(),
        persons=persons,
        counts=dict(zip(KINDS, counts, strict=True)),
        findings=(*weighted.findings, *person_findings),
    )


def _respondent_table(weighted: Weighted) -> pd.DataFrame:
    households = weighted.households
    factors = {f"{applied.name}_factor": applied.factor for applied in weighted.year.adjustments}
    table = households.base_weight_table.assign(**factors, weight=weighted.year.weights)
    if weighted.quarters:
        quarter_of_row = households.psus["quarter"].to_numpy()[households.psu_of_row]
        labels = np.array(["", *households.quarters])[quarter_of_row]  # the list frame has the quarter 0
        table = table.assign(quarter=pd.Series(labels, dtype="str"), quarter_weight=weighted.quarter_weights)
    return table[households.responds].reset_index(drop=True)


def _step_table(weighting: Weighting) -> pd.DataFrame:
    responds = weighting.households.responds
    rows = [_weight_summary("base", weighting.households.base[responds])]
    for applied in weighting.adjustments:
        rows.append(_weight_summary(applied.name, applied.after[responds]))
    return pd.DataFrame(rows)


def _weight_summary(step: str, weights: Floats) -> dict[str, str | float]:
    """The weighting effect is the design effect of unequal weights (Kish 1965, Survey Sampling, section 11.7):

    n Σ w² / (Σ w)² = 1 + CV², where CV is the coefficient of variation of the weights.
    """
    weights = weights[weights != 0]
    cv = float(weights.std() / weights.mean())
    return {
        "step": step,
        "total": float(weights.sum()),
        "minimum": float(weights.min()),
        "median": float(np.median(weights)),
        "maximum": float(weights.max()),
        "cv": cv,
        "weighting_effect": 1 + cv**2,
    }


def _response_table(weighting: Weighting) -> pd.DataFrame:
    reports = [
        applied.adjustment.report.assign(step=applied.name)
        for applied in weighting.adjustments
        if len(applied.adjustment.report)
    ]
    if not reports:
        return pd.DataFrame({"step": []}, dtype="str")
    table = pd.concat(reports, ignore_index=True)
    return table[["step", *table.columns.drop("step")]]


def _control_tables(weighting: Weighting) -> Iterator[pd.DataFrame]:
    for applied in weighting.adjustments:
        for margin in applied.margins:
            counted = (margin.cell_of_row >= 0) & weighting.households.responds
            respondents = np.bincount(margin.cell_of_row[counted], minlength=len(margin.labels))
            if margin.list_matrix is not None:
                respondents += np.diff(margin.list_matrix.tocsr().indptr)
            sum_matrix = margin.sum_matrix
            yield pd.DataFrame(
                {
                    "step": applied.name,
                    "table": margin.name,
                    "cell": margin.labels,
                    "respondents": respondents,
                    "control": margin.totals,
                    "before": sum_matrix @ applied.before,
                    "after": sum_matrix @ applied.after,
                    "final": sum_matrix @ weighting.weights,
                }
            )


def _psu_table(households: Households) -> pd.DataFrame:
    """A row for each PSU. If the strata of its listing have different inclusion probabilities, each has a row."""
    factors = [
        name for name in households.base_weight_table.columns if name.endswith("_factor") and name != "partner_factor"
    ]
    is_of_kind = {kind: households.status == status for status, kind in enumerate(KINDS)}
    by_household = households.base_weight_table[factors].assign(psu_row=households.psu_of_row, **is_of_kind)
    groups = by_household.groupby(["psu_row", *factors]).sum().reset_index()

    psus = households.psus[["stratum", "psu", "size", "hits", "probability"]]
    psus = psus.take(groups["psu_row"].to_numpy()).reset_index(drop=True)
    visited = groups[list(KINDS)].sum(axis=1)
    eligible = groups["household_factor"] * groups.get("reserve_factor", 1) * visited
    return psus.assign(
        probability=psus["probability"] * groups.get("subsample_factor", 1),
        eligible=eligible.round(6),
        selected=visited,
        **{name: groups[name] for name in factors},
        base_weight=groups[factors].prod(axis=1),
        **{kind: groups[kind] for kind in KINDS},
    )


def _person_weights(table: pd.DataFrame, people: People | None) -> tuple[pd.DataFrame, list[Finding]]:
    """Person weight = final household weight / the person's inclusion probability within the household."""
    if people is None:
        return pd.DataFrame(), []
    keys = ["psu", "household"]
    household_weights = table[[*keys, "weight"]].rename(columns={"weight": "household_weight"}).drop_duplicates(keys)
    all_persons = people.persons.merge(household_weights, how="left", on=keys)
    persons = all_persons.dropna().reset_index(drop=True)
    factor = quotient(np.ones(1), persons["probability"].to_numpy(float))
    weight = persons["household_weight"] * factor
    persons = persons.drop(columns="probability").assign(person_factor=factor, weight=weight)

    without_weight = household_names(all_persons[all_persons["household_weight"].isna()]).unique().tolist()
    if not without_weight:
        return persons, []
    message = tr(
        "People were selected in households that did not respond, and have no weight: {ids}.",
        ids=listed(without_weight),
    )
    return persons, [Finding("people_without_weight", message)]
