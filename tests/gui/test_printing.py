"""Printed pages, read back from their PDF."""

import re
from dataclasses import replace

import pypdf
import pytest
from PySide6.QtPrintSupport import QPrinter

from engine.plan.sample import ListSettings
from engine.reports.sample.lists import psu_lists
from gui.printing.output import print_pages, write_pdf
from tests.helpers import csv_of, level, refused, run

pytestmark = pytest.mark.usefixtures("qapp")


def lists(name="Ward", count=200, extra=0, **settings):
    header = ",".join(["ea", "district", "village", "hh", *(f"more{n}" for n in range(extra))])
    rows = [(f"ID{n:04}", "North", f"{name} {n}", 50, *["Somewhere"] * extra) for n in range(count)]
    survey = run(csv_of(header, rows), allocation=[level(psus=count)], schedule={"periods": 4}, title="<b>Survey</b>")
    columns = ("village", *(f"more{n}" for n in range(extra)))
    return psu_lists(survey.outcomes(), ListSettings(by=("district",), columns=columns, **settings))


def texts(path):
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(path).pages]


@pytest.mark.parametrize(("paper", "size"), [("A4", (595, 842)), ("Letter", (612, 792))])
def test_every_psu_is_printed_once_under_repeated_headings(tmp_path, paper, size):
    path = tmp_path / "l.pdf"
    assert write_pdf(lists(paper=paper), path) == []
    pages = texts(path)
    box = pypdf.PdfReader(path).pages[0].mediabox
    assert (box.width, box.height) == size
    assert len(pages) > 3
    assert sorted(re.findall(r"ID\d+", " ".join(pages))) == [f"ID{n:04}" for n in range(200)]
    for number, text in enumerate(pages, 1):
        for part in ("<b>Survey</b>", "North", "village", "Quarter", f"Page {number} of {len(pages)}"):
            assert part in text, f"page {number}"


def test_a_name_longer_than_a_page_wraps_and_loses_no_word(tmp_path):
    path = tmp_path / "l.pdf"
    write_pdf(lists("word " * 2000, count=2), path)
    assert " ".join(texts(path)).count("word") == 4000


def test_a_printer_gets_the_pages_asked_for(tmp_path):
    path = tmp_path / "printed.pdf"
    printer = QPrinter()
    printer.setOutputFileName(str(path))
    printer.setFromTo(2, 3)
    print_pages(lists(), printer)
    assert [re.search(r"Page (\d)", text)[1] for text in texts(path)] == ["2", "3"]


def test_letters_without_a_font_are_reported(tmp_path):
    # Unicode's newest ideographs, for which no system ships a font.
    assert [finding.code for finding in write_pdf(lists("\U00031350", 4), tmp_path / "l.pdf")] == ["missing_font"]


def test_too_many_columns_are_refused(tmp_path):
    refused("too_many_columns", write_pdf, lists(count=4, extra=14), tmp_path / "l.pdf")


def test_a_logo_that_is_no_picture_is_refused(tmp_path):
    refused("bad_logo", write_pdf, replace(lists(count=4), logo=b"not a picture"), tmp_path / "l.pdf")


def test_a_printer_that_cannot_start_is_reported(tmp_path):
    printer = QPrinter()
    printer.setOutputFileName(str(tmp_path / "no such folder" / "printed.pdf"))
    refused("cannot_print", print_pages, lists(count=4), printer)
