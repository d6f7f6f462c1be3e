"""Samplewright: the window, or the batch command."""

import sys
from pathlib import Path


def main() -> int:
    # Installed, this file lies beside engine/ and gui/ inside the samplewright package.
    sys.path.insert(0, str(Path(__file__).parent))
    from engine.cli import run_command
    from gui.launch import Desktop

    return run_command(sys.argv[1:], Desktop())


if __name__ == "__main__":
    sys.exit(main())
