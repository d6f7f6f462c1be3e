from itertools import permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.plan.design import AllocationLevel, Override
from engine.plan.frame import FrameSettings
from engine.plan.settings import Plan
from engine.plan.toml import read_plan, write_plan
from engine.project.plan_file import load_plan
from tests.helpers import refused

FRAME = '[frame]\nfile = "f.csv"\nid = ["ea"]\nsize = "hh"\n'
TEXT = st.text(st.characters(codec="utf-8"), min_size=1)


@given(TEXT, TEXT)
def test_any_text_survives_writing(one, other):
    frame = FrameSettings(file=one, id=(other,), size=one, keep={one: (other, "")})
    by_hand = (Override(stratum=one, psus=3, reason=other + "."),)
    level = AllocationLevel(by=(), method="given", numbers={other: 2}, overrides=by_hand)
    plan = Plan(title=one, seed=5, frame=frame, allocation=(level, level))
    assert read_plan(write_plan(plan).encode()) == plan


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [
        ("sead = 1", "unknown_key", ["sead", "Did you mean seed"]),
        (FRAME + 'geografy = ["a"]', "unknown_key", ["frame.geografy", "Did you mean geography"]),
        (FRAME + "merge_small = { belw = 4 }", "unknown_key", ["merge_small.belw", "Did you mean below"]),
        ('[selection]\nlarge = "splitt"', "plan_value", ["Did you mean split"]),
        ('[[allocation]]\nby = []\nmethod = "equal"\npsus = 2.5', "plan_value", ["allocation[1].psus", "whole"]),
        ("[design]\ntake = 0", "plan_value", ["design.take"]),
        ("[selection]\nstart = 0", "plan_value", ["selection.start"]),
        ("[selection]\nstart = nan", "plan_value", ["selection.start"]),
        ('[frame]\nfile = "f.csv"\nid = ["ea"]', "missing_key", ["size", "frame"]),
        (FRAME + '[totals]\nfile = "t.csv"\nsize = "hh"', "plan_value", ["both"]),
        ("seed = = 1", "plan_syntax", ["line 1"]),
    ],
)
def test_refusals_name_the_key(text, code, words):
    finding = refused(code, read_plan, text)
    assert all(word in finding.message + finding.hint for word in words), finding


def test_a_lone_name_and_an_unquoted_code_are_forgiven():
    frame = read_plan('[frame]\nfile = "f"\nid = "ea"\nsize = 2020\nkeep = { zone = [1, "2"] }').frame
    assert (frame.id, frame.size, frame.keep) == (("ea",), "2020", {"zone": ("1", "2")})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_notepads_encodings(encoding):
    assert read_plan('title = "Enquête"\r\n'.encode(encoding)).title == "Enquête"


@pytest.mark.parametrize("keys", list(permutations(["alpha", "beta", "gamma"])), ids="-".join)
def test_the_first_unknown_key_in_the_file_is_reported(keys):
    text = "".join(f"{key} = 1\n" for key in keys)
    assert refused("unknown_key", read_plan, text).message == f"The plan has an unknown key, {keys[0]}."


def test_a_plan_in_a_legacy_code_page_is_refused():
    finding = refused("plan_encoding", read_plan, 'title = "Enquête"'.encode("cp1252"), "plan.toml")
    assert finding.where == "plan.toml"


def with_file(value):
    return FRAME.replace('"f.csv"', value)


@pytest.mark.parametrize(
    "path",
    [r"C:\Users\ana\frame.csv", r"data\new\districts.csv", r"\\server\share\t.csv", r"..\2020\ea #1's.csv"],
)
def test_a_path_that_toml_rejects_is_read_as_typed(path):
    assert read_plan(with_file(f'"{path}"  # not "\\d"')).frame.file == path
    assert read_plan(with_file(f'"""{path}"""')).frame.file == path
    assert read_plan(with_file(f'[\n"a.csv",\n"{path}"]')).frame.file == ("a.csv", path)


def test_a_stray_backslash_outside_a_path_is_refused_with_its_line():
    finding = refused("plan_syntax", read_plan, with_file(r'"data\ea.csv"') + r'sheet = "a\d"')
    assert "line 5" in finding.message


def loaded(folder, text, file):
    (folder / file).parent.mkdir(parents=True, exist_ok=True)
    (folder / file).write_text("content")
    (folder / "plan.toml").write_text(text, encoding="utf-8")
    plan, sources = load_plan(folder / "plan.toml")
    assert sources[plan.frame.file].data == b"content"
    return plan


@pytest.mark.parametrize("name", ["frame", "new", "totals", "rural", "base", "u2020"])
def test_a_path_that_toml_takes_for_an_escape_finds_its_file(name, tmp_path):
    text = with_file(f'"data\\{name}.csv"') + 'delimiter = "\\t"\nkeep = { file = ["a\\nb"] }'
    frame = loaded(tmp_path, text, f"data/{name}.csv").frame
    assert (frame.file, frame.delimiter, frame.keep) == (f"data\\{name}.csv", "\t", {"file": ("a\nb",)})


@pytest.mark.parametrize(
    ("typed", "file"),
    [(r'"data\\frame.csv"', "data/frame.csv"), (r"'data\frame.csv'", "data/frame.csv"), (r'"\u00e9.csv"', "é.csv")],
)
def test_a_path_in_correct_toml_is_left_alone(typed, file, tmp_path):
    assert loaded(tmp_path, with_file(typed), file) == read_plan(with_file(typed))


def test_a_missing_file_is_named_as_it_was_typed(tmp_path):
    (tmp_path / "plan.toml").write_text(with_file(r'"data\frame.csv"'))
    assert refused("no_file", load_plan, tmp_path / "plan.toml").where == str(tmp_path / "data" / "frame.csv")


@pytest.mark.parametrize(
    ("line", "code"),
    [
        pytest.param("title = " + "[" * 1000 + "]" * 1000, "plan_too_deep", id="lists"),
        pytest.param("title = " + "{ a = " * 1000 + "1" + "}" * 1000, "plan_too_deep", id="tables"),
        pytest.param("selection.large" + '."a" . b' * 1000 + " = 1", "plan_too_deep", id="dotted key"),
        pytest.param("seed = " + "7" * 5000, "plan_value", id="decimal"),
        pytest.param("seed = 0x" + "f" * 4000, "plan_value", id="hexadecimal"),
    ],
)
def test_extremes_are_refused_with_their_line(line, code):
    assert "line 2" in refused(code, read_plan, f"# A plan\n{line}").message


def test_extremes_in_texts_and_comments_do_not_count():
    title = "[" * 100 + "7" * 5000 + ".a" * 100
    assert read_plan(f'title = "{title}"  # {title}\nseed = {10**40}') == Plan(title=title, seed=10**40)
