"""The small dialogs for the options of a weighting step. Each returns the changed step, or None if it is cancelled."""

from collections.abc import Sequence
from typing import assert_never

from msgspec.structs import replace
from PySide6.QtWidgets import QWidget

from engine.language import tr
from engine.plan.weights import (
    Calibrate,
    Nonresponse,
    Poststratify,
    Projection,
    Rake,
    TotalsStep,
    Trim,
    WeightingStep,
    takes_several_tables,
)
from engine.reports.charts import short
from engine.reports.weights.wording import step_name
from gui.dialogs import Question
from gui.widgets.basics import column, scrolled
from gui.widgets.fields import CheckBox, Choice, MultiSelect
from gui.widgets.form import Form
from gui.widgets.number_fields import Number, Percent

_SUGGESTED_BOUNDS = (0.3, 3)
_MOST_CATEGORIES = 200
_TALLEST_FORM = 400  # pixels


def ask_options(parent: QWidget, step: WeightingStep, survey_columns: Sequence[str]) -> WeightingStep | None:
    match step:
        case Nonresponse():
            return _ask_nonresponse(parent, step, survey_columns)
        case Trim():
            return _ask_trim(parent, step, survey_columns)
        case Projection() | Poststratify() | Rake() | Calibrate():
            return _ask_totals_options(parent, step)
        case _:
            assert_never(step)


def column_selector(survey_columns: Sequence[str]) -> MultiSelect:
    selector = MultiSelect()
    selector.set_options(survey_columns)
    return selector


def _is_accepted(parent: QWidget, step: WeightingStep, form: Form) -> bool:
    return Question(parent, step_name(type(step)), [form], tr("OK")).answer()


def _ask_nonresponse(parent: QWidget, step: Nonresponse, survey_columns: Sequence[str]) -> Nonresponse | None:
    form = Form()
    form.add("has_classes", tr("Classes"), Choice({False: tr("Each PSU"), True: tr("Weighting classes")}))
    help = tr("Columns that are known for those who did not respond too.")
    form.add("by", tr("Formed by"), column_selector(survey_columns), help)
    help = tr("A class under it joins its neighbour.")
    form.add("minimum_rate", tr("Least response, in per cent"), Percent(low=0, high=100), help)
    form.put(has_classes=step.by is not None, minimum_rate=step.minimum_rate, by=step.by or ())
    # A warning offers this setting where it is needed, so the form only lets the user take it back.
    if step.zero_weights == "psu_mean":
        text = tr("Non-respondents with the weight 0 get the mean weight of their PSU")
        form.add("uses_psu_mean", "", CheckBox(text)).put(True)

    def show_relevant_fields() -> None:
        form.reveal(by=form.get("has_classes"))

    form.edited.connect(show_relevant_fields)
    show_relevant_fields()
    if not _is_accepted(parent, step, form):
        return None
    values = form.values()
    step = replace(step, by=values.get("by"), minimum_rate=values["minimum_rate"])
    return step if values.get("uses_psu_mean") else replace(step, zero_weights="keep")


def _ask_trim(parent: QWidget, step: Trim, survey_columns: Sequence[str]) -> Trim | None:
    form = Form()
    form.add("kind", tr("Cap"), Choice({"times_median": tr("A multiple of the median weight"), "cap": tr("A weight")}))
    form.add("limit", tr("Of"), Number(low=1, high=10**12, decimals=3), beside=True)
    help = tr("The excess is spread over the others there.")
    form.add("by", tr("Within each"), column_selector(survey_columns), help)
    form.put(kind="cap" if step.cap else "times_median", limit=step.cap or step.times_median, by=step.by)
    if not _is_accepted(parent, step, form):
        return None
    if form.get("kind") == "cap":
        return replace(step, by=form.get("by"), cap=form.get("limit"), times_median=None)
    return replace(step, by=form.get("by"), cap=None, times_median=form.get("limit"))


def _ask_totals_options(parent: QWidget, step: TotalsStep) -> TotalsStep | None:
    form = Form()
    form.add("least", tr("Join cells with fewer respondents than"), Number(low=1, high=10**6, blank=tr("Never")))
    form.add("rescale", "", CheckBox(tr("Scale later tables to the grand total of the first")))
    form.add("adds_repeated", "", CheckBox(tr("Add up rows that have the same categories")))
    form.put(least=step.least or None, rescale=step.rescale, adds_repeated=step.repeated == "sum")
    form.reveal(rescale=takes_several_tables(step))
    if isinstance(step, Calibrate):
        _add_bounds(form, step)
    if not _is_accepted(parent, step, form):
        return None
    values = form.values()
    changes = {
        "least": values["least"] or 0,
        "rescale": form.get("rescale"),
        "repeated": "sum" if values["adds_repeated"] else "stop",
    }
    if isinstance(step, Calibrate):
        changes["bounds"] = (values["low"], values["high"]) if values["is_bounded"] else None
    return replace(step, **changes)


def _add_bounds(form: Form, step: Calibrate) -> None:
    form.add("is_bounded", "", CheckBox(tr("Keep the factors between bounds")))
    form.add("low", tr("Lowest factor"), Number(low=0, high=0.999, decimals=3, step=0.1))
    form.add("high", tr("Highest factor"), Number(low=1.001, high=1000, decimals=3, step=0.1), beside=True)
    low, high = step.bounds or _SUGGESTED_BOUNDS
    form.put(is_bounded=step.bounds is not None, low=low, high=high)

    def show_relevant_fields() -> None:
        is_bounded = form.get("is_bounded")
        form.reveal(low=is_bounded, high=is_bounded)

    form.edited.connect(show_relevant_fields)
    show_relevant_fields()


def ask_matches(parent: QWidget, step: TotalsStep, candidates: dict[str, list[str]]) -> TotalsStep | None:
    """For each category of the tables, the user chooses which of its `candidates` in the survey it means."""
    form = Form()
    for position, category in enumerate(list(candidates)[:_MOST_CATEGORIES]):
        field = Choice({name: name for name in candidates[category]}, tr("None of them"))
        form.add(category, tr("The table's {value} is", value=short(category)), field, beside=position % 2 == 1)
        field.put(step.matches.get(category))
    area = scrolled(column(form, None))
    area.setFixedHeight(min(form.sizeHint().height() + 8, _TALLEST_FORM))
    if not Question(parent, tr("Match categories"), [area], tr("OK")).answer():
        return None
    matches = step.matches | form.values()
    return replace(step, matches={name: match for name, match in matches.items() if match is not None})
