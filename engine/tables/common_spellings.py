"""One spelling for a value that stacked files write in several ways, such as 1, 01 and 1.0, or a code and its label."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from engine.core.codes import Ints, arrow, matches, series
from engine.core.matching import WHOLE_NUMBER, KnownValues, plain_value, without_decimals
from engine.core.names import find_column, folded
from engine.core.table import Table
from engine.findings import Finding
from engine.language import listed, quoted, tr

_WITH_EXTRA_ZEROS = r"^-?(0[0-9]+|[0-9]+[.,]00?)$"
_THOUSANDS_OR_DECIMALS = r"^-?[1-9][0-9]{0,2}[.,][0-9]{3}$"
_MOST_EXAMPLES = 4


def with_common_numbers(table: Table, ids: Sequence[str]) -> Table:
    """A whole number that the parts of a stacked table spell differently gets one spelling.

    An ID column changes only if one unit or area has two spellings, because random numbers depend on the IDs.
    """
    if len(table.places.parts) < 2:
        return table
    id_columns = [column for name in ids if (column := find_column(name, table.columns))]
    other_columns = [name for name in table.columns if name not in id_columns]
    examples = []
    for name in [*id_columns, *other_columns]:
        cells = table.cells[name]
        spellings = {} if name in table.label_codes else _common_numbers(cells, table.places.part)
        if not spellings:
            continue
        respelt = cells.map(spellings).fillna(cells).astype("str")
        if name in id_columns and not _joins_units(table.cells[id_columns[: id_columns.index(name)]], cells, respelt):
            continue
        table = table.with_column(name, respelt)
        examples.append(_example(name, *next(iter(spellings.items()))))
    return table.with_findings(*_respelt_note(examples, table.where))


def _common_numbers(cells: "pd.Series[str]", part_of_row: Ints) -> dict[str, str]:
    """The new spelling of each value that changes. Zeros are more often lost than gained, so the longest wins."""
    distinct = pc.unique(arrow(cells))
    if not matches(distinct, _WITH_EXTRA_ZEROS).any():
        return {}
    numbers = distinct.filter(matches(distinct, WHOLE_NUMBER))
    plain = pc.replace_substring_regex(numbers, WHOLE_NUMBER, r"\1\3")
    if len(pc.unique(plain)) == len(numbers):
        return {}
    if matches(distinct, _THOUSANDS_OR_DECIMALS).any():  # a 1.0 may be all that shows what 1.234 means
        return {}

    spellings = pd.DataFrame({"value": series(numbers), "plain": series(plain)})
    spellings["new"] = spellings["value"].map(without_decimals)
    in_parts = pd.DataFrame({"value": cells, "part": part_of_row}).drop_duplicates().merge(spellings)
    # If one part has both 01 and 1, the zeros tell two codes apart.
    zeros_matter = in_parts.drop_duplicates(["part", "new"]).duplicated(["part", "plain"]).any()
    if not zeros_matter:
        longest_first = spellings.iloc[np.argsort(-spellings["new"].str.len().to_numpy(), kind="stable")]
        spellings["new"] = longest_first.groupby("plain")["new"].transform("first")
    changed = spellings[spellings["value"] != spellings["new"]]
    return dict(zip(changed["value"], changed["new"], strict=True))


def _joins_units(wider_areas: pd.DataFrame, cells: "pd.Series[str]", respelt: "pd.Series[str]") -> bool:
    before = wider_areas.assign(**{str(cells.name): cells})
    after = wider_areas.assign(**{str(cells.name): respelt})
    return bool(after.duplicated().sum() > before.duplicated().sum())


def with_common_labels(
    blocks: list[pd.DataFrame], labels: Sequence[dict[str, dict[str, str]]], where: str
) -> tuple[dict[str, dict[str, str]], list[Finding]]:
    """The codes of the labels of all parts, by column. In `blocks`, a bare code is replaced by its label.

    `labels` has each part's own label codes.
    """
    label_codes = {}
    findings = []
    examples = []
    for name in dict.fromkeys(name for part in labels for name in part):
        codes, conflicts = _merged_codes([part[name] for part in labels if name in part])
        label_codes[name] = codes
        if conflicts:
            findings.append(_conflict_warning(name, conflicts, where))
            continue
        label_of_code = {plain_value(code): label for label, code in codes.items()}
        label_of_folded = {folded(label): label for label in codes}
        for block, part in zip(blocks, labels, strict=True):
            if name not in block.columns or part.get(name) == codes:
                continue
            values = block[name].unique().tolist()
            if name not in part:
                # Its values that are labels stay labels, with a remark on those that are codes too.
                like_labels = [value for value in values if value in codes]
                KnownValues(codes, codes, column=name, where=where).meant_by_any(like_labels)
            spellings = {}
            for value in values:
                label = label_of_folded.get(folded(value)) or label_of_code.get(plain_value(value))
                if label and value not in codes:
                    spellings[value] = label
            if spellings:
                block[name] = block[name].map(spellings).fillna(block[name]).astype("str")
                examples.append(_example(name, *next(iter(spellings.items()))))
    return label_codes, [*findings, *_respelt_note(examples, where)]


def _merged_codes(parts: Sequence[dict[str, str]]) -> tuple[dict[str, str], list[str]]:
    """The code of each label, and the labels on which the parts disagree. The last part has priority."""
    codes = dict(parts[-1])
    conflicts = []
    for part in reversed(parts[:-1]):
        label_of_code = {code: label for label, code in codes.items()}
        for label, code in part.items():
            other_label = label_of_code.get(code)
            if other_label is not None and folded(other_label) != folded(label):
                conflicts.append(f"{code} = {quoted(label)} / {quoted(other_label)}")
            elif other_label is None and label in codes:
                conflicts.append(f"{quoted(label)} = {code} / {codes[label]}")
            elif other_label is None:
                codes[label] = code
    return codes, list(dict.fromkeys(conflicts))


def _conflict_warning(name: str, conflicts: Sequence[str], where: str) -> Finding:
    message = tr(
        "The stacked files have different value labels in column {name}: {labels}.",
        name=quoted(name),
        labels=listed(conflicts, _MOST_EXAMPLES),
    )
    hint = tr("Different labels count as different values. If they mean the same, give all files the same labels.")
    return Finding("stacked_labels", message, hint, where)


def _example(name: str, old: str, new: str) -> str:
    return f"{name} ({quoted(old)} = {quoted(new)})"


def _respelt_note(examples: Sequence[str], where: str) -> list[Finding]:
    if not examples:
        return []
    message = tr(
        "The stacked files spell some values in two ways, which are read as one value, in these columns: {columns}.",
        columns=listed(list(dict.fromkeys(examples)), _MOST_EXAMPLES),
    )
    return [Finding("stacked_spellings", message, where=where, level="note")]
