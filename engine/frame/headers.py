"""The words in a column's header that show what it holds, in English, French, Spanish and Portuguese.

Stored results depend on these words. The wizards' guesses, which are free to change, have theirs in `roles/words.py`.
"""

import re
import unicodedata
from functools import lru_cache

HOUSEHOLDS = r"\b(hh|hhs|hhds?|hhlds?|households?|menages?|hogares|viviendas?|domicilios?|dwellings?|mos|size)\b"
PEOPLE = r"\b(pop|population|poblacion|populacao|persons?|people|habitants?)\b"
AMOUNTS = rf"{HOUSEHOLDS}|{PEOPLE}|\b(total|count|pct|percent|share|male|female|eas|units|psus)\b"
CODES = r"\b(id|cod|code|codigo|geocode|pcode|psgc|serial|serno)\b|code$"
DISTRICTS = r"\b(dist|district|distrito|zila|departement|departamento|county)\b"
PLACES = (
    rf"{DISTRICTS}|\b(reg|region|regiao|province|provincia|state|zone|division|upazila|union|mauza|ta|"
    r"subcounty|parish|ward|commune|municipio|municipality|subdistrito|bairro|block|village|town)\b"
)


def says(pattern: str, header: str) -> bool:
    return re.search(pattern, plain_words(header)) is not None


def subject(header: str) -> str:
    """The header without words such as "code" and "name". Both dist_code and DistName give "dist"."""
    remaining = re.sub(rf"{CODES}|\b(name|nom|nome|nombre|no|d[aeou])\b", "", plain_words(header))
    return " ".join(remaining.split())


@lru_cache(maxsize=50_000)
def plain_words(header: str) -> str:
    """In lower case, without accents, and with a space between words: "NbMénages" gives "nb menages"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)
    unaccented = unicodedata.normalize("NFKD", spaced).encode("ascii", "ignore").decode()
    return re.sub(r"[\W_]+", " ", unaccented.lower())
