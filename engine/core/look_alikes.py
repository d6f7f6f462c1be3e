"""Characters that look alike, or that keyboards use for one another, such as the Arabic and the Persian yeh."""

import re
import unicodedata

# For each character, those that are typed in its place. Letters that some language tells apart are left out.
_TYPED_FOR = {
    "\u064a": "\u06cc\u0649",  # yeh: the Persian yeh, and alef maksura
    "\u0643": "\u06a9",  # kaf: the Persian keheh
    "\u0647": "\u0629\u06c0\u06c1\u06c2\u06c3\u06d5",  # heh: teh marbuta, and the Persian and Urdu forms
    "\u0627": "\u0622\u0623\u0625\u0671",  # alef: with madda, hamza or wasla
    "\u0435": "\u0451",  # the Cyrillic e: with two dots
    "\u0219": "\u015f",  # s with a comma below: with a cedilla
    "\u021b": "\u0163",  # t with a comma below: with a cedilla
    "i": "\u0131",  # the Turkish dotless i, whose capital is I
    "'": "\u2018\u2019\u02bb\u02bc\u00b4",
    "-": "\u2010\u2011\u2012\u2013\u2014\u2212",
}
_ZEROS = "\u0660\u06f0\u0966\u09e6"  # Arabic, Persian, Devanagari and Bengali; the other digits follow each
_INVISIBLE = "\u00ad\u061c\u200b\u200c\u200d\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2060\ufeff"
_OPTIONAL_MARKS = "\u0640\u064b\u064c\u064d\u064e\u064f\u0650\u0651\u0652\u0654\u0670"  # tatweel, and Arabic vowels
_PLAIN_CHARACTER = {
    **{ord(other): plain for plain, others in _TYPED_FOR.items() for other in others},
    **{ord(zero) + digit: str(digit) for zero in _ZEROS for digit in range(10)},
    **dict.fromkeys(map(ord, _INVISIBLE + _OPTIONAL_MARKS), ""),
}
_SEQUENCES = {
    "i\u0307": "i",  # what the Turkish capital I with a dot becomes in small letters
    "\u09a4\u09cd\u200d": "\u09ce",  # the Bengali khanda ta, as it was typed before it had a character
}

_DISPLAY_FORMS = "[\ufb00-\uffef]"  # ligatures, shaped Arabic letters as a PDF has them, and full-width letters
_ARABIC = "[\u0621-\u06d5]"
_CYRILLIC = "[\u0430-\u045f]"
_MIXED_SCRIPTS = f"[a-z]{_CYRILLIC}|{_CYRILLIC}[a-z]"
# These pairs look the same as capitals, or as small letters.
_LATIN_TWINS = "abcehijkmoptxy"
_CYRILLIC_TWINS = "\u0430\u0432\u0441\u0435\u043d\u0456\u0458\u043a\u043c\u043e\u0440\u0442\u0445\u0443"

# A quick test: text in small letters that does not match this is already in plain characters.
MAY_LOOK_ALIKE = "|".join(
    [f"[{''.join(map(chr, _PLAIN_CHARACTER))}\u0130\u0307]", _DISPLAY_FORMS, _ARABIC, _MIXED_SCRIPTS]
)
_may_look_alike = re.compile(MAY_LOOK_ALIKE).search


def in_plain_characters(lowered: str) -> str:
    """One spelling for all texts that look like this one, which is in small letters. It is only for comparing."""
    if not _may_look_alike(lowered):
        return lowered
    text = re.sub(_DISPLAY_FORMS, lambda form: unicodedata.normalize("NFKC", form[0]), lowered)
    for sequence, plain in _SEQUENCES.items():
        text = text.replace(sequence, plain)
    text = " ".join(map(_in_one_script, text.translate(_PLAIN_CHARACTER).split()))
    # The parts of an Arabic or Persian compound are typed with a space, with an invisible non-joiner, or with nothing.
    return re.sub(f"(?<={_ARABIC}) (?={_ARABIC})", "", text)


def _in_one_script(word: str) -> str:
    """A word that mixes Latin and Cyrillic letters, in the script of those that have no twin in the other."""
    if not re.search(_MIXED_SCRIPTS, word):
        return word
    in_latin = word.translate(str.maketrans(_CYRILLIC_TWINS, _LATIN_TWINS))
    in_cyrillic = word.translate(str.maketrans(_LATIN_TWINS, _CYRILLIC_TWINS))
    if re.search(_CYRILLIC, in_latin):
        return in_cyrillic
    if re.search("[a-z]", in_cyrillic):
        return in_latin
    is_mostly_cyrillic = 2 * len(re.findall(_CYRILLIC, word)) > len(word)
    return in_cyrillic if is_mostly_cyrillic else in_latin
