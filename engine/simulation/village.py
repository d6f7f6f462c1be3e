"""A village of people in households, from a roster or generated; and the models that give them their values."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import assert_never

import numpy as np
import pandas as pd

from engine.core.codes import Flags, Floats, Ints, group_by
from engine.core.matching import KnownValues
from engine.core.measures import read_measure, read_positive, require, require_filled
from engine.core.table import Table
from engine.findings import refusal
from engine.language import listed, quoted, tr
from engine.plan.simulation import Kind, Model, PeopleTable, TriedModule
from engine.simulation.inference import HouseholdListing, Measurements, Posterior, covariates, posterior

MIN_HOUSEHOLDS = 10  # for a design effect or a model


@dataclass(frozen=True, eq=False, kw_only=True)
class Village:
    household: Ints  # of each person
    ages: Floats
    sexes: "pd.Series[str]"
    size_under: float  # the size of a household counts its members under this age
    table: Table | None = None  # the roster, unless the village is generated
    sex_codes: dict[str, str] = field(default_factory=dict)  # by value label

    @cached_property
    def members(self) -> Floats:
        return np.bincount(self.household).astype(float)

    @cached_property
    def sizes(self) -> Floats:
        """A household with nobody under the age has the size 1, so that it can be drawn."""
        return np.maximum(np.bincount(self.household, self.ages < self.size_under), 1.0)

    def eligible(self, ages: tuple[float, float] | None, sexes: Sequence[str]) -> Flags:
        """The ages are in completed years, and both limits count. No ages, or no sexes, means all."""
        youngest, oldest = ages or (0, np.inf)
        has_age = (self.ages >= youngest) & (self.ages < oldest + 1)
        if not sexes:
            return has_age
        return np.asarray(self.sexes.isin(self._sex_values(sexes)).to_numpy() & has_age)

    def _sex_values(self, sexes: Sequence[str]) -> list[str]:
        """The roster's values that these sexes name, by label or by code."""
        present = self.sexes.unique().tolist()
        known = KnownValues(present, self.sex_codes)
        if unknown := [quoted(sex) for sex in sexes if not known.meant_by(sex, beside=sexes)]:
            hint = tr("The sexes are: {values}.", values=listed(list(map(quoted, present))))
            raise refusal("unknown_value", tr("Nobody has the sex {sexes}.", sexes=listed(unknown)), hint)
        return sorted(known.meant_by_any(sexes))

    def listing(self, kind: Kind, eligible: Flags, unlisted: int = 0) -> HouseholdListing:
        """A mean of people is over the eligible ones. A mean of household totals is per member."""
        people = np.bincount(self.household, eligible).astype(float) if kind == "person" else self.members
        return HouseholdListing(sizes=self.sizes, people=people, unlisted=unlisted)

    def measurements(self, column: str, kind: Kind, eligible: Flags) -> tuple[Measurements, Ints]:
        """The values of a column of the roster, and the rows that they come from."""
        assert self.table is not None
        values = read_measure(self.table, column)
        name = self.table.column(column)
        if kind == "person":
            rows = np.flatnonzero(~np.isnan(values) & eligible)
        else:
            rows = self._rows_of_totals(self.table, name, values)
        if kind == "log_total":
            require(self.table, name, np.isnan(values) | (values > 0), tr("numbers above zero, for their logarithm"))
        if len(np.unique(self.household[rows])) < MIN_HOUSEHOLDS or not np.ptp(values[rows]):
            message = tr(
                "{name} has values in fewer than {n} households, or all are alike.",
                name=quoted(name),
                n=MIN_HOUSEHOLDS,
            )
            raise refusal("no_values", message, tr("Check the column, the ages and the sex."), self.table.where)
        return Measurements(self.household[rows], values[rows]), rows

    def _rows_of_totals(self, table: Table, column: str, values: Floats) -> Ints:
        """Each household's first row with a value. Its total may be in one of its rows, or the same in several."""
        rows = np.flatnonzero(~np.isnan(values))
        households, first = np.unique(self.household[rows], return_index=True)
        totals = np.full(len(self.members), np.nan)
        totals[households] = values[rows[first]]
        agrees = np.isnan(values) | (values == totals[self.household])
        require(table, column, agrees, tr("one total for each household"))
        return rows[first]


def from_roster(table: Table, settings: PeopleTable, size_under: float) -> Village:
    household = group_by(table.cells, require_filled(table, settings.household)).of_row
    sexes = pd.Series([""] * len(table), dtype="str")
    sex_codes = {}
    if settings.sex:
        sex_column = table.column(settings.sex)
        sexes = table.cells[sex_column]
        sex_codes = dict(table.label_codes.get(sex_column, {}))
    ages = read_positive(table, settings.age, or_zero=True)
    return Village(household=household, ages=ages, sexes=sexes, size_under=size_under, table=table, sex_codes=sex_codes)


