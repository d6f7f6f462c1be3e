"""Answers to the questions that the window asks."""

from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLineEdit

from gui.widgets.form import Form


def filling(**values):
    def fill(question):
        form = question.findChild(Form)
        for key, value in values.items():
            form.fields[key].put(value)
            form.fields[key].edited.emit()
        return True

    return fill


def typing(text):
    return lambda question: QTest.keyClicks(question.findChildren(QLineEdit)[-1], text) or True
