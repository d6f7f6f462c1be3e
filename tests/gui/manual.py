"""The headings and links of the manual's pages."""

import re

from engine import MANUAL
from gui.help import anchor


def _text(page):
    return (MANUAL / f"{page}.md").read_text("utf-8")


def anchors(page):
    return {anchor(heading) for heading in re.findall(r"^#+ (.+)", _text(page), re.MULTILINE)}


def links(page):
    """The file and the anchor of each link. Either may be empty."""
    return re.findall(r"\]\(([^)#]*)#?([^)]*)\)", _text(page))
