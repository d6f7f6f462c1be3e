"""The wizard that says what to estimate, and how to measure its errors."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from msgspec.structs import asdict, replace
from PySide6.QtWidgets import QWidget

from engine.core.names import find_column
from engine.core.table import Table
from engine.estimates.groups import EstimateGroup, estimate_groups
from engine.findings import Finding, Remedy
from engine.language import tr
from engine.plan.base import TableSettings
from engine.plan.estimates import LineTable, VarianceSettings
from engine.reports.analysis_sheets import analysis_sheets
from engine.reports.estimates.tables import estimate_tables
from engine.reports.estimates.wording import group_phrase
from engine.steps.estimates import ESTIMATES, estimates_of, method_names
from engine.steps.poverty import POVERTY
from engine.steps.step import AnyStep
from engine.steps.survey import Survey
from engine.weights.households import Households
from gui.steps.estimates.group_form import EstimateGroupForm, PovertyForm
from gui.widgets.collection import Collection
from gui.widgets.fields import CheckBox, Choice, MultiSelect, Number
from gui.widgets.form import Form
from gui.wizard.preview import Preview, PreviewWizard, require
from gui.wizard.table_field import ColumnRole, TableField, TableWizard
from gui.workspace import Workspace


class VarianceForm(Form):
    def __init__(self, settings: VarianceSettings) -> None:
        super().__init__()
        self.add("method", tr("Method"), Choice(method_names()))
        self.add("replicates", tr("Replicates"), Number(2, 100_000, step=100))
        self.add(
            "draws", tr("PSUs drawn"), Choice({"rao_wu": tr("n - 1 (Rao-Wu)"), "all": tr("n (Simler)")}), beside=True
        )
        self.add(
            "paired", "", CheckBox(tr("Pair neighbouring PSUs")), tr("It shows the gain from the order of the list.")
        )
        self.add("pairs", tr("Pairs in a group"), Number(1, 1000))
        self.add("fay", tr("Fay's factor"), Number(0, 0.99, 2, 0.1), beside=True)
        rules = {
            "stop": tr("Stop, and name it"), "collapse": tr("Collapse strata"), "centered": tr("Centre it on all PSUs"),
            "scaled": tr("Scale up the others"), "certainty": tr("Let it add nothing"),
        }  # fmt: skip
        self.add("lonely", tr("A stratum with one PSU"), Choice(rules))
        self.add("collapse", tr("Into"), MultiSelect(), tr("With no column, it joins its neighbour."))
        self.add("fpc", "", CheckBox(tr("Finite population correction")))
        self.add("level", tr("Interval, %"), Number(50, 99.9, 1))
        self.add("least_n", tr("Flag n under"), Number(0, 10**6), beside=True)
        self.add("cv", tr("Flag CV over, %"), Number(1, 1000, 1), beside=True)
        self.put(**asdict(settings), level=100 * settings.confidence, cv=100 * settings.most_cv)
        self.always_replicates = False
        self.edited.connect(self.adapt)
        self.adapt()

    def adapt(self) -> None:
        method = self.get("method")
        resamples = method == "bootstrap" or (self.always_replicates and method != "brr")
        self.explain("method", tr("An estimated line always gets replicates.") * (resamples and method != "bootstrap"))
        can_pair = method in ("taylor", "bootstrap")
        self.reveal(
            replicates=resamples,
            draws=resamples,
            paired=can_pair,
            fay=method == "brr",
            collapse=self.get("lonely") == "collapse",
        )
        self.reveal(pairs=method in ("paired_jackknife", "brr") or (can_pair and self.get("paired")))

    def settings(self) -> VarianceSettings:
        values = {key: self.get(key) for key in self.fields}
        return VarianceSettings(
            confidence=round(values.pop("level") / 100, 9), most_cv=round(values.pop("cv") / 100, 9), **values
        )


class AnalysisWizard(PreviewWizard):
    """Its forms need the survey's columns, which the first preview fetches."""

    def __init__(self, parent: QWidget, workspace: Workspace, step: AnyStep, title: str, finish: str) -> None:
        super().__init__(parent, workspace, title, finish)
        self.step = step
        self.files = dict(self.survey.sources)
        self.households: Households | None = None
        self.variance = VarianceForm(self.survey.plan.variance)
        self.variance.edited.connect(self.answers_changed)

    def households_read(self, households: Households) -> None:
        self.variance.fields["collapse"].set_options(households.table.columns)

    def refresh(self) -> None:
        if self.households:
            super().refresh()
            return

        def read() -> Households:
            return self.survey.weighted.households

        def show(households: Households | None) -> Sequence[Finding]:
            if households:
                self.households = households
                self.households_read(households)
                self.answers_changed()
            return ()

        self.compute(read, show, tr("Reading the survey"))

    def take_remedy(self, remedy: Remedy) -> None:
        self.variance.put(**{remedy.key: remedy.value})
        self.variance.adapt()

    def preview_of(self, **changes: Any) -> Callable[[], Preview]:
        plan = replace(self.survey.plan, variance=self.variance.settings(), **changes)
        last = self.view.preview.survey if self.view.preview else self.survey  # its result stands, if no answer changed
        return partial(self._draft, last.with_plan(plan, self.files))

    def _draft(self, survey: Survey) -> Preview:
        if not self.step.settings(survey.plan):
            return Preview(survey.without(self.step), caption=tr("Nothing is left to estimate."))
        survey = survey if survey.status(self.step) == "done" else survey.run(self.step)
        outcome = survey.outcome(self.step)
        return Preview(survey, analysis_sheets(self.in_order(estimate_tables(outcome))), outcome.findings)

    def in_order(self, tables: dict[str, Any]) -> dict[str, Any]:
        return tables


