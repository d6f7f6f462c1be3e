"""Answers to the questions that the window asks."""

from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLineEdit

from gui.widgets.form import Form


def fill_in(form, values):
    for key, value in values.items():
        form.fields[key].put(value)
        form.fields[key].edited.emit()


def filling(**values):
    """Fills in the question's form, and accepts."""

    def answer(question):
        fill_in(question.findChild(Form), values)
        return True

    return answer


def typing(text):
    """Types into the question's last line of text, and accepts."""

    def answer(question):
        QTest.keyClicks(question.findChildren(QLineEdit)[-1], text)
        return True

    return answer


def accepting(question):
    return True
