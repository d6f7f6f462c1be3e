"""The refusals of a file that cannot be read at all."""

from engine.findings import Refusal, refusal
from engine.language import tr
from engine.tables.source import Source


def protected(source: Source) -> Refusal:
    hint = tr("Open it in Excel, save a copy without the password, and load that.")
    return refusal("protected_file", tr("The workbook is protected by a password."), hint, source.name)


def damaged(source: Source) -> Refusal:
    hint = tr("Take a fresh copy, or open it in the program that made it and save it again.")
    return refusal("damaged_file", tr("The file is damaged or incomplete."), hint, source.name)


def not_a_table(source: Source) -> Refusal:
    message = tr("The file is not a workbook, nor a CSV, Stata, SPSS, dBase or HTML file, whatever its name says.")
    return refusal("misnamed_file", message, tr("If Excel opens it, save it from there as .xlsx."), source.name)
