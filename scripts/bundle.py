"""Build dist/Samplewright and its archive, which run with no Python, no network and no administrator.

    python scripts/bundle.py [--fonts DIR]

It installs its own tools into .venv. A bundle runs on the kind of system that built it.
"""

import subprocess
import sys

from environment import ROOT, prepare

if __name__ == "__main__":
    python = prepare("requirements-bundle.lock")
    sys.exit(subprocess.call([python, "-m", "scripts.bundling", *sys.argv[1:]], cwd=ROOT))
