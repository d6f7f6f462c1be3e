"""New columns that are derived row by row: a part of a code, and groups of values."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.core.codes import Text, flags
from engine.core.names import did_you_mean, tidy
from engine.findings import Finding, Refusal, Remedy, error, refusal
from engine.frame.frame import Frame
from engine.language import listed, quoted, tr
from engine.plan.frame import PartOfCode, Recode

_MAX_NAMED = 12


def add_part_of_code(frame: Frame, step: PartOfCode) -> Frame:
    source = frame.column(step.column)
    codes = frame.codes(source)
    values = _padded_codes(codes.values, step.pad, source, frame.where)
    last = step.first + step.length - 1
    lengths = pc.utf8_length(values).to_numpy()
    too_short = np.flatnonzero((lengths > 0) & (lengths < last))
    if len(too_short):
        message = tr(
            "These values of {name} have fewer than {n} characters: {values}.",
            name=quoted(source),
            n=last,
            values=listed(values.take(too_short[:_MAX_NAMED]).to_pylist(), _MAX_NAMED, len(too_short)),
        )
        raise refusal("short_codes", message, tr("Take another part, or correct the codes."), frame.where)
    parts = pc.utf8_slice_codeunits(values, step.first - 1, last)
    return frame.with_column(step.name, parts.take(codes.ranks))


def _padded_codes(codes: Text, pad: bool | None, column: str, where: str) -> Text:
    """Numeric codes of different lengths may have lost leading zeros. The plan must say whether to add them."""
    is_numeric = flags(pc.ascii_is_decimal(codes))
    numeric_codes = codes.filter(is_numeric)
    lengths = pc.utf8_length(numeric_codes).to_numpy()
    if not len(lengths) or lengths.min() == lengths.max():
        return codes
    full_length = int(lengths.max())
    if pad is None:
        shortest = numeric_codes[int(lengths.argmin())].as_py()
        longest = numeric_codes[int(lengths.argmax())].as_py()
        message = tr(
            "The codes in {name} differ in length, as {short} and {long} do.",
            name=quoted(column),
            short=shortest,
            long=longest,
        )
        hint = tr("A spreadsheet may have dropped leading zeros.")
        remedies = [
            Remedy(tr("Add the zeros: {code}", code=shortest.zfill(full_length)), key="pad", value=True),
            Remedy(tr("Cut them as they stand"), key="pad", value=False),
        ]
        raise Refusal(error("uneven_codes", message, hint, where, remedies=remedies))
    if pad:
        return pc.if_else(is_numeric, pc.utf8_lpad(codes, full_length, "0"), codes)
    return codes


def add_recoded(frame: Frame, step: Recode) -> Frame:
    source = frame.column(step.column)
    codes = frame.codes(source)
    group_of_value = _group_of_value(step)
    values = [tidy(value) for value in codes.values.to_pylist()]
    if step.others is None:
        labels = [group_of_value.get(value, value) for value in values]
    else:
        labels = [group_of_value.get(value, step.others) for value in values]
    frame = frame.with_column(step.name, pa.array(labels, pa.large_string()).take(codes.ranks))

    if absent := sorted(set(group_of_value) - set(values)):
        message = tr(
            "The groups of {new} name {values}, but no row has that in column {name}.",
            new=quoted(step.name),
            values=listed([quoted(value) for value in absent]),
            name=quoted(source),
        )
        hint = did_you_mean(absent[0], values[:2000])
        frame = frame.noting(Finding("group_unused", message, hint, frame.where))
    return frame


def _group_of_value(step: Recode) -> dict[str, str]:
    group_of_value: dict[str, str] = {}
    for label, members in step.groups.items():
        for value in map(tidy, members):
            if value in group_of_value and group_of_value[value] != tidy(label):
                message = tr(
                    "{value} stands in two groups: {one} and {other}.",
                    value=quoted(value),
                    one=group_of_value[value],
                    other=label,
                )
                raise refusal("two_groups", message, tr("Keep it in one."))
            group_of_value[value] = tidy(label)
    return group_of_value
