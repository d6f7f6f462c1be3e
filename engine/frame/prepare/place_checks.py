"""Checks on the codes and names of places."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from engine.core.codes import Groups, Ints, group
from engine.core.spellings import near_pairs
from engine.frame.frame import Frame
from engine.frame.guess import code_name_pairs
from engine.language import format_number, listed, quoted, tr

Line = Callable[[], tuple[str, str]]  # its subject and detail, worded only if it is shown

_MOST_SPELLINGS = 3000  # in one area; the work grows with their square


def _mixed(frame: Frame, keys: Sequence[str], others: Sequence[str]) -> tuple[Groups, Ints]:
    groups = frame.groups(keys)
    return groups, groups.varying(frame.groups(others).of_row)


def _lines(frame: Frame, keys: Sequence[str], others: Sequence[str], lead: str) -> Iterator[Line]:
    groups, mixed = _mixed(frame, keys, others)
    members = groups.members() if len(mixed) else []

    def line(number: int) -> tuple[str, str]:
        rows = members[number]
        kinds = group([frame.groups(others).of_row[rows]], len(rows))
        labels = zip(frame.labels(others, rows[kinds.first_row]), kinds.counts(), strict=True)
        values = listed([f"{quoted(label)} ({format_number(count)})" for label, count in labels], 6)
        return f"{keys[-1]} {frame.labels(keys, rows[:1])[0]}", f"{lead}: {values}."

    for number in mixed.tolist():
        yield partial(line, number)


def two_names(frame: Frame) -> Iterator[Line]:
    """A code that restarts in each larger area is read with the codes before it."""
    above: list[str] = []
    for code, name in code_name_pairs(frame.records):
        depths = [frame.geography.index(column) for column in (code, name) if column in frame.geography]
        wider = [*frame.geography[: min(depths, default=0)], *above]
        keys = [code]
        groups, mixed = _mixed(frame, keys, [name])
        if wider and len(mixed) > max(1, len(groups) / 5):
            keys = list(dict.fromkeys([*wider, code]))
        above.append(code)
        yield from _lines(frame, keys, [name], tr("{column}, with the rows of each", column=name))


def two_parents(frame: Frame) -> Iterator[Line]:
    """Only for levels whose values mostly have one parent: elsewhere they restart in each."""
    code_of = {name: code for code, name in code_name_pairs(frame.records)}
    for parent, child in zip(frame.geography, frame.geography[1:], strict=False):
        keys = [code_of[child], child] if child in code_of else [child]
        groups, mixed = _mixed(frame, keys, [parent])
        if len(mixed) < len(groups) / 2:
            yield from _lines(
                frame, keys, [parent], tr("It lies in more than one {column}, with the rows in each", column=parent)
            )


def near_spellings(frame: Frame) -> Iterator[Line]:
    """Within one area for the geography; throughout for columns of classes."""
    for name in frame.columns:
        start = frame.records[name].head(2000)
        is_class = start.nunique() <= max(10, (start != "").sum() / 4) and (start != "").mean() > 0.5
        if not (name in frame.geography or is_class) or not start.str.contains(r"\pL{3}").any():
            continue
        codes = frame.codes(name)
        parents = list(frame.geography[: frame.geography.index(name)]) if name in frame.geography else []
        cells = frame.groups([*parents, name])
        texts = codes.values.take(codes.ranks[cells.first_row]).to_pylist()
        counts = cells.counts()

        def line(
            one: int, other: int, name: str = name, texts: list[str] = texts, counts: Ints = counts
        ) -> tuple[str, str]:
            return name, tr(" beside ").join(f"{quoted(texts[i])} ({format_number(counts[i])})" for i in (one, other))

        for members in group([frame.groups(parents).of_row[cells.first_row]], len(cells)).members():
            if 1 < len(members) <= _MOST_SPELLINGS:
                for one, other in near_pairs([texts[i] for i in members.tolist()]):
                    yield partial(line, members[one], members[other])
