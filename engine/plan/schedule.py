"""Settings for the schedule: periods, terms and teams."""

from datetime import date
from typing import Annotated

from msgspec import Meta

from engine.plan.base import Filled, Names, Settings


class Swap(Settings, frozen=True, kw_only=True):
    """Two PSUs that exchange their period, term and team."""

    psus: Annotated[Names, Meta(min_length=2, max_length=2)]
    reason: Filled


class ScheduleSettings(Settings, frozen=True, kw_only=True):
    periods: Annotated[int, Meta(ge=1, le=366)]
    balance: tuple[Names, ...] = ()  # the columns of each grouping to balance, besides the strata
    terms: Annotated[int, Meta(ge=1, le=1000)] | None = None  # a team visits at most one PSU in a term
    term_days: Annotated[int, Meta(ge=1, le=1000)] | None = None
    first_day: date | None = None
    teams_by: Names = ()  # the columns of the areas that have their own teams
    teams: Annotated[int, Meta(ge=1, le=10_000)] | None = None  # in each area; by default as few as possible
    swaps: tuple[Swap, ...] = ()
