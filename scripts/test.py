"""Install the test tools into .venv if need be, and run the tests on all cores.

Arguments go to pytest. `-n 0` runs on one core. `--lowest` tests the lowest versions of the libraries that
pyproject.toml allows, in an environment of its own, with Python 3.11.
"""

import os
import subprocess
import sys

from environment import ROOT, prepare

if __name__ == "__main__":
    arguments = sys.argv[1:]
    if "--lowest" in arguments:
        arguments.remove("--lowest")
        python = prepare("requirements-lowest.lock", ".venv-lowest")
    else:
        python = prepare("requirements-dev.lock")
    # Many tests start a new Python, which would otherwise compile the libraries again each time.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    # The workers already fill the cores, so NumPy's own threads would only be in their way.
    environment.setdefault("OPENBLAS_NUM_THREADS", "1")
    command = [str(python), "-m", "pytest", "--numprocesses", "auto", "--dist", "worksteal", *arguments]
    sys.exit(subprocess.call(command, cwd=ROOT, env=environment))
