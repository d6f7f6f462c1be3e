"""The format of a file. Its content decides, and not its name."""

import codecs
import io
import zipfile
from typing import Literal

from engine.findings import Refusal, refusal
from engine.language import tr
from engine.tables.source import MOST_UNPACKED_BYTES, Source

Kind = Literal["xlsx", "xls", "ods", "dta", "sav", "text"]
WORKBOOKS = ("xlsx", "xls", "ods")
SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods", ".csv", ".tsv", ".txt", ".tab", ".dta", ".sav")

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
        return _kind_of_archive(source)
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
    if source.name.lower().endswith((".xlsx", ".xlsm", ".ods", ".dta", ".sav")):
        message = tr("The content is not what the file's name says: it is damaged, or was renamed.")
        hint = tr("If it is CSV text, end its name in .csv. Otherwise take a fresh copy.")
        raise refusal("misnamed_file", message, hint, source.name)
    return "text"


def _is_stata(data: bytes) -> bool:
    """An older Stata file starts with three bytes: its version, its byte order (1 or 2), and 1."""
    if data.startswith(b"<stata_dta>"):
        return True
    return 102 <= data[0] <= 115 and data[1:3] in (b"\1\1", b"\2\1")


def _kind_of_archive(source: Source) -> Kind:
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            names = archive.namelist()
            if sum(entry.file_size for entry in archive.infolist()) > MOST_UNPACKED_BYTES:
                message = tr("The workbook unpacks to more than {n} GB.", n=MOST_UNPACKED_BYTES // 2**30)
                raise refusal("too_large", message, tr("Save the sheet that you need as CSV."), source.name)
            if "xl/workbook.xml" in names:
                return "xlsx"
            if "content.xml" in names and b"spreadsheet" in archive.read("mimetype"):
                if b"encryption-data" in archive.read("META-INF/manifest.xml"):
                    raise protected(source)
                return "ods"
    except (zipfile.BadZipFile, KeyError, RuntimeError, ValueError, OSError, EOFError):
        raise damaged(source) from None
    if "encrypted-package" in names:
        raise protected(source)
    raise not_a_table(source)


def protected(source: Source) -> Refusal:
    hint = tr("Open it in Excel, save a copy without the password, and load that.")
    return refusal("protected_file", tr("The workbook is protected by a password."), hint, source.name)


def damaged(source: Source) -> Refusal:
    hint = tr("Take a fresh copy, or open it in the program that made it and save it again.")
    return refusal("damaged_file", tr("The file is damaged or incomplete."), hint, source.name)


def not_a_table(source: Source) -> Refusal:
    message = tr("The file is not a workbook, nor a CSV, Stata or SPSS file, whatever its name says.")
    return refusal("misnamed_file", message, tr("If Excel opens it, save it from there as .xlsx."), source.name)
