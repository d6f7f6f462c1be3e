"""Fixtures for the tests of the window. `driver` works the window, and `user` answers its dialogs."""

import gc
import shutil

import pytest
from PySide6.QtWidgets import QFileDialog

from engine.project.project import Project
from engine.reports.charts import render
from gui import dialogs, recent
from gui.widgets import chart
from tests.gui.answers import fill_in
from tests.gui.driver import Driver
from tests.gui.tiny_survey import tiny_survey
from tests.helpers import FIXTURES

_ONE_PIXEL = b"P1 1 1 0"  # an image in the PBM format


class ScriptedUser:
    """Stands in for the user at dialogs that would block."""

    def __init__(self):
        self.paths = []  # what to choose in the next file dialogs
        self.answers = []  # for each of the next questions, a function that fills it in and says whether to accept
        self.questions = []  # those that were asked; one without an answer is cancelled

    def path(self, *arguments, **keywords):
        return str(self.paths.pop(0)), ""

    def several(self):
        paths = self.paths.pop(0)
        if not isinstance(paths, list):
            paths = [paths]
        return [str(path) for path in paths]

    def question(self, question):
        question.show()
        self.questions.append(question)
        accepted = self.answers.pop(0)(question) if self.answers else False
        question.hide()
        return bool(accepted) and question.yes.isEnabled()


@pytest.fixture(scope="module", autouse=True)
def blank_charts():
    """Drawing a chart takes longer than all else on its page, so it is left to the tests that ask for `real_charts`."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(chart, "render", lambda *arguments, **keywords: _ONE_PIXEL)
        yield


@pytest.fixture
def real_charts(monkeypatch):
    monkeypatch.setattr(chart, "render", render)


@pytest.fixture(scope="session", autouse=True)
def libraries_frozen():
    """The window collects garbage by a timer, and need not search the objects of the libraries each time."""
    gc.freeze()


@pytest.fixture
def user(monkeypatch):
    script = ScriptedUser()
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
        driver.close()


@pytest.fixture
def answer(driver):
    """Fills in fields of a form."""

    def fill(form, **values):
        fill_in(form, values)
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


@pytest.fixture(scope="session")
def scheduled_file(scheduled, tmp_path_factory):
    path = tmp_path_factory.mktemp("scheduled") / "demo.samplewright"
    Project.create(path, scheduled).close()
    return path


@pytest.fixture(scope="session")
def tiny_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("tiny") / "tiny.samplewright"
    Project.create(path, tiny_survey()).close()
    return path


@pytest.fixture
def tiny(driver, tiny_file, tmp_path):
    """The window, with a tiny scheduled sample open. Of the projects here, this is by far the quickest."""
    driver.open(shutil.copy(tiny_file, tmp_path / "tiny.samplewright"))
    return driver


@pytest.fixture
def every_step(driver, tmp_path):
    """The window, with a small project open that has every step."""
    driver.open(shutil.copy(FIXTURES / "format-1-every-step.samplewright", tmp_path / "every-step.samplewright"))
    return driver


@pytest.fixture
def opened(driver, scheduled_file, tmp_path):
    """The window, with the demo open as it is before its fieldwork."""
    driver.open(shutil.copy(scheduled_file, tmp_path / "demo.samplewright"))
    return driver


@pytest.fixture
def finished(driver, demo_folder, tmp_path):
    """The window, with a copy of the whole demo open."""
    driver.open(shutil.copy(demo_folder / "demo.samplewright", tmp_path / "demo.samplewright"))
    return driver
