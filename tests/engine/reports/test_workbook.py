import openpyxl
import pytest

from engine.reports import charts
from engine.reports.design.charts import allocation_chart
from engine.reports.registry import output_tables
from engine.reports.workbook import workbook_writer
from engine.steps.design import ALLOCATION
from engine.steps.frame import FRAME
from engine.steps.sample import SAMPLE
from tests.helpers import level, run


def test_the_workbook_is_ready_to_read_and_print(demo, tmp_path):
    workbook_writer(demo)(path := tmp_path / "sample.xlsx")
    book = openpyxl.load_workbook(path)
    assert book.sheetnames[:4] == ["Summary", "Allocation", "Sample", "Quarters"]
    for sheet in book:
        assert (sheet.freeze_panes, sheet.print_title_rows) == ("A2", "$1:$1")
    header, *rows = book["Sample"].values
    sample = [dict(zip(header, row, strict=True)) for row in rows]
    assert [row["psu"] for row in sample] == demo.outcome(SAMPLE).psus["psu"].tolist()
    assert any(row["EA code"].startswith("0") for row in sample)
    assert all(row["Households"] == row["size"] for row in sample)
    assert sum(row["weight"] * 15 for row in sample) == pytest.approx(demo.outcome(FRAME).sizes.sum())
    assert book["Sample"].column_dimensions["B"].width > max(len(row["stratum"]) for row in sample)


def test_a_users_column_with_a_fixed_name_gets_a_suffix_and_is_the_one_a_plan_means():
    content = "psu,size,stratum,quarter\na,10,x,1\nb,30,x,2\nc,60,y,3\n"
    survey = run(content, {"id": ["psu"], "size": "size"}, allocation=[level("stratum", psus=3)])
    tables = output_tables(survey)
    assert list(tables["sample"].columns[-4:]) == ["psu_input", "size_input", "stratum_input", "quarter_input"]
    assert tables["allocation"][["stratum", "stratum_input", "psus"]].to_numpy().tolist() == [
        ["x", "x", 2],
        ["y", "y", 1],
    ]


def test_a_chart_takes_a_name_with_dollars_for_text():
    survey = run("s,hh\n$\\bad{$,10\nB,30\n", totals={}, allocation=[level("s", psus=8)])
    drawing = charts.render(allocation_chart(survey.last(ALLOCATION)), charts.Colours(), 400, 300, 1, "svg")
    assert b"$\\bad{$" in drawing
