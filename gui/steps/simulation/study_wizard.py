"""What the simulation's wizards share. A preview repeats only a few times; finishing makes the full run."""

from collections.abc import Callable
from typing import Any

from msgspec.structs import replace
from PySide6.QtWidgets import QWidget

from engine.language import tr
from engine.reports.simulation.sheets import simulation_sheets
from engine.steps.simulation import VILLAGE
from engine.steps.step import AnyStep
from engine.steps.survey import Survey
from gui.widgets.fields import Number
from gui.widgets.form import Form
from gui.wizard.preview import Preview, PreviewWizard
from gui.workspace import Workspace

_FIRST_LOOK = 20  # repetitions


def value_kinds() -> dict[str, str]:
    return {
        "person": tr("A value of each person"),
        "total": tr("A household's total, normal"),
        "log_total": tr("A household's total, lognormal"),
    }


def add_ages(form: Form, ages: tuple[float, float] | None) -> None:
    form.add("low", tr("From age"), Number(0, 150, 2)).put(ages[0] if ages else 0)
    form.add("high", tr("To age"), Number(0, 150, blank=tr("No limit")), beside=True).put(ages[1] if ages else None)


def chosen_ages(values: dict[str, Any]) -> tuple[float, float] | None:
    low = values.pop("low", 0)
    high = values.pop("high", None)
    return (low, 150 if high is None else high) if low or high is not None else None


class TrialWizard(PreviewWizard):
    def __init__(self, parent: QWidget, workspace: Workspace, step: AnyStep, title: str) -> None:
        super().__init__(parent, workspace, title, tr("&Run"))
        self.step = step
        self.files = dict(self.survey.sources)

    def settings(self) -> Any:
        raise NotImplementedError

    def _with(self, settings: Any) -> Survey:
        return self.survey.with_plan(replace(self.survey.plan, **{self.step.name: settings}), self.files)

    def preview_task(self) -> Callable[[], Preview]:
        few = {"repetitions": _FIRST_LOOK} | ({"model_repetitions": 0} if self.step is VILLAGE else {})
        survey = self._with(replace(self.settings(), **few))

        def work() -> Preview:
            trial = survey.run(self.step).outcome(self.step)
            findings = [each for each in trial.findings if each.code not in ("biased", "low_coverage")]
            caption = tr("A first look, from {n} repetitions. Run makes them all.", n=_FIRST_LOOK)
            return Preview(survey, simulation_sheets(trial), findings, caption)

        return work

    def outcome(self) -> tuple[str, Callable[[Survey], Survey]]:
        chosen = self._with(self.settings())
        return self.windowTitle(), lambda survey: chosen.run(self.step)
