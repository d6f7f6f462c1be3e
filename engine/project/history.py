"""The record of what was done. Events are only ever added."""

import sqlite3
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import pandas as pd

from engine.language import day, tr
from engine.steps.registry import STEPS
from engine.steps.survey import Survey
from engine.tables.sheet import Sheet


@dataclass(frozen=True)
class Event:
    number: int
    time: str
    action: str
    detail: str
    reason: str
    draw: str  # the name of the sample, if this event drew one
    revision: int  # the project's state afterwards
    tip: int  # the furthest revision that Redo can reach


def what_was_made(before: Survey, after: Survey) -> tuple[str, str]:
    """In words, and the name of the sample if one was drawn."""
    made = [name for name in STEPS if name in after.results and after.results[name] is not before.results.get(name)]
    sentences = [STEPS[name].sentence(after.last(name)) for name in made]
    if "sample" in made:
        sentences.append(tr("Seed {seed}.", seed=after.last("sample").seed))
    if "field" in made and (was := before.last("field")):
        work = after.last("field")
        for psu in work.overturned(was)[:20]:
            then, now = (", ".join(each.record(psu).selection.households) or "–" for each in (was, work))
            sentences.append(tr("PSU {psu}: households {then} gave way to {now}.", psu=psu, then=then, now=now))
    if after.released and not before.released:
        sentences.append(STEPS["sample"].sentence(after.last("sample")))
    return " ".join(sentences), after.last("sample").name if "sample" in made else ""


def record(
    connection: sqlite3.Connection, action: str, detail: str, draw: str, reason: str, revision: int, tip: int
) -> None:
    time = datetime.now().astimezone().isoformat(timespec="seconds")
    row = (time, action, detail, reason.strip(), draw, revision, tip)
    connection.execute("INSERT INTO history VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)", row)


def short_time(event: Event) -> str:
    return f"{day(event.time)} {event.time[11:19]}"


def history_sheet(events: Sequence[Event]) -> Sheet:
    """The newest first."""
    rows = [(event.number, short_time(event), event.action, event.reason, event.detail) for event in reversed(events)]
    table = pd.DataFrame(rows, columns=[tr("No."), tr("When"), tr("Action"), tr("Reason for amendment"), tr("Result")])
    return Sheet(
        tr("History"), table if any(event.reason for event in events) else table.drop(columns=table.columns[3])
    )
