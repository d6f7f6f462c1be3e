"""Random sheets, in the many spellings that XML allows, are read as openpyxl reads them."""

import io
import random
import re
from xml.sax.saxutils import escape

import openpyxl
import pyarrow as pa
import pytest

from engine.tables import archives
from engine.tables.grid import clean_text, column_letter
from tests.engine.tables.workbook_files import grid_of, packed, xlsx_parts

_PIECES = ["a", "Z", "7", " ", "<", ">", "&", '"', "é", "ক", "\n", "</row>", "<row ", "&amp;", "\x85", "😀"]
_NUMBERS = ["0", "-0", "7", "007", "-12", "2.5", "1E3", "1.5e-7", "0.30000000000000004", ".5", "999999999999999"]
_ODD_NUMBERS = ["+5", " 5 ", "5.", "&#53;", "12345678901234567"]
_STRINGS = 4


class RandomSheet:
    """Half of the sheets have only usual markup, because one oddity sends a chunk to the general reader."""

    def __init__(self, seed):
        self._random = random.Random(seed)
        self._oddity = self._random.choice([0, 0, 0.03, 0.3])
        self._gap = self._random.choice(["", "", "\n  "])
        self._numbers_rows, self._names_cells = self._random.choice(
            [(True, True), (True, True), (True, False), (False, False), (False, True)]
        )

    def _is_odd(self):
        return self._random.random() < self._oddity

    def content(self):
        strings = "".join(f"<si>{self._rich_text()}</si>{self._gap}" for _ in range(_STRINGS))
        rows = ""
        number = 0
        for _ in range(self._random.randint(1, 8)):
            step = self._random.choice([1, 1, 1, 2, 9]) if self._numbers_rows else 1
            number += step
            reference = f' r="{number}"' if step > 1 or self._numbers_rows != self._is_odd() else ""
            cells = self._cells(number)
            rows += f"<row{reference}>{self._gap}{cells}</row>" if cells else f"<row{reference}/>"
        parts = xlsx_parts(rows, strings=strings, after="<rowBreaks/>")
        if self._random.random() < 0.2:
            for name in ("xl/worksheets/sheet1.xml", "xl/sharedStrings.xml"):
                parts[name] = re.sub(r"<(/?)(?=[a-z])", r"<\1x:", parts[name]).replace("xmlns=", "xmlns:x=")
        return packed(parts | {"[Content_Types].xml": _content_types()})

    def _cells(self, row):
        markup = ""
        column = -1
        for _ in range(self._random.randint(0, 5)):
            step = self._random.choice([1, 1, 1, 2, 26]) if self._names_cells else 1
            column += step
            cell_type, content = self._value()
            attributes = [f't="{cell_type}"'] if cell_type else []
            attributes += self._random.sample(['s="0"', 'cm="1"'], self._random.randint(0, 2))
            self._random.shuffle(attributes)
            if step > 1 or self._names_cells != self._is_odd():
                attributes.insert(len(attributes) if self._is_odd() else 0, f'r="{column_letter(column)}{row}"')
            tag = " ".join(["c", *attributes])
            if self._is_odd():
                tag = self._random.choice([tag.replace('"', "'"), tag.replace(" ", "\n"), tag + " "])
            markup += f"<{tag}>{self._gap}{content}{self._gap}</c>" if content else f"<{tag}/>"
            markup += "<!-- note -->" if self._is_odd() else self._gap
        return markup

    def _value(self):
        choose = self._random.choice
        formula = choose(["", "", "<f>A1&gt;2</f>", '<f t="shared" si="0"/>'])
        number = choose(_ODD_NUMBERS if self._is_odd() else _NUMBERS)
        return choose(
            [
                (choose(["", "n"]), f"{formula}<v>{number}</v>"),
                ("", f"<v>{self._random.uniform(-1, 1) * 10 ** self._random.randint(-9, 14)!r}</v>"),
                ("s", f"<v>{self._random.randrange(_STRINGS)}</v>"),
                ("str", f"{formula}<v>{self._text()}</v>"),
                ("inlineStr", f"<is>{self._rich_text() if self._is_odd() else self._run()}</is>"),
                ("b", f"<v>{choose('01')}</v>"),
                ("e", f"{formula}<v>#DIV/0!</v>"),
                ("", choose(["", "<v/>", "<v />", "<v></v>"])),
            ]
        )

    def _text(self):
        text = "".join(self._random.choices(_PIECES, k=self._random.randint(0, 4)))
        if self._is_odd() and "<" not in text:
            return f"<![CDATA[{text}]]>"
        return escape(text).replace("\x85", "&#133;").replace("é", self._random.choice(["é", "&#xE9;"]))

    def _run(self):
        space = self._random.choice(["", ' xml:space="preserve"'])
        text = self._text()
        return f"<t{space}>{text}</t>" if text else f"<t{space}/>"

    def _rich_text(self):
        guide = '<rPh sb="0" eb="1"><t>guide</t></rPh>' if self._is_odd() else ""
        runs = f'<r>{self._run()}</r>{self._gap}<r><rPr><b/><sz val="9"/></rPr>{self._run()}</r>'
        return self._random.choice([self._run(), runs]) + guide


def _content_types():
    start = "application/vnd.openxmlformats-officedocument.spreadsheetml"
    kinds = {"workbook": "sheet.main", "sharedStrings": "sharedStrings"}
    parts = [f'<Override PartName="/xl/{part}.xml" ContentType="{start}.{kind}+xml"/>' for part, kind in kinds.items()]
    return f"<Types>{''.join(parts)}</Types>"


def as_openpyxl_reads(content):
    """Numbers are given as floats of 15 digits, and everything else as text."""
    values = {}
    for row in openpyxl.load_workbook(io.BytesIO(content), data_only=True)["S"].iter_rows():
        for cell in row:
            value = cell.value
            if value is None or cell.data_type == "e":
                continue
            if isinstance(value, bool):
                value = str(value).lower()
            elif isinstance(value, str):
                value = clean_text(pa.array([value]))[0].as_py()
            else:
                value = str(value) if isinstance(value, int) else float(f"{value:.15g}")
            if value != "":
                values[cell.row - 1, cell.column - 1] = value
    return values


def check_random_sheet(seed):
    content = RandomSheet(seed).content()
    expected = as_openpyxl_reads(content)
    actual = {}
    for column, texts in enumerate(grid_of(content).columns):
        for row, text in enumerate(texts.to_pylist()):
            if text:
                actual[row, column] = float(text) if isinstance(expected.get((row, column)), float) else text
    assert actual == expected, seed


@pytest.mark.filterwarnings("ignore:Workbook contains no")
@pytest.mark.parametrize("block_bytes", [61, 2**20])
def test_random_sheets(block_bytes, monkeypatch):
    monkeypatch.setattr(archives, "_BLOCK_BYTES", block_bytes)
    for seed in range(15):
        check_random_sheet(block_bytes + seed)
