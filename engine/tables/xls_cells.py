"""The sheets of an xls file (Excel 97 to 2003, and older), through xlrd."""

import io

from engine.tables.grid import Span
from engine.tables.layout import Layout, formats_of_styles
from engine.tables.sheet_cells import CellCollector, SheetCells
from engine.tables.source import Source

_STREAM = 2  # the type of an entry in a compound file that holds data


class XlsWorkbook:
    def __init__(self, source: Source) -> None:
        import xlrd

        _check_short_streams(source.data)
        # With ragged rows, a stray cell does not make xlrd fill every row up to its column.
        self._book = xlrd.open_workbook(
            file_contents=source.data, formatting_info=True, on_demand=True, ragged_rows=True, logfile=io.StringIO()
        )

    def sheet_names(self) -> list[str]:
        return list(self._book.sheet_names())

    def read(self, sheet: str, where: str) -> SheetCells:
        import xlrd

        book = self._book
        content = book.sheet_by_name(sheet)
        cells = CellCollector()
        for row in range(content.nrows):
            typed_values = zip(content.row_types(row), content.row_values(row), strict=True)
            for column, (cell_type, value) in enumerate(typed_values):
                if cell_type == xlrd.XL_CELL_EMPTY:
                    continue
                if cell_type == xlrd.XL_CELL_TEXT:
                    cells.add_text(row, column, value)
                elif cell_type in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                    cells.add_number(row, column, content.cell_xf_index(row, column), float(value))
                elif cell_type == xlrd.XL_CELL_BOOLEAN:
                    cells.add_boolean(row, column, value)
        layout = Layout(
            merges=[Span(top, left, bottom - 1, right - 1) for top, bottom, left, right in content.merged_cells],
            hidden_rows=sum(row.hidden for row in content.rowinfo_map.values()),
        )
        spelled_out = {key: entry.format_str for key, entry in book.format_map.items() if entry.format_str}
        formats = formats_of_styles((style.format_key for style in book.xf_list), spelled_out)
        return SheetCells([cells.batch()], layout, formats, is_1904=bool(book.datemode))


def _check_short_streams(data: bytes) -> None:
    """In a damaged file, a short stream's chain of sectors can be a circle, which xlrd would follow for ever."""
    from xlrd.compdoc import CompDoc

    document = CompDoc(data, logfile=io.StringIO())
    for entry in document.dirlist:
        is_short = entry.etype == _STREAM and entry.tot_size < document.min_size_std_stream
        if is_short and entry.name.lower() in ("workbook", "book"):
            sector = entry.first_SID
            visited = set()
            while sector >= 0:
                if sector in visited:
                    raise ValueError("a chain of sectors has no end")
                visited.add(sector)
                sector = document.SSAT[sector]
