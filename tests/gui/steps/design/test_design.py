from engine.project.plan_file import export_plan, load_plan
from engine.steps.design import ALLOCATION, PARAMETERS
from engine.steps.frame import FRAME
from engine.steps.sample import SAMPLE, USED
from engine.steps.schedule import SCHEDULE
from engine.steps.survey import Survey
from gui.wizard.base import Wizard
from tests.gui.answers import filling, typing


def test_from_an_earlier_survey_to_an_optimum_and_back_to_a_scenario(opened, user, answer, demo_folder, tmp_path):
    driver = opened
    workspace = opened.view.workspace
    page = opened.view.steps["allocation"]
    driver.go_to("allocation")
    page.tabs.setCurrentWidget(page.scenarios)
    user.answers.append(typing("First"))
    driver.click(page.scenarios.keep)
    page.remove_parameters_action.trigger()
    driver.settle()
    assert workspace.survey.last(PARAMETERS) is None and workspace.survey.status(SCHEDULE) == "done"

    wizard = driver.open_tool("allocation", "Parameters from")
    user.paths.append(demo_folder / "synthetic-earlier-survey.csv")
    driver.press(wizard, "Choose")
    driver.to_last_stage(wizard)
    assert [wizard.design_form.get(key) for key in ("weight", "strata", "psu")] == ["Weight", ("Stratum",), ("PSU",)]
    answer(wizard.design_form, by={"District": "District"})
    user.answers.append(filling(column="Spending per person", kind="line", line=1000, per="person"))
    driver.press(wizard, "Add a variable")
    driver.click(wizard.finish_button)

    wizard = driver.open_tool("allocation", "Find the optimal")
    user.answers.append(filling(by=["Region"], measure="se", value=0.03))
    driver.press(wizard, "Add a target")
    assert "It saves" in wizard.caption.text() and set(wizard.precision_table.model.sheet.table["met"]) == {"Yes"}
    driver.finish(wizard)
    best = workspace.survey.last(ALLOCATION)
    assert best.psus < 288 and workspace.survey.status(SAMPLE) == "out_of_date"
    export_plan(workspace.survey, tmp_path / "out" / "plan.toml")
    again = Survey(*load_plan(tmp_path / "out" / "plan.toml")).run(FRAME).run(PARAMETERS).run(ALLOCATION)
    assert again.outcome(ALLOCATION).strata.equals(best.strata)

    assert page.scenarios.tabs.widget(0).model.sheet.table["psus"].tolist() == [best.psus, 288]
    driver.click(page.scenarios.adopt)
    assert workspace.survey.status(SCHEDULE) == "done"


def test_a_calculated_size_goes_to_the_allocation(opened, answer):
    wizard = opened.open_tool("allocation", "Calculate")
    answer(wizard.form, source=0, by=["District"], measure="se", errors=[0.05], clustering="deff", deff=2, take=10)
    opened.click(wizard.finish_button)
    opened.finish(opened.shown(Wizard))
    allocation = opened.view.workspace.survey.current(ALLOCATION)
    assert (allocation.take, allocation.psus, allocation.by) == (10, 12 * 20, ["District", "Area"])


def test_the_calculator_offers_a_relative_margin_for_a_mean_until_one_is_chosen(opened, answer):
    form = opened.open_tool("allocation", "Calculate").form
    for source, measure in [("Spending", "relative_margin"), (0, "margin"), (1, "relative_margin")]:
        answer(form, source=source)
        assert (form.get("source"), form.get("measure")) == (source, measure)
    answer(form, errors=[10])
    answer(form, source=0)
    assert form.get("measure") == "relative_margin"


def test_typed_parameters_and_costs(opened, answer):
    wizard = opened.open_tool("allocation", "Type")
    answer(wizard.form, name="Literacy", by=["Area"])
    wizard.grid.paste("0.7\t\t2\n1.6\t\t3")
    opened.settle()
    assert wizard.findings.codes == ["bad_parameter"]
    wizard.grid.paste("0.7\t\t2\n0.6\t\t3")
    opened.finish(wizard)
    wizard = opened.open_tool("allocation", "Costs")
    answer(wizard.forms[0], psu=100, household=10)
    opened.finish(wizard)
    tabs = opened.view.steps["allocation"].tabs
    table = tabs.open_tab("Parameters").model.sheet.table
    assert table[table["variable"] == "Literacy"]["mean"].tolist() == [0.6, 0.7] * 12
    assert tabs.open_tab("Field budget").model.sheet.table["cost"].sum() == 288 * 250
    assert opened.view.workspace.survey.status(SCHEDULE) == "done"


def test_a_reserve_needs_its_reason(opened, user):
    workspace = opened.view.workspace
    page = opened.view.steps["sample"]
    user.answers.append(lambda question: True)
    opened.press(opened.view.rail, "Release")
    opened.go_to("sample")
    user.answers += [filling(), filling(reason="Flooded")]
    for _ in range(2):
        page.replace_entry.trigger()
        opened.settle()
    assert (
        [replacement.reason for replacement in workspace.survey.plan.replacement]
        == ["Flooded"]
        == [workspace.project.history[-1].reason]
    )
    assert page.table.model.sheet.table["psu"][0] == workspace.survey.outcome(SAMPLE).reserves["psu"][0]


def test_a_subsample_can_be_chosen_after_the_release(opened, user, answer, load):
    workspace = opened.view.workspace
    page = opened.view.steps["sample"]
    user.answers.append(lambda question: True)
    opened.press(opened.view.rail, "Release")
    wizard = opened.open_tool("sample", "Master")
    user.answers += [filling(name="LFS", replicates=["1", "2"]), typing("Second survey"), typing("Second survey")]
    opened.press(wizard, "Add a subsample")
    answer(wizard.form, use="LFS")
    opened.finish(wizard)
    assert 120 < len(page.table.model.sheet.table) < 168 and workspace.survey.status(SCHEDULE) == "out_of_date"
    opened.finish(
        load(
            opened.open_tool("sample", "Record"),
            "lfs.csv",
            f"psu,household\n{workspace.survey.fielded.psus['psu'][1]},4\n",
        )
    )
    assert len(workspace.survey.current(USED).households) == 1
