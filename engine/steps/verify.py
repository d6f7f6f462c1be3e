"""Replaying a project from the files and the plan that it stores, and holding the outcome against what it stores."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from engine.field.fieldwork import Fieldwork
from engine.field.households import select_households
from engine.findings import Finding, Refusal, error, refusal
from engine.language import figure, listed, quoted, tr
from engine.steps.registry import STEPS
from engine.steps.survey import Survey

# What is compared of each step. Simulations draw from NumPy's generator, which a later release may change.
_TABLES = {
    "frame": ("units", "records"),
    "list_frame": ("units",),
    "parameters": ("rows",),
    "allocation": ("strata",),
    "sample": ("psus", "reserves"),
    "master": ("psus",),
    "used": ("households",),
    "replacements": ("table",),
    "schedule": ("counts", "psus"),
    "field": ("psus",),
    "people": ("persons",),
    "weights": ("table", "persons"),
    "estimates": ("table",),
    "poverty": ("table", "lines"),
}
_WORDED = ("flag", "place")  # columns in the language of the day


def first_difference(stored: pd.DataFrame, replayed: pd.DataFrame) -> str:
    """Numbers may differ in their last digits from one computer to another."""
    count, found = min(len(stored), len(replayed)), []
    for name in (name for name in stored.columns if name not in _WORDED):
        if name not in replayed:
            return tr("the column {name} is missing", name=quoted(name))
        ours, theirs = stored[name].iloc[:count], replayed[name].iloc[:count]
        if pd.api.types.is_float_dtype(ours) and pd.api.types.is_numeric_dtype(theirs):
            differs = ~np.isclose(ours.to_numpy(float), theirs.to_numpy(float), 1e-8, 1e-10, equal_nan=True)
        else:
            differs = ours.astype("str").fillna("").to_numpy() != theirs.astype("str").fillna("").to_numpy()
        found += [(int(differs.argmax()), name)] if differs.any() else []
    if found:
        row, name = min(found, key=lambda each: each[0])
        keys = [
            str(stored[key].iloc[row]) for key in ("psu", "household", "stratum", "name", "domain") if key in stored
        ]
        values = {"stored": str(stored[name].iloc[row]), "replayed": str(replayed[name].iloc[row])}
        return tr(
            "in row {n} ({ids}), {name} is stored as {stored} but replays as {replayed}",
            n=figure(row + 1),
            ids=listed(keys),
            name=quoted(name),
            **values,
        )
    if len(stored) != len(replayed):
        return tr(
            "{stored} rows are stored, but {replayed} are replayed",
            stored=figure(len(stored)),
            replayed=figure(len(replayed)),
        )
    return ""


def _households_differ(stored: Fieldwork, replayed: Fieldwork) -> str:
    for psu, unit in replayed.units.items():
        record = stored.record(psu)
        if (
            psu in stored.records
            and (again := select_households(unit, record.listing, replayed.rules)) != record.selection
        ):
            values = {"stored": listed(record.selection.households, 30), "replayed": listed(again.households, 30)}
            return tr(
                "PSU {psu} has the households {stored}, but replays as {replayed}, or with other chances",
                psu=psu,
                **values,
            )
    return ""


def _difference(name: str, stored: Any, replayed: Any) -> str:
    found = [first_difference(getattr(stored, table), getattr(replayed, table)) for table in _TABLES[name]]
    return next(filter(None, found), _households_differ(stored, replayed) if name == "field" else "")


def verify(survey: Survey) -> list[Finding]:
    """A note for each step that is the same. It stops at the first that is not."""
    names, findings = [name for name in _TABLES if name in survey.results], list[Finding]()
    if not names:
        raise refusal("step_missing", tr("No step has been done, so there is nothing to verify."), tr("Do one first."))
    # The listings and results are inputs too.
    again = replace(survey, results={name: survey.results[name] for name in names if STEPS[name].gathers})
    for name in names:
        title = STEPS[name].title()
        if survey.status(name) != "done":
            message = tr("{step} is out of date, and was not replayed.", step=title)
            findings.append(Finding("not_verified", message, tr("Update it, or undo the change before it.")))
            continue
        try:
            again = again if survey.is_pack else again.run(name)
            difference = _difference(name, survey.last(name), again.last(name))
        except Refusal as fault:
            difference = fault.findings[0].message.rstrip(".")
        if difference:
            message = tr("{step} differs: {difference}.", step=title, difference=difference)
            return [
                *findings,
                error(
                    "differs", message, tr("The stored result stands. Report this, with both versions of the program.")
                ),
            ]
        findings.append(
            Finding(
                "verified",
                tr("{step}: the same. {result}", step=title, result=STEPS[name].sentence(survey.last(name))),
                level="note",
            )
        )
    return findings
