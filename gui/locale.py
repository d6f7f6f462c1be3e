"""The window's language, and the way in which it writes numbers and dates."""

import re

from PySide6.QtCore import QLibraryInfo, QLocale, QTranslator
from PySide6.QtWidgets import QApplication

from engine.language import languages, set_formats, set_language
from gui.recent import settings


def chosen_language() -> str:
    """The user's choice; failing that the system's language, if there is a translation."""
    user_choice = str(settings().value("language", ""))
    system_codes = [name.partition("-")[0] for name in QLocale.system().uiLanguages()]
    for code in (user_choice, *system_codes):
        if code in languages():
            return code
    return "en"


def choose_language(code: str) -> None:
    settings().setValue("language", code)


def apply_language(application: QApplication, code: str) -> None:
    """Numbers and dates follow the system's region, unless the user has chosen another language than the system's."""
    set_language(code)
    system = QLocale.system()
    is_foreign = code != "en" and not any(name.startswith(code) for name in system.uiLanguages())
    locale = QLocale(code) if is_foreign else system
    QLocale.setDefault(locale)
    if locale.language() != QLocale.Language.C:
        set_formats(locale.decimalPoint(), locale.groupSeparator(), _date_pattern(locale))
    qt_translator = QTranslator(application)  # for Qt's own file and print dialogs
    if qt_translator.load(f"qtbase_{code}", QLibraryInfo.path(QLibraryInfo.LibraryPath.TranslationsPath)):
        application.installTranslator(qt_translator)


def _date_pattern(locale: QLocale) -> str:
    """The locale's short date, with four digits for the year and two each for the month and the day."""
    pattern = locale.dateFormat(QLocale.FormatType.ShortFormat)
    pattern = re.sub("y+", "yyyy", pattern)
    pattern = re.sub("M+", "MM", pattern)
    pattern = re.sub("d+", "dd", pattern)
    return pattern.replace("'", "")
