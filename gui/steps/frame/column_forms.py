"""A form for each way to derive a column."""

from functools import partial
from typing import Any

from msgspec.structs import asdict

from engine.core.codes import value_counts
from engine.editing.frame import design_intervals
from engine.frame.frame import Frame
from engine.frame.guess import amount_columns
from engine.language import listed, quoted, tr
from engine.plan.frame import Classes, JoinSmall, PartOfCode, Recode
from engine.steps.frame import FRAME
from engine.steps.survey import Survey
from gui.widgets.basics import button, panel, row
from gui.widgets.entries import Entries
from gui.widgets.fields import CheckBox, Choice, MultiSelect, Number, Numbers, TextField
from gui.widgets.form import Form
from gui.widgets.ticks import TickList
from gui.wizard.preview import require

NewColumn = PartOfCode | Recode | Classes | JoinSmall


class ColumnForm(Form):
    title = ""

    def __init__(self, frame: Frame, survey: Survey) -> None:
        super().__init__()
        self._frame = frame
        self._survey = survey
        self._columns = {name: name for name in frame.columns}
        self.add("column", tr("From column"), Choice(self._columns, tr("Choose…")))
        self.add("name", tr("New column's name"), TextField(), beside=True)
        self.build()

    def build(self) -> None:
        raise NotImplementedError

    def step(self) -> NewColumn:
        raise NotImplementedError

    def show_step(self, step: Any) -> None:
        self.put(**asdict(step))
        if "level" in self.fields and step.name in (stated := self._survey.outcome(FRAME).geography):
            self.put(level=stated.index(step.name))

    def level(self) -> int | None:
        """The new column's place in the geography, if it has one."""
        level: int | None = self.values().get("level")
        return level

    def _add_level(self) -> None:
        if not self._frame.is_totals:
            self.add(
                "level",
                tr("In the geography"),
                level_choice(self._frame),
                tr("A level orders the draw and the printed lists."),
            )


def level_choice(frame: Frame) -> Choice:
    below = {n: tr("A level below {name}", name=name) for n, name in enumerate(frame.geography, 1)}
    return Choice({0: tr("The top level"), **below}, tr("Not a level of it"))


class PartForm(ColumnForm):
    def build(self) -> None:
        self.title = tr("Take part of a code")
        self.add("first", tr("From character"), Number(1, 99))
        self.add("length", tr("Characters"), Number(1, 99), beside=True).put(2)
        pads = {None: tr("Ask"), True: tr("Add leading zeros"), False: tr("Cut them as they stand")}
        self.add("pad", tr("Codes of uneven length"), Choice(pads))
        self._add_level()
        self.put(column=next(iter(self._frame.id_columns), None))

    def step(self) -> PartOfCode:
        return PartOfCode(**{key: value for key, value in self.values().items() if key != "level"})


class GroupsForm(ColumnForm):
    def build(self) -> None:
        self.title = tr("Group values")
        self._groups: dict[str, tuple[str, ...]] = {}
        self.add("values", tr("Tick the values of one group"), TickList(130))
        self.group_name = TextField()
        self.entries = Entries()
        self.group_name.setPlaceholderText(tr("The group's name"))
        self.group_name.setAccessibleName(tr("The group's name"))
        self.group_name.returnPressed.connect(self.add_group)
        self.add_widget(panel(row(self.group_name, button(tr("Make the group"), self.add_group), grow=self.group_name)))
        self.add_widget(self.entries)
        self.add("others", tr("All other values become"), TextField()).setPlaceholderText(tr("Unchanged"))
        self._add_level()
        self.fields["column"].edited.connect(lambda: self._show_groups({}))

    def add_group(self) -> None:
        if values := self.get("values"):
            name = self.group_name.get() or " + ".join(filter(None, values[:3])) or tr("Blank")
            self.group_name.clear()
            self._show_groups(self._groups | {name: (*self._groups.get(name, ()), *values)})

    def _remove(self, name: str) -> None:
        self._show_groups({other: values for other, values in self._groups.items() if other != name})

    def _show_groups(self, groups: dict[str, tuple[str, ...]]) -> None:
        self._groups = groups
        used = {value for values in groups.values() for value in values}
        counts = value_counts(self._frame.records[self.get("column")]) if self.get("column") else {}
        self.put(values=())
        self.fields["values"].set_options({value: text for value, text in counts.items() if value not in used})
        self.entries.show_entries(
            [
                (f"{name}: {listed([quoted(v) for v in values], 5)}", {tr("Remove"): partial(self._remove, name)})
                for name, values in groups.items()
            ]
        )
        self.edited.emit("groups")

    def show_step(self, step: Any) -> None:
        super().show_step(step)
        self._show_groups(dict(step.groups))

    def step(self) -> Recode:
        require(self._groups, tr("Tick some values, name their group, and press Make the group."))
        return Recode(
            name=self.get("name"), column=self.get("column"), groups=self._groups, others=self.get("others") or None
        )


