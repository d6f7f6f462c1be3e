"""The lists of selected PSUs, by area and period."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np
import pandas as pd

from engine.core.codes import STRATUM_JOINER, Ints, encode, group_by, joined
from engine.core.names import did_you_mean
from engine.findings import refusal
from engine.frame.describe import area_columns, unit_names
from engine.frame.frame import Frame
from engine.frame.guess import district_column, place_columns
from engine.language import format_number, listed, quoted, tr, trn
from engine.plan.sample import ListSettings
from engine.reports.columns import period_name
from engine.reports.document import Block, Column, Document, Section
from engine.schedule.periods import Schedule
from engine.selection.sample import Sample
from engine.steps.outcomes import Outcomes

LISTS_NAME = "psu-lists.pdf"
_SEPARATOR = "  ·  "


def _require_sample(outcomes: Outcomes) -> Sample:
    if outcomes.sample is None:
        raise refusal("no_sample", tr("There is no sample to list."), tr("Draw the sample first."))
    return outcomes.sample


def _user_columns(frame: Frame, names: Sequence[str]) -> list[str]:
    return [name for name in map(frame.column, names) if name in frame.records]


def list_columns(outcomes: Outcomes, settings: ListSettings) -> tuple[list[str], list[str]]:
    """The columns that divide the lists, and those printed for each PSU."""
    frame = outcomes.frame
    strata = outcomes.allocation.by if outcomes.allocation else []
    places = list(frame.geography) or place_columns(frame.columns)[:4]
    by = _default_area_columns(frame, places, strata) if settings.by is None else _user_columns(frame, settings.by)
    if settings.columns is not None:
        return by, _user_columns(frame, settings.columns)
    default_columns = list(dict.fromkeys([*places, *unit_names(frame), *strata]))
    return by, [name for name in _user_columns(frame, default_columns) if name not in by]


def _default_area_columns(frame: Frame, places: list[str], strata: Sequence[str]) -> list[str]:
    """The district if there is one, or else the widest place, or else the strata."""
    if district := district_column(places):
        by = _user_columns(frame, [district])
    else:
        by = _user_columns(frame, places[:1] or strata)
    if len(by) != 1:
        return by
    # District 1 of one region is not district 1 of another.
    with_wider_areas = area_columns(frame, by[0])
    if len(frame.groups(with_wider_areas)) > len(frame.groups(by)):
        return with_wider_areas
    return by


def list_areas(outcomes: Outcomes, by: Sequence[str]) -> dict[str, Ints]:
    """Each area's rows of the sample."""
    records = _require_sample(outcomes).records
    areas = group_by(records, by)
    names = joined(records.iloc[areas.first_row], by, STRATUM_JOINER)
    return dict(zip(names, areas.members(), strict=True))


def psu_lists(
    outcomes: Outcomes, settings: ListSettings, areas: Collection[str] = (), periods: Collection[int] = ()
) -> Document:
    """The lists of all areas and periods, or of those that are named."""
    sample = _require_sample(outcomes)
    by, columns = list_columns(outcomes, settings)
    rows_of_area = list_areas(outcomes, by)
    for area in areas:
        if area not in rows_of_area:
            hint = did_you_mean(area, rows_of_area) + tr("The areas are: {areas}.", areas=listed(list(rows_of_area)))
            raise refusal("unknown_area", tr("No selected PSU lies in {area}.", area=quoted(area)), hint)
    # Unless the user chose the columns, one that is constant within every list is printed once, in the heading.
    heading_columns = _constant_columns(sample, by, columns) if settings.columns is None else []
    columns = [name for name in columns if name not in heading_columns]
    layout = _ListLayout(sample, outcomes.schedule, columns, heading_columns)
    sections: list[Section] = []
    for area, rows in rows_of_area.items():
        if areas and area not in areas:
            continue
        if periods:
            rows = layout.rows_in_periods(rows, list(periods))
        if len(rows):
            sections.extend(layout.sections(_area_heading(area, by), rows, settings.page_per_period))
    if not sections:
        raise refusal("empty_list", tr("No selected PSU lies in that area and period."), tr("Choose another."))
    return Document(
        title=outcomes.plan.title,
        kind=tr("List of selected PSUs"),
        footer=tr("Draw {name}", name=sample.name),
        columns=_column_headings(sample, columns),
        sections=tuple(sections),
        paper=settings.paper,
        landscape=settings.landscape,
    )


