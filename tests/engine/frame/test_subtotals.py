"""Rows of sums are planted in generated frames, so the right answer is known."""

import numpy as np
import pytest

from engine.core.numbers import read_numbers
from engine.frame.subtotals.detection import find_subtotals
from engine.steps.frame import FRAME
from tests.helpers import codes, csv_of, read, refused, run


def planted(seed, heads=False, levels=1, grand=False):
    """Sizes in the order of a census table, each with whether it is a sum."""
    generator = np.random.default_rng(seed)

    def area(depth, least=1):
        if depth == 0:
            return [(int(generator.integers(20, 400)), False)]
        rows = [row for _ in range(generator.integers(least, 9)) for row in area(depth - 1)]
        total = (sum(size for size, is_sum in rows if not is_sum), True)
        return [total, *rows] if heads else [*rows, total]

    rows = [row for _ in range(5) for row in area(levels, 2)]
    if grand:
        rows.append((sum(size for size, is_sum in rows if not is_sum), True))
    return rows


def subtotal_rows(sizes, **settings):
    table = read(csv_of("ea,hh", enumerate(sizes)), **settings)
    return find_subtotals(table, read_numbers(table, "hh"), ["ea"]).tolist()


@pytest.mark.parametrize("heads", [False, True])
@pytest.mark.parametrize(("levels", "grand"), [(1, False), (1, True), (2, True), (3, False)])
def test_sums_at_any_level_are_found_and_nothing_else(heads, levels, grand):
    for seed in range(25):
        sizes, is_sum = zip(*planted(seed, heads, levels, grand), strict=True)
        rows = subtotal_rows(sizes)
        assert len(rows) == sum(is_sum)
        # An area of one unit has two equal rows, and either may go.
        assert sorted(np.delete(sizes, rows)) == sorted(np.delete(sizes, np.flatnonzero(is_sum)))


@pytest.mark.parametrize("place", [0, 7, 30])
def test_a_grand_total_is_found_wherever_it_stands(place):
    sizes = np.random.default_rng(1).integers(20, 400, 30).tolist()
    assert subtotal_rows([*sizes[:place], sum(sizes), *sizes[place:]]) == [place]


def test_sums_in_only_part_of_a_frame():
    units = np.random.default_rng(2).integers(20, 400, 3000).tolist()
    runs = [units[start : start + 25] for start in (1000, 1025, 1050)]
    sizes = [*units[:1000], *(size for run in runs for size in [*run, sum(run)]), *units[1075:]]
    assert subtotal_rows(sizes) == [1025, 1051, 1077]


def test_sums_of_rounded_projections():
    exact = np.random.default_rng(3).uniform(50, 400, (12, 20))
    assert subtotal_rows([round(size) for area in exact for size in [*area, area.sum()]]) == list(range(20, 252, 21))


def test_sums_that_were_sorted_in_among_the_units():
    sizes = np.random.default_rng(4).integers(20, 400, (5, 6))
    rows = [(f"{d}{n}", f"D{d}", size) for d, area in enumerate(sizes) for n, size in enumerate([*area, area.sum()])]
    content = csv_of("ea,district,hh", sorted(rows, key=lambda row: row[2]))
    assert len(refused("subtotals", run, content, {"geography": ["district"]}).rows) == 5


@pytest.mark.parametrize("draw", [lambda c: c.integers(1, 12, 2022), lambda c: np.ceil(c.lognormal(4, 1.2, 2022))])
def test_coincidences_stop_nothing(draw):
    for seed in range(10):
        sizes = draw(np.random.default_rng(seed)).astype(int)
        assert (sizes[2:] == sizes[1:-1] + sizes[:-2]).any()
        assert subtotal_rows(sizes) == []


@pytest.mark.parametrize("sizes", [[10, 20, 30], [100] * 12, [50, 50, 100, 70], [200, 100, 50, 50]])
def test_tidy_small_frames_pass(sizes):
    assert subtotal_rows(sizes) == []


def test_a_short_table_of_totals_with_its_total():
    content = "region,hh\nNorth,60000\nSouth,20000\nEast,20000\nTotal,100000\n"
    assert "Total (row 5" in refused("subtotals", run, content, totals={}).message


TWO_AREAS = "ea,level,hh\nN1,EA,80\nN2,EA,95\nN3,EA,110\nউত্তর,Area,285\nS1,EA,70\nS2,EA,120\nদক্ষিণ,Area,190\n"


def test_each_remedy_settles_it():
    finding = refused("subtotals", run, TWO_AREAS)
    assert "উত্তর" in finding.message and "row 8" in finding.message
    frames = [run(TWO_AREAS, {remedy.key: remedy.value}).last(FRAME) for remedy in finding.remedies]
    assert [frame.sizes.sum() for frame in frames] == [475, 475, 950]
    assert finding.remedies[1].value == {"level": ["Area"]}
    assert codes(frames[0]) == ["subtotals_dropped"]
    assert [len(frame.coverage) for frame in frames] == [0, 0, 0]


def test_a_breakdown_into_urban_and_rural_goes_with_its_total():
    generator = np.random.default_rng(5)
    rows = []
    for _ in range(6):
        rural, urban = generator.integers(500, 6000, (2, 7)).tolist()
        rows += [sum(rural + urban), sum(rural), sum(urban), *rural, *urban]
    assert subtotal_rows(rows) == [start + n for start in range(0, len(rows), 17) for n in range(3)]


def test_dropping_is_refused_where_rows_of_the_same_kind_would_stay():
    rows = [(n, "Area" if is_sum else "EA", size) for n, (size, is_sum) in enumerate(planted(1) + planted(2))]
    content = csv_of("ea,level,hh", [*rows, (900, "EA", 50), (901, "EA", 60), (902, "Area", 150)])
    finding = refused("subtotals", run, content, {"subtotals": "drop"})
    assert [remedy.key for remedy in finding.remedies] == ["drop", "drop", "subtotals"]
    assert finding.remedies[0].value == {"level": ["Area"]}
    assert "902" in finding.message
