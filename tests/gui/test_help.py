"""The manual inside the program, and what a fault of the program leaves behind."""

import pytest

from engine import MANUAL
from engine.findings import LOG
from gui.faults import keep_log, log_path
from gui.help import PAGES, HelpWindow
from tests.gui.manual import anchors, links


@pytest.mark.parametrize("page", PAGES)
def test_every_link_leads_somewhere(page):
    for file, heading in links(page):
        assert (MANUAL / file).exists(), file
        if heading:
            assert heading in anchors(file.removesuffix(".md") or page), file


@pytest.mark.parametrize(
    ("page", "heading"), [("poverty", "Poverty"), ("sample", "Sample"), ("village", "Multi-module survey")]
)
def test_f1_opens_the_manual_at_the_current_page(tiny, page, heading):
    tiny.go_to(page)
    tiny.window.menus.manual.trigger()
    assert tiny.shown(HelpWindow).text.textCursor().block().text() == heading


def test_a_fault_is_told_calmly_and_its_log_holds_no_data(tiny, user, monkeypatch):
    def fail(survey):
        raise KeyError("a respondent's name")

    monkeypatch.setattr(LOG, "handlers", [])
    keep_log()
    tiny.view.workspace.edit(tiny.window, "A change", fail)
    tiny.settle()
    LOG.handlers[0].close()
    log = log_path().read_text("utf-8")
    assert len(user.questions) == 1
    assert "KeyError at test_help.py" in log
    assert "respondent" not in log
