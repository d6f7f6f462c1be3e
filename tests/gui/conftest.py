import shutil

import pytest
from PySide6.QtWidgets import QFileDialog

from engine.project.project import Project
from gui import dialogs, recent
from tests.gui.driver import Driver


class Script:
    """Stands in for the user at dialogs that would block."""

    def __init__(self):
        self.paths = []
        self.answers = []
        self.questions = []

    def path(self, *arguments, **keywords):
        return str(self.paths.pop(0)), ""

    def several(self):
        paths = self.paths.pop(0)
        return list(map(str, paths if isinstance(paths, list) else [paths]))

    def question(self, question):
        question.show()
        self.questions.append(question)
        accepted = self.answers.pop(0)(question) if self.answers else False
        question.hide()
        return bool(accepted) and question.yes.isEnabled()


@pytest.fixture
def user(monkeypatch):
    script = Script()
    monkeypatch.setattr(QFileDialog, "getSaveFileName", script.path)
    monkeypatch.setattr(QFileDialog, "getOpenFileName", script.path)
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *arguments: (script.several(), ""))
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *arguments: script.path()[0])
    monkeypatch.setattr(dialogs.Question, "answer", lambda question: script.question(question))
    return script


@pytest.fixture
def start(qtbot, user, tmp_path, monkeypatch):
    """Starts the program, as often as a test likes."""
    monkeypatch.setattr(recent, "documents_folder", lambda: tmp_path)
    drivers = []

    def started():
        drivers.append(Driver(tmp_path / "settings"))
        return drivers[-1]

    yield started
    for driver in drivers:
        if driver.window.isVisible():
            driver.settle()
            driver.window.close()
        driver.window.deleteLater()
        driver.breathe()


@pytest.fixture
def answer(driver):
    """Fills in fields of a form."""

    def fill(form, **values):
        for key, value in values.items():
            form.fields[key].put(value)
            form.fields[key].edited.emit()
        driver.settle()

    return fill


@pytest.fixture
def load(driver, user, tmp_path):
    """Gives an import wizard a CSV file, and goes to its last stage."""

    def give(wizard, name, content):
        (tmp_path / name).write_text(content, encoding="utf-8")
        user.paths.append(tmp_path / name)
        driver.press(wizard, "Choose")
        driver.to_last_stage(wizard)
        return wizard

    return give


@pytest.fixture
def driver(start):
    return start()


@pytest.fixture
def opened(driver, scheduled, tmp_path):
    """The window, with the demo open as it is before its fieldwork."""
    Project.create(tmp_path / "demo.samplewright", scheduled).close()
    driver.open(tmp_path / "demo.samplewright")
    return driver


@pytest.fixture
def finished(driver, demo_folder, tmp_path):
    """The window, with a copy of the whole demo open."""
    driver.open(shutil.copy(demo_folder / "demo.samplewright", tmp_path / "demo.samplewright"))
    return driver