def _constant_columns(sample: Sample, by: Sequence[str], columns: Sequence[str]) -> list[str]:
    areas = group_by(sample.records, by)
    return [name for name in columns if not len(areas.varying(encode(sample.records[name]).ranks))]


def _area_heading(area: str, by: Sequence[str]) -> str:
    """A code without letters says little by itself, so the name of its column is put before it."""
    if any(map(str.isalpha, area)):
        return area
    return f"{STRATUM_JOINER.join(by)}: {area}"


class _ListLayout:
    """Lays out rows of the sample as sections, with a block for each period."""

    def __init__(
        self, sample: Sample, schedule: Schedule | None, columns: Sequence[str], heading_columns: Sequence[str]
    ) -> None:
        self._records = sample.records
        self._schedule = schedule
        self._heading_columns = heading_columns
        self._cells = _cells(sample, columns)
        self._households = sample.psus["hits"].to_numpy() * sample.take
        self._period = schedule.psus["quarter"].to_numpy() if schedule else np.zeros(len(sample.psus), np.int64)

    def rows_in_periods(self, rows: Ints, periods: list[int]) -> Ints:
        return rows[np.isin(self._period[rows], periods)]

    def sections(self, heading: str, rows: Ints, page_per_period: bool) -> Iterator[Section]:
        constants = [f"{name}: {self._records[name].iloc[rows[0]]}" for name in self._heading_columns]
        periods = np.unique(self._period[rows]).tolist()
        pages = [[period] for period in periods] if page_per_period else [periods]
        for page_periods in pages:
            note = _SEPARATOR.join([self._totals(self.rows_in_periods(rows, page_periods)), *constants])
            blocks = tuple(self._block(rows, period) for period in page_periods)
            yield Section(heading, note, blocks)

    def _block(self, area_rows: Ints, period: int) -> Block:
        rows = area_rows[self._period[area_rows] == period]
        caption = ""
        if self._schedule:
            caption = period_name(period, self._schedule.periods) + _SEPARATOR + self._totals(rows)
        remarks = ""
        lines = tuple((str(number), *self._cells[row], remarks) for number, row in enumerate(rows, start=1))
        return Block(caption, lines)

    def _totals(self, rows: Ints) -> str:
        households = format_number(int(self._households[rows].sum()))
        return trn("{n} PSU, {total} households", "{n} PSUs, {total} households", len(rows), total=households)


def _column_headings(sample: Sample, columns: Sequence[str]) -> tuple[Column, ...]:
    headings = [Column(tr("No."), is_number=True), Column(tr("PSU"))]
    if sample.areas:
        headings.append(Column(tr("Made of")))
    return (
        *headings,
        *map(Column, columns),
        Column(tr("Size in frame"), is_number=True),
        Column(tr("Households to select"), is_number=True),
        Column(tr("Remarks"), blank=70),
    )


def _cells(sample: Sample, columns: Sequence[str]) -> list[list[str]]:
    """Each PSU's cells, from its ID to its households to select."""
    psus = sample.psus
    printed = [psus["psu"]]
    if sample.areas:
        printed.append(psus["psu"].map(lambda psu: ", ".join(sample.areas.get(psu, ()))))
    printed.extend(sample.records[name] for name in columns)
    printed.append(psus["size"].map(format_number))
    printed.append((psus["hits"] * sample.take).map(format_number))
    cells: list[list[str]] = pd.concat(printed, axis=1).to_numpy(str).tolist()
    return cells
