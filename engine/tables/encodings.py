"""Text from bytes. Unicode is recognised. A legacy code page is guessed, and the user is told so."""

import codecs
import re
from contextlib import suppress

from engine.findings import Finding, Refusal, Remedy, error, refusal
from engine.language import listed, quoted, tr
from engine.tables.source import Source
from engine.tables.unreadable import not_a_table

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Each text holds the accented letters of one language.
_WESTERN_ALPHABETS = ("áàâãçéêíóôõúüºª", "áéíñóúüºª", "àâæçéèêëîïôœùûüÿ", "äöüßé", "àèéìòù", "åäöæøé", "áðéíóúýþæö")
_EASTERN_ALPHABETS = ("ąćęłńóśźż", "áäčďéěíĺľňóôŕřšťúůýž", "áéíóöőúüű", "ăâîşţ", "čćđšž")
_ALPHABETS_OF_PAGE = {
    "cp1252": _WESTERN_ALPHABETS,
    "cp1250": _EASTERN_ALPHABETS,
    "cp1254": ("çğıİöşüâî",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äõöüšž"),
    "cp850": _WESTERN_ALPHABETS,
    "mac_roman": _WESTERN_ALPHABETS,
}
_NON_LATIN_PAGES = ("cp1251", "cp1256", "cp1253", "cp1255", "cp874", "gb18030", "cp950", "cp932", "cp949", "cp866")
CODE_PAGES = (*_ALPHABETS_OF_PAGE, *_NON_LATIN_PAGES)

_PUNCTUATION = set("\xa0–—‘’“”«»°€£·…")
# A wrong page turns letters into quotation marks, or into capitals, in the middle of words.
_GARBLED_WORD = r"[A-Za-z][“”«»°€£·…‘][a-z]|[a-z][À-Þ]"
_DECLARED_CHARSET = rb"""(?:charset|encoding)\s*=\s*["']?([a-z][\w-]*)"""
# Browsers read these names so.
_PAGE_OF_CHARSET = {"iso-8859-1": "cp1252", "windows-874": "cp874", "gb2312": "gb18030", "utf-16": "utf-8"}
_SAMPLE_BYTES = 4096
_SAMPLE_FIELDS = 20_000
_MOST_REMEDIES = 4


def decode(source: Source, encoding: str | None) -> tuple[str, list[Finding]]:
    """The text, and what to tell the user. A byte-order mark overrides the `encoding` that the plan states."""
    start = source.data[:_SAMPLE_BYTES]
    if known_encoding := _marked_encoding(start) or encoding or _unmarked_utf16(start):
        return _decode_or_refuse(source, known_encoding), []
    is_binary = re.search(rb"[\x00-\x08]", start.rstrip(b"\0"))
    if is_binary:
        raise not_a_table(source)
    text = _decode_or_none(source.data, "utf-8")
    if text is None:
        return _decode_by_guess(source)
    return text, []


def decode_markup(source: Source, encoding: str | None) -> tuple[str, list[Finding]]:
    """The text of an HTML or XML file. Its declared character set counts if the file is not Unicode."""
    declared = re.search(_DECLARED_CHARSET, source.data[:_SAMPLE_BYTES], re.IGNORECASE)
    is_unicode = _marked_encoding(source.data) or _decode_or_none(source.data, "utf-8") is not None
    if declared and not encoding and not is_unicode:
        charset = declared[1].decode().lower()
        with suppress(LookupError, UnicodeError):
            return source.data.decode(_PAGE_OF_CHARSET.get(charset, charset)), []
    return decode(source, encoding)


def start_of_text(data: bytes) -> str:
    """Enough to tell what kind of text a file holds. Only its ASCII characters are sure to be right."""
    start = data[:_SAMPLE_BYTES]
    return start.decode(_marked_encoding(start) or _unmarked_utf16(start) or "latin-1", errors="replace")


def encoding_of_fields(
    source: Source, fields: list[bytes], encoding: str | None, declared: str | None
) -> tuple[str, list[Finding]]:
    """The encoding of a binary file's texts, and what to tell the user.

    UTF-8 overrides the page that the file declares, because programs write it without changing that declaration.
    """
    fields = [field for field in fields if not field.isascii()]
    if encoding:
        _refuse_unless_readable(source, fields, encoding)
        return encoding, []
    has_whole_letters = not fields or any(_decode_or_none(field, "utf-8") for field in fields)
    if has_whole_letters and _first_unreadable(fields, "utf-8") is None:
        return "utf-8", []
    if declared and _first_unreadable(fields, declared) is None:
        return declared, []
    page, finding = _guess_page(source, fields[:_SAMPLE_FIELDS])
    _refuse_unless_readable(source, fields, page)
    return page, [finding]


def _first_unreadable(fields: list[bytes], encoding: str) -> bytes | None:
    """A field of a fixed width may end in the middle of a letter, which is no fault of the encoding."""
    decoder = codecs.getincrementaldecoder(encoding)
    for field in fields:
        try:
            decoder().decode(field, final=False)
        except UnicodeError:
            return field
    return None


def _refuse_unless_readable(source: Source, fields: list[bytes], encoding: str) -> None:
    try:
        b" ".decode(encoding, errors="ignore")
    except (LookupError, ValueError):
        raise _no_such_encoding(source, encoding) from None
    if field := _first_unreadable(fields, encoding):
        text = quoted(field.decode(encoding, errors="replace"))
        message = tr("The text {text} is not in the encoding {name}.", text=text, name=encoding)
        raise refusal("wrong_encoding", message, tr("Choose another encoding."), source.name)


def _marked_encoding(start: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    return None


def _unmarked_utf16(start: bytes) -> str | None:
    """In UTF-16, every second byte of ASCII text is zero."""
    even_zeros = start[::2].count(0)
    odd_zeros = start[1::2].count(0)
    fewer, more = sorted((even_zeros, odd_zeros))
    if more > len(start) / 10 and fewer * 10 < more:
        return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"
    return None


def _decode_by_guess(source: Source) -> tuple[str, list[Finding]]:
    fields = _non_ascii_fields(source.data)
    utf8_fields = sum(_decode_or_none(field, "utf-8") is not None for field in fields)
    if len(fields) > 1 and utf8_fields * 2 >= len(fields):
        _decode_or_refuse(source, "utf-8")  # The file is mostly UTF-8, so this names the line that is not.
    page, finding = _guess_page(source, fields)
    return _decode_or_refuse(source, page), [finding]


def _guess_page(source: Source, fields: list[bytes]) -> tuple[str, Finding]:
    likely_pages = _likely_pages(fields)
    remedies = _encoding_remedies(fields, [*likely_pages, *CODE_PAGES])
    if not likely_pages:
        message = tr("The file is not Unicode, and its code page cannot be told.")
        hint = tr("Choose the encoding that reads right, or save the file as CSV UTF-8.")
        raise Refusal(error("unknown_encoding", message, hint, source.name, remedies=remedies))
    page = likely_pages[0]
    message = tr(
        "The file is not Unicode. It was read in the code page {page}, which gives {words}.",
        page=page,
        words=_example_words(fields, page),
    )
    hint = tr("If these letters are wrong, choose another encoding.")
    return page, Finding("guessed_encoding", message, hint, source.name, remedies=remedies)


def _non_ascii_fields(data: bytes) -> list[bytes]:
    """The distinct values among the first cells that have a byte beyond ASCII."""
    fields: list[bytes] = []
    for line in data.splitlines():
        if not line.isascii():
            fields += [field for field in re.split(rb'[,;\t"]', line) if not field.isascii()]
            if len(fields) > _SAMPLE_FIELDS:
                break
    return list(dict.fromkeys(fields))


def _encoding_remedies(fields: list[bytes], pages: list[str]) -> tuple[Remedy, ...]:
    """One remedy for each different reading of the fields, with the first page that gives it."""
    page_of_reading: dict[str, str] = {}
    for page in pages:
        if words := _example_words(fields, page):
            page_of_reading.setdefault(words, page)
    remedies = [Remedy(tr("Read as {words}", words=words), "encoding", page) for words, page in page_of_reading.items()]
    return tuple(remedies[:_MOST_REMEDIES])


def _decode_or_refuse(source: Source, encoding: str) -> str:
    try:
        return source.data.decode(encoding)
    except LookupError:
        raise _no_such_encoding(source, encoding) from None
    except UnicodeError as fault:
        line = source.data.count(b"\n", 0, getattr(fault, "start", 0)) + 1
        message = tr("Line {line} is not in the encoding {name}.", line=line, name=encoding)
        hint = tr("Choose another encoding, or mend that line and save the file as CSV UTF-8.")
        raise refusal("wrong_encoding", message, hint, source.name) from None


def _no_such_encoding(source: Source, encoding: str) -> Refusal:
    message = tr("There is no encoding {name}.", name=quoted(encoding))
    return refusal("unknown_encoding", message, tr("Use utf-8, utf-16, or a code page such as cp1252."), source.name)


def _decode_or_none(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None


def _example_words(fields: list[bytes], page: str) -> str:
    """The first two fields as this page reads them. It is empty if the page cannot read them all."""
    text = _decode_or_none(b"\n".join(fields), page)
    if not text:
        return ""
    return listed([quoted(word[:24]) for word in text.split("\n")[:2]])


def _likely_pages(fields: list[bytes]) -> list[str]:
    """The likeliest comes first."""
    sample = b"\n".join(fields)
    non_ascii_bytes = sum(byte > 127 for byte in sample)
    bytes_in_runs = sum(len(run) for run in re.findall(rb"[\x80-\xff]{3,}", sample))
    if bytes_in_runs * 2 > non_ascii_bytes:  # whole words are beyond ASCII, so the script is not Latin
        return _likely_non_latin_pages(sample)
    return _likely_latin_pages(sample)


def _likely_non_latin_pages(sample: bytes) -> list[str]:
    from charset_normalizer import from_bytes

    guesses = from_bytes(sample, cp_isolation=list(_NON_LATIN_PAGES))
    return [guess.encoding for guess in guesses if guess.encoding in _NON_LATIN_PAGES and guess.coherence > 0]


def _likely_latin_pages(sample: bytes) -> list[str]:
    """A page is likely if the accented letters that it gives belong to one language.

    The commonest page, cp1252, is a last resort if it gives letters of several languages.
    """
    likely = []
    last_resort = []
    for page, alphabets in _ALPHABETS_OF_PAGE.items():
        text = _decode_or_none(sample, page)
        if text is None or re.search(_GARBLED_WORD, text):
            continue
        letters = {char for char in text if not char.isascii()} - _PUNCTUATION
        if any(letters <= set(alphabet + alphabet.upper()) for alphabet in alphabets):
            likely.append(page)
        elif page == "cp1252" and all(char.isalpha() for char in letters):
            last_resort.append(page)
    return likely + last_resort
