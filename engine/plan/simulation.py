"""Settings for simulations, and for inference from a model."""

from typing import Annotated, Literal

from msgspec import Meta

from engine.plan.base import Count, Filled, Names, NotNegative, Number, Positive, Settings, SomeNames, TableSettings
from engine.plan.design import Rho

Repetitions = Annotated[int, Meta(ge=10, le=100_000)]


class Census(TableSettings, frozen=True, kw_only=True):
    psu: SomeNames  # the columns that make the frame's ID
    variable: str
    line: Positive | None = None  # if given, the proportion of households under it is estimated


class SimulationSettings(Settings, frozen=True, kw_only=True):
    """The population is a census, or it is generated: from a variable of the design, or from mean, sd and rho."""

    repetitions: Repetitions = 1000
    census: Census | None = None
    variable: str | None = None
    mean: Number | None = None
    sd: Positive | None = None  # without one, the mean is a proportion
    rho: Rho = 0.1
    shape: Literal["normal", "lognormal"] = "normal"
    change: Annotated[float, Meta(ge=0, le=2)] = 0.0  # the CV of the ratio of listed to frame size
    response: Annotated[float, Meta(ge=0.05, le=1)] = 1.0  # the response rate at the mean of the variable
    response_slope: Annotated[float, Meta(ge=-5, le=5)] = 0.0  # log odds for each SD of the variable
    statistic: Literal["mean", "total"] = "mean"
    by: tuple[SomeNames, ...] = ()
    scenarios: Names = ()


class PeopleTable(TableSettings, frozen=True, kw_only=True):
    household: SomeNames
    age: str
    sex: str | None = None


class Model(Settings, frozen=True, kw_only=True):
    """Mitchell's models 1 to 3: the mean is mu + beta1 × size + beta2 × size²."""

    mu: Number = 0.0
    beta1: Number = 0.0
    beta2: Number = 0.0
    sd_household: NotNegative = 0.5
    sd_person: NotNegative = 1.0


# What a module measures: a value of each person, or a household total that is normal or lognormal.
Kind = Literal["person", "total", "log_total"]


class TriedModule(Settings, frozen=True, kw_only=True):
    name: Filled
    kind: Kind = "person"
    ages: tuple[NotNegative, NotNegative] | None = None
    sex: Names = ()
    target: Count | None = None  # people to interview; None means everybody
    model: Model = Model()
    fit: str | None = None  # the earlier survey's column that the model is fitted to
    variable: str | None = None  # or the roster's own, in place of a model


# The plans for selecting households and people, which engine/simulation/schemes.py describes.
Scheme = Literal["systematic", "proportional", "pps"]


class VillageSettings(Settings, frozen=True, kw_only=True):
    roster: PeopleTable | None = None
    households: Annotated[int, Meta(ge=10, le=200_000)] = 1000  # to generate, without a roster
    mean_size: Annotated[float, Meta(ge=1.5, le=30)] = 5.0
    earlier: PeopleTable | None = None
    drawn: Annotated[int, Meta(ge=10, le=10_000)] = 300  # households
    size_under: Positive = 50.0  # a household's size counts its members under this age
    repetitions: Repetitions = 500
    model_repetitions: Annotated[int, Meta(ge=0, le=2000)] = 0  # the repetitions to which the model is fitted too
    modules: Annotated[tuple[TriedModule, ...], Meta(min_length=1, max_length=30)]


class ModelSettings(PeopleTable, frozen=True, kw_only=True):
    """A roster in which the variable is blank for those who were not measured."""

    variable: str
    kind: Kind = "person"
    ages: tuple[NotNegative, NotNegative] | None = None
    sexes: Names = ()
    weight: str | None = None
    households: Count | None = None  # of the population, if the roster has only a random sample of them
    size_under: Positive = 50.0
    draws: Annotated[int, Meta(ge=20, le=100_000)] = 1000  # in each of four chains
