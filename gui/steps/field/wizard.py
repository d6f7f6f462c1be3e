"""The wizard that sets up the fieldwork."""

from collections.abc import Callable
from typing import Any

from msgspec.structs import asdict, replace
from PySide6.QtWidgets import QWidget

from engine.field.assigning import office_columns, printed_places, usual_codes
from engine.findings import Finding
from engine.language import listed, tr
from engine.plan.field import FieldSettings, ListingSettings, ResultCode
from engine.reports.field.papers import listing_columns
from engine.reports.field.sheets import offices_sheet
from engine.steps.design import ALLOCATION
from engine.steps.field import FIELD
from engine.steps.frame import FRAME
from engine.steps.schedule import SCHEDULE
from gui.widgets.collection import Collection
from gui.widgets.fields import Choice, MultiSelect, Number, TextField
from gui.widgets.form import Form
from gui.wizard.preview import Preview, PreviewWizard
from gui.workspace import Workspace

Rule = tuple[str, str, tuple[str, ...]]  # eligible or ineligible, the column, its values


def pair_list(
    add: str, titles: tuple[str, str], second: Callable[[], Any], keys: Callable[[], Any] = TextField
) -> Collection:
    def ask(pair: tuple[str, Any] | None) -> Form:
        form = Form()
        form.add("key", titles[0], keys())
        form.add("value", titles[1], second(), beside=True)
        if pair:
            form.put(key=pair[0], value=pair[1])
        return form

    def read(form: Form) -> tuple[str, Any] | None:
        return (form.get("key"), form.get("value")) if form.get("key") and form.get("value") else None

    return Collection(add, ask, read, lambda pair: f"{pair[0]}: {pair[1]}")


