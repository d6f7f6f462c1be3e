"""Faults of the program itself: their local log, and a guard for Qt's event handlers."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path

from engine.findings import LOG
from gui.recent import settings


def log_path() -> Path:
    return Path(settings().fileName()).with_name("faults.log")


def keep_log() -> None:
    with suppress(OSError):  # a locked-down computer has no log, but still works
        log_path().parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(log_path(), maxBytes=200_000, backupCount=1, encoding="utf-8", delay=True)
        handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
        LOG.addHandler(handler)


@contextmanager
def reporting_faults() -> Iterator[None]:
    """For the body of an event handler. An exception that left the handler would crash PySide."""
    try:
        yield
    except Exception as fault:
        sys.excepthook(type(fault), fault, fault.__traceback__)
