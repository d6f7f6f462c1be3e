"""The sampled households of a survey: whether each responded, its base weight, and its place in the design."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from engine.core.codes import STRATUM_JOINER, Flags, Floats, Groups, Ints, arrow, joined
from engine.core.matching import warn_of_spellings
from engine.core.measures import read_measure, require
from engine.core.missing import BLANKS, MARKS_AMONG_NUMBERS, coded_values, marks_in, missing_rows
from engine.core.numbers import looks_numeric
from engine.core.table import Table
from engine.findings import Finding, refusal
from engine.frame.list_frame import LIST_FRAME_STRATUM
from engine.language import listed, quoted, tr

# A household's status is the position of its kind of result in KINDS.
RESPONDENT, NONRESPONDENT, OUT_OF_SCOPE = range(3)
KINDS = ("respondent", "nonrespondent", "out_of_scope")

_ROWS_INSPECTED = 500


@dataclass(frozen=True, eq=False, kw_only=True)
class Households:
    table: Table  # every column that a plan may name, starting with those of the survey's file
    file_columns: tuple[str, ...]  # the columns of the survey's file
    base_weight_table: pd.DataFrame  # psu, household, stratum, the factors of the base weight, base_weight
    status: Ints
    # The PSUs that were visited, by stratum and in the order of selection, including those with no household:
    # psu, stratum, hits, is_certain, fraction, quarter, planned (the PSUs of its stratum), unvisited_factor
    psus: pd.DataFrame
    psu_of_row: Ints
    members_column: str | None
    psu_columns: tuple[str, ...] = ()
    quarter_column: str | None = None
    quarters: tuple[str, ...] = ()
    is_drawn_here: bool = False
    findings: tuple[Finding, ...] = ()
    is_numbered: bool = False  # the households have no IDs, so their row numbers are used

    def __len__(self) -> int:
        return len(self.status)

    @cached_property
    def base(self) -> Floats:
        """The base weights."""
        return self.base_weight_table["base_weight"].to_numpy(float)

    @cached_property
    def responds(self) -> Flags:
        return np.asarray(self.status == RESPONDENT)

    @cached_property
    def on_list(self) -> Flags:
        """Which households are units of the list frame."""
        if not self.is_drawn_here:
            return np.zeros(len(self), bool)
        is_list_unit = self.psus["is_certain"] & (self.psus["stratum"] == LIST_FRAME_STRATUM)
        return np.asarray(is_list_unit.to_numpy(bool)[self.psu_of_row])

    @cached_property
    def amount_columns(self) -> list[str]:
        """The columns that a form may offer as numeric variables, judged from some of the respondents."""
        rows = np.flatnonzero(self.responds)
        interval = len(rows) // _ROWS_INSPECTED + 1
        cells = self.table.cells.iloc[rows[::interval]]
        return [name for name in cells.columns if name in self.table.label_codes or _is_mostly_numeric(cells[name])]

    @cached_property
    def stratum_of_psu(self) -> Ints:
        return np.asarray(pd.factorize(self.psus["stratum"])[0], np.int64)

    def amounts(self, name: str, needed: Flags | None = None) -> Floats:
        """The respondents' numbers in a column. Other households get NaN. A blank in a `needed` row is refused."""
        name = self.table.column(name)
        table = self.table
        if not self.responds.all():
            table = table.with_column(name, table.cells[name].where(self.responds, ""))
        values = read_measure(table, name)
        if needed is not None:
            require(table, name, ~np.isnan(values) | ~needed, tr("a number for every respondent"))
        return values

    def positive(self, name: str, needed: Flags) -> Floats:
        """Like `amounts`, but the `needed` rows must be above zero."""
        values = self.amounts(name)
        require(self.table, self.table.column(name), (values > 0) | ~needed, tr("a number above zero"))
        return values

    def unanswered(self, name: str) -> Flags:
        """Which households have a mark or a missing code in this column of numbers.

        A blank where a number is needed is more likely a slip, so it counts only if the file declares missing values.
        """
        name = self.table.column(name)
        is_missing = missing_rows(self.table, name, marks_in(self.table, name, MARKS_AMONG_NUMBERS))
        if name in self.table.missing.declared:
            is_missing |= (self.table.cells[name] == "").to_numpy()
        return is_missing

    def unknown_members(self) -> Flags:
        """The households that gave no answer on their size, and cannot count as persons."""
        return self.unanswered(self.members_column) if self.members_column else np.zeros(len(self), bool)

    def members(self, needed: Flags) -> Floats:
        """The household sizes, with 0 where the size is neither known nor needed."""
        if self.members_column is None:
            message = tr("Counting persons needs each household's number of members.")
            raise refusal("missing_key", message, tr("Name the survey's column of members."), self.table.where)
        return np.nan_to_num(self.positive(self.members_column, needed))

    def classes(self, by: Sequence[str], needed: Flags | None = None) -> tuple[Groups, list[str]]:
        """The groups that these columns form, and their labels. The `needed` rows must have a value."""
        names = list(dict.fromkeys(map(self.table.column, by)))
        if needed is not None:
            for name in names:
                self._refuse_blanks(name, needed)
        groups = self.table.groups(names)
        values = self.table.cells[names].iloc[groups.first_row]
        for name in names:
            if name not in self.psu_columns:  # 12a and 12A can be two PSUs
                warn_of_spellings(self.table, name, values[name].unique())
        return groups, joined(values, names, STRATUM_JOINER).tolist()

    def _refuse_blanks(self, name: str, needed: Flags) -> None:
        blanks = {""}
        if name in self.table.missing.codes:  # a code for every column may well be the number of a district
            blanks |= coded_values(self.table, name)
        is_filled = ~self.table.cells[name].isin(blanks).to_numpy()
        rows = np.flatnonzero(needed & ~is_filled)
        if not len(rows):
            return
        message = tr("{name} is blank for these households: {rows}.", name=quoted(name), rows=self.cite(rows))
        hint = tr("Fill it in, or use a column that is known for them, such as one of the frame.")
        if self.is_drawn_here and name in self.file_columns:
            hint += tr(" A column of the survey's file hides the frame's of the same name: rename or remove it.")
        raise refusal("blank_class", message, hint, self.table.where)

    def cite(self, rows: Ints, most: int = 12) -> str:
        """The first of these households, named for a message."""
        places = self.table.places
        names = []
        for row in rows[:most]:
            name = f"{self.base_weight_table['psu'].iloc[row]}, {self.base_weight_table['household'].iloc[row]}"
            if places.row[row]:  # it is 0 for a household that is not in the file
                name += f" ({places.name(row)})"
            names.append(name)
        return listed(names, most, len(rows))

    def within(self, psus: Flags) -> tuple["Households", Ints]:
        """The households of some PSUs, and their rows among all households."""
        rows = np.flatnonzero(psus[self.psu_of_row])
        new_psu_numbers = np.cumsum(psus) - 1
        subset = replace(
            self,
            table=self.table.take(rows),
            base_weight_table=self.base_weight_table.iloc[rows].reset_index(drop=True),
            status=self.status[rows],
            psus=self.psus[psus].reset_index(drop=True),
            psu_of_row=new_psu_numbers[self.psu_of_row[rows]],
            findings=(),
        )
        return subset, rows


def _is_mostly_numeric(column: "pd.Series[str]") -> bool:
    is_number_or_blank = looks_numeric(arrow(column)) | column.isin([*BLANKS, *MARKS_AMONG_NUMBERS])
    return bool(is_number_or_blank.mean() > 0.9)
