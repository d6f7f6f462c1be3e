"""Build the folder, try it, and pack it."""

import argparse
import json
import os
import platform
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PyInstaller.__main__ import run as run_pyinstaller
from PySide6.QtGui import QGuiApplication

from engine import __version__
from gui import theme
from scripts.bundling import ROOT, WORK
from scripts.bundling.fonts import USUAL_FOLDERS, copy_fonts
from scripts.bundling.licences import write_licences

FOLDER = ROOT / "dist" / "Samplewright"


def _write_icon() -> None:
    application = QGuiApplication(["bundle", "-platform", "offscreen"])
    theme.icon("samplewright").pixmap(128).save(str(WORK / "icon.png"))
    theme.icon.cache_clear()
    application.shutdown()


def _try_it() -> None:
    """A module that PyInstaller missed shows only when it is needed, so each format is written."""
    bare = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
    with tempfile.TemporaryDirectory() as scratch:
        runs = [["demo", "--no-window", "--out", "."], ["verify", "demo.samplewright"]]
        runs += [
            ["run", "plan.toml", "--out", kind, "--format", kind, "--export", "--packs"] for kind in ("dta", "sav")
        ]
        for arguments in runs:
            command = [str(FOLDER / "samplewright-batch"), *arguments]
            done = subprocess.run(
                command, cwd=scratch, env=bare | {"SAMPLEWRIGHT_PASSPHRASE": "trial"}, capture_output=True
            )
            if done.returncode:
                sys.exit(f"The bundle fails at {' '.join(arguments)}:\n{done.stderr.decode(errors='replace')}")


def main() -> None:
    parser = argparse.ArgumentParser("bundle")
    parser.add_argument(
        "--fonts", type=Path, metavar="DIR", help="a folder of Noto fonts, and of licence texts (*.txt)"
    )
    named = [folder] if (folder := parser.parse_args().fonts) else []
    shutil.rmtree(WORK, ignore_errors=True)
    notices = copy_fonts(named or USUAL_FOLDERS, WORK / "fonts")
    _write_icon()
    places = ["--workpath", str(WORK), "--distpath", str(FOLDER.parent)]
    run_pyinstaller([str(Path(__file__).with_name("samplewright.spec")), *places, "--noconfirm", "--log-level=WARN"])
    binaries = json.loads((WORK / "binaries.json").read_text(encoding="utf-8"))
    write_licences(FOLDER / "licences", map(Path, binaries), notices, named)
    shutil.copy(ROOT / "docs" / "install.md", FOLDER / "README.txt")
    _try_it()
    name = f"Samplewright-{__version__}-{platform.system()}-{platform.machine()}"
    # Elsewhere the folder has links and executable files, which only tar keeps.
    print(
        shutil.make_archive(
            str(FOLDER.parent / name), "zip" if os.name == "nt" else "gztar", FOLDER.parent, FOLDER.name
        )
    )


if __name__ == "__main__":
    main()
