"""A line that is estimated from the survey: once from the full sample, and again in every replicate."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine import progress
from engine.core.codes import WHOLE, Floats
from engine.estimates.statistics import Batch, Domains, Statistic
from engine.findings import Finding, refusal
from engine.language import format_number, listed, percent, tr, trn
from engine.plan.poverty import PovertyLine
from engine.poverty.consumers import consumers_of
from engine.poverty.food import Read
from engine.poverty.lines import MOST_PASSES, Economy, Lines
from engine.poverty.preference import SLACK, adjusted, filled_prices, relative_costs
from engine.weights.adjustment import indicator_matrix, quotient
from engine.weights.weighting import Weighting

_FEW_POOR = 30  # households in a reference group
_PLAUSIBLE_KCAL = (700, 7000)


@dataclass(frozen=True, eq=False)
class Solution:
    economy: Economy
    found: Lines  # before any adjustment
    food: Floats  # replicates × regions
    line: Floats
    troubles: Counter[str]

    @property
    def mean_line(self) -> Floats:
        people = self.economy.consumers
        persons = np.add.reduceat(self.economy.weights * people.members, people.starts[:-1], axis=1)
        return np.asarray((persons * self.line).sum(axis=1) / persons.sum(axis=1))


class EstimatedLine:
    def __init__(self, chain: Weighting, settings: PovertyLine, read: Read) -> None:
        if settings.adjust and settings.method == "energy_intake":
            raise refusal("plan_value", tr("A food-energy-intake line has no bundles to adjust."), tr("Remove adjust."))
        self.settings = settings
        self.people = consumers_of(chain, settings, read)
        self._size = len(chain.weights)
        food = self.people.food
        if settings.adjust and len(
            free := np.flatnonzero((food.quantities.sum(axis=0) > 0) & (food.values.sum(axis=0) == 0))
        ):
            message = tr(
                "Bundles cannot be adjusted with items that have no value: {items}.",
                items=listed([food.items[n] for n in free]),
            )
            raise refusal("no_prices", message, tr("Value them at market prices, or leave their rows out."))
        self.full = self.solve(chain.weights[:, None])
        self.troubles = Counter[str]()
        if self.full.troubles["failed"]:
            message = tr("No line can be found: no household is near any region's food line.")
            if settings.method == "energy_intake":
                message = tr("No line can be found: calories do not rise with consumption.")
            elif not np.isnan(first := self.full.found.passes[0].food).all():
                message += tr(
                    " The food lines are about {line}, and the median consumption is {median}.",
                    line=format_number(float(np.nanmean(first)), 0),
                    median=format_number(float(np.median(self.full.economy.welfare)), 0),
                )
            raise refusal("no_line", message, tr("Check the days, and the units of quantities and calories."))
        if self.full.troubles["unadjusted"]:
            message = tr("No bundles were found that satisfy revealed preference.")
            raise refusal("not_converged", message, tr("Use fewer regions, or leave the adjustment out."))

    def solve(self, weights: Floats) -> Solution:
        economy = Economy(self.people, weights[self.people.rows], self.settings)
        found = economy.basic_needs() if self.settings.method == "basic_needs" else economy.energy_intake()
        food = found.food.copy()
        line = found.line
        is_pooled = found.is_pooled
        unadjusted = 0
        if self.settings.adjust:
            for replicate in np.flatnonzero(~np.isnan(line).any(axis=1)).tolist():
                progress.report(tr("Adjusting the bundles"))
                before, prices, after = self.bundles(economy, found, replicate)
                unadjusted += after is None
                food[replicate] *= 1 if after is None else (after * prices).sum(axis=1) / (before * prices).sum(axis=1)
            moved, again = economy.with_allowance(food)
            is_moved = (np.abs(food - found.food) > 1e-12 * found.food).any(axis=1, keepdims=True)
            line = np.where(is_moved, moved, line)
            is_pooled = is_pooled | (again & is_moved)
        is_failed = np.asarray(~(line > 0).all(axis=1))
        troubles = {
            "replicates": len(line),
            "pooled": is_pooled.any(axis=1).sum(),
            "unsettled": (~found.is_settled).sum(),
            "no_prices": economy.lacks_prices.sum(),
            "unadjusted": unadjusted,
            "failed": is_failed.sum(),
        }
        line = np.where(is_failed[:, None], np.nan, line)
        return Solution(economy, found, food, line, Counter({name: int(n) for name, n in troubles.items()}))

    def bundles(self, economy: Economy, found: Lines, replicate: int) -> tuple[Floats, Floats, Floats | None]:
        quantities, values, everybodys = economy.bundles(found, replicate)
        prices = filled_prices(quantities, values, everybodys)
        return quantities, prices, adjusted(quantities, prices, self.people.food.kcal) if self.settings.adjust else None

    def of_batch(self, batch: Batch) -> Solution:
        if self not in batch.shared:
            batch.shared[self] = self.solve(batch.weights)
            self.troubles.update(batch.shared[self].troubles)
        return batch.shared[self]  # type: ignore[no-any-return]

    def over_line(self, solution: Solution) -> Floats:
        """Households × replicates: consumption over the line; NaN for those who have none."""
        ratios = np.full((self._size, len(solution.line)), np.nan)
        ratios[self.people.rows] = (solution.economy.welfare / np.take(solution.line, self.people.region, axis=1)).T
        return ratios

    @property
    def welfare(self) -> Floats:
        values = np.full(self._size, np.nan)
        values[self.people.rows] = self.full.economy.welfare[0]
        return values

    def statistic(self, of_whole: bool) -> Statistic:
        """The regions' lines, or their mean over all persons."""
        of_row = np.full(self._size, -1)
        labels = [WHOLE] if of_whole else self.people.regions
        of_row[self.people.rows] = 0 if of_whole else self.people.region

        def lines(solution: Solution) -> Floats:
            return solution.mean_line[None] if of_whole else solution.line.T

        return Statistic(
            Domains(of_row, labels, np.ones(self._size)),
            lines(self.full)[:, 0],
            indicator_matrix(np.full(self._size, -1), len(labels)).T,
            redo=lambda replay: lambda batch: lines(self.of_batch(batch)),
            needs_rows=True,
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        people = self.people
        full = self.full
        economy = self.full.economy
        lines = pd.DataFrame(
            {
                "region": people.regions,
                "food_line": full.food[0],
                "nonfood_line": (full.line - full.food)[0],
                "line": full.line[0],
            }
        ).assign(price_index=full.line[0] / full.mean_line[0])
        weights = economy.weights[0]
        tables = {"items": people.food.report}
        if people.periods:
            tables["price_index"] = pd.DataFrame(people.periods.labels, columns=["area", "period"]).assign(
                index=economy.index[:, 0]
            )
        if passes := full.found.passes:
            last = passes[int(np.flatnonzero(full.found.shares[:, 0])[-1])]
            inside = np.zeros(len(weights))
            inside[economy.ranking.order[0]] = np.arange(len(weights)) < last.cuts[0][people.region]
            covered, spent = (
                np.bincount(people.region, weights * inside * each)
                for each in (people.food_value, people.food.spent[people.rows])
            )
            lines = lines.assign(
                requirement=last.requirement[0],
                reference_households=last.cuts[0] - people.starts[:-1],
                coverage=quotient(covered, spent, np.nan),
            )
            if self.settings.adjust:
                lines = lines.assign(unadjusted_food_line=full.found.food[0], unadjusted_line=full.found.line[0])
            tables |= self._bundle_tables()
            tables["iterations"] = pd.concat(
                [
                    pd.DataFrame(
                        {
                            "pass": n,
                            "region": people.regions,
                            "reference_households": step.cuts[0] - people.starts[:-1],
                            "food_line": step.food[0],
                            "line": step.line[0],
                            "share": share,
                        }
                    )
                    for n, (step, share) in enumerate(zip(passes, full.found.shares[:, 0], strict=True), 1)
                ],
                ignore_index=True,
            )
        return tables | {"lines": lines}

    def _bundle_tables(self) -> dict[str, pd.DataFrame]:
        regions = np.array(self.people.regions)
        food = self.people.food
        quantities, prices, after = self.bundles(self.full.economy, self.full.found, 0)
        region, item = np.nonzero(quantities)
        costs = quantities * prices
        figures = {
            "quantity": quantities,
            "kcal": quantities * food.kcal,
            "unit_value": prices,
            "cost": costs,
            "share": costs / costs.sum(axis=1, keepdims=True),
        }
        compared = {"relative_cost": relative_costs(quantities, prices, food.kcal)}
        if after is not None:
            figures["adjusted_quantity"] = after
            compared["adjusted_cost"] = relative_costs(after, prices, food.kcal)
        at, of = np.nonzero(~np.eye(len(regions), dtype=bool))
        preference = pd.DataFrame(
            {"prices_of": regions[at], "bundle_of": regions[of]}
            | {name: each[at, of] for name, each in compared.items()}
        )
        preference.insert(3, "passes", preference["relative_cost"] >= 1 - SLACK)
        names = {"region": regions[region], "item": np.array(food.items)[item]}
        return {
            "bundles": pd.DataFrame(names | {name: each[region, item] for name, each in figures.items()}),
            "preference": preference,
        }

    def findings(self, tables: dict[str, pd.DataFrame]) -> Iterator[Finding]:
        people = self.people
        found = self.full.found
        lines = tables["lines"]
        yield from people.findings
        if pooled := lines["region"][found.is_pooled[0]].tolist():
            message = tr(
                "These regions have nobody in the reference group or near the line, "
                "and take the pooled figure: {regions}.",
                regions=listed(pooled),
            )
            yield Finding("pooled_regions", message, tr("Use wider regions."))
        if self.full.troubles["no_prices"]:
            yield Finding(
                "no_prices", tr("Some periods have no unit values, and take the index 1."), tr("Use wider periods.")
            )
        if not found.passes:
            days = self.settings.food.days or self.settings.days
            usual = float(np.median(people.calories / people.members)) / days
            if not _PLAUSIBLE_KCAL[0] < usual < _PLAUSIBLE_KCAL[1]:
                message = tr("The median intake comes to {kcal} kcal a person a day.", kcal=format_number(usual, 0))
                yield Finding(
                    "implausible_intake", message, tr("Check the days that the food table covers, and its units.")
                )
            return
        cycle = int(np.count_nonzero(found.shares))
        if not found.is_settled[0]:
            yield Finding(
                "not_settled", tr("No reference group recurred in {n} passes; the last one stands.", n=MOST_PASSES)
            )
        else:
            message = trn(
                "The reference group settled after {passes} passes.",
                "After {passes} passes {n} reference groups took turns; the lines are their mean.",
                cycle,
                passes=len(found.passes),
            )
            yield Finding(
                "iteration",
                message
                + tr(
                    " The bundles cover at least {share} of the value of its food.",
                    share=percent(lines["coverage"].min()),
                ),
                level="note",
            )
        if len(few := lines[lines["reference_households"] < _FEW_POOR]):
            cited = [f"{name} ({n})" for name, n in zip(few["region"], few["reference_households"], strict=True)]
            message = tr(
                "These regions have under {n} households in the reference group: {regions}.",
                n=_FEW_POOR,
                regions=listed(cited),
            )
            yield Finding("few_poor", message, tr("Their lines are unsteady. Use wider regions."))
        if failing := int((~tables["preference"]["passes"]).sum()):
            message = tr(
                "{n} of {all} comparisons of bundles fail revealed preference.",
                n=failing,
                all=len(tables["preference"]),
            )
            hint = (
                tr("The bundles were adjusted, and all pass.")
                if self.settings.adjust
                else tr("The bundles can be adjusted.")
            )
            yield Finding("preference_fails", message, hint, level="note")

    def replicate_findings(self) -> Iterator[Finding]:
        count = self.troubles
        phrases = {
            "pooled": tr("in {n} a region took the pooled figure", n=count["pooled"]),
            "unsettled": tr("in {n} no reference group recurred", n=count["unsettled"]),
            "no_prices": tr("in {n} a period had no prices", n=count["no_prices"]),
            "unadjusted": tr("in {n} the bundles could not be adjusted, and stand as they were", n=count["unadjusted"]),
            "failed": tr("{n} gave no line, and do not count", n=count["failed"]),
        }
        if cited := [phrase for name, phrase in phrases.items() if count[name]]:
            message = tr(
                "Of {n} replicates, {troubles}.", n=format_number(count["replicates"]), troubles="; ".join(cited)
            )
            is_grave = count["failed"] or count["unadjusted"] or count["pooled"] > count["replicates"] / 20
            yield Finding("replicate_fallbacks", message, level="warning" if is_grave else "note")
