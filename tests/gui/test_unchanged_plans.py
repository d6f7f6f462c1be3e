"""Opening a wizard or a form and confirming it leaves any valid plan as it was."""

from functools import partial

import pytest

from engine.editing.frame import frame_before
from engine.plan.design import TypedParameter
from engine.plan.weights import ToTotals
from engine.project.project import Project
from gui.printing.dialog import PrintDialog
from gui.steps.design.costs import CostsWizard
from gui.steps.design.parameters import EarlierSurveyWizard, ParameterTableWizard, TypedParametersWizard
from gui.steps.design.sample_size import SampleSizeWizard
from gui.steps.design.targets import TargetsWizard
from gui.steps.design.wizard import AllocationWizard
from gui.steps.field.exports import TabletWizard
from gui.steps.field.importing import RosterWizard
from gui.steps.field.papers import PapersDialog
from gui.steps.field.wizard import FieldWizard
from gui.steps.frame.control import ControlWizard
from gui.steps.frame.form_psus import FormingWizard
from gui.steps.frame.list_frame import ListFrameWizard
from gui.steps.frame.preparations import EDITORS
from gui.steps.frame.wizard import FrameWizard
from gui.steps.sample.lists import ListsDialog
from gui.steps.sample.master import MasterWizard, UsedWizard
from gui.steps.sample.wizard import SelectionWizard
from gui.steps.schedule.wizard import ScheduleWizard
from gui.steps.simulation.design_test import DesignTestWizard
from gui.steps.simulation.model import ModelWizard
from gui.steps.simulation.modules import ModulesWizard
from gui.steps.weights.step_forms import ask_matches
from gui.steps.weights.wizard import StepsWizard, SurveyWizard
from gui.widgets.collection import Collection
from gui.widgets.form import Form
from gui.widgets.grid import NumberGrid
from gui.widgets.number_fields import Number, Numbers
from gui.wizard.file_form import FileForm
from gui.wizard.table_field import TableField, TableWizard
from gui.workspace import Workspace
from tests.gui.answers import accepting, filling
from tests.gui.unusual_plans import unusual_survey


def preparation_wizard(index, parent, workspace):
    editor = EDITORS[type(workspace.survey.plan.prepare[index])]
    return editor.make_wizard(parent, workspace, index, frame_before(workspace.survey, index))


WIZARDS = {
    "prepared": [FrameWizard, FormingWizard, ControlWizard, ListFrameWizard]
    + [partial(preparation_wizard, index) for index in range(6)],
    "totals": [FrameWizard],
    "design": [
        AllocationWizard,
        TargetsWizard,
        SampleSizeWizard,
        CostsWizard,
        EarlierSurveyWizard,
        ParameterTableWizard,
        TypedParametersWizard,
    ],
    "given": [AllocationWizard, SampleSizeWizard, SelectionWizard, ScheduleWizard],
    "optimal": [AllocationWizard],
    "sample": [SelectionWizard, MasterWizard, UsedWizard, ScheduleWizard, ListsDialog],
    "field": [FieldWizard, RosterWizard, TabletWizard, PapersDialog],
    "weights": [SurveyWizard, StepsWizard],
    "generated": [DesignTestWizard],
    "census": [DesignTestWizard],
    "village": [ModulesWizard, ModelWizard],
}


@pytest.fixture
def open_wizard(driver, tmp_path):
    """Opens a wizard without the pages of its project, which would take most of the time."""
    projects = []

    def opened(plan_name, make_wizard):
        projects.append(Project.create(tmp_path / "unusual.samplewright", unusual_survey(plan_name)))
        wizard = make_wizard(driver.window, Workspace(projects[-1], driver.window.runner))
        driver.settle()
        return wizard

    yield opened
    driver.settle()
    for project in projects:
        project.close()


def go_to_last_stage(driver, wizard):
    driver.settle()
    wizard.go_to(wizard.stage_count - 1)
    driver.settle()
    assert wizard.finish_button.isEnabled(), wizard.findings.findings


def confirm_table_wizard(driver, parent):
    [wizard] = [child for child in parent.findChildren(TableWizard) if child.isVisible()]
    go_to_last_stage(driver, wizard)
    wizard.finish()
    driver.settle()


def confirm_small_forms(driver, wizard):
    """Each field of numbers also reports an edit, so that the wizard reads its whole form again."""
    for form in wizard.findChildren(Form):
        for field in [] if isinstance(form, FileForm) else form.fields.values():
            if isinstance(field, Number | Numbers | NumberGrid):
                field.edited.emit()
            elif isinstance(field, TableField) and field.get():
                field.choose.click()
                confirm_table_wizard(driver, wizard)
            elif isinstance(field, Collection):
                for item in field.get():  # read as it is after an edit of one of its fields
                    assert field._read(field._form(item)) == item


@pytest.mark.parametrize(
    ("plan_name", "make_wizard"), [(name, wizard) for name, wizards in WIZARDS.items() for wizard in wizards]
)
def test_confirming_a_wizard_leaves_the_plan_unchanged(driver, open_wizard, plan_name, make_wizard):
    wizard = open_wizard(plan_name, make_wizard)
    survey = wizard.workspace.survey
    confirm_small_forms(driver, wizard)
    go_to_last_stage(driver, wizard)
    change = wizard.with_layout if isinstance(wizard, PrintDialog) else wizard.outcome()[1]
    assert change(survey).plan == survey.plan


def test_confirming_each_level_leaves_the_allocation_unchanged(driver, open_wizard):
    wizard = open_wizard("design", AllocationWizard)
    for level in wizard.survey.plan.allocation:
        wizard.level_form.show_level(level)
        assert wizard.level_form.applied_to(level) == level


def test_typing_a_design_effect_replaces_only_that_rho(driver, open_wizard):
    wizard = open_wizard("design", TypedParametersWizard)
    _, *other_rows = wizard.survey.plan.design.typed
    wizard.grid.setCurrentCell(2, 2)  # under All and N
    wizard.grid.paste("3")
    go_to_last_stage(driver, wizard)
    changed = TypedParameter(variable="poor", where={"REGION": "S"}, mean=0.1 + 0.2, deff=3)
    assert wizard.view.preview.survey.plan.design.typed == (changed, *other_rows)


def test_confirming_the_forms_of_the_weighting_steps_leaves_them_unchanged(driver, open_wizard, user):
    wizard = open_wizard("weights", StepsWizard)
    step_list = wizard.weighting.steps
    steps = step_list.get()
    for index, step in enumerate(steps):
        user.answers.append(accepting)
        step_list.step_menus[index].actions()[0].trigger()
        if isinstance(step, ToTotals):
            step_list.step_menus[index].actions()[1].trigger()
            confirm_table_wizard(driver, wizard)
        assert step_list.get()[index] == step
    assert not user.answers


def test_matching_categories_keeps_the_matches_that_are_not_shown(driver, user):
    step = ToTotals(totals=(), matches={"Nord": "N", "Sud": "S"})
    user.answers.append(accepting)
    assert ask_matches(driver.window, step, {"Sud": ["E", "W"]}) == step


def test_a_second_rule_of_one_kind_for_a_column_is_refused(open_wizard, user):
    rules = open_wizard("field", FieldWizard).listing_form.fields["rules"]
    for index, column, is_accepted in [(None, "kind", False), (None, "serial", True), (0, "kind", True)]:
        user.answers.append(filling(kind="eligible", column=column, values="hut"))
        rules.ask(index)
        assert (("eligible", column, ("hut",)) in rules.get()) == is_accepted
