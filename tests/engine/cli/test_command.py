import os
import re
import shutil
import subprocess
import sys
from contextlib import closing

import pandas as pd
import pypdf
import pyreadstat
import pytest

from engine import __version__
from engine.cli import run_command
from engine.cli.arguments import PAPERS, TABLETS, argument_parser
from engine.cli.batch import run_plan
from engine.cli.field import unlisted
from engine.cli.projects import run_start
from engine.project.plan_file import export_plan
from engine.project.project import Project
from engine.reports.field.papers import paper_names
from engine.reports.field.tablets import SUFFIXES
from engine.reports.registry import output_tables
from engine.steps.field import FIELD
from engine.steps.sample import SAMPLE
from engine.tables.saving import save_files
from engine.tables.writers import table_writers
from gui.launch import QtDesktop
from tests.helpers import FIVE_UNITS, FIXTURES, ROOT, csv_of, level, refused, run
from tests.surveys import microdata

PINNED = FIXTURES / "pinned"


def command(*arguments):
    return run_command([str(argument) for argument in arguments], QtDesktop())


def test_version(capsys):
    with pytest.raises(SystemExit):
        command("--version")
    assert capsys.readouterr().out == f"samplewright {__version__}\n"


def test_csv_tables_have_their_fixed_columns_and_qt_stays_unloaded(tmp_path):
    call = [sys.executable, "-X", "importtime", ROOT / "main.py", "run", PINNED / "plan.toml", "--out", tmp_path]
    done = subprocess.run([*call, "--format", "csv"], capture_output=True, text=True, check=True)
    assert "pandas" in done.stderr and "PySide6" not in done.stderr
    headers = {path.stem: path.read_text(encoding="utf-8").splitlines()[0] for path in tmp_path.iterdir()}
    assert headers["summary"] == "name,value" and headers["quarters"] == "stratum,quarter,psus"
    assert headers["allocation"] == "stratum,district,area,size,exact_households,psus,households,weight"
    assert headers["sample"].startswith("psu,stratum,order,size,probability,hits,weight,quarter,ea,")
    assert "psus,61\n" in (tmp_path / "summary.csv").read_text()


def test_one_districts_list_a_worksheet_and_a_project(qapp, tmp_path):
    options = ["--area", "3", "--quarter", "2", "--worksheet", "3 / Rural", "--project", tmp_path / "p.samplewright"]
    assert command("run", PINNED / "plan.toml", "--out", tmp_path, *options) == 0
    sample = pd.read_excel(tmp_path / "sample.xlsx", "Sample", dtype=str)
    text = "".join(page.extract_text() for page in pypdf.PdfReader(tmp_path / "psu-lists.pdf").pages)
    wanted = (sample["district"] == "3") & (sample["quarter"] == "2")
    assert [psu in text for psu in sample["psu"]] == wanted.tolist() and wanted.any()
    assert set(pd.read_excel(tmp_path / "worksheet.xlsx")["Stratum"]) == {"3 / Rural", "Total"}
    with closing(Project(tmp_path / "p.samplewright")) as project:
        assert project.survey.outcome(SAMPLE).psus["psu"].tolist() == sample["psu"].tolist()


@pytest.mark.parametrize("kind", ["dta", "sav"])
def test_stata_and_spss_tables(tmp_path, kind):
    (tmp_path / "f.csv").write_text("EA code,hh\n01,100\n02,100\n03,100\n04,100\n")
    frame = '[frame]\nfile = "f.csv"\nid = ["EA code"]\nsize = "hh"\n'
    design = '[design]\ntake = 10\n[[allocation]]\nby = []\nmethod = "equal"\npsus = 2\n'
    (tmp_path / "plan.toml").write_text(f"seed = 1\n{frame}{design}")
    assert command("run", tmp_path / "plan.toml", "--out", tmp_path, "--format", kind) == 0
    data, about = getattr(pyreadstat, f"read_{kind}")(tmp_path / f"sample.{kind}")
    assert data["weight"].tolist() == [400 / (2 * 10)] * 2
    assert data["hh"].tolist() == [100, 100]
    assert about.column_names_to_labels["EA_code"] == "EA code"


@pytest.mark.parametrize("kind", ["dta", "sav"])
def test_every_table_of_the_demo_can_be_written_for_stata_and_spss(demo, tmp_path, kind):
    tables = output_tables(demo)
    save_files(table_writers(tables, tmp_path, kind))
    for name, table in tables.items():
        data, _ = getattr(pyreadstat, f"read_{kind}")(tmp_path / f"{name}.{kind}")
        assert data.shape == table.shape, name


def test_the_command_offers_every_paper_and_tablet_file():
    assert set(PAPERS) == set(paper_names())
    assert set(TABLETS) == set(SUFFIXES)


@pytest.mark.parametrize(
    ("options", "code"),
    [(["--format", "csv", "--area", "3"], "bad_option"), (["--worksheet"], "no_sample")],
)
def test_an_option_that_cannot_be_served_is_refused(options, code, tmp_path):
    (tmp_path / "f.csv").write_text(FIVE_UNITS)
    (tmp_path / "plan.toml").write_text('[frame]\nfile = "f.csv"\nid = ["ea"]\nsize = "hh"\n')
    arguments = ["run", str(tmp_path / "plan.toml"), "--out", str(tmp_path / "out"), *options]
    refused(code, run_plan, argument_parser().parse_args(arguments), QtDesktop())


def test_a_refusal_names_the_remedy_and_leaves_nothing(tmp_path, capsys):
    (tmp_path / "f.csv").write_text("ea,hh\nK10,80\nK11,0\n")
    (tmp_path / "plan.toml").write_text('[frame]\nfile = "f.csv"\nid = ["ea"]\nsize = "hh"\n')
    assert command("run", tmp_path / "plan.toml", "--out", tmp_path / "out") == 2
    message = capsys.readouterr().err
    assert all(part in message for part in ("f.csv", "K11 (row 3)", 'no_size = "exclude"'))
    assert not (tmp_path / "out").exists()


