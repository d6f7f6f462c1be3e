"""The format of a file. Its content decides, and not its name."""

import codecs
from typing import Literal

from engine.findings import refusal
from engine.language import tr
from engine.tables.archives import kind_of_archive
from engine.tables.source import Source
from engine.tables.unreadable import not_a_table, protected

Kind = Literal["xlsx", "xlsb", "xls", "ods", "dta", "sav", "text"]
WORKBOOKS = ("xlsx", "xlsb", "xls", "ods")
SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".csv", ".tsv", ".txt", ".tab", ".dta", ".sav")

# The bytes with which each format starts.
_ZIP_STARTS = (b"PK\x03\x04", b"PK\x05\x06")
_COMPOUND_FILE_START = bytes.fromhex("d0cf11e0a1b11ae1")  # an xls file, or an xlsx file with a password
_SPSS_STARTS = (b"$FL2", b"$FL3")
_DOCUMENT_STARTS = (b"%pdf", b"<html", b"<!doctype", b"<?xml", b"<table", b"sqlite format", b"{\\rtf")


def kind_of(source: Source) -> Kind:
    data = source.data
    if len(data) <= 4096 and not data.strip():
        raise refusal("empty_file", tr("The file is empty."), tr("Choose the file with the table."), source.name)
    if data.startswith(_ZIP_STARTS):
        return kind_of_archive(source)
    if data.startswith(_COMPOUND_FILE_START):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise protected(source)
        return "xls"
    if data.startswith(_SPSS_STARTS):
        return "sav"
    if _is_stata(data):
        return "dta"
    start_of_text = data[:200].lstrip(codecs.BOM_UTF8 + b" \t\r\n").lower()
    if start_of_text.startswith(_DOCUMENT_STARTS):
        raise not_a_table(source)
    if source.name.lower().endswith((".xlsx", ".xlsm", ".xlsb", ".ods", ".dta", ".sav")):
        message = tr("The content is not what the file's name says: it is damaged, or was renamed.")
        hint = tr("If it is CSV text, end its name in .csv. Otherwise take a fresh copy.")
        raise refusal("misnamed_file", message, hint, source.name)
    return "text"


def _is_stata(data: bytes) -> bool:
    """An older Stata file starts with three bytes: its version, its byte order (1 or 2), and 1."""
    if data.startswith(b"<stata_dta>"):
        return True
    return 102 <= data[0] <= 115 and data[1:3] in (b"\1\1", b"\2\1")
