"""The command line. It imports little, so that the window and a batch run each load only their own."""

import argparse
import io
import sys
from collections.abc import Sequence
from pathlib import Path

from engine import RESOURCES, __version__
from engine.cli.console import Desktop, tell
from engine.findings import Refusal, unexpected
from engine.language import languages, set_language, tr

REFUSED = 2


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "samplewright", description=tr("Without a command the window opens, with a project or frame if one is named.")
    )
    parser.add_argument("--version", action="version", version=f"samplewright {__version__}")
    commands = parser.add_subparsers(dest="command")
    run = commands.add_parser("run", help=tr("run a plan and write its results"))
    run.add_argument("plan", type=Path, metavar="PLAN.toml")
    run.add_argument("--out", type=Path, required=True, metavar="DIR", help=tr("the folder to write to"))
    run.add_argument(
        "--format",
        choices=["xlsx", "csv", "dta", "sav"],
        default="xlsx",
        help=tr("xlsx: one workbook, and the lists as PDF (default); the others: one file a table"),
    )
    run.add_argument(
        "--worksheet",
        nargs="*",
        metavar="STRATUM",
        help=tr("also write the selection worksheet of these strata, or of all"),
    )
    run.add_argument("--area", nargs="+", default=[], metavar="NAME", help=tr("list only these areas in the PDF"))
    run.add_argument("--quarter", nargs="+", default=[], type=int, metavar="N", help=tr("list only these periods"))
    papers = ["assignments", "listing", "itinerary", "control", "people", "list_frame"]
    run.add_argument("--papers", nargs="+", default=[], choices=papers, help=tr("also write these field papers as PDF"))
    run.add_argument("--per-office", action="store_true", help=tr("one PDF of each paper for each office"))
    for name, kind in {"office": str, "team": str, "term": int, "psu": str}.items():
        run.add_argument(f"--{name}", nargs="+", default=[], type=kind, help=tr("field papers only for these"))
    run.add_argument("--templates", action="store_true", help=tr("also write a listing workbook for each PSU"))
    run.add_argument("--packs", action="store_true", help=tr("also write a field pack for each office"))
    tablets = ["survey_solutions", "odk", "odk_entities", "cspro"]
    run.add_argument("--tablet", nargs="+", default=[], choices=tablets, help=tr("also write the households for these"))
    run.add_argument(
        "--export", action="store_true", help=tr("also write the weights with lines for Stata, R, SPSS, svy")
    )
    run.add_argument("--merged", action="store_true", help=tr("export them merged onto the survey's microdata"))
    run.add_argument("--replicates", action="store_true", help=tr("export them with replicate weights"))
    run.add_argument("--next-round", type=Path, metavar="FILE", help=tr("also start a project for the next round"))
    run.add_argument("--project", type=Path, metavar="FILE", help=tr("also save the run as a new project"))
    demo = commands.add_parser("demo", help=tr("build the demo, and open it if there is a screen"))
    demo.add_argument("--out", type=Path, metavar="DIR", help=tr("the folder (default: samplewright-demo)"))
    demo.add_argument("--no-window", action="store_true", help=tr("only write the files"))
    run.add_argument("--report", action="store_true", help=tr("also write the methodology report, as PDF and for Word"))
    report = commands.add_parser("report", help=tr("write a project's methodology report"))
    report.add_argument("project", type=Path, metavar="PROJECT")
    report.add_argument("--out", type=Path, required=True, metavar="DIR", help=tr("the folder to write to"))
    verify = commands.add_parser("verify", help=tr("replay a project, and compare it with what is stored"))
    verify.add_argument("project", type=Path, metavar="PROJECT")
    start = commands.add_parser("start", help=tr("write a plan to adapt"))
    start.add_argument("kind", choices=sorted(path.stem for path in (RESOURCES / "starts").glob("*.toml")))
    start.add_argument("--out", type=Path, required=True, metavar="PLAN.toml")
    for command in (run, demo, report, verify):
        command.add_argument("--language", choices=list(languages()), help=tr("of messages and papers (default: en)"))
    return parser


def run_command(arguments: Sequence[str], desktop: Desktop) -> int:
    for name in ("stdout", "stderr"):
        if (stream := getattr(sys, name)) is None:  # started without a console
            setattr(sys, name, io.StringIO())
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a Windows console cannot show every script
    try:
        if not arguments:
            return desktop.open_window(None)
        if len(arguments) == 1 and not arguments[0].startswith("-") and Path(arguments[0]).suffix:
            return desktop.open_window(Path(arguments[0]))
        options = _parser().parse_args(arguments)
        set_language(getattr(options, "language", None) or "en")
        if options.command in ("report", "verify", "start"):
            from engine.cli import projects

            return {"report": projects.run_report, "verify": projects.run_verify, "start": projects.run_start}[
                options.command
            ](options, desktop)
        if options.command == "demo":
            from engine.cli.demo import run_demo

            return run_demo(options.out, not options.no_window, desktop)
        from engine.cli.batch import run_plan

        return run_plan(options, desktop)
    except Refusal as refusal:
        tell(refusal.findings)
        return REFUSED
    except KeyboardInterrupt:
        return 130
    except Exception as fault:
        if sys.flags.dev_mode:  # python -X dev shows the traceback
            raise
        tell([unexpected(fault)])
        return 1
