"""Which area of the frame each row of the parameters is for."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.codes import STRATUM_JOINER, WHOLE, Ints
from engine.core.matching import KnownValues
from engine.core.names import find_column, folded
from engine.core.spellings import closest
from engine.findings import Finding, Remedy, error
from engine.frame.frame import Frame
from engine.language import listed, tr
from engine.plan.design import DesignSettings

NO_AREA = -1


@dataclass(frozen=True, eq=False)
class AreaLevel:
    """The rows of the parameters that fill the same area columns, such as all the rows for districts."""

    columns: tuple[str, ...]
    rows: Ints
    areas: Ints  # for each of those rows, its group of the frame by these columns, or NO_AREA


def area_labels(keys: pd.DataFrame) -> list[str]:
    """The name of each row's area, from the cells that are filled."""
    rows = keys.to_numpy().reshape(len(keys), -1).tolist()
    return [STRATUM_JOINER.join(filter(None, row)) or WHOLE for row in rows]


class ParameterAreas:
    """`keys` are the area columns of the parameters, and `codes` has the code of each key that is a value label."""

    def __init__(self, frame: Frame, keys: pd.DataFrame, codes: Mapping[str, str], settings: DesignSettings) -> None:
        self._frame = frame
        self._codes = codes
        self._settings = settings
        self._unknown_columns = []
        frame_keys = {}
        for name in keys.columns:
            column = find_column(name, frame.columns)
            if column:
                frame_keys[column] = self._spelt_as_in_frame(keys[name], column)
            else:
                self._unknown_columns.append(name)
        self._keys = pd.DataFrame(frame_keys, keys.index)
        self.columns = list(self._keys.columns)
        self.labels = area_labels(self._keys)  # for each row
        self.levels = self._levels()

    def _spelt_as_in_frame(self, keys: "pd.Series[str]", column: str) -> "pd.Series[str]":
        """A key that matches no value of the frame stays as it is."""
        values = self._frame.codes(column).values.to_pylist()
        known = {folded(value): value for value in values} | {value: value for value in values}
        with_other_zeros = KnownValues(values)

        def spelling(key: str) -> str:
            if not key:
                return ""
            for candidate in (self._settings.matches.get(key, key), folded(key), self._codes.get(key)):
                if candidate in known:
                    return str(known[candidate])
            confirmed = self._settings.matches.get(key, key)
            return with_other_zeros.only_one(confirmed) or with_other_zeros.only_one(self._codes.get(key, key)) or key

        return keys.map({key: spelling(key) for key in keys.unique()}).astype("str")

    def _levels(self) -> list[AreaLevel]:
        is_filled = (self._keys != "").to_numpy(bool).reshape(len(self._keys), -1)
        patterns = np.unique(is_filled, axis=0) if self.columns else [np.zeros(0, bool)]
        levels = []
        for pattern in patterns:
            columns = [name for name, filled in zip(self.columns, pattern, strict=True) if filled]
            rows = np.flatnonzero((is_filled == pattern).all(axis=1))
            frame_labels = self._frame.labels(columns, self._frame.groups(columns).first_row)
            area_of_label = {label: area for area, label in enumerate(frame_labels)}
            areas = np.array([area_of_label.get(self.labels[row], NO_AREA) for row in rows.tolist()])
            levels.append(AreaLevel(tuple(columns), rows, areas))
        return levels

    def unmatched_rows(self, table: pd.DataFrame) -> list[Finding]:
        """An error if some rows of the parameters' table are for no area of the frame."""
        rows = np.sort(np.concatenate([level.rows[level.areas == NO_AREA] for level in self.levels]))
        if not len(rows) or self._settings.unused == "ignore":
            return []
        # Each area is named once, with the place of its first row.
        places = {self.labels[row]: table["place"][row] for row in reversed(rows.tolist())}
        examples = [f"{label} ({place})" for label, place in reversed(places.items())]
        message = tr("These parameters match no area of the frame: {areas}.", areas=listed(examples, most=8))
        remedies = []
        likely = self._likely_matches()
        if likely:
            pairs = listed([f"{given} = {in_frame}" for given, in_frame in likely.items()], most=3)
            remedies.append(Remedy(tr("Read {pairs}", pairs=pairs), "matches", self._settings.matches | likely))
        remedies.append(Remedy(tr("Do not use them"), "unused", "ignore"))
        hint = tr("Correct them, or choose a remedy for [design].")
        return [error("stray_parameters", message, hint, remedies=remedies)]

    def _likely_matches(self) -> dict[str, str]:
        """For keys that the frame does not have, the most similar value of the frame that has no row yet."""
        likely: dict[str, str] = {}
        for name in self.columns:
            in_frame = self._frame.codes(name).values.to_pylist()
            given = set(self._keys[name]) - {""}
            without_row = [value for value in in_frame if value not in given]
            likely |= closest(sorted(given - set(in_frame)), without_row)
        return likely

    def duplicate_rows(self, table: pd.DataFrame) -> list[Finding]:
        """An error if one source has several rows for the same variable and area."""
        filled_columns = [str(row) for row in (self._keys != "").to_numpy().tolist()]
        identities = table[["variable", "source"]].assign(area=self.labels, filled_columns=filled_columns)
        duplicates = table[identities.duplicated(keep=False)]
        if not len(duplicates):
            return []
        examples = [
            f"{self.labels[row]}, {variable} ({place})"
            for row, variable, place in duplicates[["variable", "place"]].head(6).itertuples()
        ]
        message = tr(
            "There are several rows for one area: {rows}.",
            rows=listed(examples, most=6, total=len(duplicates)),
        )
        hint = tr("Keep one row for each.")
        if self._unknown_columns:
            hint = tr(
                "The frame has no column {names}: name the columns as the frame does.",
                names=listed(self._unknown_columns),
            )
        return [error("double_parameters", message, hint)]
