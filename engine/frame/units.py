"""From an imported table to a frame, with one id and one size for each unit."""

import numpy as np
import pandas as pd

from engine import progress
from engine.core.codes import PSU_JOINER, encode, joined, sort_key
from engine.core.names import find_column
from engine.core.numbers import read_numbers, with_plain_numbers
from engine.core.table import Table
from engine.findings import refusal, stop_on_errors
from engine.frame.coverage import coverage_table
from engine.frame.faults import (
    FrameRows,
    refuse_mangled_ids,
    settle_blank_ids,
    settle_duplicates,
    settle_missing_sizes,
    settle_subtotal_rows,
)
from engine.frame.frame import Frame
from engine.frame.guess import quantity_columns
from engine.frame.headings import suspected_headings
from engine.frame.subtotals.remedies import diagnose_before_rules
from engine.language import tr
from engine.plan.frame import FrameSettings


def build_frame(table: Table, settings: FrameSettings, as_written: Table | None = None) -> Frame:
    """The units in id order, before any preparation. The geography lacks the columns that preparations will make.

    `as_written` is the table before its missing values became blank, so that a message can show them.
    """
    if as_written is None:
        as_written = table
    progress.report(tr("Checking the frame"))
    id_columns = tuple(dict.fromkeys(table.column(name) for name in settings.id))
    size_column = table.column(settings.size)
    geography = _existing_geography(table, settings)
    refuse_mangled_ids(table, id_columns)

    rows = FrameRows(
        table=table,
        id_columns=id_columns,
        size_column=size_column,
        ids=joined(table.cells, id_columns, PSU_JOINER),
        sizes=read_numbers(table, size_column),
        written_sizes=as_written.cells[size_column],
        is_kept=np.ones(len(table), bool),
    )
    before_rules = diagnose_before_rules(table, size_column, id_columns)
    settle_subtotal_rows(rows, geography, settings, before_rules)
    settle_blank_ids(rows, settings)
    id_key = sort_key([encode(table.cells[name]).ranks for name in id_columns], len(table))
    # Different parts can join to the same id: 1-2 and 3, or 1 and 2-3. So joined ids are compared as text.
    id_numbers = id_key if len(id_columns) == 1 else pd.factorize(rows.ids)[0]
    settle_duplicates(rows, id_numbers, settings)
    rows_read = int(rows.is_kept.sum())
    settle_missing_sizes(rows, settings)
    if not settings.headings and any(finding.code in ("no_id", "no_size") for finding in rows.findings):
        rows.findings[:0] = suspected_headings(as_written, size_column)
    stop_on_errors(rows.findings)
    if not rows.is_kept.any():
        raise refusal("no_rows", tr("No unit is left."), tr("Check the id and size columns."), table.where)

    # The units are sorted by id, so that no later result depends on the order of the file's rows.
    order = np.argsort(id_key, kind="stable")
    order = order[rows.is_kept[order]]
    code_columns = [*id_columns, *geography]
    plain_table = with_plain_numbers(rows.table, [name for name in table.columns if name not in code_columns])
    records = plain_table.cells
    if not np.array_equal(order, np.arange(len(table))):
        records = records.take(order).reset_index(drop=True)
    return Frame(
        units=pd.DataFrame({"psu": rows.ids.take(order).array, "size": rows.sizes[order]}),
        records=records,
        where=table.where,
        size_column=size_column,
        rows_read=rows_read,
        id_columns=id_columns,
        geography=geography,
        quantities=quantity_columns(records, size_column, code_columns),
        case_settled=settings.letter_case is not None,
        decimal=table.decimal,
        plain=tuple(sorted(plain_table.numeric)),
        excluded=pd.concat(rows.excluded, ignore_index=True) if rows.excluded else pd.DataFrame(),
        duplicates=pd.DataFrame(rows.duplicates, columns=["unit", "rows"], dtype="str"),
        coverage=coverage_table(rows.table, size_column, rows.uncovered, rows.is_kept, before_rules),
        findings=(*table.findings, *rows.findings),
    )


def _existing_geography(table: Table, settings: FrameSettings) -> tuple[str, ...]:
    headers = [find_column(name, table.columns) for name in settings.geography]
    return tuple(dict.fromkeys(header for header in headers if header))
