"""Which kind of workbook a zip archive is."""

import io
import zipfile
from typing import Literal

from engine.findings import refusal
from engine.language import tr
from engine.tables.source import MOST_UNPACKED_BYTES, Source
from engine.tables.unreadable import damaged, not_a_table, protected

ArchiveKind = Literal["xlsx", "xlsb", "ods"]


def kind_of_archive(source: Source) -> ArchiveKind:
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
