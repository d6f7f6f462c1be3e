"""The columns and pages of each field paper. Every fixed text is one of the PHRASES in papers.py."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from engine.core.names import find_column
from engine.field.records import Pick, Record, Row
from engine.language import format_number
from engine.reports.document import Block, Column, Section
from engine.reports.field.paper_context import (
    PaperContext,
    PrintedPsu,
    entered_listing_columns,
    printed_listing_columns,
)

_MAX_LISTING_LINES = 1000


class PaperContent(NamedTuple):
    columns: list[Column]
    sections: list[Section]


def assignments(context: PaperContext) -> PaperContent:
    """A sheet for each PSU, with its selected households and their reserves."""
    listing_columns = printed_listing_columns(context.fieldwork, context.settings)
    columns = [
        context.number_column("No."),
        context.number_column("Serial"),
        *(Column(name, least=70) for name in listing_columns),
        context.blank_column("Visit dates", width=84),
        context.blank_column("Result", width=38),
        context.blank_column("Remarks", width=70),
    ]
    sections = []
    for psu in context.psus():
        selected, reserves = _household_lines(psu.record, listing_columns)
        if selected:
            blocks = [Block("", selected), Block(context.text("Reserves, only in this order"), reserves)]
            sections.append(_psu_section(context, psu, blocks, closing=_code_legend(context)))
    return PaperContent(columns, sections)


def listing_forms(context: PaperContext) -> PaperContent:
    """A form for each PSU, with numbered lines for a fifth more households than the frame has."""
    printed = printed_listing_columns(context.fieldwork, context.settings)
    needed_by_rules = entered_listing_columns(context.fieldwork, context.settings)[len(printed) :]
    columns = [
        context.number_column("Serial"),
        *(Column(name, blank=110) for name in printed),
        *(Column(name, blank=45) for name in needed_by_rules),
        context.blank_column("Remarks", width=60),
    ]
    blanks = [""] * (len(columns) - 1)
    sections = []
    for psu in context.psus():
        expected = psu.size * psu.record.selection.segment_chance
        line_count = min(round(1.2 * expected) + 5, _MAX_LISTING_LINES)
        lines = tuple((str(serial), *blanks) for serial in range(1, line_count + 1))
        sections.append(_psu_section(context, psu, [Block("", lines)], closing=""))
    return PaperContent(columns, sections)


def itineraries(context: PaperContext) -> PaperContent:
    """A page for each team, which says where it goes and when."""

    def cells(psu: PrintedPsu) -> list[str]:
        place = ", ".join(filter(None, psu.places))
        if psu.units:
            place += f" ({context.text('Made of')} {psu.units})"
        return [place, format_number(psu.size), format_number(psu.hits * context.fieldwork.take), ""]

    columns = [
        *_visit_columns(context),
        context.text_column("Place"),
        context.number_column("Size in frame"),
        context.number_column("Households"),
        context.blank_column("Remarks", width=60),
    ]
    return PaperContent(columns, _team_sections(context, cells, signatures=()))


def control_sheets(context: PaperContext) -> PaperContent:
    """A page for each team, on which the supervisor checks its PSUs."""

    def cells(psu: PrintedPsu) -> list[str]:
        listed = ""
        selected = ""
        if psu.record.listing.rows is not None:
            listed = str(len(psu.record.listing.rows))
            selected = str(len(psu.record.selection.households))
        return [listed, selected, "", "", ""]

    columns = [
        *_visit_columns(context),
        context.number_column("Listed"),
        context.number_column("Selected"),
        context.blank_column("Completed", width=56),
        context.blank_column("Checked on", width=60),
        context.blank_column("Remarks", width=70),
    ]
    signatures = (context.text("Supervisor: name, date, signature"),)
    return PaperContent(columns, _team_sections(context, cells, signatures))


def people_to_interview(context: PaperContext) -> PaperContent:
    """A sheet for each PSU, with a block of people for each module."""
    assert context.people
    details = context.people.records.iloc[:, :3]
    columns = [
        context.text_column("Household"),
        context.text_column("Person"),
        *(Column(name) for name in details.columns),
        context.blank_column("Result", width=38),
        context.blank_column("Remarks", width=70),
    ]
    persons = context.people.persons[["psu", "module", "household", "person"]].to_numpy().tolist()
    detail_rows = details.to_numpy().reshape(len(persons), -1).tolist()
    lines: dict[str, dict[str, list[Row]]] = {}  # by PSU and module
    for (psu_id, module, household, person), texts in zip(persons, detail_rows, strict=True):
        lines_by_module = lines.setdefault(psu_id, {})
        lines_by_module.setdefault(module, []).append((household, person, *texts, "", ""))
    sections = []
    for psu in context.psus():
        if psu.id in lines:
            blocks = [Block(module, tuple(rows)) for module, rows in lines[psu.id].items()]
            sections.append(_psu_section(context, psu, blocks, closing=_code_legend(context)))
    return PaperContent(columns, sections)


def list_frame_units(context: PaperContext) -> PaperContent:
    """One list of all units of the list frame."""
    assert context.list_frame
    details = context.list_frame.records.iloc[:, :5]
    columns = [
        context.number_column("No."),
        *(Column(name) for name in details.columns),
        context.blank_column("Result", width=38),
        context.blank_column("Remarks", width=60),
    ]
    lines = tuple((str(number), *texts, "", "") for number, texts in enumerate(details.to_numpy().tolist(), start=1))
    section = Section(heading=context.text("List frame"), note="", blocks=(Block("", lines),))
    return PaperContent(columns, [section])


def line_number(pick: Pick, position: int) -> str:
    """The selected households are numbered 1, 2, 3, and the reserves R1, R2, R3."""
    return f"R{pick.reserve}" if pick.reserve else str(position)


def _household_lines(record: Record, column_names: Sequence[str]) -> tuple[tuple[Row, ...], tuple[Row, ...]]:
    """The lines of the selected households, and those of the reserves. A column that the listing lacks is blank."""
    listing = record.listing
    if not listing.rows:
        return (), ()
    columns = [find_column(name, listing.columns) for name in column_names]
    positions = [listing.position_of(column) if column else None for column in columns]
    selected = []
    reserves = []
    for number, pick in enumerate(record.selection.picks, start=1):
        row = listing.rows[pick.row]
        texts = ["" if position is None else row[position] for position in positions]
        line = (line_number(pick, number), pick.household, *texts, "", "", "")
        if pick.reserve:
            reserves.append(line)
        else:
            selected.append(line)
    return tuple(selected), tuple(reserves)


def _psu_section(context: PaperContext, psu: PrintedPsu, blocks: Sequence[Block], closing: str) -> Section:
    return Section(
        heading=f"{context.text('PSU')} {psu.id}",
        note="",
        blocks=tuple(blocks),
        facts=_psu_facts(context, psu),
        closing=closing,
        signatures=(
            context.text("Enumerator: name, date, signature"),
            context.text("Supervisor: name, date, signature"),
        ),
    )


def _psu_facts(context: PaperContext, psu: PrintedPsu) -> tuple[tuple[str, str], ...]:
    """The PSU's places, and then those facts that it has."""
    record = psu.record
    segment = ""
    if record.selection.segment:
        segment = f"{record.selection.segment} / {len(record.listing.segments)}"
    staff = context.settings.staff.get(psu.team, "")
    values = {
        "Made of": psu.units,
        "Segment": segment,
        context.period_phrase: psu.period,
        "Term": psu.term,
        "Dates": psu.dates,
        "Team": ": ".join(filter(None, [psu.team, staff])),
        "Size in frame": format_number(psu.size),
        "Listed": len(record.listing.rows or ()),
    }
    places = zip(context.fieldwork.places.columns, psu.places, strict=True)
    facts = [(context.text(phrase), str(value)) for phrase, value in values.items() if value]
    return (*places, *facts)


