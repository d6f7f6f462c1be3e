"""The manual inside the program, and what a fault of the program leaves behind."""

import re

from engine import MANUAL
from engine.findings import LOG
from gui.faults import keep_log, log_path
from gui.help import PAGES, HelpWindow, anchor


def anchors(page):
    return {anchor(text) for text in re.findall(r"^#+ (.+)", (MANUAL / f"{page}.md").read_text("utf-8"), re.MULTILINE)}


def test_every_link_and_topic_leads_somewhere():
    for page in PAGES:
        for file, heading in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", (MANUAL / f"{page}.md").read_text("utf-8")):
            assert (MANUAL / file).exists() and (not heading or heading in anchors(file[:-3] or page)), (page, file)


def test_f1_opens_the_manual_at_the_current_page(finished):
    for name, heading in (("poverty", "Poverty"), ("sample", "Sample"), ("village", "Multi-module survey")):
        finished.go_to(name)
        finished.window.menus.manual.trigger()
        assert finished.shown(HelpWindow).text.textCursor().block().text() == heading
    for page in finished.view.pages.values():
        assert page.help_topic.heading in anchors(page.help_topic.page)


def test_a_fault_is_told_calmly_and_its_log_holds_no_data(opened, user, monkeypatch):
    def fail(survey):
        raise KeyError("a respondent's name")

    monkeypatch.setattr(LOG, "handlers", [])
    keep_log()
    opened.view.workspace.edit(opened.window, "A change", fail)
    opened.settle()
    LOG.handlers[0].close()
    log = log_path().read_text("utf-8")
    assert len(user.questions) == 1 and "KeyError at test_help.py" in log and "respondent" not in log
