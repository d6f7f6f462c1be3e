"""What the window's tests of weights, estimates and poverty share."""

from engine.project.project import Project
from gui.wizard.table_field import TableWizard


def open_survey(driver, survey, folder):
    """Open a project that holds this survey, and return its path."""
    path = folder / "survey.samplewright"
    Project.create(path, survey).close()
    driver.open(path)
    return path


def trigger(driver, menu, text):
    """Choose the entry of the menu that starts with this text."""
    [entry] = [entry for entry in menu.actions() if entry.text().startswith(text)]
    entry.trigger()
    driver.settle()


def give_table(driver, load, answer, name, table, **answers):
    """Go through the wizard that asks for one table."""
    wizard = load(driver.shown(TableWizard), name, table.to_csv(index=False))
    answer(wizard.form, **answers)
    driver.click(wizard.finish_button)
