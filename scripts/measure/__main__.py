"""Run each measurement in a process of its own, and hold it against its target."""

import argparse
import compileall
import json
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import psutil

from scripts.measure.national import PSUS, write_inputs
from scripts.measure.replicating import write_survey


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    output: str


def run(*arguments: str | Path) -> Run:
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        peak = 0
        process = psutil.Popen([sys.executable, *arguments], stdout=output, stderr=subprocess.PIPE)
        while process.poll() is None:
            peak = max(peak, _peak_so_far(process))
            time.sleep(0.01)
        seconds = time.perf_counter() - start
        if process.returncode:
            sys.exit(process.stderr.read().decode())
        output.seek(0)
        return Run(seconds, peak / 2**20, output.read())


def _peak_so_far(process: psutil.Process) -> int:
    """Linux and Windows keep the true peak; elsewhere it is sampled."""
    try:
        if sys.platform == "linux":
            return int(Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0]) * 1024
        memory = process.memory_info()
        return int(getattr(memory, "peak_wset", memory.rss))
    except (psutil.Error, OSError, IndexError):
        return 0


def batch(folder: Path, plan: str = "plan.toml", kind: str = "csv") -> Run:
    return run("main.py", "run", folder / plan, "--out", folder / "ours", "--format", kind)


def median_seconds(runs: list[Run]) -> float:
    return statistics.median(each.seconds for each in runs)


class Report:
    def __init__(self) -> None:
        self.missed = False

    def line(self, name: str, value: float, unit: str, limit: float | None = None, at_least: bool = False) -> None:
        digits = 0 if unit in ("MB", "/s") else 2
        is_met = limit is None or (value >= limit if at_least else value <= limit)
        verdict = "" if limit is None else f"  target {limit:.{digits}f}: {'met' if is_met else 'MISSED'}"
        self.missed |= not is_met
        print(f"{name:<62}{value:>8.{digits}f} {unit:<2}{verdict}", flush=True)


def drawing(folder: Path, repeats: int, report: Report) -> None:
    # By turns, so that a busy moment hits both; the first pair only warms the caches.
    pairs = [(batch(folder), run("-m", "scripts.measure.peer", folder)) for _ in range(repeats + 1)][1:]
    for sample in (folder / "ours" / "sample.csv", folder / "peer.csv"):
        if len(sample.read_text(encoding="utf-8").splitlines()) != PSUS + 1:
            sys.exit(f"{sample} does not hold {PSUS} PSUs")
    ours, peer = (list(runs) for runs in zip(*pairs, strict=True))
    report.line("xlsx to sample: fastexcel and svy", median_seconds(peer), "s")
    report.line("xlsx to sample: Samplewright", median_seconds(ours), "s", median_seconds(peer))
    report.line("Peak memory: fastexcel and svy", max(each.megabytes for each in peer), "MB")
    report.line("Peak memory: Samplewright", max(each.megabytes for each in ours), "MB", 1000)
    report.line("Samplewright, with the formatted workbook and PDF lists", batch(folder, kind="xlsx").seconds, "s")
    window = run("-m", "scripts.measure.window", folder)
    tenth = median_seconds(peer) / 10
    times = json.loads(window.output)
    report.line("Window: slowest sort of the frame", times["sort"], "s", tenth)
    report.line("Window: slowest filter", times["filter"], "s", tenth)
    report.line("Window: slowest redraw, saved and shown", times["redraw"], "s", tenth)
    report.line("Window: longest pause, from loading to drawing", times["pause"], "s", tenth)
    report.line("Window: peak memory", window.megabytes, "MB", 1000)


def preparing(folder: Path, repeats: int, report: Report) -> None:
    times = [json.loads(run("-m", "scripts.measure.preparing", folder).output) for _ in range(repeats)]
    reading, checking = (statistics.median(each[part] for each in times) for part in ("read", "prepare"))
    report.line("Reading the workbook", reading, "s")
    report.line("Checks and PSU forming", checking, "s", reading)
    once, tenfold = ([batch(folder, f"{name}.toml") for _ in range(min(repeats, 3))] for name in ("once", "tenfold"))
    report.line("CSV to sample, with checks and forming", median_seconds(once), "s")
    report.line("The same with ten times the rows", median_seconds(tenfold), "s", 12 * median_seconds(once))
    report.line("Peak memory with ten times the rows", max(each.megabytes for each in tenfold), "MB", 4000)


def optimising(folder: Path, repeats: int, report: Report) -> None:
    for parts, seconds, gap in ((1, 10, 0), (10, 60, 0.5)):
        found = json.loads(run("-m", "scripts.measure.optimising", folder, str(parts)).output)
        name = f"{132 * parts:,} strata"
        report.line(f"Optimum for {name}, 170 targets ({found['cost']:,.0f} PSUs)", found["seconds"], "s", seconds)
        report.line(
            "  above the proven bound",
            0 if found["is_proven"] else 100 * (found["cost"] / found["bound"] - 1),
            "%",
            gap,
        )
        report.line(
            f"  saved on the continuous optimum rounded up ({found['rounded_up']:,.0f})",
            100 * (1 - found["cost"] / found["rounded_up"]),
            "%",
        )


