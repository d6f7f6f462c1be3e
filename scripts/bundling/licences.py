"""The libraries that go into the bundle, and their licences."""

import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement

from scripts.bundling import ROOT

_LICENCE = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)


def libraries() -> dict[str, metadata.Distribution]:
    """What the program requires, and what those require."""
    found: dict[str, metadata.Distribution] = {}
    waiting = [metadata.distribution("samplewright")]
    while waiting:
        for wanted in map(Requirement, waiting.pop().requires or ()):
            if not wanted.marker or wanted.marker.evaluate({"extra": ""}):
                library = metadata.distribution(wanted.name)
                waiting += [library] * (library.name not in found)
                found[library.name] = library
    return found


def strangers() -> list[str]:
    """Modules of the test tools and the peers: they share .venv, and a library's optional import would bring them."""
    kept = {*libraries(), "samplewright", "pyinstaller"}
    return [module for module, owners in metadata.packages_distributions().items() if kept.isdisjoint(owners)]


def _copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, target)


def _debian_packages(binaries: Iterable[Path]) -> set[str]:
    patterns = [f"*/{path.name}" for path in binaries if not path.is_relative_to(sys.prefix)]
    if not shutil.which("dpkg-query"):
        return set()
    owners = subprocess.run(["dpkg-query", "--search", *patterns], capture_output=True, encoding="utf-8").stdout
    return {line.partition(":")[0] for line in owners.splitlines() if not line.startswith("diversion")}


def write_licences(folder: Path, binaries: Iterable[Path], fonts: str, font_folders: Iterable[Path]) -> None:
    _copy(ROOT / "LICENSE", folder / "Samplewright.txt")
    homes = (Path(sysconfig.get_path("stdlib")), Path(sys.base_prefix))
    for path in filter(Path.exists, (home / "LICENSE.txt" for home in homes)):
        _copy(path, folder / "Python.txt")
    lines = [
        "The libraries in this bundle are unchanged, and each file of theirs can be replaced by a build of your own.\n"
    ]
    for name, library in sorted((libraries() | {"pyinstaller": metadata.distribution("pyinstaller")}).items()):
        about = library.metadata.json
        terms = str(about.get("license_expression") or about.get("license") or "see its folder").splitlines()[0]
        pages = [*about.get("project_url", ()), *filter(None, [str(about.get("home_page", ""))])]
        lines += [f"{name} {library.version}: {terms}.", *(f"    {page}" for page in pages)]
        for file in library.files or ():
            if _LICENCE.search(str(file)) and file.suffix not in (".py", ".pyc", ".pyi"):
                _copy(Path(file.locate()), folder / name / "-".join(file.parts[1:][-3:]))
    (folder / "README.txt").write_text("\n".join(lines) + "\n", encoding="utf-8")
    (folder / "Noto.txt").write_text(fonts + "\n", encoding="utf-8")
    for path in (each for place in font_folders for each in place.glob("*.txt")):
        _copy(path, folder / "texts" / path.name)
    for package in _debian_packages(binaries) | {"fonts-noto-core"}:
        with suppress(FileNotFoundError):
            _copy(
                Path("/usr/share/doc", package, "copyright").resolve(strict=True), folder / "system" / f"{package}.txt"
            )
    for path in Path("/usr/share/common-licenses").glob("*"):  # which those refer to, and Qt's LGPL among them
        _copy(path, folder / "texts" / f"{path.name}.txt")
