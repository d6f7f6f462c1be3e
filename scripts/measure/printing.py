"""Print 2,304 assignment sheets of 20 households to PDF: by our painter, or as one QTextDocument."""

import html
import json
import os
import sys
import time
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import msgspec
from PySide6.QtGui import QPageSize, QPdfWriter, QTextDocument
from PySide6.QtWidgets import QApplication

from engine.field.records import Listing
from engine.plan.settings import Plan
from engine.progress import Cancelled, watched_by
from engine.project.plan_file import run_everything
from engine.reports.document import Document
from engine.reports.field.export import papers_of
from engine.steps.field import FIELD
from engine.steps.survey import Survey
from engine.tables.source import Source
from gui.printing.output import write_pdf
from scripts.measure.national import PSUS, national_frame

_PEER_SHEETS = 200  # its rate falls as the document grows, so this favours it


def fielded() -> Survey:
    plan = {
        "seed": 1,
        "title": "Household survey (synthetic)",
        "frame": {"file": "f.csv", "id": ["ea"], "size": "households", "geography": ["district", "upazila", "village"]},
        "design": {"take": 20},
        "allocation": [{"by": ["district"], "method": "equal", "psus": PSUS}],
        "schedule": {"periods": 4, "terms": 18, "term_days": 20, "first_day": "2027-04-01", "teams_by": ["district"]},
        "field": {},
    }
    frame = Source.of("f.csv", national_frame(20_000).to_csv(index=False).encode())
    survey = run_everything(Survey(msgspec.convert(plan, Plan), {"f.csv": frame}))
    work = survey.outcome(FIELD)
    listings = {
        psu: Listing(
            ("Head", "Address"),
            tuple((str(n), f"Head {n} of {psu}", f"House {n}, lane {psu[-4:]}") for n in range(1, 111)),
        )
        for psu in work.units
    }
    return survey.with_fieldwork(work.with_listings(listings))


def as_rich_text(document: Document, path: Path) -> int:
    def row(cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<td>{html.escape(cell)}</td>" for cell in cells) + "</tr>"

    parts = []
    for section in document.sections[:_PEER_SHEETS]:
        rows = [[column.heading for column in document.columns], *section.blocks[0].rows]
        parts.append(
            f"<p>{document.title}</p><h2>{section.heading}</h2><table>{''.join(map(row, section.facts))}</table>"
            f"<table border=1 width=100% cellspacing=0>{''.join(map(row, rows))}</table><p>{section.closing}</p>"
            f"<p style='page-break-after:always'>{' '.join(section.signatures)}</p>"
        )
    text = QTextDocument()
    writer = QPdfWriter(str(path))
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    text.setHtml("".join(parts))
    text.print_(writer)
    return len(parts)


def cancel_delay(document: Document, path: Path) -> float:
    """The longest that the work goes without looking whether it was cancelled."""
    looks = [time.perf_counter()]

    def watch(doing: str, fraction: float | None) -> None:
        looks.append(time.perf_counter())
        if doing == "Printing" and (fraction or 0) > 0.1:
            raise Cancelled

    try:
        with watched_by(watch):
            write_pdf(document, path)
    except Cancelled:
        looks.append(time.perf_counter())
    assert not path.exists()
    return max(later - earlier for earlier, later in pairwise(looks))


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QApplication([])
    folder = Path(sys.argv[1])
    survey = fielded()
    start = time.perf_counter()
    document = papers_of(survey).document("assignments")
    if sys.argv[2] == "peer":
        start = time.perf_counter()
        print(json.dumps({"rate": as_rich_text(document, folder / "peer.pdf") / (time.perf_counter() - start)}))
    else:
        write_pdf(document, folder / "sheets.pdf")
        rate = len(document.sections) / (time.perf_counter() - start)
        print(json.dumps({"rate": rate, "cancel": cancel_delay(document, folder / "cancelled.pdf")}))
