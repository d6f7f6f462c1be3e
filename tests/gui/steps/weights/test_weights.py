"""From a survey's file to its weights, in the window."""

import pandas as pd
import pytest

from engine.plan.weights import Calibrate, Nonresponse, Totals, Trim
from engine.project.plan_file import export_plan, import_plan
from engine.reports.registry import output_tables
from gui.steps.weights.step_forms import ask_options
from tests.gui.answers import filling
from tests.gui.steps.weights.analysis import give_table, open_survey, trigger
from tests.surveys import STATUS, analyse, final, microdata, to_totals


def test_a_survey_drawn_elsewhere_is_loaded_and_raked(driver, user, load, answer, tmp_path):
    data = microdata(psus=(3, 4, 1, 5)).rename(columns={"s": "stratum", "m": "members"})
    files, rake = to_totals(data, "rake", (["area"],), (["head"],))
    areas, heads = files.values()
    user.paths.append(tmp_path / "project")
    driver.click(driver.window.start.new)

    wizard = load(driver.open_wizard("weights"), "survey.csv", data.to_csv(index=False))
    assert wizard.findings.codes == ["answer_needed"]
    assert not wizard.finish_button.isEnabled()
    answer(wizard.codes, **{"1": "respondent", "2": "nonrespondent", "3": "out_of_scope"})

    steps = wizard.weighting.steps
    trigger(driver, steps.add_menu, "Rake")
    give_table(driver, load, answer, "totals.csv", areas.replace("Urban", "Town"), counts="household")
    assert wizard.findings.codes == ["no_control_total"]
    user.answers.append(filling(Town="Urban"))
    trigger(driver, steps.step_menus[1], "Match categories")
    trigger(driver, steps.step_menus[1], "Add a table")
    give_table(driver, load, answer, "totals.csv", heads.assign(n=heads["n"] * 2), counts="household")
    assert wizard.findings.codes == ["margins_disagree"]
    driver.press(wizard.findings, "Scale the later")
    driver.click(wizard.finish_button)

    survey = driver.view.workspace.survey
    direct = analyse(data, {"strata": ["stratum"], "status": STATUS}, files, weighting=[{"step": "nonresponse"}, rake])
    assert final(survey) == pytest.approx(final(direct), rel=1e-8)

    export_plan(survey, tmp_path / "out" / "plan.toml")
    from_plan = output_tables(import_plan(tmp_path / "out" / "plan.toml"))
    assert "weights" in from_plan
    for name, table in from_plan.items():
        pd.testing.assert_frame_equal(table, output_tables(survey)[name], obj=name)


def test_a_reopened_project_exports_replicate_weights_merged_onto_its_file(driver, user, tmp_path):
    data = microdata(psus=(3, 4, 5))
    survey = analyse(data, {"status": STATUS}, weighting=[{"step": "nonresponse"}], variance={"method": "jackknife"})
    open_survey(driver, survey, tmp_path)
    user.paths.append(tmp_path / "w.dta")
    user.answers.append(filling(merged=True, replicates=True))
    driver.go_to("weights")
    trigger(driver, driver.view.steps["weights"].exports.menu(), "The weights")
    exported = pd.read_stata(tmp_path / "w.dta")
    assert len(exported) == len(data)
    assert exported.filter(regex="^replicate_").shape[1] == 3 + 4 + 5
    assert "jkrweight" in (tmp_path / "w-design.do").read_text()


def test_the_reopened_wizards_keep_the_plan(finished):
    plan = finished.view.workspace.survey.plan
    finished.finish(finished.open_tool("weights", "Change the"))
    assert finished.view.workspace.survey.plan == plan, "the wizard of the survey's file"
    finished.finish(finished.open_wizard("weights"))
    assert finished.view.workspace.survey.plan == plan, "the wizard of the steps"


TABLES = (Totals(file="totals.csv", total="n"),)


@pytest.mark.parametrize(
    ("step", "answers", "expected"),
    [
        (
            Nonresponse(),
            {"has_classes": True, "by": ["area"], "minimum_rate": 0.5},
            Nonresponse(by=("area",), minimum_rate=0.5),
        ),
        (Nonresponse(by=("area",)), {"has_classes": False}, Nonresponse()),
        (Trim(times_median=4), {"kind": "cap", "limit": 900}, Trim(cap=900)),
        (Calibrate(totals=TABLES), {"is_bounded": True, "high": 2}, Calibrate(totals=TABLES, bounds=(0.3, 2))),
        (
            Calibrate(totals=TABLES, bounds=(0.5, 2)),
            {"is_bounded": False, "least": 5},
            Calibrate(totals=TABLES, least=5),
        ),
    ],
)
def test_the_options_of_a_step_are_changed_in_its_form(qapp, user, step, answers, expected):
    user.answers.append(filling(**answers))
    assert ask_options(None, step, ["area", "head"]) == expected
