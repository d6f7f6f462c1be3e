"""The design parameters (mean, SD and design effect) of each area of a frame.

An area uses its own row of the parameters. If it has no usable row, it uses that of the smallest wider area.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from engine.core.codes import Floats, Ints
from engine.core.names import did_you_mean, find_column
from engine.design.parameter_areas import NO_AREA, AreaLevel, ParameterAreas
from engine.findings import Finding, Refusal, error, refusal, stop_on_errors
from engine.frame.frame import Frame
from engine.language import listed, quoted, tr
from engine.plan.design import DesignSettings

NO_ROW = -1


@dataclass(frozen=True, eq=False)
class Parameters:
    # variable, mean, sd, deff, rho, take, n, psus, is_proportion, is_thin, by_rho, source, place
    # A thin row rests on too few PSUs, or has no variation, and is not used.
    rows: pd.DataFrame
    keys: pd.DataFrame  # the area of each row; a blank cell stands for all values of its column
    codes: dict[str, str] = field(default_factory=dict)  # of the keys that are value labels
    findings: tuple[Finding, ...] = ()

    @property
    def variables(self) -> list[str]:
        return list(self.rows["variable"].unique())

    def variable(self, name: str) -> str:
        """The name as the parameters spell it. An unknown name is refused."""
        spelling = find_column(name, self.variables)
        if spelling:
            return spelling
        hint = did_you_mean(name, self.variables) + tr(
            "There are parameters for: {names}.", names=listed(self.variables)
        )
        raise refusal("unknown_variable", tr("No parameters are given for {name}.", name=quoted(name)), hint)

    def is_proportion(self, name: str) -> bool:
        return bool(self.rows["is_proportion"][self.rows["variable"] == self.variable(name)].all())

    def deffs(self, take: int) -> Floats:
        """Each row's design effect at a take of m households: deff = 1 + (m - 1) ρ (Kish 1965, Survey Sampling).

        ρ is given, or is (deff - 1) / (m₀ - 1) for a design effect that was observed at the take m₀.
        A design effect that has no m₀, or is under 1, is used as it is.
        """
        observed_take = self.rows["take"].to_numpy(float)
        observed_deff = self.rows["deff"].to_numpy(float)
        rescaled = 1 + (observed_deff - 1) * (take - 1) / np.maximum(observed_take - 1, 1)
        from_deff = np.where((observed_take > 1) & (observed_deff >= 1), rescaled, observed_deff)
        rho = self.rows["rho"].to_numpy(float).clip(0)
        from_rho = 1 + (take - 1) * rho
        return np.where(self.rows["by_rho"] & ~np.isnan(rho), from_rho, from_deff)


@dataclass(frozen=True, eq=False, kw_only=True)
class Pooled:
    """The parameters of one variable for each group of the frame."""

    sizes: Floats
    mean: Floats
    sd: Floats
    deff: Floats
    row: Ints  # the row of the parameters, or NO_ROW where several were pooled


class MatchedParameters:
    """Parameters that are matched to the areas of a frame."""

    def __init__(self, frame: Frame, parameters: Parameters, settings: DesignSettings) -> None:
        self.frame = frame
        self.parameters = parameters
        self.take = settings.take
        self._areas = ParameterAreas(frame, parameters.keys, parameters.codes, settings)
        self.columns = self._areas.columns  # the columns of the frame that the parameters use

    def area(self, row: int) -> str:
        return self._areas.labels[row]

    def check(self, variables: Sequence[str]) -> None:
        """Refuse, all at once, rows that are for no area, duplicate rows, and areas that have no row."""
        table = self.parameters.rows
        errors = [*self._areas.unmatched_rows(table), *self._areas.duplicate_rows(table)]
        for variable in map(self.parameters.variable, variables):
            uncovered = np.flatnonzero(self._rows_used(variable) == NO_ROW)
            if not len(uncovered):
                continue
            labels = self.frame.labels(self.columns, self.frame.groups(self.columns).first_row[uncovered])
            message = tr(
                "There are no sound parameters of {name} for: {areas}.",
                name=quoted(variable),
                areas=listed(labels),
            )
            hint = tr("Give them rows of their own, or give a row for a wider area, with its other cells blank.")
            errors.append(error("missing_parameters", message, hint))
        stop_on_errors(errors)

    def covers(self, variable: str) -> bool:
        """Whether the whole frame has parameters of this variable."""
        return bool((self._rows_used(variable) != NO_ROW).all())

    def _usable_rows(self, variable: str, level: AreaLevel) -> Ints:
        """For each area of the level, its last row that is not thin, or NO_ROW."""
        table = self.parameters.rows.iloc[level.rows]
        is_usable = level.areas != NO_AREA
        is_usable &= (table["variable"] == variable).to_numpy()
        is_usable &= ~table["is_thin"].to_numpy(bool)
        rows = np.full(len(self.frame.groups(level.columns)), NO_ROW)
        np.maximum.at(rows, level.areas[is_usable], level.rows[is_usable])
        return rows

    def _rows_used(self, variable: str) -> Ints:
        """For each group by all of `self.columns`, the row of the smallest area that contains it, or NO_ROW.

        Between areas of the same size, the later row is used.
        """
        first_units = self.frame.groups(self.columns).first_row
        best_rows = np.full(len(first_units), NO_ROW)
        best_sizes = np.full(len(first_units), np.inf)
        for level in self._areas.levels:
            areas = self.frame.groups(level.columns)
            area_of_group = areas.of_row[first_units]
            rows = self._usable_rows(variable, level)[area_of_group]
            sizes = areas.sums(self.frame.sizes)[area_of_group]
            is_smaller = sizes < best_sizes * (1 - 1e-12)
            wins_tie = (sizes <= best_sizes * (1 + 1e-12)) & (rows > best_rows)
            is_better = (rows != NO_ROW) & (is_smaller | wins_tie)
            best_rows[is_better] = rows[is_better]
            best_sizes[is_better] = sizes[is_better]
        return best_rows

    def pooled(self, variable: str, columns: Sequence[str]) -> Pooled:
        """The parameters of each group by these columns, from its parts i with shares W_i of its size.

        mean = Σ W_i mean_i, and S² = Σ W_i S_i² + Σ W_i (mean_i - mean)²: the variance within plus that between.
        deff = Σ W_i S_i² deff_i / Σ W_i S_i², or Σ W_i deff_i if there is no variance within.
        """
        frame = self.frame
        groups = frame.groups(columns)
        parts = frame.groups(list(dict.fromkeys([*columns, *self.columns])))
        group_of_part = groups.of_row[parts.first_row]
        area_of_part = frame.groups(self.columns).of_row[parts.first_row]
        rows = self._rows_used(self.parameters.variable(variable))[area_of_part]

        def group_sums(values: Floats) -> Floats:
            return np.bincount(group_of_part, values).astype(float)

        sizes = groups.sums(frame.sizes)
        shares = parts.sums(frame.sizes) / sizes[group_of_part]
        means = self.parameters.rows["mean"].to_numpy()[rows]
        variances = self.parameters.rows["sd"].to_numpy()[rows] ** 2
        deffs = self.parameters.deffs(self.take)[rows]

        mean = group_sums(shares * means)
        within = group_sums(shares * variances)
        between = group_sums(shares * (means - mean[group_of_part]) ** 2)
        deff_by_variance = group_sums(shares * variances * deffs) / np.maximum(within, 1e-300)
        deff = np.where(within > 0, deff_by_variance, group_sums(shares * deffs))

        first_row = rows[np.searchsorted(group_of_part, np.arange(len(groups)))]
        has_one_row = group_sums(rows != first_row[group_of_part]) == 0
        return Pooled(
            sizes=sizes,
            mean=mean,
            sd=np.sqrt(within + between),
            deff=deff,
            row=np.where(has_one_row, first_row, NO_ROW),
        )

    def direct_rows(self, variable: str, columns: Sequence[str]) -> Ints:
        """For each group by these columns, the usable row that is for exactly that area, or NO_ROW."""
        variable = self.parameters.variable(variable)
        groups = self.frame.groups(columns)
        unit_counts = groups.counts()
        direct = np.full(len(groups), NO_ROW)
        for level in self._areas.levels:
            areas = self.frame.groups(level.columns)
            area_of_group = areas.of_row[groups.first_row]
            lies_in_one_area = ~np.isin(np.arange(len(groups)), groups.varying(areas.of_row))
            is_whole_area = lies_in_one_area & (areas.counts()[area_of_group] == unit_counts)
            rows = self._usable_rows(variable, level)[area_of_group]
            direct = np.maximum(direct, np.where(is_whole_area, rows, NO_ROW))
        return direct


def no_parameters() -> Refusal:
    message = tr("This needs design parameters: each stratum's mean, SD and design effect.")
    hint = tr("Take them from an earlier survey, import a table of them, or type them.")
    return refusal("no_parameters", message, hint)
