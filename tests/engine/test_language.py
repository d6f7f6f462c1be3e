import pandas as pd
import polib
import pytest

from engine.language import TRANSLATIONS, format_date, format_number, languages, set_language, trn
from engine.project.plan_file import import_plan
from engine.reports.registry import output_tables
from engine.steps.verify import verify
from scripts.translations import faults

TRANSLATED = [code for code in languages() if code != "en"]


@pytest.mark.parametrize("code", TRANSLATED)
def test_every_text_is_translated_with_its_placeholders(code):
    assert not list(faults(polib.pofile(str(TRANSLATIONS / f"{code}.po"))))


def test_numbers_dates_and_plurals_follow_the_language():
    set_language("es")
    assert (format_number(1234.5, 1), format_date("2027-03-04")) == ("1.234,5", "04/03/2027")
    set_language("fr")  # where 0 is singular
    assert [trn("{n} change", "{n} changes", n)[-1] == "s" for n in (0, 1, 2)] == [False, False, True]


def test_the_language_changes_no_result(demo, demo_folder):
    set_language("fr")
    again = import_plan(demo_folder / "plan.toml")
    ours, theirs = (output_tables(each) for each in (demo, again))
    assert ours.keys() == theirs.keys() and all(list(ours[name]) == list(theirs[name]) for name in ours)
    for name in ("sample", "weights", "estimates", "poverty_lines", "simulation"):
        pd.testing.assert_frame_equal(*(each[name].drop(columns="flag", errors="ignore") for each in (ours, theirs)))
    assert {finding.code for finding in verify(demo)} == {"verified"}
