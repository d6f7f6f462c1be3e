"""Text from bytes. Unicode is recognised; a legacy code page is guessed, and said to be."""

import codecs
import re

from engine.findings import Finding, Refusal, Remedy, error, refusal
from engine.language import listed, quoted, tr
from engine.tables.kinds import not_a_table
from engine.tables.source import Source

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32", codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16",
}  # fmt: skip
_WESTERN = ("áàâãçéêíóôõúüºª", "áéíñóúüºª", "àâæçéèêëîïôœùûüÿ", "äöüßé", "àèéìòù", "åäöæøé", "áðéíóúýþæö")
_EASTERN = ("ąćęłńóśźż", "áäčďéěíĺľňóôŕřšťúůýž", "áéíóöőúüű", "ăâîşţ", "čćđšž")
# A code page is likely when the accented letters that it yields belong to one language.
_LATIN_PAGES = {
    "cp1252": _WESTERN, "cp1250": _EASTERN, "cp1254": ("çğıİöşüâî",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äõöüšž"), "cp850": _WESTERN, "mac_roman": _WESTERN,
}  # fmt: skip
_OTHER_PAGES = ("cp1251", "cp1256", "cp1253", "cp1255", "cp874", "gb18030", "cp950", "cp932", "cp949", "cp866")
CODE_PAGES = (*_LATIN_PAGES, *_OTHER_PAGES)
_PUNCTUATION = set("\xa0–—‘’“”«»°€£·…")


def decode(source: Source, encoding: str | None) -> tuple[str, list[Finding]]:
    """The text, and what to tell the user."""
    data = source.data
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if certain := marked or encoding or _unmarked_utf16(data[:4096]):
        return _decoded(source, certain), []
    if re.search(rb"[\x00-\x08]", data[:4096].rstrip(b"\0")):
        raise not_a_table(source)
    try:
        return data.decode(), []
    except UnicodeDecodeError:
        pass
    fields = list(dict.fromkeys(_foreign_fields(data)))
    if sum(_reads(field, "utf-8") is not None for field in fields) * 2 >= len(fields) > 1:
        _decoded(source, "utf-8")  # mostly UTF-8: name the line that is not
    pages = _likely_pages(fields)
    readings = {_example(fields, page): page for page in reversed([*pages, *CODE_PAGES])}
    remedies = tuple(
        Remedy(tr("Read as {words}", words=words), "encoding", page)
        for words, page in sorted(readings.items(), key=lambda item: [*pages, *CODE_PAGES].index(item[1]))
        if words
    )[:4]
    if not pages:
        message = tr("The file is not Unicode, and its code page cannot be told.")
        hint = tr("Choose the encoding that reads right, or save the file as CSV UTF-8.")
        raise Refusal(error("unknown_encoding", message, hint, source.name, (), remedies))
    message = tr(
        "The file is not Unicode. It was read in the code page {page}, which gives {words}.",
        page=pages[0],
        words=_example(fields, pages[0]),
    )
    hint = tr("If these letters are wrong, choose another encoding.")
    finding = Finding("guessed_encoding", message, hint, source.name, remedies=remedies)
    return _decoded(source, pages[0]), [finding]


def _foreign_fields(data: bytes) -> list[bytes]:
    """The first few thousand cells that have a byte beyond ASCII."""
    fields: list[bytes] = []
    for line in data.splitlines():
        if not line.isascii():
            fields += [field for field in re.split(rb'[,;\t"]', line) if not field.isascii()]
            if len(fields) > 20_000:
                break
    return fields


def _unmarked_utf16(start: bytes) -> str | None:
    even = start[::2].count(0)
    odd = start[1::2].count(0)
    if max(even, odd) > len(start) / 10 and min(even, odd) * 10 < max(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decoded(source: Source, encoding: str) -> str:
    try:
        return source.data.decode(encoding)
    except LookupError:
        message = tr("There is no encoding {name}.", name=quoted(encoding))
        hint = tr("Use utf-8, utf-16, or a code page such as cp1252.")
        raise refusal("unknown_encoding", message, hint, source.name) from None
    except UnicodeError as fault:
        line = source.data.count(b"\n", 0, getattr(fault, "start", 0)) + 1
        message = tr("Line {line} is not in the encoding {name}.", line=line, name=encoding)
        hint = tr("Choose another encoding, or mend that line and save the file as CSV UTF-8.")
        raise refusal("wrong_encoding", message, hint, source.name) from None


def _reads(data: bytes, page: str) -> str | None:
    try:
        return data.decode(page)
    except UnicodeDecodeError:
        return None


def _example(fields: list[bytes], page: str) -> str:
    text = _reads(b"\n".join(fields), page)
    return listed([quoted(word[:24]) for word in text.split("\n")[:2]]) if text else ""


def _likely_pages(fields: list[bytes]) -> list[str]:
    sample = b"\n".join(fields)
    foreign = sum(byte > 127 for byte in sample)
    in_runs = sum(len(run) for run in re.findall(rb"[\x80-\xff]{3,}", sample))
    if in_runs * 2 > foreign:  # whole words beyond ASCII: another script
        from charset_normalizer import from_bytes

        found = from_bytes(sample, cp_isolation=list(_OTHER_PAGES))
        return [match.encoding for match in found if match.encoding in _OTHER_PAGES and match.coherence > 0]
    fitting = []
    lettered = []
    for page, alphabets in _LATIN_PAGES.items():
        if (text := _reads(sample, page)) is None:
            continue
        letters = {char for char in text if not char.isascii()} - _PUNCTUATION
        # A wrong page turns letters into quotation marks, or capitals, in the middle of words.
        if re.search(r"[A-Za-z][“”«»°€£·…‘][a-z]|[a-z][À-Þ]", text):
            continue
        if any(letters <= set(alphabet + alphabet.upper()) for alphabet in alphabets):
            fitting.append(page)
        elif page == "cp1252" and all(char.isalpha() for char in letters):
            lettered.append(page)
    return fitting + lettered
