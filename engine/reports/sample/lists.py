"""The lists of selected PSUs, by area and period."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from engine.core.codes import STRATUM_JOINER, Ints, encode, group_by, joined
from engine.core.names import nearest
from engine.findings import refusal
from engine.frame.describe import area_columns, unit_names
from engine.frame.frame import Frame
from engine.frame.guess import district_column, place_columns
from engine.language import format_number, listed, quoted, tr, trn
from engine.plan.sample import ListSettings
from engine.reports.columns import period_name
from engine.reports.document import Block, Column, Document, Section
from engine.selection.sample import Sample
from engine.steps.outcomes import Outcomes


def _drawn(outcomes: Outcomes) -> Sample:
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
    if settings.by is not None:
        by = _user_columns(frame, settings.by)
    else:
        district = district_column(places)
        by = _user_columns(frame, [district] if district else places[:1] or strata)
        # District 1 of one region is not district 1 of another.
        nested = area_columns(frame, by[0]) if len(by) == 1 else by
        by = nested if len(frame.groups(nested)) > len(frame.groups(by)) else by
    if settings.columns is not None:
        return by, _user_columns(frame, settings.columns)
    usual = list(dict.fromkeys([*places, *unit_names(frame), *strata]))
    return by, [name for name in _user_columns(frame, usual) if name not in by]


def list_areas(outcomes: Outcomes, by: Sequence[str]) -> dict[str, Ints]:
    """Each area's rows of the sample."""
    records = _drawn(outcomes).records
    areas = group_by(records, by)
    return dict(zip(joined(records.iloc[areas.first_row], by, STRATUM_JOINER), areas.members(), strict=True))


def psu_lists(
    outcomes: Outcomes, settings: ListSettings, areas: Collection[str] = (), periods: Collection[int] = ()
) -> Document:
    """Of all areas and periods, or of those named."""
    sample = _drawn(outcomes)
    schedule = outcomes.schedule
    by, columns = list_columns(outcomes, settings)
    rows_of = list_areas(outcomes, by)
    for area in set(areas) - set(rows_of):
        hint = nearest(area, rows_of) + tr("The areas are: {areas}.", areas=listed(list(rows_of)))
        raise refusal("unknown_area", tr("No selected PSU lies in {area}.", area=quoted(area)), hint)
    # What is the same throughout each list stands once, in its heading.
    grouped = group_by(sample.records, by)
    constant = [
        name
        for name in columns
        if settings.columns is None and not len(grouped.varying(encode(sample.records[name]).ranks))
    ]
    columns = [name for name in columns if name not in constant]
    cells = _cells(sample, columns)
    quarter = schedule.psus["quarter"].to_numpy() if schedule else np.zeros(len(cells), np.int64)
    households = sample.psus["hits"].to_numpy() * sample.take

    def count(rows: Ints) -> str:
        total = format_number(int(households[rows].sum()))
        return trn("{n} PSU, {total} households", "{n} PSUs, {total} households", len(rows), total=total)

    def block(rows: Ints, period: int) -> Block:
        caption = f"{period_name(period, schedule.periods)}  ·  {count(rows)}" if schedule else ""
        return Block(caption, tuple((str(number), *cells[row], "") for number, row in enumerate(rows, 1)))

    sections = []
    for area, rows in rows_of.items():
        rows = rows[np.isin(quarter[rows], list(periods))] if periods else rows
        if (areas and area not in areas) or not len(rows):
            continue
        about = [f"{name}: {sample.records[name].iloc[rows[0]]}" for name in constant]
        heading = f"{STRATUM_JOINER.join(by)}: {area}" if not any(map(str.isalpha, area)) else area or quoted(area)
        present = np.unique(quarter[rows]).tolist()
        for on_page in [[period] for period in present] if settings.page_per_period else [present]:
            note = "  ·  ".join([count(rows[np.isin(quarter[rows], on_page)]), *about])
            sections.append(Section(heading, note, tuple(block(rows[quarter[rows] == p], p) for p in on_page)))
    if not sections:
        raise refusal("empty_list", tr("No selected PSU lies in that area and period."), tr("Choose another."))
    headings = (
        Column(tr("No."), is_number=True),
        Column(tr("PSU")),
        *([Column(tr("Made of"))] if sample.areas else []),
        *map(Column, columns),
        Column(tr("Size in frame"), is_number=True),
        Column(tr("Households to select"), is_number=True),
        Column(tr("Remarks"), blank=70),
    )
    footer = tr("Draw {name}", name=sample.name)
    title = outcomes.plan.title
    kind = tr("List of selected PSUs")
    return Document(title, kind, footer, headings, tuple(sections), settings.paper, settings.landscape)


def _cells(sample: Sample, columns: Sequence[str]) -> list[list[str]]:
    psus = sample.psus
    parts = [psus["psu"]]
    if sample.areas:
        parts.append(psus["psu"].map(lambda psu: ", ".join(sample.areas.get(psu, ()))))
    parts += [sample.records[name] for name in columns]
    parts += [psus["size"].map(format_number), (psus["hits"] * sample.take).map(format_number)]
    cells: list[list[str]] = pd.concat(parts, axis=1).to_numpy(str).tolist()
    return cells


LISTS_NAME = "psu-lists.pdf"
