"""Bring the catalogues up to date with the code: python -m scripts.translations [NEW_LANGUAGE_CODE]"""

import ast
import sys
from collections.abc import Iterator
from pathlib import Path
from string import Formatter

import polib

from engine.language import TRANSLATIONS
from engine.reports.field.papers import PHRASES

ROOT = Path(__file__).parents[1]
_HEAD = {
    "Content-Type": "text/plain; charset=UTF-8",
    "Plural-Forms": "nplurals=2; plural=(n != 1);",
    "X-Language-Name": "",
    "X-Number": "1,234.5",
    "X-Date": "dd/MM/yyyy",
}


def messages() -> dict[str, tuple[str, str]]:
    """Each text, with its plural if it has one, and the first file that uses it."""
    found = dict.fromkeys(PHRASES, ("", "engine/reports/field/papers.py"))
    for path in sorted([*ROOT.glob("engine/**/*.py"), *ROOT.glob("gui/**/*.py")]):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and (name := getattr(node.func, "id", "")) in ("tr", "trn"):
                texts = [str(each.value) for each in node.args[: 1 + (name == "trn")] if isinstance(each, ast.Constant)]
                if texts and (texts[0] not in found or name == "trn"):
                    found[texts[0]] = (texts[1] if name == "trn" else "", path.relative_to(ROOT).as_posix())
    return found


def _fields(text: str) -> set[str]:
    return {name for _, name, _, _ in Formatter().parse(text) if name is not None}


def faults(catalogue: polib.POFile) -> Iterator[str]:
    """What is untranslated, or has other placeholders than its English."""
    entries = {entry.msgid: entry for entry in catalogue.translated_entries()}
    for text, (plural, _) in messages().items():
        if text not in entries:
            yield f"untranslated: {text}"
            continue
        forms = list(entries[text].msgstr_plural.values()) or [entries[text].msgstr]
        if any(
            not _fields(text) - {"n"} <= _fields(form) <= _fields(text) | _fields(plural) for form in forms
        ) or _fields(forms[-1]) != _fields(plural or text):
            yield f"other placeholders: {text}"


def update(path: Path) -> None:
    old = polib.pofile(str(path)) if path.exists() else polib.POFile()
    new = polib.POFile(wrapwidth=0)
    new.header = old.header
    new.metadata = old.metadata or _HEAD
    known = {entry.msgid: entry for entry in old}
    for text, (plural, place) in sorted(messages().items(), key=lambda item: (item[1][1], item[0])):
        was = known.get(text) or polib.POEntry()
        forms = (
            {"msgid_plural": plural, "msgstr_plural": was.msgstr_plural or {0: "", 1: ""}}
            if plural
            else {"msgstr": was.msgstr}
        )
        new.append(polib.POEntry(msgid=text, occurrences=[(place, "")], **forms))
    new.save(str(path), newline="\n")
    print(f"{path.name}: {len(list(faults(new)))} of {len(new)} texts need work")


if __name__ == "__main__":
    for each in [TRANSLATIONS / f"{code}.po" for code in sys.argv[1:]] or sorted(TRANSLATIONS.glob("*.po")):
        update(each)