def _code_legend(context: PaperContext) -> str:
    legend = ";   ".join(f"{code.code} = {code.label}" for code in context.fieldwork.codes)
    return f"{context.text('Result codes')}:  {legend}"


def _visit_columns(context: PaperContext) -> list[Column]:
    """The first columns of a team's page. `_visit_cells` fills them."""
    psus = context.fieldwork.psus
    phrases = ["Term" if psus["term"].iloc[0] else context.period_phrase]
    if psus["first_day"].iloc[0]:
        phrases.append("Dates")
    phrases.append("PSU")
    return [context.text_column(phrase) for phrase in phrases]


def _visit_cells(psu: PrintedPsu) -> list[str]:
    """Either all PSUs have dates, or none has."""
    cells = [str(psu.term or psu.period or "")]
    if psu.first_day:
        cells.append(psu.dates)
    cells.append(psu.id)
    return cells


def _team_sections(
    context: PaperContext, cells: Callable[[PrintedPsu], Sequence[str]], signatures: tuple[str, ...]
) -> list[Section]:
    """A section for each team, with a line for each of its PSUs. Without teams there is one for each office."""
    psus_by_team: dict[tuple[str, str], list[PrintedPsu]] = {}
    for psu in context.psus():
        psus_by_team.setdefault((psu.office, psu.team), []).append(psu)
    sections = []
    for (office, team), psus in psus_by_team.items():
        heading = office
        notes = []
        if team:
            heading = f"{context.text('Team')} {team}"
            notes.append(f"{context.text('Office')}: {office}")
        if staff := context.settings.staff.get(team):
            notes.append(staff)
        lines = tuple((*_visit_cells(psu), *cells(psu)) for psu in psus)
        sections.append(
            Section(heading=heading, note="  ·  ".join(notes), blocks=(Block("", lines),), signatures=signatures)
        )
    return sections
