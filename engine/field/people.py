"""Selecting people within the selected households, for each module (Mitchell et al., sections 3 and 8)."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby
from typing import assert_never

import numpy as np
import pandas as pd

from engine import progress
from engine.core.codes import PSU_JOINER, STRATUM_JOINER, Floats, Ints, bare_codes, group_by, joined
from engine.core.ids import read_households, read_ids
from engine.core.matching import without_decimals
from engine.core.measures import require_filled
from engine.core.names import find_column, require_column
from engine.core.random import random_fraction, random_integer
from engine.core.table import Table
from engine.field.eligibility import eligible_people
from engine.field.fieldwork import Fieldwork
from engine.field.households import fractional_interval
from engine.field.listings import cite_rows, duplicate_row_errors
from engine.findings import Finding, error, refusal, stop_on_errors
from engine.language import quoted, tr
from engine.plan.field import Module, RosterSettings

_RANDOM_LABEL = "people"  # part of every random number, so it must never change
_ID_COLUMNS = ["psu", "household", "person"]


@dataclass(frozen=True, eq=False)
class People:
    persons: pd.DataFrame  # module, psu, household, person, probability (given that the household is selected)
    records: pd.DataFrame  # the roster's other columns, row for row
    modules: pd.DataFrame  # module, eligible, selected, households
    findings: tuple[Finding, ...] = ()


@dataclass(frozen=True, kw_only=True)
class _CheckedRoster:
    """Its tables have a row for each person."""

    ids: pd.DataFrame  # _ID_COLUMNS
    household_keys: "pd.Series[str]"  # such as "A, 12" for household 12 of PSU A
    psu_attributes: pd.DataFrame  # the stratum, office, places and calendar of the person's PSU
    other_columns: list[str]  # the file's columns that are not ids


def select_people(
    fieldwork: Fieldwork, table: Table, settings: RosterSettings, modules: Sequence[Module], seed: int | None
) -> People:
    """The modules are selected independently of each other."""
    if not modules or len({module.name for module in modules}) < len(modules):
        message = tr("A roster needs modules, each with a name of its own.")
        raise refusal("plan_value", message, tr("Add or rename one."))
    roster = _read_roster(fieldwork, table, settings)
    samples = []
    summaries = []
    findings = list(table.findings)
    for number, module in enumerate(modules):
        progress.report(tr("Selecting the people"), number / len(modules))
        is_eligible, warnings = eligible_people(table, settings, module)
        findings += warnings
        eligible_rows = np.flatnonzero(is_eligible)
        areas = _selection_areas(fieldwork, roster, module, table.where)
        probabilities = _select_module(roster, eligible_rows, areas, module, seed)
        findings += _module_findings(module, len(eligible_rows), list(probabilities.values()))
        selected = {row: probability for row, probability in probabilities.items() if probability > 0}
        rows = list(selected)
        sample = roster.ids.iloc[rows].assign(module=module.name, probability=list(selected.values()), row=rows)
        if rows:
            sample = sample.iloc[group_by(sample, _ID_COLUMNS).first_row]  # sorted by the ids
        samples.append(sample)
        summaries.append((module.name, len(eligible_rows), len(rows), roster.household_keys.take(rows).nunique()))
    persons = pd.concat(samples, ignore_index=True)
    return People(
        persons=persons[["module", *_ID_COLUMNS, "probability"]],
        records=table.cells[roster.other_columns].take(persons["row"].to_numpy(np.int64)).reset_index(drop=True),
        modules=pd.DataFrame(summaries, columns=["module", "eligible", "selected", "households"]),
        findings=tuple(findings),
    )


def proportional_takes(members: Ints, rate: Floats | float) -> Ints:
    """Each household's take, members × rate, rounded with halves up (Mitchell et al., section 3)."""
    return np.asarray(np.floor(members * np.minimum(rate, 1) + 0.5 + 1e-9), np.int64)


def _read_roster(fieldwork: Fieldwork, table: Table, settings: RosterSettings) -> _CheckedRoster:
    id_columns = {
        "psu": require_filled(table, settings.psu),
        "household": require_filled(table, settings.household),
        "person": require_filled(table, [settings.person]),
    }
    psu_ids = read_ids(table, id_columns["psu"], fieldwork.units)
    households = read_households(table, id_columns["household"], psu_ids, fieldwork.picks.design)
    lines = joined(table.cells, id_columns["person"], PSU_JOINER)
    # A person's random number depends on the line, so a program that writes 2.0 must not change it.
    persons = lines.map({line: without_decimals(line) for line in lines.unique()}).astype("str")
    ids = pd.DataFrame({"psu": psu_ids, "household": households, "person": persons})
    household_keys = psu_ids + ", " + households
    # The lines 2 and 02 are the same person.
    is_duplicate = ids.assign(person=bare_codes(persons)).duplicated(keep=False).to_numpy()
    errors = duplicate_row_errors(table, household_keys + ", " + persons, is_duplicate, tr("These people stand twice"))
    errors += _unselected_households(fieldwork, table, household_keys)
    stop_on_errors(errors)

    # A column of the frame has priority over the fieldwork's column of the same name.
    shadowed = [column for column in fieldwork.places if column in fieldwork.psus]
    psus = pd.concat([fieldwork.psus.drop(columns=shadowed), fieldwork.places], axis=1)
    used_for_ids = {column for columns in id_columns.values() for column in columns}
    return _CheckedRoster(
        ids=ids,
        household_keys=household_keys,
        psu_attributes=psus.set_axis(fieldwork.psus["psu"]).loc[ids["psu"]].reset_index(drop=True),
        other_columns=[column for column in table.columns if column not in used_for_ids],
    )


