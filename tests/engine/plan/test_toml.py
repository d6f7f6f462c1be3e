from itertools import permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.plan.design import AllocationLevel, Override
from engine.plan.frame import FrameSettings
from engine.plan.settings import Plan
from engine.plan.toml import read_plan, write_plan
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
