"""Missing codes are set with one click, wherever their warning shows."""

from gui.steps.weights.wizard import SurveyWizard
from tests.gui.answers import fill_in
from tests.gui.steps.weights.analysis import open_survey
from tests.surveys import analyse, estimate, figures

SURVEY = "s,psu,wt,y,z\n1,1,1,1,4\n1,1,1,2,999\n1,2,1,6,5\n1,2,1,99,6\n"


def test_a_page_and_a_later_wizard_change_the_surveys_table(driver, tmp_path):
    survey = analyse(SURVEY, estimate=[estimate("mean"), estimate("mean", "z", name="z")])
    open_survey(driver, survey, tmp_path)
    driver.go_to("estimates")
    driver.press(driver.view.steps["estimates"].findings, 'Treat "99"')
    wizard = driver.open_wizard("estimates")
    driver.press(wizard.findings, 'Treat "999"')
    driver.finish(wizard)
    assert figures(driver.view.workspace.survey)["estimate"].tolist() == [3, 5]


def test_the_rows_stage_edits_the_codes_and_always_offers_the_blank(driver, tmp_path):
    open_survey(driver, analyse(SURVEY, {"missing_codes": [-1]}), tmp_path)
    driver.go_to("weights")
    driver.view.steps["weights"].open_kind(SurveyWizard)
    wizard = driver.shown(SurveyWizard)
    driver.click(wizard.next_button)
    fill_in(wizard.rules_form, {"column": "y"})
    assert wizard.rules_form.fields["values"].options[0] == ""
    driver.press(wizard, "Add missing codes")
    fill_in(wizard.rules_form.missing, {"column": "y", "codes": "98 99, No answer"})
    driver.finish(wizard)
    assert driver.view.workspace.survey.plan.survey.missing_codes == {"*": ("-1",), "y": ("98", "99", "No answer")}
