"""The Noto fonts that the bundle carries, so that place names print on a computer that has none."""

import os
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

from fontTools.ttLib import TTFont

# Each font slows the start a little. Chinese, Japanese and Korean are left to the system's fonts, for their size.
_SCRIPTS = (
    "", "Arabic", "Armenian", "Bengali", "Devanagari", "Ethiopic", "Georgian", "Gujarati", "Gurmukhi", "Hebrew",
    "Kannada", "Khmer", "Lao", "Malayalam", "Math", "Myanmar", "NKo", "Oriya", "Sinhala", "Tamil", "Telugu", "Thaana",
    "Thai", "Tifinagh",
)  # fmt: skip
_FAMILIES = (*(f"NotoSans{script}" for script in _SCRIPTS), "NotoSerifTibetan")
USUAL_FOLDERS = (
    Path("/usr/share/fonts"),
    Path.home() / ".local/share/fonts",
    Path("/Library/Fonts"),
    Path.home() / "Library/Fonts",
    Path(os.environ.get("WINDIR", "")) / "Fonts",
    Path(os.environ.get("LOCALAPPDATA", "")) / "Microsoft/Windows/Fonts",
)


def copy_fonts(folders: Sequence[Path], target: Path) -> str:
    """Returns the fonts' own notices of copyright and licence."""
    found = {path.stem: path for folder in folders for path in folder.rglob("Noto*.ttf")}
    if "NotoSans-Regular" not in found:
        sys.exit("Noto Sans was not found. Install it (on Debian, fonts-noto-core), or name its folder with --fonts.")
    if absent := [family for family in _FAMILIES if f"{family}-Regular" not in found]:
        print(f"Warning: the bundle will lack {', '.join(absent)}.")
    target.mkdir(parents=True)
    notices = []
    for path in filter(
        None, (found.get(f"{family}-{weight}") for family in _FAMILIES for weight in ("Regular", "Bold"))
    ):
        shutil.copy(path, target)
        with TTFont(path) as font:
            notices.append("\n".join([path.name, *filter(None, map(font["name"].getDebugName, (0, 13, 14)))]))
    return "\n\n".join(notices)