class FieldWizard(PreviewWizard):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, tr("Set up the fieldwork"), tr("&Set up"))
        plan = self.survey.plan
        frame = self.survey.outcome(FRAME)
        work = self.survey.last(FIELD)
        self._rules = plan.listing or ListingSettings()
        self._settings = plan.field or FieldSettings()
        selection, listing, offices, codes = self.forms = Form(), Form(), Form(), Form()
        takes = {
            "fixed": tr("The same number in every PSU"),
            "self_weighting": tr("Self-weighting: it follows the listing"),
        }
        selection.add(
            "take",
            tr("Take"),
            Choice(takes),
            tr("A fixed take evens the work; a self-weighting one evens the weights."),
        )
        selection.add(
            "reserves",
            tr("Reserve households in each PSU"),
            Number(0, 1000),
            tr("They are used in order, for households that give no interview."),
        )
        selection.add(
            "start", tr("Start"), Number(1e-10, 1, 10, 0.1, tr("Random")), tr("Set it only to repeat a selection.")
        )
        listing.add(
            "columns",
            tr("What is written down for each household"),
            Collection(tr("Add a column"), self._ask_column, lambda form: form.get("name") or None, str),
        )
        listing.add(
            "rules",
            tr("Eligibility"),
            Collection(tr("Add a rule"), self._ask_rule, self._read_rule, self._describe_rule),
        )
        listing.add(
            "strata",
            tr("Strata within the listing"),
            Choice(),
            tr("Without takes of their own, they only order the list."),
        )
        listing.add(
            "takes", "", pair_list(tr("Give one its own take"), (tr("Value"), tr("Take")), lambda: Number(1, 10**6))
        )
        offices.add(
            "offices", tr("A field office for each"), MultiSelect(), tr("Each gets its own pack and papers.")
        ).set_options(frame.columns)
        offices.add("places", tr("Places printed on the papers"), MultiSelect()).set_options(frame.columns)
        schedule = self.survey.current(SCHEDULE)
        teams = sorted(set(schedule.psus["team"])) if schedule and "team" in schedule.psus else []
        offices.add(
            "staff",
            tr("Staff"),
            pair_list(
                tr("Name a team's staff"), (tr("Team"), tr("Names")), TextField, lambda: Choice({t: t for t in teams})
            ),
        )
        offices.reveal(staff=teams)
        codes.add(
            "codes",
            tr("Result codes"),
            Collection(tr("Add a code"), self._ask_code, self._read_code, lambda code: f"{code.code} = {code.label}"),
        )
        self._offered = {
            "offices": tuple(office_columns(frame, replace(self._settings, offices=None))),
            "places": tuple(
                printed_places(frame, self.survey.outcome(ALLOCATION).by, replace(self._settings, places=None))
            ),
            "codes": usual_codes(),
            "columns": tuple(listing_columns(work, replace(self._settings, columns=None))),
        }
        stated = {
            key: value
            for key, value in asdict(self._settings).items()
            if value is not None and (value or key != "codes")
        }
        rules = [
            (kind, name, values)
            for kind in ("eligible", "ineligible")
            for name, values in getattr(self._rules, kind).items()
        ]
        answers = self._offered | stated | asdict(self._rules) | {"rules": rules}
        answers |= {"takes": list(self._rules.takes.items()), "staff": list(self._settings.staff.items())}
        for name, form in zip((tr("Selection"), tr("Listing"), tr("Offices"), tr("Results")), self.forms, strict=True):
            form.put(**answers)
            form.edited.connect(self._edited)
            self.add_stage(name, form)
        self._edited()
        listing.put(strata=self._rules.strata)
        self._edited()
        self.go_to(0)

    def _columns(self) -> dict[str, str]:
        work = self.survey.last(FIELD)
        ruled = [rule[1] for rule in self.forms[1].get("rules")]
        return {
            name: name
            for name in [
                *self.forms[1].get("columns"),
                *(work.columns if work else ()),
                *ruled,
                *filter(None, [self._rules.strata]),
            ]
        }

    def _edited(self) -> None:
        self.forms[1].fields["strata"].set_options(self._columns(), tr("None"))
        self.forms[1].reveal(takes=self.forms[1].get("strata"))
        self.answers_changed()

    def _ask_column(self, name: str | None) -> Form:
        form = Form()
        form.add("name", tr("The column's name"), TextField(), tr("Such as Head, Address, or Farms.")).put(name)
        return form

    def _ask_rule(self, rule: Rule | None) -> Form:
        form = Form()
        form.add(
            "kind", tr("A household is"), Choice({"eligible": tr("Eligible only if"), "ineligible": tr("Left out if")})
        )
        form.add("column", tr("Column"), Choice(self._columns()), beside=True)
        form.add("values", tr("Is one of"), TextField(), tr("Such as: yes; y; 1. Capitals do not count."))
        if rule:
            form.put(kind=rule[0], column=rule[1], values="; ".join(rule[2]))
        return form

    def _read_rule(self, form: Form) -> Rule | None:
        values = tuple(filter(None, map(str.strip, form.get("values").split(";"))))
        return (form.get("kind"), form.get("column"), values) if values and form.get("column") else None

    def _describe_rule(self, rule: Rule) -> str:
        words = {"column": rule[1], "values": listed(rule[2])}
        return (
            tr("Only if {column} is {values}", **words)
            if rule[0] == "eligible"
            else tr("Not if {column} is {values}", **words)
        )

    def _ask_code(self, code: ResultCode | None) -> Form:
        form = Form()
        form.add("code", tr("Code"), TextField())
        form.add("label", tr("Meaning"), TextField(), beside=True)
        kinds = {
            "respondent": tr("An interview"),
            "nonrespondent": tr("Non-response"),
            "out_of_scope": tr("Out of scope: no household"),
        }
        form.add("kind", tr("It counts as"), Choice(kinds))
        form.put(**asdict(code) if code else {})
        return form

    def _read_code(self, form: Form) -> ResultCode | None:
        return ResultCode(**form.values()) if form.get("code") and form.get("label") else None

    def preview_task(self) -> Callable[[], Preview]:
        values: dict[str, Any] = {key: value for form in self.forms for key, value in form.values().items()}
        ruled = values.pop("rules")
        takes = dict(values.pop("takes", ()))
        own = {key: values.pop(key) for key in ("take", "reserves", "start", "strata")}
        own |= {kind: {name: held for way, name, held in ruled if way == kind} for kind in ("eligible", "ineligible")}
        rules = ListingSettings(**own, takes=takes)
        staff = dict(values.pop("staff", ()))
        # What was only offered stays unstated, and so follows the frame and the listings.
        changes = {
            key: (() if key == "codes" else None) if value == self._offered.get(key) else value
            for key, value in values.items()
        }
        settings = replace(self._settings, **changes, staff=staff)
        survey = self.survey.with_plan(replace(self.survey.plan, listing=rules, field=settings))
        before = self.survey.last(FIELD)

        def work() -> Preview:
            after = (draft := survey.run_page(FIELD)).outcome(FIELD)
            message = tr(
                "These rules select other households in: {psus}.",
                psus=listed(psus := after.overturned(before) if before else [], 6),
            )
            return Preview(
                draft,
                [offices_sheet(after)],
                [Finding("reselected", message, tr("You will be asked for a reason."))] * bool(psus),
            )

        return work
