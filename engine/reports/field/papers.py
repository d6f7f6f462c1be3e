"""The kinds of field paper, and the phrases on them that a bureau can reword to print in its own language."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

from engine.core.names import did_you_mean
from engine.core.registry import Registry
from engine.field.fieldwork import Fieldwork
from engine.field.people import People
from engine.findings import refusal
from engine.frame.list_frame import ListFrame
from engine.language import quoted, tr
from engine.plan.field import FieldSettings
from engine.plan.settings import Plan
from engine.reports.document import Document
from engine.reports.field import paper_layouts
from engine.reports.field.paper_context import PaperContext
from engine.reports.field.paper_layouts import PaperContent

# The translation catalogues take these from here, because the papers pass them to `tr` in a variable.
PHRASES = (
    "Assignment sheet", "Listing form", "Itinerary", "Control sheet", "People to interview", "List frame", "PSU",
    "Made of", "Office", "Quarter", "Period", "Term", "Dates", "Team", "Segment", "Size in frame", "Listed", "Selected",
    "No.", "Serial", "Head", "Address", "Visit dates", "Result", "Remarks", "Result codes",
    "Reserves, only in this order", "Enumerator: name, date, signature", "Supervisor: name, date, signature", "Place",
    "Households", "Completed", "Checked on", "Household", "Person", "Draw",
)  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class PaperKind:
    name: str  # as the command spells it
    title: str  # one of the PHRASES
    layout: Callable[[PaperContext], PaperContent]
    is_available: Callable[[PaperContext], bool] = lambda context: True
    is_by_office: bool = True  # whether each office can have its own part of it
    needs_listings: bool = False


PAPER_KINDS = Registry(
    "papers",
    PaperKind(name="assignments", title="Assignment sheet", layout=paper_layouts.assignments, needs_listings=True),
    PaperKind(name="listing", title="Listing form", layout=paper_layouts.listing_forms),
    PaperKind(name="itinerary", title="Itinerary", layout=paper_layouts.itineraries),
    PaperKind(name="control", title="Control sheet", layout=paper_layouts.control_sheets),
    PaperKind(
        name="people",
        title="People to interview",
        layout=paper_layouts.people_to_interview,
        is_available=lambda context: context.people is not None,
    ),
    PaperKind(
        name="list_frame",
        title="List frame",
        layout=paper_layouts.list_frame_units,
        is_available=lambda context: context.list_frame is not None,
        is_by_office=False,
    ),
)


def paper_names() -> dict[str, str]:
    return {kind.name: tr(kind.title) for kind in PAPER_KINDS}


@dataclass(frozen=True, eq=False, kw_only=True)
class Papers:
    """The papers of a survey, for all of its PSUs or for some."""

    plan: Plan
    fieldwork: Fieldwork
    logo: bytes = b""
    people: People | None = None
    list_frame: ListFrame | None = None
    # The values to print, by column: office, team, term, quarter or psu.
    only: Mapping[str, Collection[str | int]] = field(default_factory=dict)

    @property
    def kinds(self) -> list[str]:
        """The names of the papers that this survey has."""
        context = self._context()
        return [kind.name for kind in PAPER_KINDS if kind.is_available(context)]

    def document(self, kind: str) -> Document:
        context = self._context()
        _check_wording(context.settings)
        paper = PAPER_KINDS[kind]
        content = paper.layout(context) if paper.is_available(context) else None
        if content is None or not content.sections:
            if paper.needs_listings and context.psus():
                hint = tr("Enter their listings first.")
            else:
                hint = tr("Choose other PSUs, or another paper.")
            raise refusal("nothing_to_print", tr("There is nothing to print for these PSUs."), hint)
        return Document(
            title=self.plan.title,
            kind=context.text(paper.title),
            footer=f"{context.text('Draw')} {self.fieldwork.draw}",
            columns=tuple(content.columns),
            sections=tuple(content.sections),
            paper=self.plan.lists.paper,
            landscape=self.plan.lists.landscape,
            bureau=context.settings.bureau,
            logo=self.logo,
            is_form=True,
        )

    def _context(self) -> PaperContext:
        return PaperContext(
            fieldwork=self.fieldwork,
            settings=self.plan.field or FieldSettings(),
            people=self.people,
            list_frame=self.list_frame,
            only=self.only,
        )


def _check_wording(settings: FieldSettings) -> None:
    for phrase in settings.wording:
        if phrase not in PHRASES:
            message = tr("No paper has the phrase {text}.", text=quoted(phrase))
            raise refusal("unknown_key", message, did_you_mean(phrase, PHRASES) + tr("Correct the wording."))
