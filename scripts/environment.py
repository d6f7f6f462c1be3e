"""Making `.venv` from a lock file. Only the standard library is used, since nothing is installed yet."""

import ctypes
import hashlib
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

_QT_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libxkbcommon.so.0": "libxkbcommon0",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libcups.so.2": "libcups2",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
}


def prepare(lock: str, folder_name: str = ".venv") -> Path:
    """The environment's Python, with the lock file's packages and the project installed."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Samplewright needs Python 3.11 or later.")
    _install_system_libraries()
    folder = ROOT / folder_name
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    inputs = b"".join((ROOT / name).read_bytes() for name in (lock, "pyproject.toml", "main.py"))
    wanted = hashlib.sha256(inputs + bytes(ROOT)).hexdigest()
    stamp = folder / f"{lock}.installed"
    if python.exists() and stamp.exists() and stamp.read_text() == wanted:
        return python
    print(f"Installing into {folder}. This takes a minute or two, once.", flush=True)
    if not python.exists() or _fails(python, "-m", "pip", "--version", quiet=True):
        _create(folder)
    pip = (python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-deps")
    if _fails(*pip, "--requirement", ROOT / lock) or _fails(*pip, "--no-build-isolation", "--editable", ROOT):
        sys.exit("The installation failed: see the messages above. The first run needs the network.")
    stamp.write_text(wanted)
    return python


def _create(folder: Path) -> None:
    try:
        import ensurepip  # noqa: F401
    except ImportError:  # Debian packages it apart
        _apt_install([f"python3.{sys.version_info.minor}-venv"])
    try:
        venv.create(folder, clear=True, with_pip=True, symlinks=os.name != "nt")
    except (OSError, subprocess.CalledProcessError) as fault:
        sys.exit(f"{folder} could not be made: {fault}")


def _fails(*command: str | Path, quiet: bool = False) -> bool:
    return subprocess.run(command, capture_output=quiet).returncode != 0


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _install_system_libraries() -> None:
    if sys.platform == "linux":
        packages = [package for library, package in _QT_LIBRARIES.items() if not _loads(library)]
        if not any(Path("/usr/share/fonts").rglob("*.[ot]tf")):
            packages.append("fonts-noto-core")
        if packages:
            _apt_install(packages)


def _apt_install(packages: list[str]) -> None:
    line = f"sudo apt-get install {' '.join(packages)}"
    if not shutil.which("apt-get"):
        print(f"Some system packages are missing. On Debian they are installed by:\n  {line}", flush=True)
    elif os.geteuid() != 0:
        print(f"Some system packages are missing. Install them with:\n  {line}", flush=True)
    else:
        print(f"Installing system packages: {' '.join(packages)}", flush=True)
        os.environ["DEBIAN_FRONTEND"] = "noninteractive"
        _fails("apt-get", "update", quiet=True)
        if _fails("apt-get", "install", "--yes", "--no-install-recommends", *packages, quiet=True):
            print(f"That failed. To see why, run:\n  {line}", flush=True)