def printing(folder: Path, repeats: int, report: Report) -> None:
    ours, peer = (run("-m", "scripts.measure.printing", folder, who) for who in ("ours", "peer"))
    found = json.loads(ours.output)
    peer_rate = json.loads(peer.output)["rate"]
    report.line("Assignment sheets to PDF: one QTextDocument", peer_rate, "/s")
    report.line("Assignment sheets to PDF: Samplewright", found["rate"], "/s", max(100, 5 * peer_rate), at_least=True)
    report.line("  peak memory", ours.megabytes, "MB", 500)
    report.line("  longest wait for Cancel", found["cancel"], "s", 1)


def replicating(folder: Path, repeats: int, report: Report) -> None:
    write_survey(folder, "survey", 36)
    write_survey(folder, "survey-tenfold", 360)
    for margin in ("head", "area"):
        peer = run("-m", "scripts.measure.replicating", folder, margin)
        ours = [batch(folder, f"survey-{margin}.toml") for _ in range(repeats)]
        if abs(pd.read_csv(folder / "ours" / "estimates.csv")["cv"].sum() / float(peer.output) - 1) > 0.03:
            sys.exit("The errors differ from the peer's by more than chance allows")
        name = f"1,000 replicates raked to district and {margin}"
        seconds = median_seconds(ours)
        report.line(f"{name}: svy", peer.seconds, "s")
        report.line("  peak memory", peer.megabytes, "MB")
        report.line(f"{name}: Samplewright", seconds, "s", peer.seconds / 15 if margin == "area" else None)
        report.line("  peak memory", max(each.megabytes for each in ours), "MB", 600)
    report.line("  with ten times the households", batch(folder, "survey-tenfold-area.toml").seconds, "s", 12 * seconds)


def poverty(folder: Path, repeats: int, report: Report) -> None:
    runs = {who: run("-m", "scripts.measure.poverty", who) for who in ("peer", "ours", "index", "entropy")}
    found = {who: json.loads(each.output) for who, each in runs.items()}
    if abs(found["ours"]["se"] / found["peer"]["se"] - 1) > 0.12:
        sys.exit("The errors differ from the peer's by more than chance allows")
    report.line("Basic-needs line, 1,000 replicates: a pandas loop", found["peer"]["seconds"], "s")
    report.line(
        "Basic-needs line, 1,000 replicates: Samplewright", found["ours"]["seconds"], "s", found["peer"]["seconds"] / 10
    )
    report.line("  with the temporal price index", found["index"]["seconds"], "s")
    report.line("  with the entropy adjustment", found["entropy"]["seconds"], "s")
    report.line("  peak memory", max(each.megabytes for who, each in runs.items() if who != "peer"), "MB", 1000)
    report.line(
        "  longest wait for Cancel", max(each["cancel"] for who, each in found.items() if who != "peer"), "s", 1
    )


def simulating(folder: Path, repeats: int, report: Report) -> None:
    peer, ours = (run("-m", "scripts.measure.simulating", folder, who) for who in ("peer", "ours"))
    found = json.loads(ours.output)
    seconds = json.loads(peer.output)["seconds"]
    report.line("1,000 repetitions of the national design: svy, scaled", seconds, "s")
    report.line("1,000 repetitions of the national design: Samplewright", found["seconds"], "s", seconds / 20)
    report.line("  peak memory", ours.megabytes, "MB")
    report.line("  longest wait for Cancel", found["cancel"], "s", 1)


def starting(folder: Path, repeats: int, report: Report) -> None:
    # The peer too leaves without tidying up, so that only the way in is timed.
    pairs = [
        (run("-m", "scripts.measure.starting"), run("-c", "import svy, os; os._exit(0)")) for _ in range(2 * repeats)
    ]
    ours, peer = (median_seconds(list(runs)) for runs in zip(*pairs[1:], strict=True))
    report.line("Starting Python and importing svy", peer, "s")
    report.line("Starting Samplewright, until its window is painted", ours, "s", peer)
    (project := folder / "national.samplewright").unlink(missing_ok=True)
    run("main.py", "run", folder / "plan.toml", "--out", folder / "ours", "--format", "csv", "--project", project)
    reading, reopening = (
        statistics.median(float(run("-m", "scripts.measure.reopening", path).output.split()[0]) for _ in range(repeats))
        for path in (folder / "frame.xlsx", project)
    )
    report.line("Reading the national workbook", reading, "s")
    report.line("Reopening its project, with every table", reopening, "s", reading / 2)


def covering(folder: Path, repeats: int, report: Report) -> None:
    for name, percent in json.loads(run("-m", "scripts.measure.covering").output).items():
        report.line(name, percent, "%")
    for name, percent in json.loads(run("-m", "scripts.measure.covering", "hard").output).items():
        report.line(name, percent, "%", 93.5 if name.startswith("Coverage") else None, at_least=True)


PARTS = {
    part.__name__: part
    for part in (drawing, preparing, optimising, printing, replicating, poverty, simulating, starting, covering)
}


def main() -> int:
    parser = argparse.ArgumentParser("benchmark")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the generated inputs here for the next run")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    options = parser.parse_args()
    report = Report()
    print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for package in ("engine", "gui"):  # as an installed copy is, and as the peers are
        compileall.compile_dir(package, quiet=1)
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        write_inputs(folder)
        for name in options.only:
            PARTS[name](folder, options.repeats, report)
    return int(report.missed)


if __name__ == "__main__":
    sys.exit(main())
