"""Findings shown inline, each with its hint, its details and its remedies."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtWidgets import QFrame, QPlainTextEdit, QSizePolicy, QWidget

from engine.findings import Finding, Remedy
from engine.language import tr, trn
from gui import theme
from gui.widgets.basics import button, clear, column, label, panel, picture, row, scrolled, unmarked
from gui.widgets.flow import FlowLayout

_COLOURS = {"error": theme.RED, "warning": theme.AMBER, "note": theme.TEAL}
_LEVELS = list(_COLOURS)  # the most serious first


def _with_notes_folded(findings: Sequence[Finding]) -> Sequence[Finding]:
    """In a long list the notes become one, so that they do not push the result off the page."""
    notes = [finding for finding in findings if finding.level == "note"]
    if len(notes) <= 1 or len(findings) <= 2:
        return findings
    details = []
    for note in notes:
        details.append(f"{note.message} {note.hint}")
        details.extend(note.details)
    message = trn("{first} And {n} more note.", "{first} And {n} more notes.", len(notes) - 1, first=notes[0].message)
    problems = [finding for finding in findings if finding.level != "note"]
    return [*problems, Finding("notes", message, level="note", details=tuple(details), remedies=notes[0].remedies)]


class FindingList(QWidget):
    """As tall as its findings need, up to a limit beyond which it scrolls."""

    remedy_chosen = Signal(object)
    changed = Signal()

    def __init__(
        self,
        most_height: int = 132,
        with_remedies: bool = False,
        with_places: bool = False,
        offers: Callable[[Remedy], bool] = lambda remedy: True,
    ) -> None:
        super().__init__()
        self.findings: list[Finding] = []
        self.most_height = most_height
        self._with_remedies = with_remedies
        self._offers = offers
        self._with_places = with_places
        self._cards = column(spacing=5)
        self._area = scrolled(self._cards)
        self._content = self._cards.parentWidget()
        assert self._content
        self._content.installEventFilter(self)
        self.setLayout(column(self._area))
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.setFixedHeight(0)

    @property
    def codes(self) -> list[str]:
        return [finding.code for finding in self.findings]

    def show_findings(self, findings: Sequence[Finding]) -> None:
        self.findings = sorted(findings, key=lambda finding: _LEVELS.index(finding.level))
        clear(self._cards)
        for finding in _with_notes_folded(self.findings):
            self._cards.addWidget(self._card(finding))
        if self.parent():  # without a parent, it would appear as a window of its own
            self.setVisible(bool(findings))
        self.changed.emit()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.LayoutRequest, QEvent.Type.Resize):
            needed = self._cards.totalHeightForWidth(self.width()) if self.findings else 0
            self.setFixedHeight(min(max(needed, 0), self.most_height))
        return False

    def _card(self, finding: Finding) -> QFrame:
        message = label(finding.message, wrap=True)
        message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        body = column(message, spacing=3)
        if self._with_places and finding.where:
            body.insertWidget(0, label(finding.where, "label", wrap=True))
        if finding.hint:
            body.addWidget(label(finding.hint, "help", wrap=True))
        offered = list(filter(self._offers, finding.remedies)) if self._with_remedies else []
        if offered:
            remedies = FlowLayout()
            body.addLayout(remedies)
            for remedy in offered:
                remedies.addWidget(button(unmarked(remedy.label), partial(self.remedy_chosen.emit, remedy)))
        icon = picture(theme.icon(finding.level, _COLOURS[finding.level]), 18)
        card = row(column(icon, None), body, margins=(10, 7, 10, 7), grow=body)
        if finding.details:
            details = QPlainTextEdit("\n".join(finding.details), readOnly=True, tabChangesFocus=True)
            details.setFixedHeight(96)
            details.hide()
            body.addWidget(details)
            toggle = button(tr("Details"), lambda: details.setVisible(details.isHidden()), "quiet")
            card.addLayout(column(toggle, None))
        return panel(card, finding.level)
