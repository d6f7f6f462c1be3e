"""New columns from old ones, row by row."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.core.codes import flags
from engine.core.names import nearest, tidy
from engine.findings import Finding, Refusal, Remedy, error, refusal
from engine.frame.frame import Frame
from engine.language import listed, quoted, tr
from engine.plan.frame import PartOfCode, Recode


def add_part(frame: Frame, step: PartOfCode) -> Frame:
    name = frame.column(step.column)
    codes = frame.codes(name)
    values = codes.values
    lengths = pc.utf8_length(codes.values).to_numpy()
    is_digits = flags(pc.ascii_is_decimal(values))
    if is_digits.any() and (longest := int(lengths[is_digits].max())) > lengths[is_digits].min():
        if step.pad is None:
            examples = [
                values[int(np.flatnonzero(is_digits & (lengths == n))[0])].as_py()
                for n in (lengths[is_digits].min(), longest)
            ]
            message = tr(
                "The codes in {name} differ in length, as {short} and {long} do.",
                name=quoted(name),
                short=examples[0],
                long=examples[1],
            )
            remedies = [
                Remedy(tr("Add the zeros: {code}", code=examples[0].zfill(longest)), "pad", True),
                Remedy(tr("Cut them as they stand"), "pad", False),
            ]
            raise Refusal(
                error(
                    "uneven_codes",
                    message,
                    tr("A spreadsheet may have dropped leading zeros."),
                    frame.where,
                    (),
                    remedies,
                )
            )
        if step.pad:
            values = pc.if_else(is_digits, pc.utf8_lpad(values, longest, "0"), values)
    last = step.first + step.length - 1
    if len(short := np.flatnonzero((lengths > 0) & (pc.utf8_length(values).to_numpy() < last))):
        message = tr(
            "These values of {name} have fewer than {n} characters: {values}.",
            name=quoted(name),
            n=last,
            values=listed(values.take(short[:12]).to_pylist(), 12, len(short)),
        )
        raise refusal("short_codes", message, tr("Take another part, or correct the codes."), frame.where)
    return frame.with_column(step.name, pc.utf8_slice_codeunits(values, step.first - 1, last).take(codes.ranks))


def add_groups(frame: Frame, step: Recode) -> Frame:
    name = frame.column(step.column)
    codes = frame.codes(name)
    group_of = dict[str, str]()
    for label, members in step.groups.items():
        for value in map(tidy, members):
            if group_of.setdefault(value, tidy(label)) != tidy(label):
                message = tr(
                    "{value} stands in two groups: {one} and {other}.",
                    value=quoted(value),
                    one=group_of[value],
                    other=label,
                )
                raise refusal("two_groups", message, tr("Keep it in one."))
    present = [tidy(value) for value in codes.values.to_pylist()]
    labels = [group_of.get(value, value if step.others is None else step.others) for value in present]
    frame = frame.with_column(step.name, pa.array(labels, pa.large_string()).take(codes.ranks))
    if absent := sorted(set(group_of) - set(present)):
        message = tr(
            "The groups of {new} name {values}, but no row has that in column {name}.",
            new=quoted(step.name),
            values=listed([quoted(value) for value in absent]),
            name=quoted(name),
        )
        frame = frame.noting(Finding("group_unused", message, nearest(absent[0], present[:2000]), frame.where))
    return frame