class ClassesForm(ColumnForm):
    def build(self) -> None:
        self.title = tr("Divide a variable into classes")
        self._kept: dict[str, Any] = {}
        self.fields["column"].set_options({name: name for name in amount_columns(self._frame.records)}, tr("Choose…"))
        methods = {"quantiles": tr("Quantiles"), "root_frequency": tr("Cumulative √f"), "given": tr("Given bounds")}
        self.add("method", tr("Method"), Choice(methods))
        self.add("classes", tr("Classes"), Number(2, 1000), beside=True).put(4)
        self.add("bounds", tr("Upper bounds"), Numbers(), tr("Such as 10; 25; 60"), beside=True)
        self.add("by_size", "", CheckBox(tr("Count each PSU by its size")))
        self.add(
            "within", tr("Separately within"), MultiSelect(), tr("Each such area gets bounds of its own.")
        ).set_options(self._frame.columns)
        help = tr("For the other rows, add a second step with the same new name.")
        self.add("only_column", tr("Only for rows chosen by"), Choice(self._columns, tr("All rows")), help)
        self.add("only_values", "", TickList(84)).setAccessibleName(tr("Values"))
        self.put(name=tr("Class"))
        self.edited.connect(self._adapt)
        self._adapt("only_column")

    def _adapt(self, key: str) -> None:
        is_given = self.get("method") == "given"
        only = self.get("only_column")
        self.reveal(classes=not is_given, by_size=not is_given, bounds=is_given, only_values=only)
        if key == "only_column" and only:
            self.put(only_values=())
            self.fields["only_values"].set_options(value_counts(self._frame.records[only]))

    def show_step(self, step: Any) -> None:
        (name, values), *more = step.only.items() or [(None, ())]
        self._kept = {"bins": step.bins, "missing": step.missing, "only": dict(more)}
        self.put(**asdict(step), only_column=name)
        self._adapt("only_column")
        self.put(only_values=values)

    def step(self) -> Classes:
        values = self._kept | self.values()
        name = values.pop("only_column")
        chosen = values.pop("only_values", ())
        require(not name or chosen, tr("Tick the values of the rows that this step is for."))
        require(values.get("bounds", True), tr("Type the upper bounds of all classes but the last, as numbers."))
        return Classes(**values | {"only": ({name: chosen} if name else {}) | values.get("only", {})})


class SmallStrataForm(ColumnForm):
    def build(self) -> None:
        self.title = tr("Join small strata")
        self._limits = {"design": design_intervals(self._survey)}
        self.add(
            "within", tr("Within"), MultiSelect(), tr("A small stratum joins its neighbour in the same such area.")
        ).set_options(self._frame.columns)
        limits = {"design": tr("The design's sampling interval")} if self._limits["design"][1] else {}
        help = (
            tr("The interval is that of the design's first level, as it is now.")
            if limits
            else tr("Once a design exists, its sampling intervals are offered too.")
        )
        self.add("limit", tr("Smaller than"), Choice(limits | {"below": tr("A size that I state")}), help)
        self.add("below", tr("Size"), Number(1, 10**12)).put(1000)
        made = self._frame.classes["column"].tolist() if len(self._frame.classes) else [None]
        self.put(column=made[-1], name=tr("Joined class"))
        self.edited.connect(self._adapt)
        self._adapt()

    def _adapt(self) -> None:
        self.reveal(below=self.get("limit") == "below")

    def show_step(self, step: Any) -> None:
        if step.intervals:
            self._limits["kept"] = step.per, step.intervals
            fresh = {"design": tr("The design's sampling interval")} if self._limits["design"][1] else {}
            self.fields["limit"].set_options(
                {"kept": tr("The intervals taken earlier"), **fresh, "below": tr("A size that I state")}
            )
        self.put(**asdict(step), limit="kept" if step.intervals else "below")
        self._adapt()

    def step(self) -> JoinSmall:
        values = self.values()
        per, intervals = self._limits.get(values.pop("limit"), ((), {}))
        return JoinSmall(**values, per=per, intervals=intervals)


FORMS: dict[type, type[ColumnForm]] = {
    PartOfCode: PartForm,
    Recode: GroupsForm,
    Classes: ClassesForm,
    JoinSmall: SmallStrataForm,
}
