"""Everything but the window: no Qt and no network."""

from pathlib import Path

__version__ = "0.1.0"

RESOURCES = Path(__file__).resolve().parents[1] / "resources"
FONTS = RESOURCES / "fonts"  # only a bundle has them
MANUAL = RESOURCES.parent / "docs"
