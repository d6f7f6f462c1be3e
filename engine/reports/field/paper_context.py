"""What the layout of every field paper is given: the PSUs to print, and the bureau's wording."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from engine.core.codes import Flags, group_by
from engine.core.names import did_you_mean, find_column
from engine.field.fieldwork import MAX_NAMES_SEARCHED, Fieldwork
from engine.field.people import People
from engine.field.records import Record
from engine.findings import refusal
from engine.frame.list_frame import ListFrame
from engine.language import format_date, quoted, tr
from engine.plan.field import FieldSettings
from engine.reports.document import Column

_DEFAULT_LISTING_COLUMNS = 3


@dataclass(frozen=True, kw_only=True)
class PrintedPsu:
    id: str
    office: str
    team: str  # This and the next four are blank or 0 if the schedule does not have them.
    term: int
    period: int
    first_day: str
    last_day: str
    size: float
    hits: int
    units: str  # the frame's units that it is made of, if it has several
    places: list[str]
    record: Record

    @property
    def dates(self) -> str:
        if not self.first_day:
            return ""
        return f"{format_date(self.first_day)} – {format_date(self.last_day)}"


@dataclass(frozen=True, eq=False, kw_only=True)
class PaperContext:
    fieldwork: Fieldwork
    settings: FieldSettings
    people: People | None
    list_frame: ListFrame | None
    only: Mapping[str, Collection[str | int]]

    def text(self, phrase: str) -> str:
        return worded(phrase, self.settings)

    def text_column(self, phrase: str) -> Column:
        return Column(self.text(phrase))

    def number_column(self, phrase: str) -> Column:
        return Column(self.text(phrase), is_number=True)

    def blank_column(self, phrase: str, *, width: int) -> Column:
        """A column for handwriting, with its least width in points."""
        return Column(self.text(phrase), blank=width)

    @property
    def period_phrase(self) -> str:
        return "Quarter" if self.fieldwork.periods == 4 else "Period"

    def psus(self) -> list[PrintedPsu]:
        """The PSUs to print, by office and team, and then by time."""
        table = self.fieldwork.psus
        order = group_by(table, ["office", "team", "term", "quarter", "psu"]).first_row
        rows = order[self._is_chosen()[order]]
        places = self.fieldwork.place_rows()
        return [
            PrintedPsu(
                id=values["psu"],
                office=values["office"],
                team=values["team"],
                term=values["term"],
                period=values["quarter"],
                first_day=values["first_day"],
                last_day=values["last_day"],
                size=values["size"],
                hits=values["hits"],
                units=values["units"],
                places=places[row],
                record=self.fieldwork.record(values["psu"]),
            )
            for row, values in zip(rows, table.iloc[rows].to_dict("records"), strict=True)
        ]

    def _is_chosen(self) -> Flags:
        psus = self.fieldwork.psus
        is_chosen = np.ones(len(psus), bool)
        for column, wanted in self.only.items():
            if not wanted:
                continue
            present = set(psus[column])
            for value in wanted:
                if value not in present:
                    message = tr("No PSU has {name} {value}.", name=column, value=quoted(str(value)))
                    suggestion = did_you_mean(str(value), psus[column].astype("str").unique()[:MAX_NAMES_SEARCHED])
                    raise refusal("unknown_area", message, suggestion + tr("Choose another."))
            is_chosen &= psus[column].isin(list(wanted)).to_numpy()
        return is_chosen


def worded(phrase: str, settings: FieldSettings) -> str:
    """The bureau's own text for a phrase, or else its translation."""
    return settings.wording.get(phrase) or tr(phrase)


def printed_listing_columns(fieldwork: Fieldwork | None, settings: FieldSettings) -> list[str]:
    """By default the first columns of the listings that no rule uses, or else the head and the address."""
    if settings.columns is not None:
        return list(settings.columns)
    if fieldwork:
        descriptive = [name for name in fieldwork.columns if not find_column(name, fieldwork.rules.columns)]
        if descriptive:
            return descriptive[:_DEFAULT_LISTING_COLUMNS]
    return [worded("Head", settings), worded("Address", settings)]


def entered_listing_columns(fieldwork: Fieldwork, settings: FieldSettings) -> list[str]:
    """The printed columns, and then those that the rules need."""
    printed = printed_listing_columns(fieldwork, settings)
    return printed + [name for name in dict.fromkeys(fieldwork.rules.columns) if not find_column(name, printed)]
