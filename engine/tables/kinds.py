"""The format of a file. Its content decides, and not its name."""

import re
from typing import Literal

from engine.findings import refusal
from engine.language import tr
from engine.tables.archives import kind_of_archive
from engine.tables.dbase import is_dbase
from engine.tables.encodings import start_of_text
from engine.tables.source import Source
from engine.tables.unreadable import not_a_table, protected

Kind = Literal["xlsx", "xlsb", "xls", "ods", "dta", "sav", "dbf", "html", "xml", "text"]
WORKBOOKS = ("xlsx", "xlsb", "xls", "ods")
MARKUP = ("html", "xml")
SUFFIXES = (
    *(".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"),
    *(".csv", ".tsv", ".txt", ".tab"),
    *(".dta", ".sav", ".dbf", ".htm", ".html", ".xml"),
)

# The bytes with which each format starts.
_ZIP_STARTS = (b"PK\x03\x04", b"PK\x05\x06")
_COMPOUND_FILE_START = bytes.fromhex("d0cf11e0a1b11ae1")  # an xls file, or an xlsx file with a password
_SPSS_STARTS = (b"$FL2", b"$FL3")
_SHAPEFILE_START = bytes.fromhex("0000270a00000000")
_DOCUMENT_STARTS = ("%pdf", "sqlite format", "{\\rtf", "mime-version:")
_XML_WORKBOOK = r"<(\w+:)?workbook\b[^>]*urn:schemas-microsoft-com:office:spreadsheet"
_HTML_TAG = r"<(!doctype html|html|head|meta|body|style|script|link|title|table|div|center|h[1-6])[\s>]"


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
    if is_dbase(data):
        return "dbf"
    if data.startswith(_SHAPEFILE_START):
        message = tr("This part of a shapefile holds only the shapes.")
        raise refusal("misnamed_file", message, tr("Choose the file beside it whose name ends in .dbf."), source.name)
    start = start_of_text(data).lstrip().lower()
    if start.startswith(_DOCUMENT_STARTS):
        raise not_a_table(source)
    if start.startswith("<") and re.search(_XML_WORKBOOK, start):
        return "xml"
    if _is_html(start):
        return "html"
    if start.startswith(("<!doctype", "<?xml")):
        raise not_a_table(source)
    if source.name.lower().endswith((".xlsx", ".xlsm", ".xlsb", ".ods", ".dta", ".sav", ".dbf")):
        message = tr("The content is not what the file's name says: it is damaged, or was renamed.")
        hint = tr("If it is CSV text, end its name in .csv. Otherwise take a fresh copy.")
        raise refusal("misnamed_file", message, hint, source.name)
    return "text"


def _is_html(start: str) -> bool:
    """A page may start with a title in plain text. Delimited text may have a page in a cell, after a delimiter."""
    if start.startswith("<?xml"):
        return "<html" in start
    tag = re.search(_HTML_TAG, start)
    if tag is None:
        return False
    return start.startswith("<") or not re.search('[\t;,|"]', start[: tag.start()])


def _is_stata(data: bytes) -> bool:
    """An older Stata file starts with three bytes: its version, its byte order (1 or 2), and 1."""
    if data.startswith(b"<stata_dta>"):
        return True
    return 102 <= data[0] <= 115 and data[1:3] in (b"\1\1", b"\2\1")
