"""A report as a Word file, in Word's own styles so that it can be edited and given a table of contents."""

import io
import re
from pathlib import Path
from typing import Any

from engine import progress
from engine.language import tr
from engine.reports.prose import Formula, Heading, Picture, Report, ReportTable

_PAPERS = {"A4": (210.0, 297.0), "Letter": (215.9, 279.4)}  # mm
_MARGIN = 22


def _text(text: str) -> str:
    """Without the control characters that XML forbids."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]", " ", text)


def _relative_width(table: ReportTable, column: int) -> int:
    """In characters. A heading may wrap between its words."""
    texts = [*table.headings[column].split(), *(row[column] for row in table.rows)]
    return 3 + min(max([1, *map(len, texts)]), 40)


def _add_table(document: Any, content: ReportTable, room: float) -> None:
    from docx.enum.text import WD_ALIGN_PARAGRAPH
    from docx.oxml import OxmlElement
    from docx.shared import Mm, Pt

    table = document.add_table(0, len(content.headings), "Light List Accent 1")
    table.autofit = False
    widths = [_relative_width(content, column) for column in range(len(content.headings))]
    for column, width in zip(table.columns, widths, strict=True):
        column.width = Mm(room * width / sum(widths))
    for number, texts in enumerate([content.headings, *content.rows], -1):
        row = table.add_row()
        is_heading = number < 0
        if is_heading:
            row._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))  # it repeats on each page
        for cell, text, is_number in zip(row.cells, texts, content.is_number, strict=True):
            paragraph = cell.paragraphs[0]
            run = paragraph.add_run(_text(text))
            run.font.size = Pt(8)
            run.bold = is_heading or number in content.strong_rows
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if is_number else WD_ALIGN_PARAGRAPH.LEFT
    document.add_paragraph()


def write_word(report: Report, path: Path) -> None:
    import docx
    from docx.enum.text import WD_ALIGN_PARAGRAPH
    from docx.oxml import OxmlElement
    from docx.oxml.ns import qn
    from docx.shared import Mm

    document = docx.Document()
    width, height = _PAPERS[report.paper]
    page = document.sections[0]
    page.page_width = Mm(width)
    page.page_height = Mm(height)
    page.left_margin = Mm(_MARGIN)
    page.right_margin = Mm(_MARGIN)
    properties = document.core_properties
    properties.title = _text(report.title)[:255]
    properties.author = "Samplewright"
    properties.comments = ""
    page.footer.paragraphs[0]._p.append(OxmlElement("w:fldSimple", {qn("w:instr"): "PAGE"}))
    page.footer.paragraphs[0].alignment = WD_ALIGN_PARAGRAPH.RIGHT
    document.add_heading(_text(report.title), 0)
    document.add_paragraph(_text(report.subtitle), "Subtitle")
    for number, part in enumerate(report.parts):
        progress.report(tr("Writing the report"), number / len(report.parts))
        if isinstance(part, Heading):
            document.add_heading(_text(part.text), 1)
        elif isinstance(part, Formula):
            paragraph = document.add_paragraph()
            paragraph.add_run(part.text).italic = True
            paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER
        elif isinstance(part, ReportTable | Picture):
            document.add_paragraph(_text(part.caption), "Caption").paragraph_format.keep_with_next = True
            if isinstance(part, ReportTable):
                _add_table(document, part, width - 2 * _MARGIN)
            else:
                document.add_picture(io.BytesIO(part.png), Mm(width - 2 * _MARGIN))
        else:
            document.add_paragraph(_text(part))
    document.save(str(path))
