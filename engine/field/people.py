"""Selecting people within the selected households, for each module (Mitchell et al., sections 3 and 8)."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby

import numpy as np
import pandas as pd

from engine import progress
from engine.core.codes import PSU_JOINER, STRATUM_JOINER, Flags, Floats, Ints, group_by, joined
from engine.core.measures import read_positive, require_filled
from engine.core.names import find_column, folded, require_column
from engine.core.random import random_fraction, random_integer
from engine.core.table import Table
from engine.field.fieldwork import Fieldwork
from engine.field.households import fractional_interval
from engine.field.listings import repeated
from engine.findings import Finding, error, refusal, stop_on_errors
from engine.language import listed, quoted, tr
from engine.plan.field import Module, RosterSettings

_STEP = "people"  # part of every random number: never to be renamed


@dataclass(frozen=True, eq=False)
class People:
    persons: pd.DataFrame  # module, psu, household, person, probability (given the household)
    records: pd.DataFrame  # the roster's other columns, row for row
    modules: pd.DataFrame  # module, eligible, selected, households
    findings: tuple[Finding, ...] = ()


def _eligible(table: Table, settings: RosterSettings, module: Module) -> Flags:
    rows = np.ones(len(table), bool)
    if (module.ages and not settings.age) or (module.sex and not settings.sex):
        message = tr("The module {name} needs the roster's age or sex.", name=quoted(module.name))
        raise refusal("missing_key", message, tr("Name those columns of the roster."))
    if module.ages and settings.age:
        ages = read_positive(table, settings.age, or_zero=True)
        rows &= (ages >= module.ages[0]) & (ages < module.ages[1] + 1)
    if module.sex and settings.sex:
        [name] = require_filled(table, [settings.sex])
        codes = table.label_codes.get(name, {})
        wanted = set(map(folded, module.sex))
        rows &= (
            table.cells[name]
            .isin([value for value in table.cells[name].unique() if {folded(value), codes.get(value)} & wanted])
            .to_numpy()
        )
    return rows


def proportional_takes(members: Ints, rate: Floats | float) -> Ints:
    """Each household's share of a target, rounded with halves up (Mitchell, section 3)."""
    return np.asarray(np.floor(members * np.minimum(rate, 1) + 0.5 + 1e-9), np.int64)


def _draw(people: list[tuple[str, str]], module: Module, seed: int | None, area: str) -> dict[int, float]:
    """Households in random order, their members together in random order; then the fractional interval, or the first
    of each household. Returns the chances of those who are taken, and 0 for those who could not be.
    """

    def place(index: int) -> tuple[int, int]:
        labels = (_STEP, module.name, *people[index])
        return random_integer(seed, *labels[:-1]), random_integer(seed, *labels)

    order = sorted(range(len(people)), key=place)
    target = module.target or 1
    if module.method == "proportional" and module.target:
        homes = [list(members) for _, members in groupby(order, lambda index: people[index][0])]
        takes = proportional_takes(np.array(list(map(len, homes))), target / len(people)).tolist()
        return {index: take / len(own) for own, take in zip(homes, takes, strict=True) for index in own[: take or None]}
    interval = max(Fraction(len(people), target), Fraction(1))
    taken = fractional_interval(len(people), interval, random_fraction(seed, _STEP, module.name, "start", area))
    return {order[index]: float(1 / interval) for index in taken}


def select_people(
    work: Fieldwork, table: Table, settings: RosterSettings, modules: Sequence[Module], seed: int | None
) -> People:
    if not modules or len({module.name for module in modules}) < len(modules):
        raise refusal(
            "plan_value", tr("A roster needs modules, each with a name of its own."), tr("Add or rename one.")
        )
    columns = {
        key: require_filled(table, names)
        for key, names in {"psu": settings.psu, "household": settings.household, "person": [settings.person]}.items()
    }
    ids = pd.DataFrame({key: joined(table.cells, names, PSU_JOINER) for key, names in columns.items()})
    homes = ids["psu"] + ", " + ids["household"]
    picks = work.picks[0]
    faults = repeated(
        table,
        keys := homes + ", " + ids["person"],
        keys.duplicated(keep=False).to_numpy(),
        tr("These people stand twice"),
    )
    if len(
        rows := np.flatnonzero(
            ~homes.isin(
                [f"{psu}, {household}" for psu, household in zip(picks["psu"], picks["household"], strict=True)]
            )
            & ~homes.duplicated()
        )
    ):
        cited = listed([f"{homes.iloc[row]} ({table.places.name(row)})" for row in rows[:12]], 12, len(rows))
        message = tr("These households of the roster were not selected: {households}.", households=cited)
        faults.append(
            error(
                "not_selected",
                message,
                tr("Correct the ids, or enter their PSU's listing first."),
                table.where,
                rows=table.places.marks(rows),
            )
        )
    stop_on_errors(faults)
    about = (
        pd.concat([work.psus.drop(columns=[name for name in work.places if name in work.psus]), work.places], axis=1)
        .set_axis(work.psus["psu"])
        .loc[ids["psu"]]
        .reset_index(drop=True)
    )
    parts = []
    counts = []
    findings = list(table.findings)
    for number, module in enumerate(modules):
        progress.report(tr("Selecting the people"), number / len(modules))
        rows = np.flatnonzero(_eligible(table, settings, module))
        by = [
            find_column(name, list(about.columns))
            or require_column(name, ["psu", "stratum", "office", *work.places], table.where)
            for name in module.by
        ]
        areas = (joined(about, by, STRATUM_JOINER) if module.target else homes).take(rows).reset_index(drop=True)
        people = list(zip(homes.take(rows), ids["person"].take(rows), strict=True))
        chances = dict[int, float]()
        for members in group_by(areas.to_frame("area"), ["area"]).members() if len(rows) else ():
            drawn = _draw([people[index] for index in members], module, seed, areas[members[0]])
            chances |= {int(rows[members[index]]): chance for index, chance in drawn.items()}
        if lost := sum(not chance for chance in chances.values()):
            message = tr(
                "In the module {name}, rounding leaves {n} people no chance.", name=quoted(module.name), n=lost
            )
            findings.append(Finding("no_chance", message, tr("That biases its estimates. Select them systematically.")))
            chances = {row: chance for row, chance in chances.items() if chance}
        if not len(rows):
            findings.append(
                Finding(
                    "empty_module",
                    tr("Nobody on the roster fits the module {name}.", name=quoted(module.name)),
                    tr("Check its ages and sex."),
                )
            )
        chosen = ids.iloc[list(chances)].assign(
            module=module.name, probability=list(chances.values()), row=list(chances)
        )
        parts.append(chosen.iloc[group_by(chosen, list(columns)).first_row] if chances else chosen)
        counts.append((module.name, len(rows), len(chosen), homes.take(list(chances)).nunique()))
    persons = pd.concat(parts, ignore_index=True)
    others = [name for name in table.columns if not any(name in names for names in columns.values())]
    return People(
        persons[["module", "psu", "household", "person", "probability"]],
        table.cells[others].take(persons["row"].to_numpy(np.int64)).reset_index(drop=True),
        pd.DataFrame(counts, columns=["module", "eligible", "selected", "households"]),
        tuple(findings),
    )
