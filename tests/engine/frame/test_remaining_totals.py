"""Totals that arithmetic alone does not find are left out with the others, or stop the work."""

import numpy as np
import pytest

from engine.steps.frame import FRAME
from tests.helpers import codes, csv_of, refused, run

DROP = {"subtotals": "drop"}
SIZES = [83, 131, 97, 1204, 152, 67, 1318, 118]  # 3,170 in all
AREAS = np.random.default_rng(7).integers(2000, 30000, (6, 8)).tolist()
UNITS = sum(map(sum, AREAS))


def frame_of(content, **settings):
    return run(content, settings).outcome(FRAME)


def with_last_row(name, size):
    rows = [(f"E{n}", f"Village {n}", hh) for n, hh in enumerate(SIZES)]
    return csv_of("ea,name,hh", [*rows, ("E99", name, size)])


@pytest.mark.parametrize(
    "name", ["Total", "GRAND TOTAL:", "Sous-total", "Total général", "Total de la entidad", "Итого", "المجموع", "মোট"]
)
@pytest.mark.parametrize("size", [2942, 90, ""])
def test_a_row_called_total_stops_the_work_whatever_it_holds(name, size):
    content = with_last_row(name, size)
    assert name in refused("subtotals", run, content).message
    assert frame_of(content, **DROP).sizes.sum() == 3170


@pytest.mark.parametrize("name", ["Totalán", "Totalco", "Total Filling Station", "Jumla", "Soma"])
def test_a_place_with_a_like_name_is_a_unit(name):
    assert frame_of(with_last_row(name, 140)).sizes.sum() == 3310


def test_a_phrase_with_total_needs_the_size_of_one():
    refused("subtotals", run, with_last_row("North Total", 2942))


@pytest.mark.parametrize("values", [["Total"] * 8, ["Total", "Partial", "None", "Partial"] * 2])
def test_total_as_an_attribute_marks_nothing(values):
    assert len(frame_of(csv_of("ea,damage,hh", zip(range(8), values, SIZES, strict=True)))) == 8


def test_a_total_is_found_by_name_in_a_long_table():
    rows = [(n, 100 + n % 7 * 10) for n in range(6000)]
    assert "Total (row 6002" in refused("subtotals", run, csv_of("ea,hh", [*rows, ("Total", 120)])).message


def localities():
    """Each area has a total above it, and a last row that repeats two of its units. Neither has an altitude."""
    rows = [("0-0", "", UNITS)]
    for area, sizes in enumerate(AREAS, start=1):
        rows.append((f"{area}-0", "", sum(sizes)))
        rows += [(f"{area}-{n}", 1800 + area * 10 + n, size) for n, size in enumerate(sizes, start=1)]
        rows.append((f"{area}-99", "", sizes[0] + sizes[3]))
    return csv_of("ea,altitude,hh", rows)


def test_rows_like_the_sums_go_with_them_if_the_table_then_balances():
    frame = frame_of(localities(), **DROP)
    assert (len(frame), frame.sizes.sum(), len(frame.coverage)) == (48, UNITS, 0)


def test_a_rule_that_leaves_some_totals_is_not_enough():
    rule = {"drop": {"ea": [f"{area}-0" for area in range(7)]}}
    assert "1-99" in refused("subtotals", run, localities(), rule).message
    frame = frame_of(localities(), **rule, **DROP)
    assert (frame.sizes.sum(), len(frame.coverage)) == (UNITS, 0)


def regions(error=0, level=lambda is_total: "x"):
    rows = []
    for area, sizes in enumerate(AREAS):
        rows += [(f"u{area}{n}", level(False), size) for n, size in enumerate(sizes)]
        rows.append((f"t{area}", level(True), sum(sizes) + (error if area == 2 else 0)))
    return rows


def test_a_mistyped_subtotal_is_shown_and_not_left_in():
    content = csv_of("ea,level,hh", regions(error=900))
    finding = refused("subtotals", run, content, DROP)
    assert "does not add up: t2" in finding.message
    assert frame_of(content, drop=finding.remedies[0].value).sizes.sum() == UNITS


def test_rows_that_are_in_no_total_are_named():
    frame = frame_of(csv_of("ea,level,hh", [*regions(), ("island", "x", 4321)]), **DROP)
    assert (frame.sizes.sum(), codes(frame)) == (UNITS + 4321, ["subtotals_dropped", "rows_in_no_total"])
    assert "island" in frame.findings[1].message


def test_units_that_share_the_look_of_the_totals_stay():
    rows = regions(level=lambda is_total: "" if is_total else "x")
    rows[3] = (rows[3][0], "", rows[3][2])
    assert frame_of(csv_of("ea,level,hh", rows), **DROP).sizes.sum() == UNITS


def test_a_rule_may_take_the_totals_as_units():
    content = csv_of("ea,level,hh", regions(level=lambda is_total: "Area" if is_total else "EA"))
    assert len(frame_of(content, keep={"level": ["Area"]})) == 6


@pytest.mark.parametrize("unit", [1, 100])
def test_a_sum_of_two_rounded_rows_hides_no_level(unit):
    rows = [("country", UNITS)]
    for area, sizes in enumerate(AREAS):
        rows.append((f"r{area}", sum(sizes)))
        for n, size in enumerate(sizes):
            rows.append((f"d{area}{n}", size))
            if (area, n) == (1, 2):
                rows += [("town", 1207), ("rest", size - 1206)]
    frame = frame_of(csv_of("ea,hh", [(name, size * unit) for name, size in rows]), **DROP)
    assert (len(frame), frame.sizes.sum()) == (49, (UNITS + 1) * unit)


@pytest.mark.parametrize("settings", [{"drop": {"name": ["Total"]}}, {"no_id": "exclude"}, DROP])
def test_a_total_that_was_left_out_is_not_undercoverage(settings):
    frame = frame_of(with_last_row("Total", 2942).replace("E99", ""), **settings)
    assert (frame.sizes.sum(), len(frame.coverage)) == (3170, 0)
