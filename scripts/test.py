"""Install the test tools into .venv if need be, and run the tests. Arguments go to pytest."""

import subprocess
import sys

from environment import ROOT, prepare

if __name__ == "__main__":
    sys.exit(subprocess.call([prepare("requirements-dev.lock"), "-m", "pytest", *sys.argv[1:]], cwd=ROOT))
