"""Install Samplewright into .venv if need be, and run it with the given arguments."""

import subprocess
import sys

from environment import ROOT, prepare

if __name__ == "__main__":
    sys.exit(subprocess.call([prepare("requirements.lock"), ROOT / "main.py", *sys.argv[1:]]))
