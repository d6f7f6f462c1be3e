"""A frame's numbers are exported as numbers, and its codes as text."""

import openpyxl
import pyreadstat

from engine.project.plan_file import import_plan
from engine.reports.workbook import workbook_writer
from engine.tables.saving import save_files
from tests.engine.cli.test_command import command

FRAME = """ea;hh;altitude;x17;sector;doubt
1;100;1200;-15;11;1.204
2;100;;-12;12;2.350
3;100;900;-16;13;1.100
4;100;0;-14;04;3.125
"""
PLAN = """seed = 1
[frame]
file = "f.csv"
id = ["ea"]
size = "hh"
[design]
take = 10
[[allocation]]
by = []
method = "equal"
psus = 2
[selection]
start = 0.1
reserves = 1
"""


def test_numbers_are_numbers_and_codes_are_text(tmp_path):
    (tmp_path / "f.csv").write_text(FRAME)
    (tmp_path / "plan.toml").write_text(PLAN)
    expected = {"ea": "1", "altitude": 1200, "x17": -15, "sector": "11", "doubt": "1.204"}
    assert command("run", tmp_path / "plan.toml", "--out", tmp_path, "--format", "dta") == 0
    sample, _ = pyreadstat.read_dta(tmp_path / "sample.dta")
    assert sample.iloc[0][list(expected)].to_dict() == expected
    assert pyreadstat.read_dta(tmp_path / "reserves.dta")[0]["x17"].dtype == float

    save_files({tmp_path / "s.xlsx": workbook_writer(import_plan(tmp_path / "plan.toml"))})
    headers, first, _ = openpyxl.load_workbook(tmp_path / "s.xlsx")["Sample"].values
    assert {name: first[headers.index(name)] for name in expected} == expected
