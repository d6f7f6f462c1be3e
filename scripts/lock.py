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

if __name__ == "__main__":
    for lock, groups in _GROUPS.items():
        command = ["uv", "pip", "compile", "pyproject.toml", "--universal", "--python-version", "3.11", "--quiet"]
        command += ["--no-header", "--no-annotate", "--output-file", lock, *(f"--group={name}" for name in groups)]
        command += sys.argv[1:] if lock == "requirements.lock" else ["--constraints", "requirements.lock"]
        subprocess.run(command, cwd=ROOT, check=True)