def _unselected_households(fieldwork: Fieldwork, table: Table, household_keys: "pd.Series[str]") -> list[Finding]:
    picks = fieldwork.picks.design
    selected = [f"{psu}, {household}" for psu, household in zip(picks["psu"], picks["household"], strict=True)]
    rows = np.flatnonzero(~household_keys.isin(selected) & ~household_keys.duplicated())
    if not len(rows):
        return []
    message = tr(
        "These households of the roster were not selected: {households}.",
        households=cite_rows(table, household_keys, rows, limit=12),
    )
    hint = tr("Correct the ids, or enter their PSU's listing first.")
    return [error("not_selected", message, hint, table.where, rows=table.places.marks(rows))]


def _selection_areas(fieldwork: Fieldwork, roster: _CheckedRoster, module: Module, where: str) -> "pd.Series[str]":
    """For each person, the area in which the module's target applies. Without a target it is the household."""
    available = list(roster.psu_attributes.columns)
    suggested = ["psu", "stratum", "office", *fieldwork.places]
    columns = [find_column(name, available) or require_column(name, suggested, where) for name in module.by]
    if not module.target:
        return roster.household_keys
    return joined(roster.psu_attributes, columns, STRATUM_JOINER)


def _select_module(
    roster: _CheckedRoster, eligible_rows: Ints, areas: "pd.Series[str]", module: Module, seed: int | None
) -> dict[int, float]:
    """By row of the roster: the inclusion probability of each selected person, and 0 for those who have none."""
    if not len(eligible_rows):
        return {}
    areas = areas.take(eligible_rows).reset_index(drop=True)
    households = roster.household_keys.take(eligible_rows).tolist()
    persons = roster.ids["person"].take(eligible_rows).tolist()

    def random_rank(index: int) -> tuple[int, int]:
        """It puts the households in random order, and the members of each together in random order."""
        labels = (_RANDOM_LABEL, module.name, households[index])
        return random_integer(seed, *labels), random_integer(seed, *labels, persons[index])

    probabilities = {}
    for members in group_by(areas.to_frame("area"), ["area"]).members():
        order = sorted(members.tolist(), key=random_rank)
        in_area = _select_in_area([households[index] for index in order], module, seed, area=areas[members[0]])
        for position, probability in in_area.items():
            probabilities[int(eligible_rows[order[position]])] = probability
    return probabilities


def _select_in_area(households: Sequence[str], module: Module, seed: int | None, area: str) -> dict[int, float]:
    """`households` has the household of each person in the ordered list. The result is by position in that list."""
    if not module.target:
        return _systematic_sample(len(households), 1, module.name, seed, area)
    match module.method:
        case "systematic":
            return _systematic_sample(len(households), module.target, module.name, seed, area)
        case "proportional":
            return _proportional_sample(households, module.target)
        case _:
            assert_never(module.method)


def _systematic_sample(people: int, target: int, module: str, seed: int | None, area: str) -> dict[int, float]:
    """n of N people at the interval N / n, each with the probability n / N (Mitchell et al., Appendix A)."""
    interval = max(Fraction(people, target), Fraction(1))
    start = random_fraction(seed, _RANDOM_LABEL, module, "start", area)
    return dict.fromkeys(fractional_interval(people, interval, start), float(1 / interval))


def _proportional_sample(households: Sequence[str], target: int) -> dict[int, float]:
    """The first m = round(M × n / N) of a household's M members, with the probability m / M.

    If m is 0, all of the members are returned with the probability 0 (Mitchell et al., section 3).
    """
    sizes = [len(list(members)) for _, members in groupby(households)]
    takes = proportional_takes(np.array(sizes), target / len(households)).tolist()
    probabilities = {}
    first = 0
    for size, take in zip(sizes, takes, strict=True):
        returned = take if take > 0 else size
        for position in range(first, first + returned):
            probabilities[position] = take / size
        first += size
    return probabilities


def _module_findings(module: Module, eligible: int, probabilities: list[float]) -> list[Finding]:
    name = quoted(module.name)
    if not eligible:
        message = tr("Nobody on the roster fits the module {name}.", name=name)
        return [Finding("empty_module", message, tr("Check its ages and sex."))]
    if excluded := probabilities.count(0):
        message = tr("In the module {name}, rounding leaves {n} people no chance.", name=name, n=excluded)
        return [Finding("no_chance", message, tr("That biases its estimates. Select them systematically."))]
    return []
