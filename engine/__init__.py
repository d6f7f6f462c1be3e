"""Everything but the window: no Qt and no network.

Start with `steps`, which joins the methods to a survey. docs/architecture.md has the map.
"""

from pathlib import Path

__version__ = "0.1.0"

RESOURCES = Path(__file__).resolve().parents[1] / "resources"
FONTS = RESOURCES / "fonts"  # only a bundle has them
MANUAL = RESOURCES.parent / "docs"