def generated_village(households: int, mean_size: float, size_under: float, generator: np.random.Generator) -> Village:
    """A young rural population. A household has a head, usually a partner, and others who are mostly children."""
    members = 1 + generator.negative_binomial(n=6, p=6 / (5 + mean_size), size=households)
    household = np.repeat(np.arange(households), members)
    people = len(household)
    line_number = np.arange(people) - np.repeat(np.cumsum(members) - members, members)
    head_age = 18 + generator.gamma(shape=2.6, scale=9, size=households)[household]
    is_head = line_number == 0
    is_partner = (line_number == 1) & (generator.random(people) < 0.75)
    oldest_other = np.clip(1.3 * (head_age - 14), 8, 40)
    other_age = generator.triangular(left=0, mode=0, right=oldest_other)
    partner_age = np.maximum(head_age - generator.normal(loc=5, scale=4, size=people), 16)
    ages = np.select([is_head, is_partner], [head_age, partner_age], default=other_age)
    female_share = np.select([is_head, is_partner], [0.25, 0.92], default=0.49)
    is_female = generator.random(people) < female_share
    return Village(
        household=household,
        ages=np.floor(ages.clip(0, 95)),
        sexes=pd.Series(np.where(is_female, "F", "M"), dtype="str"),
        size_under=size_under,
    )


def draw_values(model: Model, kind: Kind, sizes: Floats, household: Ints, generator: np.random.Generator) -> Floats:
    """Values for the people of `household` (Mitchell's model 1), or for all households (models 2 and 3).

    With m = μ + β1 · size + β2 · size² and a normal error e for each household, a person has m + e + an error of
    their own. A household has m + e · size, or in the lognormal model exp(m + e).
    """
    mean = model.mu + model.beta1 * sizes + model.beta2 * sizes**2
    errors = generator.normal(0, model.sd_household, len(sizes))
    match kind:
        case "person":
            return np.asarray((mean + errors)[household] + generator.normal(0, model.sd_person, len(household)))
        case "total":
            return mean + errors * sizes
        case "log_total":
            return np.exp(np.minimum(mean + errors, 300))  # the limit prevents overflow
        case _:
            assert_never(kind)


def fitted_model(
    listing: HouseholdListing, measurements: Measurements, kind: Kind, generator: np.random.Generator
) -> Model:
    """A slope is set to 0 if its 50% posterior interval holds 0, and the rest are fitted again (Mitchell, 3.1)."""

    def fit(x: Floats) -> Posterior:
        return posterior(listing, [measurements], kind, x, chains=4, draws=400, generator=generator)

    x = covariates(listing, with_people=False)
    low, high = np.quantile(fit(x).beta.reshape(-1, 3), [0.25, 0.75], axis=0)
    is_kept = low * high > 0
    is_kept[0] = True  # the intercept
    kept = np.flatnonzero(is_kept)
    refitted = fit(x[:, kept])
    beta = np.zeros(3)
    beta[kept] = refitted.beta.reshape(-1, len(kept)).mean(axis=0)
    mu, beta1, beta2 = beta.tolist()
    return Model(
        mu=mu,
        beta1=beta1,
        beta2=beta2,
        sd_household=float(refitted.sd_household.mean()),
        sd_person=float(refitted.sd_person.mean()),
    )


def default_modules() -> tuple[TriedModule, ...]:
    """Mitchell's groups and targets. The paper prints no parameters, so these models are our own: ρ is 0.3."""
    model = Model(sd_household=0.55, sd_person=0.84)
    adults = (15.0, 49.0)
    return (
        TriedModule(name=tr("Adult men"), ages=adults, sex=("M",), target=400, model=model),
        TriedModule(name=tr("Adult women"), ages=adults, sex=("F",), target=400, model=model),
        TriedModule(name=tr("Under-fives' blood"), ages=(0.0, 4.0), target=300, model=model),
        TriedModule(name=tr("School-age blood"), ages=(5.0, 14.0), target=100, model=model),
        TriedModule(name=tr("Men's blood"), ages=adults, sex=("M",), target=100, model=model),
        TriedModule(name=tr("Women's blood"), ages=adults, sex=("F",), target=100, model=model),
        TriedModule(name=tr("Consumption"), kind="log_total", model=Model(mu=6, beta1=0.2, beta2=-0.006)),
    )
