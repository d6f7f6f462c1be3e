"""The record of what was done. Events are only ever added."""

import sqlite3
from dataclasses import dataclass
from datetime import datetime

from engine.field.fieldwork import Fieldwork
from engine.language import format_date, tr
from engine.steps.field import FIELD
from engine.steps.sample import SAMPLE
from engine.steps.survey import Survey

_MOST_PSUS_NAMED = 20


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
    made = [step for step in after.steps_with_results if after.outcome(step) is not before.last(step)]
    sentences = [step.sentence(after.outcome(step)) for step in made]
    draw_name = ""
    if SAMPLE in made:
        draw_name = after.outcome(SAMPLE).name
        sentences.append(tr("Seed {seed}.", seed=after.outcome(SAMPLE).seed))
    if FIELD in made and before.has(FIELD):
        sentences += _overturned_sentences(before.outcome(FIELD), after.outcome(FIELD))
    if after.released and not before.released:
        sentences.append(SAMPLE.sentence(after.outcome(SAMPLE)))
    return " ".join(sentences), draw_name


def _overturned_sentences(before: Fieldwork, after: Fieldwork) -> list[str]:
    def households(fieldwork: Fieldwork, psu: str) -> str:
        return ", ".join(fieldwork.record(psu).selection.households) or "–"

    return [
        tr(
            "PSU {psu}: households {then} gave way to {now}.",
            psu=psu,
            then=households(before, psu),
            now=households(after, psu),
        )
        for psu in after.overturned(before)[:_MOST_PSUS_NAMED]
    ]


def record(
    connection: sqlite3.Connection, *, action: str, detail: str, draw: str, reason: str, revision: int, tip: int
) -> None:
    time = datetime.now().astimezone().isoformat(timespec="seconds")
    row = (time, action, detail, reason.strip(), draw, revision, tip)
    connection.execute("INSERT INTO history VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)", row)


def short_time(event: Event) -> str:
    return f"{format_date(event.time)} {event.time[11:19]}"
