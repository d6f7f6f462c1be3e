"""Starting points: plans to adapt. In the window one is fitted to the user's own file, once that is loaded."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import msgspec
from msgspec.structs import replace

from engine import RESOURCES
from engine.core.table import Table
from engine.frame.frame import Frame
from engine.frame.guess import amount_columns, district_column, urban_rural_column
from engine.language import tr
from engine.plan.design import AllocationLevel
from engine.plan.settings import Plan
from engine.plan.toml import read_plan
from engine.steps.frame import FRAME
from engine.steps.survey import Survey, new_survey

_KEYS_WITH_FILES = ("title", "seed", "frame", "list_frame", "survey", "weighting")  # the user's own stay
_KEYS_NAMING_COLUMNS = ("by", "balance", "teams_by", "variable", "divide_by")
_COLUMN_ROLES = ("region", "district", "area", "consumption", "members")  # the columns of the starting plans


def start_names() -> dict[str, tuple[str, str]]:
    """Each one's title, and what it sets up."""
    return {
        "budget": (
            tr("Household budget survey"),
            tr("Equal districts, urban and rural within them, four quarters of 18 terms."),
        ),
        "labour": (tr("Labour force master sample"), tr("Kish allocation, six replicates, and a 2-2-2 rotation.")),
        "agriculture": (
            tr("Agricultural dual frame"),
            tr(
                "Power allocation, serpentine order, and farming households only. "
                "Add the list of large farms under Prepare."
            ),
        ),
        "village": (
            tr("Multi-module village survey"),
            tr("Modules for adults and children, and a comparison of plans for them."),
        ),
        "finished": (
            tr("Weights and poverty for a finished survey"),
            tr("No frame is needed: load the survey's own file."),
        ),
    }


def start_text(kind: str) -> str:
    return (RESOURCES / "starts" / f"{kind}.toml").read_text(encoding="utf-8")


def _fitted_settings(kind: str, columns: Mapping[str, str | None]) -> dict[str, Any]:
    """The starting plan's settings, with the user's columns in place of its own. A missing column is left out."""

    def users_columns(names: Any) -> Any:
        if isinstance(names, list | tuple):
            return [column for column in map(users_columns, names) if column]
        return columns.get(names) if names in _COLUMN_ROLES else names

    def fitted(value: Any) -> Any:
        if isinstance(value, list | tuple):
            return [fitted(item) for item in value]
        if isinstance(value, dict):
            return {
                key: users_columns(item) if key in _KEYS_NAMING_COLUMNS else fitted(item) for key, item in value.items()
            }
        return value

    plan = msgspec.convert(fitted(msgspec.to_builtins(read_plan(start_text(kind)))), Plan)
    keys = [key for key in plan.__struct_fields__ if key not in _KEYS_WITH_FILES]
    return {key: getattr(plan, key) for key in keys if getattr(plan, key) != getattr(Plan(), key)}


def started(title: str, kind: Any) -> Survey:
    """A new survey. Those settings of its starting point that name no columns are set at once."""
    survey = new_survey(title)
    plan = read_plan(start_text(kind)) if kind else Plan()
    return survey.with_plan(replace(survey.plan, starting_point=kind, module=plan.module, village=plan.village))


def with_frame_start(survey: Survey) -> Survey:
    """After the first frame. The wizards then open with these answers; nothing is run."""
    plan = survey.plan
    frame = survey.current(FRAME)
    if plan.starting_point is None or plan.starting_point == "finished" or frame is None or plan.allocation:
        return survey
    places = list(frame.geography)
    region = places[0] if places else None
    columns = {
        "region": region,
        "district": district_column(places) or region,
        "area": urban_rural_column(frame.records),
    }
    settings = _fitted_settings(plan.starting_point, columns)
    settings["allocation"] = _levels_for(frame, settings["allocation"])
    settings["village"] = plan.village
    settings["module"] = plan.module
    return survey.with_plan(replace(plan, **settings, starting_point=None))


def _levels_for(frame: Frame, levels: Sequence[AllocationLevel]) -> tuple[AllocationLevel, ...]:
    """With no more PSUs than a fifth of the frame, but as many as its strata need."""
    first = levels[0]
    assert first.psus
    lower_levels = [level for level in levels[1:] if level.by]
    strata = len(frame.groups([name for level in (first, *lower_levels) for name in level.by]))
    least_per_stratum = max([2, first.multiple_of, *(level.minimum or 0 for level in lower_levels)])
    available = int(frame.available.sum().clip(max=10**6))
    psus = max(min(first.psus, available // 5), strata * least_per_stratum)
    multiple = first.multiple_of
    if first.method == "equal":
        multiple *= len(frame.groups(first.by))
    return (replace(first, psus=math.ceil(psus / multiple) * multiple), *lower_levels)


def with_survey_start(survey: Survey, table: Table) -> Survey:
    """After the file of a finished survey is loaded: the usual estimates, if it has a column of consumption."""
    plan = survey.plan
    if plan.starting_point != "finished" or plan.estimate or not (plan.survey and plan.survey.members):
        return survey
    consumption = _first_matching("consum|conso|total.?exp|exp.?tot|gasto|d[ée]pense", amount_columns(table.cells))
    if consumption is None:
        return survey.with_plan(replace(plan, starting_point=None))
    is_per_person = _first_matching("pc|capita|person", [consumption]) is not None
    columns = {
        "region": _first_matching("r[eé]gi[oó]n|province|division", table.columns),
        "consumption": consumption,
        "members": None if is_per_person else plan.survey.members,
    }
    # Without a column of regions, the estimates by region repeat those of the whole.
    distinct = {
        (estimate.name, estimate.by): estimate for estimate in _fitted_settings("finished", columns)["estimate"]
    }
    return survey.with_plan(replace(plan, estimate=tuple(distinct.values()), starting_point=None))


def _first_matching(pattern: str, names: Sequence[str]) -> str | None:
    return next((name for name in names if re.search(pattern, name, re.IGNORECASE)), None)
