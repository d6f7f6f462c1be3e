"""Several files or sheets as one table."""

import numpy as np
import pandas as pd

from engine.core.names import find_column
from engine.core.places import Places
from engine.core.table import Table
from engine.findings import Finding
from engine.language import listed, quoted, tr
from engine.tables.common_spellings import with_common_labels

SOURCE_COLUMN = "source"  # in a stacked table, it names the file or sheet of each row


def stacked(parts: dict[str, Table]) -> Table:
    """The parts one under another. Columns are matched by name, and a new one names the part of each row."""
    tables = list(parts.values())
    blocks, names = _with_common_names(tables)
    findings = [finding for table in tables for finding in table.findings]
    for table, block in zip(tables, blocks, strict=True):
        if missing := [quoted(name) for name in names if name not in block.columns]:
            message = tr(
                "This part lacks {names}, which the others have; its rows are blank there.", names=listed(missing)
            )
            findings.append(Finding("stacked_columns", message, tr("Give all parts the same headers."), table.where))
    where = listed([table.where for table in tables], most=2)
    label_codes, label_findings = with_common_labels(blocks, _labels_by_common_name(tables, blocks), where)
    findings += label_findings
    cells = pd.concat(blocks, ignore_index=True).fillna("")
    part_of_row = np.repeat(np.arange(len(tables)), [len(table) for table in tables])
    if not find_column(SOURCE_COLUMN, names):
        cells[SOURCE_COLUMN] = pd.Series(list(parts), dtype="str").take(part_of_row).reset_index(drop=True)
    places = Places(
        parts=tuple(table.where for table in tables),
        part=part_of_row,
        row=np.concatenate([table.places.row for table in tables]),
    )
    return Table(
        cells=cells,
        places=places,
        numeric=frozenset.intersection(*(table.numeric for table in tables)),
        label_codes=label_codes,
        findings=tuple(findings),
        by_commas=all(table.by_commas for table in tables),
    )


def _with_common_names(tables: list[Table]) -> tuple[list[pd.DataFrame], list[str]]:
    """The cells of each table, with every header spelt as where it first occurs, and the list of all headers."""
    names = list(tables[0].columns)
    blocks = []
    for table in tables:
        common_names = {name: find_column(name, names) or name for name in table.columns}
        block = table.cells.rename(columns=common_names)
        names += [name for name in block.columns if name not in names]
        blocks.append(block)
    return blocks, names


def _labels_by_common_name(tables: list[Table], blocks: list[pd.DataFrame]) -> list[dict[str, dict[str, str]]]:
    labels = []
    for table, block in zip(tables, blocks, strict=True):
        common_name = dict(zip(table.columns, block.columns, strict=True))
        labels.append({common_name[name]: dict(codes) for name, codes in table.label_codes.items()})
    return labels
