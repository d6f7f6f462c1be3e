"""The wizard that sets up the fieldwork."""

from collections.abc import Callable
from functools import partial
from operator import attrgetter
from typing import Any, Literal, NamedTuple

from msgspec.structs import asdict, replace
from PySide6.QtWidgets import QWidget

from engine.core.names import folded
from engine.field.assigning import office_columns, printed_places, usual_codes
from engine.field.rule_checks import rule_findings
from engine.findings import Finding
from engine.language import listed, tr
from engine.plan.field import FieldSettings, ListingSettings, ResultCode
from engine.reports.field.paper_context import printed_listing_columns
from engine.reports.field.sheets import offices_sheet
from engine.steps.design import ALLOCATION
from engine.steps.field import FIELD
from engine.steps.frame import FRAME
from engine.steps.schedule import SCHEDULE
from gui.steps.field.inputs import choice_of, pair_list
from gui.widgets.collection import Collection
from gui.widgets.fields import Choice, MultiSelect, TextField
from gui.widgets.form import Form
from gui.widgets.number_fields import Number
from gui.wizard.preview import Preview, PreviewWizard
from gui.workspace import Workspace


class EligibilityRule(NamedTuple):
    kind: Literal["eligible", "ineligible"]
    column: str
    values: tuple[str, ...]


class FieldWizard(PreviewWizard):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, tr("Set up the fieldwork"), tr("&Set up"))
        self._rules = self.survey.plan.listing or ListingSettings()
        self._settings = self.survey.plan.field or FieldSettings()
        self._defaults = self._default_settings()
        self.selection_form = _selection_form()
        self.listing_form = self._listing_form()
        self.offices_form = self._offices_form()
        self.codes_form = _codes_form()
        self._show_plan()
        for title, form in (
            (tr("Selection"), self.selection_form),
            (tr("Listing"), self.listing_form),
            (tr("Offices"), self.offices_form),
            (tr("Results"), self.codes_form),
        ):
            form.edited.connect(self._edited)
            self.add_stage(title, form)
        self._edited()
        self.go_to(0)

    def _default_settings(self) -> FieldSettings:
        """The values that apply where the plan states none."""
        frame = self.survey.outcome(FRAME)
        unstated = replace(self._settings, offices=None, places=None, columns=None)
        return FieldSettings(
            offices=tuple(office_columns(frame, unstated)),
            places=tuple(printed_places(frame, self.survey.outcome(ALLOCATION).by, unstated)),
            columns=tuple(printed_listing_columns(self.survey.last(FIELD), unstated)),
            codes=usual_codes(),
        )

    def _listing_form(self) -> Form:
        form = Form()
        columns = Collection(tr("Add a column"), _column_form, _read_column, str)
        form.add("columns", tr("What is written down for each household"), columns)
        rules = Collection(tr("Add a rule"), self._rule_form, _read_rule, _describe_rule, key=_rule_key)
        form.add("rules", tr("Eligibility"), rules)
        explanation = tr("Without takes of their own, they only order the list.")
        form.add("strata", tr("Strata within the listing"), Choice(), explanation)
        takes = pair_list(
            tr("Give one its own take"),
            key_title=tr("Value"),
            value_title=tr("Take"),
            value_field=lambda: Number(low=1, high=10**6),
        )
        form.add("takes", "", takes)
        return form

    def _offices_form(self) -> Form:
        frame_columns = self.survey.outcome(FRAME).columns
        form = Form()
        offices = form.add(
            "offices", tr("A field office for each"), MultiSelect(), tr("Each gets its own pack and papers.")
        )
        offices.set_options(frame_columns)
        places = form.add("places", tr("Places printed on the papers"), MultiSelect())
        places.set_options(frame_columns)

        schedule = self.survey.current(SCHEDULE)
        teams = sorted(set(schedule.psus["team"])) if schedule and "team" in schedule.psus else []
        staff = pair_list(
            tr("Name a team's staff"),
            key_title=tr("Team"),
            key_field=partial(choice_of, teams),
            value_title=tr("Names"),
        )
        form.add("staff", tr("Staff"), staff)
        form.reveal(staff=teams or self._settings.staff)
        return form

    def _rule_form(self, rule: EligibilityRule | None) -> Form:
        form = Form()
        kinds = {"eligible": tr("Eligible only if"), "ineligible": tr("Left out if")}
        form.add("kind", tr("A household is"), Choice(kinds))
        form.add("column", tr("Column"), Choice(self._column_options()), beside=True)
        form.add("values", tr("Is one of"), TextField(), tr("Such as: yes; y; 1. Capitals do not count."))
        if rule:
            form.put(kind=rule.kind, column=rule.column, values="; ".join(rule.values))
            form.kept["earlier_values"] = rule.values
        return form

    def _show_plan(self) -> None:
        rules = self._rules
        eligibility = [EligibilityRule("eligible", column, values) for column, values in rules.eligible.items()]
        eligibility += [EligibilityRule("ineligible", column, values) for column, values in rules.ineligible.items()]
        self.selection_form.put(take=rules.take, reserves=rules.reserves, start=rules.start)
        self.listing_form.put(
            columns=self._stated_or_default("columns"), rules=eligibility, takes=list(rules.takes.items())
        )
        self._offer_strata()
        self.listing_form.put(strata=rules.strata)
        self.offices_form.put(
            offices=self._stated_or_default("offices"),
            places=self._stated_or_default("places"),
            staff=list(self._settings.staff.items()),
        )
        self.codes_form.put(codes=self._settings.codes or self._defaults.codes)

    def _stated_or_default(self, key: str) -> Any:
        stated = getattr(self._settings, key)
        return getattr(self._defaults, key) if stated is None else stated

    def _column_options(self) -> dict[str, str]:
        """Every column of the listing that is known so far."""
        columns = list(self.listing_form.get("columns"))
        if fieldwork := self.survey.last(FIELD):
            columns += fieldwork.columns
        columns += [rule.column for rule in self.listing_form.get("rules")]
        if self._rules.strata:
            columns.append(self._rules.strata)
        return {column: column for column in columns}

    def _offer_strata(self) -> None:
        self.listing_form.fields["strata"].set_options(self._column_options(), tr("None"))

    def _edited(self) -> None:
        self._offer_strata()
        self.listing_form.reveal(takes=self.listing_form.get("strata"))
        self.answers_changed()

    def _read_rules(self) -> ListingSettings:
        answers = self.listing_form.values()  # without the takes, if they are hidden
        eligibility = answers["rules"]
        return replace(
            self._rules,
            take=self.selection_form.get("take"),
            reserves=self.selection_form.get("reserves"),
            start=self.selection_form.get("start"),
            eligible={rule.column: rule.values for rule in eligibility if rule.kind == "eligible"},
            ineligible={rule.column: rule.values for rule in eligibility if rule.kind == "ineligible"},
            strata=answers["strata"],
            takes=dict(answers.get("takes", ())),
        )

    def _read_settings(self) -> FieldSettings:
        """A default that was not changed stays unstated, so that it follows the frame and the listings."""
        answers = self.offices_form.values_of("offices", "places")
        answers |= self.listing_form.values_of("columns") | self.codes_form.values_of("codes")
        for key, value in answers.items():
            if value == getattr(self._defaults, key) and value != getattr(self._settings, key):
                answers[key] = getattr(FieldSettings(), key)
        return replace(self._settings, **answers, staff=dict(self.offices_form.get("staff")))

    def preview_task(self) -> Callable[[], Preview]:
        plan = replace(self.survey.plan, field=self._read_settings())
        rules = self._read_rules()
        if rules != self._rules or not self.survey.plan.field:
            plan = replace(plan, listing=rules)
        survey = self.survey.with_plan(plan)
        before = self.survey.last(FIELD)

        def make_preview() -> Preview:
            updated = survey.run_page(FIELD)
            after = updated.outcome(FIELD)
            reselected = after.overturned(before) if before else []
            listings = {psu: after.record(psu).listing for psu in after.units}
            findings = list(rule_findings(listings, after.rules))
            if reselected:
                message = tr("These rules select other households in: {psus}.", psus=listed(reselected, 6))
                findings.append(Finding("reselected", message, tr("You will be asked for a reason.")))
            return Preview(updated, [offices_sheet(after)], findings)

        return make_preview


