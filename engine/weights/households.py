"""The sampled households of a survey: whether each responded, its base weight, and its place in the design."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from engine.core.codes import STRATUM_JOINER, Flags, Floats, Groups, Ints, arrow, joined
from engine.core.measures import BLANKS, read_measure, require
from engine.core.numbers import looks_numeric
from engine.core.table import Table
from engine.findings import Finding, refusal
from engine.language import listed, quoted, tr

RESPONDENT, NONRESPONDENT, OUT_OF_SCOPE = range(3)
KINDS = ("respondent", "nonrespondent", "out_of_scope")


@dataclass(frozen=True, eq=False)
class Households:
    table: Table  # every column that a plan may name; the microdata's come first
    own: tuple[str, ...]  # the microdata's columns
    chain: pd.DataFrame  # psu, household, stratum, the factors of the base weight, base_weight
    status: Ints
    # The PSUs that were visited, by stratum and in the order of selection, also those with no household:
    # psu, stratum, hits, is_certain, fraction, quarter, planned (its stratum's PSUs), unvisited_factor
    psus: pd.DataFrame
    psu_of_row: Ints
    members_column: str | None
    psu_columns: tuple[str, ...] = ()
    quarter_column: str | None = None
    quarters: tuple[str, ...] = ()
    is_drawn_here: bool = False
    findings: tuple[Finding, ...] = ()
    is_numbered: bool = False  # the households have no ids, and go by their row numbers

    def __len__(self) -> int:
        return len(self.status)

    @cached_property
    def base(self) -> Floats:
        return self.chain["base_weight"].to_numpy(float)

    @cached_property
    def responds(self) -> Flags:
        return np.asarray(self.status == RESPONDENT)

    @cached_property
    def amount_columns(self) -> list[str]:
        """Those that a form may offer as numbers, judged by some respondents."""
        rows = np.flatnonzero(self.responds)
        cells = self.table.cells.iloc[rows[:: len(rows) // 500 + 1]]
        return [
            name
            for name, column in cells.items()
            if isinstance(name, str)
            and (name in self.table.label_codes or (looks_numeric(arrow(column)) | column.isin(BLANKS)).mean() > 0.9)
        ]

    @cached_property
    def stratum_of_psu(self) -> Ints:
        return np.asarray(pd.factorize(self.psus["stratum"])[0], np.int64)

    def amounts(self, name: str, needed: Flags | None = None) -> Floats:
        """Of the respondents; the others' cells may hold anything. Blanks are refused in the `needed` rows."""
        name = self.table.column(name)
        cells = self.table.cells[name]
        table = self.table if self.responds.all() else self.table.with_column(name, cells.where(self.responds, ""))
        values = read_measure(table, name)
        if needed is not None:
            require(table, name, ~np.isnan(values) | ~needed, tr("a number for every respondent"))
        return values

    def positive(self, name: str, needed: Flags) -> Floats:
        values = self.amounts(name)
        require(self.table, self.table.column(name), (values > 0) | ~needed, tr("a number above zero"))
        return values

    def members(self, needed: Flags) -> Floats:
        if self.members_column is None:
            message = tr("Counting persons needs each household's number of members.")
            raise refusal("missing_key", message, tr("Name the survey's column of members."), self.table.where)
        return np.nan_to_num(self.positive(self.members_column, needed))

    def classes(self, by: Sequence[str], needed: Flags | None = None) -> tuple[Groups, list[str]]:
        """The groups of these columns, and their labels. The `needed` rows must have a value."""
        names = list(dict.fromkeys(map(self.table.column, by)))
        for name in names if needed is not None else ():
            is_filled = (self.table.cells[name] != "").to_numpy()
            if needed is not None and len(rows := np.flatnonzero(needed & ~is_filled)):
                message = tr("{name} is blank for these households: {rows}.", name=quoted(name), rows=self.cite(rows))
                hint = tr("Fill it in, or use a column that is known for them, such as one of the frame.")
                if self.is_drawn_here and name in self.own:
                    hint += tr(
                        " A column of the survey's file hides the frame's of the same name: rename or remove it."
                    )
                raise refusal("blank_class", message, hint, self.table.where)
        groups = self.table.groups(names)
        return groups, joined(self.table.cells[names].iloc[groups.first_row], names, STRATUM_JOINER).tolist()

    def cite(self, rows: Ints, most: int = 12) -> str:
        places = self.table.places
        cited = [
            f"{self.chain['psu'].iloc[row]}, {self.chain['household'].iloc[row]}"
            + (f" ({places.name(row)})" if places.row[row] else "")
            for row in rows[:most]
        ]
        return listed(cited, most, len(rows))

    def within(self, psus: Flags) -> tuple["Households", Ints]:
        """Those of some PSUs, and the rows that they had here."""
        rows = np.flatnonzero(psus[self.psu_of_row])
        part = replace(
            self,
            table=self.table.take(rows),
            chain=self.chain.iloc[rows].reset_index(drop=True),
            status=self.status[rows],
            psus=self.psus[psus].reset_index(drop=True),
            psu_of_row=(np.cumsum(psus) - 1)[self.psu_of_row[rows]],
            findings=(),
        )
        return part, rows
