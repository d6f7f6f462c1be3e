"""The start screen."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QPushButton

from engine import __version__
from engine.language import tr
from gui import theme
from gui.recent import recent_projects
from gui.widgets.basics import OneLine, button, clear, column, label, panel, picture, row

_MOST_SHOWN = 5


def _tile(icon: str, title: str, note: str, action: Callable[[], object], height: int = 62) -> QPushButton:
    tile = button("", action, "tile")
    tile.setFixedHeight(height)
    tile.setAccessibleName(title)
    texts = column(None, OneLine(title, "label"), OneLine(note, "help", Qt.TextElideMode.ElideMiddle), None, spacing=0)
    tile.setLayout(row(picture(theme.icon(icon), 24), texts, margins=(16, 0, 12, 0), spacing=14, grow=texts))
    return tile


def _about_panel() -> QFrame:
    purpose = tr("A household survey's sample, from the census frame to the published estimates.")
    version = tr("Version {version}. Your data never leave this computer.", version=__version__)
    layout = column(
        None,
        picture(theme.icon("samplewright"), 72),
        label("Samplewright", "hero"),
        label(purpose, "muted", wrap=True),
        None,
        label(version, "muted", wrap=True),
        margins=(44, 30, 44, 30),
        spacing=10,
    )
    about = panel(layout, name="hero")
    about.setFixedWidth(400)
    return about


class StartScreen(QFrame):
    new_asked = Signal()
    start_asked = Signal()
    open_asked = Signal()
    demo_asked = Signal()
    pack_asked = Signal()
    recent_chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("start")
        self.new = _tile("add", tr("New project"), tr("Start from a census frame in Excel or CSV"), self.new_asked.emit)
        self.starts = _tile(
            "table", tr("Starting points"), tr("Five kinds of survey, each a plan to adapt"), self.start_asked.emit
        )
        self.open = _tile("open", tr("Open"), tr("A project, a plan or a frame"), self.open_asked.emit)
        self.demo = _tile(
            "demo", tr("Open the demo"), tr("A finished survey of a small synthetic country"), self.demo_asked.emit
        )
        self.pack = _tile(
            "export", tr("Open field pack"), tr("For a field office: the file from headquarters"), self.pack_asked.emit
        )
        self.recent: list[QPushButton] = []
        self._recent_list = column(spacing=6)
        hint = label(tr("You can also drop a file on this window."), "help")
        begin = column(
            label(tr("Begin"), "heading"), self.new, self.starts, self.open, self.pack, self.demo, hint, None
        )
        lists = row(spacing=32)
        lists.addLayout(begin, stretch=1)
        lists.addLayout(column(label(tr("Recent projects"), "heading"), self._recent_list, None), stretch=1)
        right = column(None, lists, None, margins=48)
        self.setLayout(row(_about_panel(), right, spacing=0, grow=right))
        self.show_recent()

    def show_recent(self) -> None:
        clear(self._recent_list)
        self.recent = []
        for path in recent_projects()[:_MOST_SHOWN]:
            tile = _tile("table", path.stem, str(path.parent), partial(self.recent_chosen.emit, path), height=52)
            self.recent.append(tile)
            self._recent_list.addWidget(tile)
        if not self.recent:
            self._recent_list.addWidget(label(tr("None yet."), "muted"))
