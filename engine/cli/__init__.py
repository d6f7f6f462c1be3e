"""The command line. It imports little, so that the window and a batch run each load only what they need.

`arguments.py` has the commands and their options. `batch.py` is `samplewright run`.
"""

import argparse
import io
import sys
from collections.abc import Sequence
from pathlib import Path

from engine.cli.arguments import argument_parser
from engine.cli.console import Desktop, tell
from engine.findings import Refusal, unexpected
from engine.language import set_language

REFUSED = 2
INTERRUPTED = 130


def run_command(arguments: Sequence[str], desktop: Desktop) -> int:
    _prepare_streams()
    try:
        if not arguments:
            return desktop.open_window(None)
        if len(arguments) == 1 and not arguments[0].startswith("-") and Path(arguments[0]).suffix:
            return desktop.open_window(Path(arguments[0]))
        options = argument_parser().parse_args(arguments)
        set_language(getattr(options, "language", None) or "en")
        return _run(options, desktop)
    except Refusal as refusal:
        tell(refusal.findings)
        return REFUSED
    except KeyboardInterrupt:
        return INTERRUPTED
    except Exception as fault:
        if sys.flags.dev_mode:  # python -X dev shows the traceback
            raise
        tell([unexpected(fault)])
        return 1


def _prepare_streams() -> None:
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:  # started without a console
            setattr(sys, name, io.StringIO())
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a Windows console cannot show every script


def _run(options: argparse.Namespace, desktop: Desktop) -> int:
    """Each command's module is imported only when it is asked for."""
    if options.command == "run":
        from engine.cli.batch import run_plan

        return run_plan(options, desktop)
    if options.command == "demo":
        from engine.cli.demo import run_demo

        return run_demo(options.out, show=not options.no_window, desktop=desktop)
    from engine.cli import projects

    commands = {"report": projects.run_report, "verify": projects.run_verify, "start": projects.run_start}
    return commands[options.command](options, desktop)
