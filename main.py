"""Samplewright: the window, or the batch command."""

import gc
import sys
import warnings
from pathlib import Path


def main() -> int:
    # Installed, this file lies beside engine/ and gui/ inside the samplewright package.
    sys.path.insert(0, str(Path(__file__).parent))
    gc.set_threshold(100_000, 20, 100)  # the default sweeps the libraries' objects over and over while they load
    if not (sys.flags.dev_mode or sys.warnoptions):
        warnings.simplefilter("ignore")  # the libraries' are for programmers; the user gets findings
    from engine.cli import run_command
    from gui.launch import QtDesktop

    status = run_command(sys.argv[1:], QtDesktop())
    gc.freeze()  # nor need they be swept on the way out
    return status


if __name__ == "__main__":
    sys.exit(main())
