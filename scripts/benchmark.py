"""Measure Samplewright beside its peer, on a synthetic frame of national size.

    python scripts/benchmark.py [--repeats N] [--keep DIR] [--only PART ...]

It installs its own tools into .venv. The exit status is 1 if a target is missed.
"""

import subprocess
import sys

from environment import ROOT, prepare

if __name__ == "__main__":
    python = prepare("requirements-benchmark.lock")
    sys.exit(subprocess.call([python, "-m", "scripts.measure", *sys.argv[1:]], cwd=ROOT))
