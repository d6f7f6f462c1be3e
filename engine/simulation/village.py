"""A village of people in households, from a roster or generated; and the models that give them their values."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from engine.core.codes import Flags, Floats, Ints, group_by
from engine.core.measures import read_measure, read_positive, require, require_filled
from engine.core.names import folded
from engine.core.table import Table
from engine.findings import refusal
from engine.language import listed, quoted, tr
from engine.plan.simulation import Kind, Model, PeopleTable, TriedModule
from engine.simulation.inference import Homes, Measured, covariates, posterior

_FEWEST_HOUSEHOLDS = 10


@dataclass(frozen=True, eq=False)
class Village:
    home: Ints  # of each person
    ages: Floats
    sexes: "pd.Series[str]"
    size_under: float
    table: Table | None = None
    sex_codes: dict[str, str] | None = None

    @cached_property
    def members(self) -> Floats:
        return np.bincount(self.home).astype(float)

    @cached_property
    def sizes(self) -> Floats:
        """A household with nobody under the age counts as one, so that it can be drawn."""
        return np.maximum(np.bincount(self.home, self.ages < self.size_under), 1.0)

    def among(self, ages: tuple[float, float] | None, sexes: Sequence[str]) -> Flags:
        spellings = {value: {folded(value), (self.sex_codes or {}).get(value, "")} for value in self.sexes.unique()}
        if unknown := [quoted(sex) for sex in sexes if not any(folded(sex) in own for own in spellings.values())]:
            hint = tr("The sexes are: {values}.", values=listed(list(map(quoted, spellings))))
            raise refusal("unknown_value", tr("Nobody has the sex {sexes}.", sexes=listed(unknown)), hint)
        wanted = [value for value, own in spellings.items() if not sexes or own & set(map(folded, sexes))]
        low, high = ages or (0, np.inf)
        return np.asarray(self.sexes.isin(wanted).to_numpy() & (self.ages >= low) & (self.ages < high + 1))

    def homes(self, kind: Kind, eligible: Flags, unlisted: int = 0) -> Homes:
        counts = np.bincount(self.home, eligible).astype(float) if kind == "person" else self.members
        return Homes(self.sizes, counts, unlisted)

    def measured(self, column: str, kind: Kind, eligible: Flags) -> tuple[Measured, Ints]:
        """And the rows that they are from. A household's total may stand in one of its rows, or in all."""
        assert self.table is not None
        values = read_measure(self.table, column)
        name = self.table.column(column)
        rows = np.flatnonzero(~np.isnan(values) & (eligible | (kind != "person")))
        if kind != "person":
            first = rows[np.unique(self.home[rows], return_index=True)[1]]
            totals = np.full(len(self.members), np.nan)
            totals[self.home[first]] = values[first]
            require(
                self.table, name, np.isnan(values) | (values == totals[self.home]), tr("one total for each household")
            )
            require(self.table, name, ~(values <= 0) | (kind == "total"), tr("numbers above zero, for their logarithm"))
            rows = first
        if len(np.unique(self.home[rows])) < _FEWEST_HOUSEHOLDS or not np.ptp(values[rows]):
            message = tr(
                "{name} has values in fewer than {n} households, or all are alike.",
                name=quoted(name),
                n=_FEWEST_HOUSEHOLDS,
            )
            raise refusal("no_values", message, tr("Check the column, the ages and the sex."), self.table.where)
        return Measured(self.home[rows], values[rows]), rows


def from_roster(table: Table, settings: PeopleTable, size_under: float) -> Village:
    home = group_by(table.cells, require_filled(table, settings.household)).of_row
    name = table.column(settings.sex) if settings.sex else ""
    sexes = table.cells[name] if name else pd.Series([""] * len(table), dtype="str")
    ages = read_positive(table, settings.age, or_zero=True)
    return Village(home, ages, sexes, size_under, table, dict(table.label_codes.get(name, {})))


def generated_village(households: int, mean_size: float, size_under: float, chance: np.random.Generator) -> Village:
    """A young rural population: a head, mostly a partner, and others of whom the young are the many."""
    members = 1 + chance.negative_binomial(6, 6 / (5 + mean_size), households)
    home = np.repeat(np.arange(households), members)
    line = np.arange(len(home)) - np.repeat(np.cumsum(members) - members, members)
    head = 18 + chance.gamma(2.6, 9, households)[home]
    is_partner = (line == 1) & (chance.random(len(home)) < 0.75)
    others = chance.triangular(0, 0, np.clip(1.3 * (head - 14), 8, 40))
    ages = np.select([line == 0, is_partner], [head, np.maximum(head - chance.normal(5, 4, len(home)), 16)], others)
    is_female = chance.random(len(home)) < np.select([line == 0, is_partner], [0.25, 0.92], 0.49)
    return Village(home, np.floor(ages.clip(0, 95)), pd.Series(np.where(is_female, "F", "M"), dtype="str"), size_under)


def drawn_values(model: Model, kind: Kind, sizes: Floats, home: Ints, chance: np.random.Generator) -> Floats:
    """Of the people in `home` (model 1), or of each household (models 2 and 3)."""
    mean = model.mu + model.beta1 * sizes + model.beta2 * sizes**2
    errors = chance.normal(0, model.sd_household, len(sizes))
    if kind == "person":
        return np.asarray((mean + errors)[home] + chance.normal(0, model.sd_person, len(home)))
    return mean + errors * sizes if kind == "total" else np.exp(np.minimum(mean + errors, 300))


def fitted_model(homes: Homes, measured: Measured, kind: Kind, chance: np.random.Generator) -> Model:
    """A coefficient whose middle half of the posterior holds 0 is set to 0 (Mitchell, 3.1); the rest is fitted
    again.
    """
    x = covariates(homes, False)
    low, high = np.quantile(
        posterior(homes, [measured], kind, x, 4, 400, chance).beta.reshape(-1, 3), [0.25, 0.75], axis=0
    )
    kept = np.flatnonzero((low * high > 0) | (np.arange(3) == 0))
    found = posterior(homes, [measured], kind, x[:, kept], 4, 400, chance)
    beta = np.zeros(3)
    beta[kept] = found.beta.reshape(-1, len(kept)).mean(axis=0)
    mu, beta1, beta2 = beta.tolist()
    return Model(
        mu=mu,
        beta1=beta1,
        beta2=beta2,
        sd_household=float(found.sd_household.mean()),
        sd_person=float(found.sd_person.mean()),
    )


def usual_modules() -> tuple[TriedModule, ...]:
    """Mitchell's groups and targets. The paper prints no parameters, so these models are ours: ρ is 0.3."""
    model = Model(sd_household=0.55, sd_person=0.84)
    adults = (15.0, 49.0)
    groups: list[tuple[str, tuple[float, float], tuple[str, ...], int]] = [
        (tr("Adult men"), adults, ("M",), 400),
        (tr("Adult women"), adults, ("F",), 400),
        (tr("Under-fives' blood"), (0.0, 4.0), (), 300),
        (tr("School-age blood"), (5.0, 14.0), (), 100),
        (tr("Men's blood"), adults, ("M",), 100),
        (tr("Women's blood"), adults, ("F",), 100),
    ]
    people = (
        TriedModule(name=name, ages=ages, sex=sex, target=target, model=model) for name, ages, sex, target in groups
    )
    return (*people, TriedModule(name=tr("Consumption"), kind="log_total", model=Model(mu=6, beta1=0.2, beta2=-0.006)))
