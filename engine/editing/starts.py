"""Starting points: plans to adapt. In the window one is fitted to the user's own file, once that is loaded."""

import re
from collections.abc import Mapping
from typing import Any

import msgspec
from msgspec.structs import replace

from engine import RESOURCES
from engine.core.table import Table
from engine.frame.frame import Frame
from engine.frame.guess import amount_columns, class_column, district_column
from engine.language import tr
from engine.plan.settings import Plan
from engine.plan.toml import read_plan
from engine.steps.frame import FRAME
from engine.steps.survey import Survey, new_survey

_WITH_FILES = ("title", "seed", "frame", "list_frame", "survey", "weighting")
_NAMING = ("by", "balance", "teams_by", "variable", "divide_by")
_ROLES = ("region", "district", "area", "consumption", "members")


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


def _fitted(kind: str, columns: Mapping[str, str | None]) -> dict[str, Any]:
    """The plan's settings, with the user's columns in place of its own; one that the user lacks is left out."""

    def named(value: Any) -> Any:
        if isinstance(value, list | tuple):
            return [found for item in value if (found := named(item))]
        return columns.get(value) if value in _ROLES else value

    def walked(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: named(item) if key in _NAMING else walked(item) for key, item in value.items()}
        return [walked(item) for item in value] if isinstance(value, list | tuple) else value

    plan = msgspec.convert(walked(msgspec.to_builtins(read_plan(start_text(kind)))), Plan)
    return {
        key: getattr(plan, key)
        for key in plan.__struct_fields__
        if key not in _WITH_FILES and getattr(plan, key) != getattr(Plan(), key)
    }


def started(title: str, kind: Any) -> Survey:
    """What needs no columns is set at once."""
    survey = new_survey(title)
    plan = read_plan(start_text(kind)) if kind else Plan()
    return survey.with_plan(replace(survey.plan, starting_point=kind, module=plan.module, village=plan.village))


def with_frame_start(survey: Survey) -> Survey:
    """After the first frame. The wizards then open with these answers; nothing is run."""
    plan = survey.plan
    kind = survey.plan.starting_point
    frame: Frame | None = survey.current(FRAME)
    if kind in (None, "finished") or frame is None or plan.allocation:
        return survey
    places = list(frame.geography)
    district = district_column(places) or next(iter(places), None)
    settings = _fitted(
        str(kind), {"region": next(iter(places), None), "district": district, "area": class_column(frame.records)}
    )
    first, *lower = settings["allocation"]
    lower = [level for level in lower if level.by]
    # As many PSUs as the frame can give, and as its strata need.
    least = len(frame.groups([name for level in (first, *lower) for name in level.by])) * max(
        [2, first.multiple_of, *(level.minimum or 0 for level in lower)]
    )
    psus = max(min(first.psus, int(frame.available.sum().clip(max=10**6)) // 5), least)
    step = first.multiple_of * (len(frame.groups(first.by)) if first.method == "equal" else 1)
    settings["allocation"] = (replace(first, psus=psus - psus % -step), *lower)
    return survey.with_plan(
        replace(plan, **settings | {"village": plan.village, "module": plan.module}, starting_point=None)
    )


def with_survey_start(survey: Survey, table: Table) -> Survey:
    plan = survey.plan
    if plan.starting_point != "finished" or plan.estimate or not (plan.survey and plan.survey.members):
        return survey
    amounts = amount_columns(table.cells)
    spending = next(
        (
            name
            for name in amounts
            if re.search("consum|conso|total.?exp|exp.?tot|gasto|d[ée]pense", name, re.IGNORECASE)
        ),
        None,
    )
    region = next(
        (name for name in table.columns if re.search("r[eé]gi[oó]n|province|division", name, re.IGNORECASE)), None
    )
    is_per_person = bool(spending and re.search("pc|capita|person", spending, re.IGNORECASE))
    columns = {"region": region, "consumption": spending, "members": None if is_per_person else plan.survey.members}
    estimates = _fitted("finished", columns)["estimate"] if spending else ()
    distinct = tuple({(each.name, each.by): each for each in estimates}.values())
    return survey.with_plan(replace(plan, estimate=distinct, starting_point=None))