def test_an_input_is_never_written_over(tmp_path):
    shutil.copy(PINNED / "frame.csv", tmp_path / "sample.csv")
    (tmp_path / "plan.toml").write_text((PINNED / "plan.toml").read_text().replace("frame.csv", "sample.csv"))
    options = argument_parser().parse_args(
        ["run", str(tmp_path / "plan.toml"), "--out", str(tmp_path), "--format", "csv"]
    )
    assert refused("would_overwrite_input", run_plan, options, QtDesktop()).where == str(tmp_path / "sample.csv")
    assert (tmp_path / "sample.csv").read_bytes() == (PINNED / "frame.csv").read_bytes()


WITHOUT_SOCKETS = """
import os, runpy, sys
sys.addaudithook(lambda event, arguments: event.startswith("socket.") and os._exit(9))
runpy.run_path(sys.argv.pop(1), run_name="__main__")
"""


def test_the_demo_runs_whole_with_no_socket_no_screen_and_no_default_encoding(tmp_path):
    environment = {key: value for key, value in os.environ.items() if key not in ("DISPLAY", "WAYLAND_DISPLAY")}
    if sys.platform == "linux":
        del environment["QT_QPA_PLATFORM"]
    python = [sys.executable, "-X", "warn_default_encoding", "-W", "always::EncodingWarning", "-c", WITHOUT_SOCKETS]
    done = subprocess.run([*python, ROOT / "main.py", "demo"], cwd=tmp_path, env=environment, capture_output=True)
    assert done.returncode == 0 and b"samplewright-demo" in done.stdout
    assert not re.search(rb"(engine|gui)\S+ EncodingWarning", done.stderr)
    written = {"demo.samplewright", "sample.xlsx", "psu-lists.pdf", "poverty.xlsx", "methodology.docx"}
    assert written < {path.name for path in tmp_path.glob("*/*")}
    (tmp_path / "opens.py").write_text("import socket; socket.socket()")
    assert subprocess.run([*python, tmp_path / "opens.py"]).returncode == 9


@pytest.mark.parametrize("kind", ["budget", "labour", "agriculture", "village", "finished"])
def test_each_starting_plan_runs_on_files_with_its_names(kind, tmp_path):
    rows = [(n, n // 2000, n // 500, "Rural" if n % 3 else "Urban", 400 + n % 70) for n in range(4000)]
    pd.DataFrame(rows, columns=["ea", "region", "district", "area", "households"]).to_excel(
        tmp_path / "frame.xlsx", index=False
    )
    pd.DataFrame({"farm": ["F1", "F2"]}).to_excel(tmp_path / "large-farms.xlsx", index=False)
    names = {"s": "stratum", "wt": "weight", "m": "members", "y": "consumption", "area": "region"}
    pyreadstat.write_dta(microdata().rename(columns=names), tmp_path / "survey.dta")
    pd.DataFrame({"region": ["Rural", "Urban"], "persons": [6e4, 3e4]}).to_excel(
        tmp_path / "population.xlsx", index=False
    )
    assert command("start", kind, "--out", tmp_path / "plan.toml") == 0
    saved = ["--project", tmp_path / "p.samplewright"]
    assert command("run", tmp_path / "plan.toml", "--out", tmp_path / "out", "--format", "csv", *saved) == 0
    assert (tmp_path / "out" / ("estimates.csv" if kind == "finished" else "sample.csv")).exists()
    assert command("verify", saved[1]) == 0


def test_papers_packs_and_tablet_files_for_one_office(qapp, tmp_path):
    frame = csv_of(
        "ea,district,hh", [(f"E{number:02}", "North" if number % 2 else "South", 60) for number in range(12)]
    )
    settings = {"allocation": [level("district", psus=4)], "field": {"offices": ["district"]}}
    psus = run(frame, **settings).outcome(SAMPLE).psus["psu"]
    survey = run(frame, **settings, listing={"counts": dict.fromkeys(psus, 55)})
    export_plan(survey, tmp_path / "plan.toml")
    work = survey.outcome(FIELD)
    office = "North"
    asked = ["--papers", "assignments", "control", "--per-office", "--office", office, "--packs", "--tablet", "odk"]
    assert command("run", tmp_path / "plan.toml", "--out", tmp_path, "--format", "csv", *asked) == 0
    text = "".join(page.extract_text() for page in pypdf.PdfReader(tmp_path / f"assignments {office}.pdf").pages)
    assert [psu in text for psu in work.psus["psu"]] == (work.psus["office"] == office).tolist()
    assert [path.name for path in (tmp_path / "packs").iterdir()] == [f"{office}.fieldpack"]
    assert (tmp_path / f"control {office}.pdf").exists()
    assert (tmp_path / "odk.csv").read_text(encoding="utf-8").startswith("name,label,")


def test_a_starting_plan_is_never_written_over(tmp_path):
    (tmp_path / "plan.toml").write_text("mine")
    options = argument_parser().parse_args(["start", "budget", "--out", str(tmp_path / "plan.toml")])
    refused("file_exists", run_start, options, QtDesktop())
    assert (tmp_path / "plan.toml").read_text() == "mine"


def test_the_psus_without_a_listing_are_named():
    first, second = run(FIVE_UNITS, allocation=[level(psus=2)]).outcome(SAMPLE).psus["psu"]
    [finding] = unlisted(run(FIVE_UNITS, allocation=[level(psus=2)], listing={"counts": {first: 50}}))
    assert finding.code == "not_listed" and finding.message.endswith(f"yet: {second}.")