def _selection_form() -> Form:
    form = Form()
    takes = {
        "fixed": tr("The same number in every PSU"),
        "self_weighting": tr("Self-weighting: it follows the listing"),
    }
    form.add(
        "take", tr("Take"), Choice(takes), tr("A fixed take evens the work; a self-weighting one evens the weights.")
    )
    form.add(
        "reserves",
        tr("Reserve households in each PSU"),
        Number(low=0, high=1000),
        tr("They are used in order, for households that give no interview."),
    )
    start = Number(low=1e-10, high=1, decimals=10, step=0.1, blank=tr("Random"))
    form.add("start", tr("Start"), start, tr("Set it only to repeat a selection."))
    return form


def _column_form(name: str | None) -> Form:
    form = Form()
    form.add("name", tr("The column's name"), TextField(), tr("Such as Head, Address, or Farms."))
    form.put(name=name)
    return form


def _read_column(form: Form) -> str | None:
    return form.get("name") or None


def _read_rule(form: Form) -> EligibilityRule | None:
    values = tuple(value.strip() for value in form.get("values").split(";") if value.strip())
    earlier_values = form.kept.get("earlier_values", ())
    if form.get("values") == "; ".join(earlier_values):  # one of them may have a semicolon of its own
        values = earlier_values
    if not values or not form.get("column"):
        return None
    return EligibilityRule(form.get("kind"), form.get("column"), values)


def _rule_key(rule: EligibilityRule) -> tuple[str, str]:
    """A plan has one rule of each kind for a column."""
    return rule.kind, folded(rule.column)


def _describe_rule(rule: EligibilityRule) -> str:
    if rule.kind == "eligible":
        return tr("Only if {column} is {values}", column=rule.column, values=listed(rule.values))
    return tr("Not if {column} is {values}", column=rule.column, values=listed(rule.values))


def _codes_form() -> Form:
    form = Form()
    codes = Collection(tr("Add a code"), _code_form, _read_code, _describe_code, key=attrgetter("code"))
    form.add("codes", tr("Result codes"), codes)
    return form


def _code_form(code: ResultCode | None) -> Form:
    form = Form()
    form.add("code", tr("Code"), TextField())
    form.add("label", tr("Meaning"), TextField(), beside=True)
    kinds = {
        "respondent": tr("An interview"),
        "nonrespondent": tr("Non-response"),
        "out_of_scope": tr("Out of scope: no household"),
    }
    form.add("kind", tr("It counts as"), Choice(kinds))
    if code:
        form.put(**asdict(code))
    return form


def _read_code(form: Form) -> ResultCode | None:
    if not form.get("code") or not form.get("label"):
        return None
    return ResultCode(**form.values())


def _describe_code(code: ResultCode) -> str:
    return f"{code.code} = {code.label}"
