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
from engine.weights.quarters import Quarter, run_quarters
from engine.weights.weighting import ReadTotals, Weighting, run_weighting

_EXTREMES = 20


@dataclass(frozen=True, eq=False)
class Weighted:
    """All that estimates need. It is not stored, but made again from the plan and its files."""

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
        return bool(self.quarters) and self.households.quarter_column in set(map(self.households.table.column, by))


@dataclass(eq=False)
class WeightedCache:
    """Keeps the working weights beside the stored ones, so that each estimate need not run the weighting again."""

    weighted: Weighted | None = None


@dataclass(frozen=True, eq=False)
class Weights:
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
        """The largest and the smallest."""
        ranked = self.table.sort_values("weight", ascending=False, kind="stable")
        rows = ranked if len(ranked) <= 2 * _EXTREMES else pd.concat([ranked[:_EXTREMES], ranked[-_EXTREMES:]])
        rows = rows.assign(times_median=rows["weight"] / self.table["weight"].median()).reset_index(drop=True)
        first = ["psu", "household", "stratum", "weight", "times_median"]
        return rows[[*first, *(name for name in rows.columns if name not in first)]]


def weigh(households: Households, steps: Sequence[WeightingStep], read: ReadTotals) -> Weighted:
    year = run_weighting(households, steps, read)
    quarters, findings = run_quarters(households, steps, read)
    return Weighted(year, quarters, (*households.findings, *year.findings, *findings))


def described(weighted: Weighted, people: People | None) -> Weights:
    year = weighted.year
    households = weighted.households
    table = households.chain.assign(
        **{f"{link.name}_factor": link.factor for link in year.adjustments}, weight=year.weights
    )
    if weighted.quarters:
        labels = np.array(["", *households.quarters])[households.psus["quarter"].to_numpy()[households.psu_of_row]]
        table = table.assign(quarter=pd.Series(labels, dtype="str"), quarter_weight=weighted.quarter_weights)
    table = table[households.responds].reset_index(drop=True)
    stages = {"base": households.base} | {link.name: link.after for link in year.adjustments}
    reports = [
        link.adjustment.report.assign(step=link.name) for link in year.adjustments if len(link.adjustment.report)
    ]
    response = pd.concat(reports, ignore_index=True) if reports else pd.DataFrame({"step": []}, dtype="str")
    persons, findings = _persons(table, people)
    return Weights(
        table,
        pd.DataFrame([{"step": name} | _spread(weights[households.responds]) for name, weights in stages.items()]),
        pd.concat([pd.DataFrame(), *_controls(year)], ignore_index=True),
        response[["step", *response.columns[:-1]]],
        _by_psu(households) if households.is_drawn_here else pd.DataFrame(),
        persons,
        dict(zip(KINDS, np.bincount(households.status, minlength=3).tolist(), strict=True)),
        (*weighted.findings, *findings),
    )


def _spread(weights: Floats) -> dict[str, float]:
    """The weighting effect is Kish's 1 + CV²."""
    weights = weights[weights != 0]
    cv = float(weights.std() / weights.mean())
    ranges = {"minimum": weights.min(), "median": np.median(weights), "maximum": weights.max()}
    return (
        {"total": float(weights.sum())}
        | {key: float(value) for key, value in ranges.items()}
        | {"cv": cv, "weighting_effect": 1 + cv**2}
    )


def _controls(chain: Weighting) -> Iterator[pd.DataFrame]:
    for link in chain.adjustments:
        for margin in link.margins:
            sums = {"before": link.before, "after": link.after, "final": chain.weights}
            counted = (margin.cell_of_row >= 0) & chain.households.responds
            respondents = np.bincount(margin.cell_of_row[counted], minlength=len(margin.labels))
            yield pd.DataFrame(
                {
                    "step": link.name,
                    "table": margin.name,
                    "cell": margin.labels,
                    "respondents": respondents,
                    "control": margin.totals,
                }
                | {name: margin.summing @ weights for name, weights in sums.items()}
            )


def _by_psu(households: Households) -> pd.DataFrame:
    """A row for each PSU, and for each stratum of its listing that has a chance of its own."""
    chain = households.chain.drop(
        columns=["psu", "household", "stratum", "partner_factor", "base_weight"], errors="ignore"
    )
    rows = chain.assign(at=households.psu_of_row, **{kind: households.status == n for n, kind in enumerate(KINDS)})
    found = rows.groupby(["at", *chain.columns]).sum().reset_index()
    about = (
        households.psus[["stratum", "psu", "size", "hits", "probability"]]
        .take(found["at"].to_numpy())
        .reset_index(drop=True)
    )
    visited = found[list(KINDS)].sum(axis=1)
    return about.assign(
        probability=about["probability"] * found.get("subsample_factor", 1),
        eligible=(found["household_factor"] * found.get("reserve_factor", 1) * visited).round(6),
        selected=visited,
        **{name: found[name] for name in chain.columns},
        base_weight=found[chain.columns].prod(axis=1),
        **{kind: found[kind] for kind in KINDS},
    )


def _persons(table: pd.DataFrame, people: People | None) -> tuple[pd.DataFrame, list[Finding]]:
    """The household's final weight over the person's chance in it."""
    if people is None:
        return pd.DataFrame(), []
    weights = table[["psu", "household", "weight"]].rename(columns={"weight": "household_weight"})
    both = people.persons.merge(weights.drop_duplicates(["psu", "household"]), "left", ["psu", "household"])
    lost = both[both["household_weight"].isna()]
    kept = both.dropna().reset_index(drop=True)
    factor = quotient(np.ones(1), kept["probability"].to_numpy(float))
    persons = kept.drop(columns="probability").assign(person_factor=factor, weight=kept["household_weight"] * factor)
    homes = (lost["psu"] + ", " + lost["household"]).unique().tolist()
    message = tr(
        "People were selected in households that did not respond, and have no weight: {ids}.", ids=listed(homes)
    )
    return persons, [Finding("people_without_weight", message)] * bool(homes)