class _LinesWizard(TableWizard):
    def __init__(self, parent: QWidget, owner: "EstimatesWizard", earlier: LineTable | None) -> None:
        columns = [
            ColumnRole("line", tr("Line"), "line|z"),
            ColumnRole("by", tr("Regions"), "$^", "several", tr("Named as in the survey.")),
        ]
        super().__init__(parent, owner.workspace, owner.files, tr("Lines by region"), LineTable, columns, earlier)
        self._ours = owner.households.table.columns if owner.households else []

    def adopt(self, table: Table) -> None:
        super().adopt(table)
        shared = [name for name in table.columns if name != self.form.get("line") and find_column(name, self._ours)]
        self.form.put(by=self.form.get("by") or shared)


class EstimatesWizard(AnalysisWizard):
    def __init__(self, parent: QWidget, workspace: Workspace, step: AnyStep = ESTIMATES) -> None:
        self._of_poverty = step is POVERTY
        title = tr("Measure poverty") if self._of_poverty else tr("Estimate")
        super().__init__(parent, workspace, step, title, tr("&Keep the estimates"))
        plan = self.survey.plan
        self.form = Form()
        self.wanted = Collection(
            tr("Add measures") if self._of_poverty else tr("Add an estimate"), self._ask, _read, group_phrase
        )
        self.form.add("wanted", tr("Estimates"), self.wanted).put(estimate_groups(estimates_of(plan, self._of_poverty)))
        help = tr("Its table of estimates, with the same names. Each change is tested.")
        self.form.add("earlier", tr("An earlier round (optional)"), TableField(self._earlier), help).put(
            plan.earlier_round
        )
        self.wanted.setEnabled(False)
        self.form.edited.connect(self.answers_changed)
        self.variance.always_replicates = self._of_poverty and plan.poverty_line is not None
        self.variance.adapt()
        self.add_stage(tr("Estimates"), self.form)
        self.add_stage(tr("Errors"), self.variance)
        self.go_to(0)

    def households_read(self, households: Households) -> None:
        super().households_read(households)
        self.wanted.setEnabled(True)

    def _ask(self, family: EstimateGroup | None) -> Form:
        assert self.households
        if not self._of_poverty:
            return EstimateGroupForm(self.households, family)
        has_line = self.survey.plan.poverty_line is not None
        return PovertyForm(self.households, family, has_line, lambda form, earlier: _LinesWizard(form, self, earlier))

    def _earlier(self, earlier: TableSettings | None) -> TableWizard:
        help = tr("The table that Export > Estimates as one table wrote for that round.")
        return TableWizard(self, self.workspace, self.files, tr("An earlier round"), TableSettings, [], earlier, help)

    def preview_task(self) -> Callable[[], Preview]:
        own = [each for family in self.wanted.get() for each in family]
        plan = self.survey.plan
        require(own or self.survey.last(self.step), tr("Add what you want to estimate."))
        others = estimates_of(plan, not self._of_poverty)
        return self.preview_of(
            estimate=(*others, *own) if self._of_poverty else (*own, *others), earlier_round=self.form.get("earlier")
        )


def _read(form: Any) -> EstimateGroup | None:
    family: EstimateGroup | None = form.family()
    return family
