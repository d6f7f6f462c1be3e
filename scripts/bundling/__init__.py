"""The parts of the offline bundle."""

from pathlib import Path

ROOT = Path(__file__).parents[2]
WORK = ROOT / "build" / "bundle"
