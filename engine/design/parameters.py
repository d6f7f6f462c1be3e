"""The parameters of each area of a frame: its own, or those of the smallest area above it that has sound ones."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from engine.core.codes import STRATUM_JOINER, WHOLE, Floats, Ints
from engine.core.names import find_column, folded, nearest
from engine.core.spellings import closest
from engine.findings import Finding, Refusal, Remedy, error, refusal, stop_on_errors
from engine.frame.frame import Frame
from engine.language import listed, quoted, tr, trn
from engine.plan.design import DesignSettings


@dataclass(frozen=True, eq=False)
class Parameters:
    # variable, mean, sd, deff, rho, take, n, psus, is_proportion, is_thin, by_rho, source, place
    rows: pd.DataFrame
    keys: pd.DataFrame  # row for row: the area that it is for; a blank stands for all
    codes: dict[str, str] = field(default_factory=dict)  # of the keys that are value labels
    findings: tuple[Finding, ...] = ()

    @property
    def variables(self) -> list[str]:
        return list(self.rows["variable"].unique())

    def variable(self, name: str) -> str:
        if found := find_column(name, self.variables):
            return found
        hint = nearest(name, self.variables) + tr("There are parameters for: {names}.", names=listed(self.variables))
        raise refusal("unknown_variable", tr("No parameters are given for {name}.", name=quoted(name)), hint)

    def is_proportion(self, name: str) -> bool:
        return bool(self.rows["is_proportion"][self.rows["variable"] == self.variable(name)].all())

    def deffs(self, take: int) -> Floats:
        """1 + (m-1)ρ carries a design effect from the take at which it was seen to this one."""
        seen = self.rows["take"].to_numpy(float)
        deff = self.rows["deff"].to_numpy(float)
        carried = np.where((seen > 1) & (deff >= 1), 1 + (deff - 1) * (take - 1) / np.maximum(seen - 1, 1), deff)
        rho = self.rows["rho"].to_numpy(float).clip(0)
        return np.where(self.rows["by_rho"] & ~np.isnan(rho), 1 + (take - 1) * rho, carried)


@dataclass(frozen=True, eq=False)
class Pooled:
    """For each group of the frame."""

    sizes: Floats
    mean: Floats
    sd: Floats
    deff: Floats
    row: Ints  # of the parameters; -1 where several were pooled


class Matched:
    """Parameters laid over a frame."""

    def __init__(self, frame: Frame, parameters: Parameters, settings: DesignSettings) -> None:
        self.frame = frame
        self.parameters = parameters
        self.take = settings.take
        self._settings = settings
        found = {name: column for name in parameters.keys.columns if (column := find_column(name, frame.columns))}
        self._ignored = [name for name in parameters.keys.columns if name not in found]
        self._keys = pd.DataFrame(
            {found[name]: self._spelt(name, found[name]) for name in found}, parameters.rows.index
        )
        self.columns = list(self._keys.columns)
        # Each row's area, as the columns that it names and its number among their groups.
        self._areas: dict[tuple[str, ...], tuple[Ints, Ints]] = {}
        is_named = (self._keys != "").to_numpy(bool).reshape(len(self._keys), -1)
        for pattern in np.unique(is_named, axis=0) if self.columns else [np.zeros(0, bool)]:
            names = [name for name, named in zip(self.columns, pattern, strict=True) if named]
            rows = np.flatnonzero((is_named == pattern).all(axis=1))
            number = {label: n for n, label in enumerate(frame.labels(names, frame.groups(names).first_row))}
            self._areas[tuple(names)] = rows, np.array([number.get(self.area(row), -1) for row in rows.tolist()])

    def _spelt(self, name: str, column: str) -> "pd.Series[str]":
        """As the frame spells them."""
        values = self.frame.codes(column).values.to_pylist()
        known = {folded(value): value for value in values} | {value: value for value in values}

        def spelling(key: str) -> str:
            ways = (self._settings.matches.get(key, key), folded(key), self.parameters.codes.get(key))
            return next((str(known[way]) for way in ways if way in known), key) if key else ""

        keys = self.parameters.keys[name]
        return keys.map({key: spelling(key) for key in keys.unique()}).astype("str")

    @cached_property
    def _labels(self) -> list[str]:
        rows = self._keys.to_numpy().reshape(len(self._keys), -1).tolist()
        return [STRATUM_JOINER.join(filter(None, row)) or WHOLE for row in rows]

    def area(self, row: int) -> str:
        return self._labels[row]

    def check(self, variables: Sequence[str]) -> None:
        """Refuse rows that are for no area of the frame, and areas that no row is for, all at once."""
        findings = [*self._strays(), *self._doubles()]
        for variable in map(self.parameters.variable, variables):
            atoms = self.frame.groups(self.columns)
            if len(lacking := np.flatnonzero(self._chosen(variable) < 0)):
                areas = listed(self.frame.labels(self.columns, atoms.first_row[lacking]))
                message = tr(
                    "There are no sound parameters of {name} for: {areas}.", name=quoted(variable), areas=areas
                )
                hint = tr("Give them rows of their own, or give a row for a wider area, with its other cells blank.")
                findings.append(error("missing_parameters", message, hint))
        stop_on_errors(findings)

    def covers(self, variable: str) -> bool:
        return bool((self._chosen(variable) >= 0).all())

    def _strays(self) -> list[Finding]:
        rows = np.sort(np.concatenate([rows[numbers < 0] for rows, numbers in self._areas.values()]))
        if not len(rows) or self._settings.unused == "ignore":
            return []
        cited = {
            self.area(row): f"{self.area(row)} ({self.parameters.rows['place'][row]})" for row in rows[::-1].tolist()
        }
        message = tr(
            "These parameters match no area of the frame: {areas}.", areas=listed(list(cited.values())[::-1], 8)
        )
        likely: dict[str, str] = {}
        for name in self.columns:
            known = self.frame.codes(name).values.to_pylist()
            given = set(self._keys[name]) - {""}
            likely |= closest(sorted(given - set(known)), [value for value in known if value not in given])
        pairs = listed([f"{theirs} = {ours}" for theirs, ours in likely.items()], 3)
        remedies = (
            [Remedy(tr("Read {pairs}", pairs=pairs), "matches", self._settings.matches | likely)] if likely else []
        )
        remedies.append(Remedy(tr("Do not use them"), "unused", "ignore"))
        return [
            error("stray_parameters", message, tr("Correct them, or choose a remedy for [design]."), remedies=remedies)
        ]

    def _doubles(self) -> list[Finding]:
        rows = self.parameters.rows
        twice = rows[
            rows[["variable", "source"]]
            .assign(area=self._labels, named=[str(row) for row in (self._keys != "").to_numpy().tolist()])
            .duplicated(keep=False)
        ]
        if not len(twice):
            return []
        cited = [
            f"{self.area(row)}, {variable} ({place})"
            for row, variable, place in twice[["variable", "place"]].head(6).itertuples()
        ]
        hint = tr("Keep one row for each.")
        if self._ignored:
            hint = tr(
                "The frame has no column {names}: name the columns as the frame does.", names=listed(self._ignored)
            )
        return [
            error(
                "double_parameters",
                tr("There are several rows for one area: {rows}.", rows=listed(cited, 6, len(twice))),
                hint,
            )
        ]

    def _sound(self, variable: str, names: tuple[str, ...]) -> Ints:
        """For each group of these columns its row, or -1."""
        rows, numbers = self._areas[names]
        table = self.parameters.rows.iloc[rows]
        usable = (numbers >= 0) & (table["variable"] == variable).to_numpy() & ~table["is_thin"].to_numpy(bool)
        found = np.full(len(self.frame.groups(names)), -1)
        np.maximum.at(found, numbers[usable], rows[usable])
        return found

    def _chosen(self, variable: str) -> Ints:
        first = self.frame.groups(self.columns).first_row
        chosen = np.full(len(first), -1)
        smallest = np.full(len(first), np.inf)
        for names in self._areas:
            groups = self.frame.groups(names)
            row, size = (
                values[groups.of_row[first]] for values in (self._sound(variable, names), groups.sums(self.frame.sizes))
            )
            is_better = (row >= 0) & (
                (size < smallest * (1 - 1e-12)) | ((size <= smallest * (1 + 1e-12)) & (row > chosen))
            )
            chosen[is_better] = row[is_better]
            smallest[is_better] = size[is_better]
        return chosen

    def pooled(self, variable: str, columns: Sequence[str]) -> Pooled:
        """Where a group spans several rows, its variance is that within them plus that between them."""
        frame = self.frame
        table = self.parameters.rows
        groups = frame.groups(columns)
        cells = frame.groups(list(dict.fromkeys([*columns, *self.columns])))
        rows = self._chosen(self.parameters.variable(variable))[frame.groups(self.columns).of_row[cells.first_row]]
        of_cell = groups.of_row[cells.first_row]
        sizes = groups.sums(frame.sizes)
        shares = cells.sums(frame.sizes) / sizes[of_cell]
        means = table["mean"].to_numpy()[rows]
        spreads = table["sd"].to_numpy()[rows] ** 2
        deffs = self.parameters.deffs(self.take)[rows]
        mean = np.bincount(of_cell, shares * means)
        within = np.bincount(of_cell, shares * spreads)
        between = np.bincount(of_cell, shares * (means - mean[of_cell]) ** 2)
        deff = np.where(
            within > 0,
            np.bincount(of_cell, shares * spreads * deffs) / np.maximum(within, 1e-300),
            np.bincount(of_cell, shares * deffs),
        )
        first = rows[np.searchsorted(of_cell, np.arange(len(groups)))]
        is_one = np.bincount(of_cell, rows != first[of_cell]) == 0
        return Pooled(sizes, mean.astype(float), np.sqrt(within + between), deff, np.where(is_one, first, -1))

    def own_rows(self, variable: str, columns: Sequence[str]) -> Ints:
        """For each group, the sound row that is for just that area, or -1."""
        groups = self.frame.groups(columns)
        found = np.full(len(groups), -1)
        counts = groups.counts()
        for names in self._areas:
            areas = self.frame.groups(names)
            area = areas.of_row[groups.first_row]
            is_same = (areas.counts()[area] == counts) & ~np.isin(np.arange(len(groups)), groups.varying(areas.of_row))
            found = np.maximum(
                found, np.where(is_same, self._sound(self.parameters.variable(variable), names)[area], -1)
            )
        return found

    def table(self, strata: Sequence[str]) -> pd.DataFrame:
        """What each stratum uses, at the design's take, and whose figures they are."""
        parts = []
        rows = self.parameters.rows
        labels = self.frame.labels(strata, self.frame.groups(strata).first_row)
        for variable in filter(self.covers, self.parameters.variables):
            used = self.pooled(variable, strata)
            is_own = self.own_rows(variable, strata) == used.row
            part = pd.DataFrame({"stratum": labels, "variable": variable, "mean": used.mean, "sd": used.sd})
            part["cv"] = part["sd"] / part["mean"].abs().replace(0, np.nan)
            part["deff"] = used.deff
            for name in ("rho", "n"):
                part[name] = np.where(used.row >= 0, rows[name].to_numpy(float)[used.row], np.nan)
            part["borrowed_from"] = [
                tr("its parts") if row < 0 else "" if own else self.area(row)
                for row, own in zip(used.row.tolist(), is_own, strict=True)
            ]
            parts.append(part)
        return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()

    def borrowing(self, variables: Sequence[str], strata: Sequence[str]) -> list[Finding]:
        findings = []
        labels = self.frame.labels(strata, self.frame.groups(strata).first_row)
        for variable in variables:
            used = self.pooled(variable, strata).row
            if len(borrowed := np.flatnonzero((used >= 0) & (self.own_rows(variable, strata) < 0))):
                cited = [
                    tr("{stratum} from {area}", stratum=labels[h], area=self.area(used[h])) for h in borrowed.tolist()
                ]
                message = trn(
                    "{n} stratum borrows its parameters of {name} from a wider area: {strata}.",
                    "{n} strata borrow their parameters of {name} from a wider area: {strata}.",
                    len(cited),
                    name=quoted(variable),
                    strata=listed(cited, 2),
                )
                findings.append(
                    Finding("borrowed", message, level="note", details=tuple(cited[:500]) if len(cited) > 2 else ())
                )
        return findings


def no_parameters() -> Refusal:
    hint = tr("Take them from an earlier survey, import a table of them, or type them.")
    return refusal(
        "no_parameters", tr("This needs design parameters: each stratum's mean, SD and design effect."), hint
    )
