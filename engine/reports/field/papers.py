"""The papers of the field. Every fixed phrase can be reworded, so that a bureau prints in its own language."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from engine.core.codes import group_by
from engine.core.names import find_column, nearest
from engine.field.fieldwork import Fieldwork
from engine.field.people import People
from engine.findings import refusal
from engine.frame.list_frame import ListFrame
from engine.language import format_date, format_number, quoted, tr
from engine.plan.field import FieldSettings
from engine.plan.settings import Plan
from engine.reports.document import Block, Column, Document, Section

PHRASES = (
    "Assignment sheet", "Listing form", "Itinerary", "Control sheet", "People to interview", "List frame", "PSU",
    "Made of",
    "Office", "Quarter", "Period", "Term", "Dates", "Team", "Segment", "Size in frame", "Listed", "Selected", "No.",
    "Serial", "Head", "Address", "Visit dates", "Result", "Remarks", "Result codes", "Reserves, only in this order",
    "Enumerator: name, date, signature", "Supervisor: name, date, signature", "Place", "Households", "Completed",
    "Checked on", "Household", "Person", "Draw",
)  # fmt: skip

Psu = dict[str, Any]


def paper_names() -> dict[str, str]:
    return {
        "assignments": tr("Assignment sheet"), "listing": tr("Listing form"), "itinerary": tr("Itinerary"),
        "control": tr("Control sheet"), "people": tr("People to interview"), "list_frame": tr("List frame"),
    }  # fmt: skip


def listing_columns(work: Fieldwork | None, settings: FieldSettings, for_entry: bool = False) -> list[str]:
    """Those that are printed; for entry, also those that the rules need."""
    usual = [settings.wording.get(name) or tr(name) for name in ("Head", "Address")]
    ruled, seen = (work.rules.columns, work.columns) if work else ([], [])
    names = list(
        settings.columns
        if settings.columns is not None
        else [name for name in seen if not find_column(name, ruled)][:3] or usual
    )
    return names + [name for name in dict.fromkeys(ruled) if for_entry and not find_column(name, names)]


@dataclass(frozen=True, eq=False)
class Papers:
    plan: Plan
    work: Fieldwork
    logo: bytes = b""
    people: People | None = None
    list_frame: ListFrame | None = None
    only: Mapping[str, Collection[Any]] = field(default_factory=dict)  # by office, team, term, quarter or psu

    @property
    def _settings(self) -> FieldSettings:
        return self.plan.field or FieldSettings()

    def _say(self, phrase: str) -> str:
        return self._settings.wording.get(phrase) or tr(phrase)

    @property
    def kinds(self) -> list[str]:
        absent = {"people": self.people is None, "list_frame": self.list_frame is None}
        return [kind for kind in paper_names() if not absent.get(kind)]

    def _psus(self) -> list[Psu]:
        psus = self.work.psus
        rows = np.ones(len(self.work.psus), bool)
        for name, wanted in self.only.items():
            for value in set(wanted) - set(psus[name]):
                hint = nearest(str(value), psus[name].astype("str").unique()[:3000]) + tr("Choose another.")
                raise refusal(
                    "unknown_area", tr("No PSU has {name} {value}.", name=name, value=quoted(str(value))), hint
                )
            rows &= psus[name].isin(list(wanted)).to_numpy() if wanted else True
        order = group_by(psus, ["office", "team", "term", "quarter", "psu"]).first_row
        places = self.work.places.to_numpy().reshape(len(psus), -1).tolist()
        about = psus.to_dict("records")
        return [
            {str(key): value for key, value in about[row].items()} | {"places": places[row]}
            for row in order[rows[order]]
        ]

    def document(self, kind: str) -> Document:
        for phrase in set(self._settings.wording) - set(PHRASES):
            raise refusal(
                "unknown_key",
                tr("No paper has the phrase {text}.", text=quoted(phrase)),
                nearest(phrase, PHRASES) + tr("Correct the wording."),
            )
        makers: dict[str, tuple[str, Callable[[], tuple[list[Column], Iterator[Section]]]]] = {
            "assignments": ("Assignment sheet", self._assignments), "listing": ("Listing form", self._listing),
            "itinerary": ("Itinerary", self._itinerary), "control": ("Control sheet", self._control),
            "people": ("People to interview", self._people), "list_frame": ("List frame", self._list_frame),
        }  # fmt: skip
        title, make = makers[kind]
        columns, made = make() if kind in self.kinds else ([], iter(()))
        if not (sections := tuple(made)):
            hint = (
                tr("Enter their listings first.")
                if kind == "assignments" and self._psus()
                else tr("Choose other PSUs, or another paper.")
            )
            raise refusal("nothing_to_print", tr("There is nothing to print for these PSUs."), hint)
        footer = f"{self._say('Draw')} {self.work.draw}"
        lists = self.plan.lists
        return Document(
            self.plan.title,
            self._say(title),
            footer,
            tuple(columns),
            sections,
            lists.paper,
            lists.landscape,
            self._settings.bureau,
            self.logo,
            True,
        )

    def _columns(
        self, *phrases: str, numbers: Collection[str] = (), blanks: Mapping[str, int] | None = None
    ) -> list[Column]:
        written = [Column(self._say(phrase), phrase in numbers) for phrase in phrases]
        return written + [Column(self._say(phrase), blank=points) for phrase, points in (blanks or {}).items()]

    def _dates(self, psu: Psu) -> str:
        return f"{format_date(psu['first_day'])} – {format_date(psu['last_day'])}" if psu["first_day"] else ""

    def _team(self, team: str) -> str:
        return ": ".join(filter(None, [team, self._settings.staff.get(team, "")]))

    def _facts(self, psu: Psu) -> tuple[tuple[str, str], ...]:
        record = self.work.record(psu["psu"])
        segment = record.selection.segment and f"{record.selection.segment} / {len(record.listing.segments)}"
        facts = {
            "Made of": psu["units"], "Segment": segment,
            "Quarter" if self.work.periods == 4 else "Period": psu["quarter"],
            "Term": psu["term"], "Dates": self._dates(psu), "Team": self._team(psu["team"]),
            "Size in frame": format_number(psu["size"]),
            "Listed": len(record.listing.rows or ()),
        }  # fmt: skip
        places = zip(self.work.places.columns, psu["places"], strict=True)
        return (*places, *((self._say(name), str(value)) for name, value in facts.items() if value))

    def _section(self, psu: Psu, blocks: Sequence[Block], with_codes: bool = True) -> Section:
        legend = ";   ".join(f"{code.code} = {code.label}" for code in self.work.codes)
        signatures = tuple(self._say(f"{who}: name, date, signature") for who in ("Enumerator", "Supervisor"))
        closing = f"{self._say('Result codes')}:  {legend}" if with_codes else ""
        return Section(f"{self._say('PSU')} {psu['psu']}", "", tuple(blocks), self._facts(psu), closing, signatures)

    def _assignments(self) -> tuple[list[Column], Iterator[Section]]:
        names = listing_columns(self.work, self._settings)

        def sections() -> Iterator[Section]:
            for psu in self._psus():
                record = self.work.record(psu["psu"])
                if rows := record.listing.rows:
                    own = [find_column(name, record.listing.columns) for name in names]
                    places = [record.listing.columns.index(name) + 1 if name else 0 for name in own]
                    main = list[tuple[str, ...]]()
                    spare = list[tuple[str, ...]]()
                    for number, pick in enumerate(record.selection.picks, 1):
                        texts = (rows[pick.row][place] if place else "" for place in places)
                        line = (f"R{pick.reserve}" if pick.reserve else str(number), pick.household, *texts, "", "", "")
                        (spare if pick.reserve else main).append(line)
                    if main:
                        yield self._section(
                            psu,
                            [Block("", tuple(main)), Block(self._say("Reserves, only in this order"), tuple(spare))],
                        )

        columns = [
            *self._columns("No.", "Serial", numbers=("No.", "Serial")),
            *(Column(name, least=70) for name in names),
        ]
        return columns + self._columns(blanks={"Visit dates": 84, "Result": 38, "Remarks": 70}), sections()

    def _listing(self) -> tuple[list[Column], Iterator[Section]]:
        names = listing_columns(self.work, self._settings, for_entry=True)

        def section(psu: Psu) -> Section:
            expected = psu["size"] * self.work.record(psu["psu"]).selection.segment_chance
            lines = min(round(1.2 * expected) + 5, 1000)
            return self._section(
                psu, [Block("", tuple((str(n), *[""] * (len(names) + 1)) for n in range(1, lines + 1)))], False
            )

        printed = len(listing_columns(self.work, self._settings))
        blanks = [Column(name, blank=110 if number < printed else 45) for number, name in enumerate(names)]
        return [*self._columns("Serial", numbers=["Serial"]), *blanks, *self._columns(blanks={"Remarks": 60})], map(
            section, self._psus()
        )

    def _by_team(self, cells: Callable[[Psu], Sequence[str]], signatures: tuple[str, ...] = ()) -> Iterator[Section]:
        teams: dict[tuple[str, str], list[Psu]] = {}
        for psu in self._psus():
            teams.setdefault((psu["office"], psu["team"]), []).append(psu)
        for (office, team), psus in teams.items():
            heading = f"{self._say('Team')} {team}" if team else office
            note = "  ·  ".join(
                filter(None, [f"{self._say('Office')}: {office}" * bool(team), self._settings.staff.get(team)])
            )
            rows = tuple(
                (
                    str(psu["term"] or psu["quarter"] or ""),
                    *[self._dates(psu)] * self._has_dates,
                    psu["psu"],
                    *cells(psu),
                )
                for psu in psus
            )
            yield Section(heading, note, (Block("", rows),), signatures=signatures)

    @property
    def _has_dates(self) -> bool:
        return bool(self.work.psus["first_day"].iloc[0])

    def _when(self) -> list[str]:
        when = "Term" if self.work.psus["term"].iloc[0] else "Quarter" if self.work.periods == 4 else "Period"
        return [when, *["Dates"] * self._has_dates, "PSU"]

    def _itinerary(self) -> tuple[list[Column], Iterator[Section]]:
        def cells(psu: Psu) -> list[str]:
            units = f" ({self._say('Made of')} {psu['units']})" if psu["units"] else ""
            return [
                ", ".join(filter(None, psu["places"])) + units,
                format_number(psu["size"]),
                format_number(psu["hits"] * self.work.take),
                "",
            ]

        numbers = ("Size in frame", "Households")
        return self._columns(*self._when(), "Place", *numbers, numbers=numbers, blanks={"Remarks": 60}), self._by_team(
            cells
        )

    def _control(self) -> tuple[list[Column], Iterator[Section]]:
        def cells(psu: Psu) -> list[str]:
            record = self.work.record(psu["psu"])
            counts = (
                ["", ""]
                if record.listing.rows is None
                else [str(len(record.listing.rows)), str(len(record.selection.households))]
            )
            return [*counts, "", "", ""]

        columns = self._columns(
            *self._when(),
            "Listed",
            "Selected",
            numbers=("Listed", "Selected"),
            blanks={"Completed": 56, "Checked on": 60, "Remarks": 70},
        )
        return columns, self._by_team(cells, (self._say("Supervisor: name, date, signature"),))

    def _people(self) -> tuple[list[Column], Iterator[Section]]:
        assert self.people
        records = self.people.records.iloc[:, :3]
        blocks = dict[str, dict[str, list[tuple[str, ...]]]]()
        persons = self.people.persons[["psu", "module", "household", "person"]].to_numpy().tolist()
        for (psu, module, *ids), texts in zip(
            persons, records.to_numpy().reshape(len(persons), -1).tolist(), strict=True
        ):
            blocks.setdefault(psu, {}).setdefault(module, []).append((*ids, *texts, "", ""))
        sections = (
            self._section(psu, [Block(module, tuple(rows)) for module, rows in blocks[psu["psu"]].items()])
            for psu in self._psus()
            if psu["psu"] in blocks
        )
        return [
            *self._columns("Household", "Person"),
            *map(Column, records.columns),
            *self._columns(blanks={"Result": 38, "Remarks": 70}),
        ], sections

    def _list_frame(self) -> tuple[list[Column], Iterator[Section]]:
        assert self.list_frame
        records = self.list_frame.records.iloc[:, :5]
        rows = tuple((str(number), *row, "", "") for number, row in enumerate(records.to_numpy().tolist(), 1))
        columns = [
            *self._columns("No.", numbers=["No."]),
            *map(Column, records.columns),
            *self._columns(blanks={"Result": 38, "Remarks": 60}),
        ]
        return columns, iter([Section(self._say("List frame"), "", (Block("", rows),))])
