"""Write the lock files from pyproject.toml, for every platform. It needs uv; arguments go to it."""

import subprocess
import sys

from environment import ROOT

# The others hold the first, at the same versions, so they can share one environment.
_GROUPS = {
    "requirements.lock": ["build"],
    "requirements-dev.lock": ["build", "test", "lint"],
    "requirements-benchmark.lock": ["build", "benchmark"],
    "requirements-bundle.lock": ["build", "bundle"],
}

_LOWEST = "requirements-lowest.lock"


def _compile(lock: str, groups: list[str], *options: str) -> None:
    command = ["uv", "pip", "compile", "pyproject.toml", "--python-version", "3.11", "--quiet"]
    command += ["--no-header", "--no-annotate", "--output-file", lock, *(f"--group={name}" for name in groups)]
    subprocess.run([*command, *options], cwd=ROOT, check=True)


if __name__ == "__main__":
    for lock, groups in _GROUPS.items():
        options = sys.argv[1:] if lock == "requirements.lock" else ["--constraints", "requirements.lock"]
        _compile(lock, groups, "--universal", *options)
    # First the program's libraries at their lowest. uv keeps those versions when it then adds the test tools.
    (ROOT / _LOWEST).unlink(missing_ok=True)
    _compile(_LOWEST, [], "--resolution", "lowest-direct", "--only-binary", ":all:")
    _compile(_LOWEST, ["build", "test"])
