"""Small questions and messages. Users' text is never read as markup."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from PySide6.QtWidgets import QDialog, QFileDialog, QLineEdit, QWidget

from engine.findings import Finding
from engine.language import tr
from gui.widgets.basics import button, column, label, row
from gui.widgets.findings import FindingList

_WIDTH = 520


def file_filter(name: str, *suffixes: str) -> str:
    return f"{name} ({' '.join('*' + suffix for suffix in suffixes)})"


def choose_files(parent: QWidget, title: str, folder: Path, kinds: Sequence[str], several: bool = False) -> list[Path]:
    filters = ";;".join([*kinds, tr("All files") + " (*)"])
    if several:
        names, _ = QFileDialog.getOpenFileNames(parent, title, str(folder), filters)
        return [Path(name) for name in names]
    name, _ = QFileDialog.getOpenFileName(parent, title, str(folder), filters)
    return [Path(name)] if name else []


def choose_folder(parent: QWidget, title: str, folder: Path) -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, title, str(folder))
    return Path(name) if name else None


def choose_target(
    parent: QWidget, title: str, offer: Path, kinds: Mapping[str, str], replace: bool = True
) -> Path | None:
    """Ask where to save a file. `offer` is the suggested path, and `kinds` gives each suffix its description."""
    suffix_of_filter = {file_filter(description, suffix): suffix for suffix, description in kinds.items()}
    options = QFileDialog.Option(0) if replace else QFileDialog.Option.DontConfirmOverwrite
    filters = ";;".join(suffix_of_filter)
    name, chosen_filter = QFileDialog.getSaveFileName(parent, title, str(offer), filters, options=options)
    if not name:
        return None
    if Path(name).suffix.lower() in kinds:
        return Path(name)
    first_suffix = next(iter(kinds))
    path = Path(name + suffix_of_filter.get(chosen_filter, first_suffix))
    # The file dialog has checked only the name without its suffix.
    if replace and path.exists() and not confirm(parent, title, tr("{file} exists.", file=path.name), tr("Replace it")):
        return None
    return path


class Question(QDialog):
    def __init__(
        self, parent: QWidget, title: str, content: Sequence[QWidget], yes: str, can_cancel: bool = True
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.yes = button(yes, self.accept, "primary")
        self.yes.setDefault(True)
        buttons = row(None)
        if can_cancel:
            buttons.addWidget(button(tr("Cancel"), self.reject))
        buttons.addWidget(self.yes)
        layout = column(label(title, "heading"), *content, buttons, margins=20, spacing=12)
        self.setLayout(layout)
        self.setMinimumWidth(_WIDTH)
        self.resize(_WIDTH, layout.totalHeightForWidth(_WIDTH))

    def answer(self) -> bool:
        accepted = self.exec() == QDialog.DialogCode.Accepted
        self.deleteLater()
        return accepted


def confirm(parent: QWidget, title: str, text: str, yes: str) -> bool:
    return Question(parent, title, [label(text, wrap=True)], yes).answer()


def inform(parent: QWidget, title: str, text: str) -> None:
    Question(parent, title, [label(text, wrap=True)], tr("Close"), can_cancel=False).answer()


def ask_text(parent: QWidget, title: str, text: str, answer: str = "", is_secret: bool = False) -> str:
    """The text that the user has typed. It is empty if the user cancels."""
    entry = QLineEdit(answer)
    entry.setAccessibleName(title)
    entry.setEchoMode(QLineEdit.EchoMode.Password if is_secret else QLineEdit.EchoMode.Normal)
    question = Question(parent, title, [label(text, wrap=True), entry], tr("OK"))
    question.yes.setEnabled(bool(answer))
    entry.textChanged.connect(lambda typed: question.yes.setEnabled(bool(typed.strip())))
    entry.selectAll()
    return entry.text().strip() if question.answer() else ""


def show_findings(parent: QWidget, findings: Sequence[Finding], title: str = "") -> None:
    if not findings:
        return
    if not title:
        title = tr("That could not be done") if findings[0].level == "error" else tr("Please note")
    finding_list = FindingList(most_height=360, with_places=True)
    finding_list.show_findings(findings)
    Question(parent, title, [finding_list], tr("Close"), can_cancel=False).answer()
