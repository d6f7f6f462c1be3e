"""The commands and their options."""

from argparse import ArgumentParser
from pathlib import Path

from engine import RESOURCES, __version__
from engine.language import languages, tr

# They are named here, because importing the papers would load pandas before the window is up. A test compares them.
PAPERS = ("assignments", "listing", "itinerary", "control", "people", "list_frame")
TABLETS = ("survey_solutions", "odk", "odk_entities", "cspro")


def argument_parser() -> ArgumentParser:
    description = tr("Without a command the window opens, with a project or frame if one is named.")
    parser = ArgumentParser("samplewright", description=description)
    parser.add_argument("--version", action="version", version=f"samplewright {__version__}")
    commands = parser.add_subparsers(dest="command")

    run = commands.add_parser("run", help=tr("run a plan and write its results"))
    run.add_argument("plan", type=Path, metavar="PLAN.toml")
    run.add_argument("--out", type=Path, required=True, metavar="DIR", help=tr("the folder to write to"))
    _add_sample_options(run)
    _add_field_options(run)
    _add_export_options(run)

    demo = commands.add_parser("demo", help=tr("build the demo, and open it if there is a screen"))
    demo.add_argument("--out", type=Path, metavar="DIR", help=tr("the folder (default: samplewright-demo)"))
    demo.add_argument("--no-window", action="store_true", help=tr("only write the files"))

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


def _add_sample_options(run: ArgumentParser) -> None:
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


def _add_field_options(run: ArgumentParser) -> None:
    run.add_argument("--papers", nargs="+", default=[], choices=PAPERS, help=tr("also write these field papers as PDF"))
    run.add_argument("--per-office", action="store_true", help=tr("one PDF of each paper for each office"))
    for name, kind in {"office": str, "team": str, "term": int, "psu": str}.items():
        run.add_argument(f"--{name}", nargs="+", default=[], type=kind, help=tr("field papers only for these"))
    run.add_argument("--templates", action="store_true", help=tr("also write a listing workbook for each PSU"))
    run.add_argument("--packs", action="store_true", help=tr("also write a field pack for each office"))
    run.add_argument("--tablet", nargs="+", default=[], choices=TABLETS, help=tr("also write the households for these"))


def _add_export_options(run: ArgumentParser) -> None:
    run.add_argument(
        "--export", action="store_true", help=tr("also write the weights with lines for Stata, R, SPSS, svy")
    )
    run.add_argument("--merged", action="store_true", help=tr("export them merged onto the survey's microdata"))
    run.add_argument("--replicates", action="store_true", help=tr("export them with replicate weights"))
    run.add_argument("--next-round", type=Path, metavar="FILE", help=tr("also start a project for the next round"))
    run.add_argument("--project", type=Path, metavar="FILE", help=tr("also save the run as a new project"))
    run.add_argument("--report", action="store_true", help=tr("also write the methodology report, as PDF and for Word"))
