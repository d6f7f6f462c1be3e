import re

import docx
import pypdf

from engine.project.project import Project
from engine.reports.methodology import methodology
from engine.reports.prose import Heading, Picture, ReportTable
from engine.reports.word import write_word
from gui.launch import QtDesktop
from tests.helpers import FIVE_UNITS, level, run


def letters(text):
    return re.sub(r"[^a-z0-9]", "", text.lower().replace("ﬁ", "fi").replace("ﬂ", "fl").replace("ﬀ", "ff"))


def headings(report):
    return [part.text.split(".  ")[1] for part in report.parts if isinstance(part, Heading)]


def test_the_pdf_and_the_word_file_hold_every_part(qapp, demo, tmp_path):
    report = methodology(demo, [])
    assert not QtDesktop().write_report(report, tmp_path / "r.pdf")
    write_word(report, tmp_path / "r.docx")
    pages = pypdf.PdfReader(tmp_path / "r.pdf").pages
    word = docx.Document(tmp_path / "r.docx")
    printed = letters("".join(page.extract_text() for page in pages))
    texts = [part if isinstance(part, str) else getattr(part, "text", None) or part.caption for part in report.parts]
    assert set(texts) <= {paragraph.text for paragraph in word.paragraphs}
    # A paragraph may be broken by a page's foot.
    assert not [text for text in texts if letters(text)[:30] not in printed or letters(text)[-20:] not in printed]
    grids = [part for part in report.parts if isinstance(part, ReportTable)]
    assert [len(table.rows) for table in word.tables] == [len(grid.rows) + 1 for grid in grids]
    pictures = sum(isinstance(part, Picture) for part in report.parts)
    assert len(word.inline_shapes) == sum(len(page.images) for page in pages) == pictures > 2


def test_only_the_steps_that_were_done_and_every_amendment(demo, tmp_path):
    project = Project.create(tmp_path / "p.samplewright", run(FIVE_UNITS, allocation=[level(psus=2)]))
    project.release()
    project.change(run(FIVE_UNITS, allocation=[level(psus=3)]), "Allocate", "The budget <b>grew</b>")
    report = methodology(project.survey, project.history)
    project.close()
    assert set(headings(report)) < set(headings(methodology(demo, []))) and "Amendments" in headings(report)
    assert not any("eight" in heading or "Poverty" in heading for heading in headings(report))
    cells = [cell for part in report.parts if isinstance(part, ReportTable) for row in part.rows for cell in row]
    assert "The budget <b>grew</b>" in cells
