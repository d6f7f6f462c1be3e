import numpy as np

from engine.frame.prepare.checks import outlying_rows
from engine.reports.frame.sheets import checks_findings
from tests.helpers import csv_of, run

HEADER = "ea,region,dist_code,dist_name,hh,population"


def clean():
    places = [
        ("North", "01", "Karonga"),
        ("North", "02", "Chitipa"),
        ("South", "03", "Zomba East"),
        ("South", "04", "Zomba West"),
    ]
    return [[f"{n:03}", *places[n // 10], 80 + n, 400 + 3 * n] for n in range(40)]


def check_report(rows, frame=None, **plan):
    checks = run(csv_of(HEADER, rows), {"geography": ["region", "dist_name"], **(frame or {})}, **plan).checks
    assert checks.found == len(checks.lines)
    return {
        check: " | ".join(lines["subject"] + " " + lines["detail"]) for check, lines in checks.lines.groupby("check")
    }


def test_a_clean_frame_has_no_finding():
    assert check_report(clean()) == {}


def test_a_misspelt_name():
    rows = clean()
    rows[3][3] = "Karnoga"
    report = check_report(rows)
    assert set(report) == {"two_names", "spellings"}
    assert all('"Karnoga" (1)' in text and '"Karonga" (9)' in text for text in report.values())


def test_a_district_under_two_regions():
    rows = clean()
    rows[12][1] = "South"
    assert '"North" (9), "South" (1)' in check_report(rows)["two_parents"]


def test_codes_that_restart_in_each_region_are_no_fault():
    rows = [[ea, region, f"0{(int(code) - 1) % 2 + 1}", *rest] for ea, region, code, *rest in clean()]
    assert check_report(rows) == {}


def test_duplicates_and_outliers():
    rows = clean()
    rows += [["900", *rows[0][1:]], [*rows[1][:4], 77, 300], ["901", *rows[2][1:4], 2000, 9000]]
    report = check_report(rows, {"duplicates": "first"})
    assert "001 This id stands in row 3, row 43" in report["duplicates"] and "000, 900 Alike" in report["duplicates"]
    assert report["outliers"].startswith("901 Size 2,000") and "|" not in report["outliers"]


def test_the_uncovered_share():
    rows = clean()
    people = sum(row[5] for row in rows)
    rows[0][4] = 0
    report = check_report(rows, {"no_size": "exclude", "drop": {"dist_name": ["Chitipa"]}})["coverage"]
    assert f"400 of {people:,} in population ({400 / people:.2%})" in report
    assert f"in hh ({945 / sum(row[4] for row in rows):.2%})" in report


def test_a_control_table():
    control = "District,Households\nKARONGA,845\nChitippa,945\nZomba East,1000\nZomba West,1140\nTotal,3930\n"
    settings = {
        "file": "c.csv",
        "match": {"dist_name": "District"},
        "total": "Households",
        "subtotals": "drop",
        "tolerance": 0.01,
    }
    report = check_report(clean(), files={"c.csv": control}, control=settings)["control"]
    assert "1,045 in the frame, 1,000 in the control table (+4.5%)" in report and 'It may be "Chitippa"' in report
    assert not any(name in report for name in ("Karonga", "West", "Total"))


def test_a_count_other_than_the_size_is_added_over_joined_units():
    settings = {"file": "c.csv", "total": "people", "column": "population"}
    files = {"c.csv": f"people\n{sum(row[5] for row in clean())}\n"}
    assert "control" not in check_report(clean(), {"merge_small": {"below": 100}}, files=files, control=settings)


def test_outliers_lie_outside_the_outer_fences_and_the_large_ones_come_first():
    # The quartiles are 100 and 200, so the fences are 100 / 2³ = 12.5 and 200 × 2³ = 1,600.
    sizes = np.array([12, 13, 1590, 1610, 5000, *[100] * 10, *[200] * 10], float)
    assert sizes[outlying_rows(sizes)].tolist() == [5000, 1610, 12]


def test_one_note_sums_up_the_checks():
    rows = clean()
    assert checks_findings(run(csv_of(HEADER, rows)).checks, "frame.csv") == []
    rows[0][4] = 5000
    (note,) = checks_findings(run(csv_of(HEADER, rows)).checks, "frame.csv")
    assert note.code == "checks"
    assert "unusual sizes (1)" in note.message
