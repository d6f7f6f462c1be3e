"""The window's language, and the way in which it writes numbers and dates."""

import re

from PySide6.QtCore import QLibraryInfo, QLocale, QTranslator
from PySide6.QtWidgets import QApplication

from engine.language import languages, set_formats, set_language
from gui.recent import settings


def chosen_language() -> str:
    """The user's choice; failing that the system's language, if there is a translation."""
    wanted = [
        str(settings().value("language", "")),
        *(name.partition("-")[0] for name in QLocale.system().uiLanguages()),
    ]
    return next((code for code in wanted if code in languages()), "en")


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
        dates = locale.dateFormat(QLocale.FormatType.ShortFormat)
        for letters, whole in (("y+", "yyyy"), ("M+", "MM"), ("d+", "dd")):
            dates = re.sub(letters, whole, dates)
        set_formats(locale.decimalPoint(), locale.groupSeparator(), dates.replace("'", ""))
    own = QTranslator(application)  # of Qt's file and print dialogs
    if own.load(f"qtbase_{code}", QLibraryInfo.path(QLibraryInfo.LibraryPath.TranslationsPath)):
        application.installTranslator(own)
