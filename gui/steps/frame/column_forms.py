"""A form for each way to derive a column."""

from collections.abc import Sequence
from functools import partial
from typing import Generic, TypeVar

from msgspec.structs import asdict

from engine.editing.frame import design_intervals
from engine.frame.frame import Frame
from engine.frame.guess import amount_columns
from engine.language import listed, quoted, tr
from engine.plan.frame import Classes, ClassMethod, JoinSmall, NewColumn, PartOfCode, Recode
from engine.steps.survey import Survey
from gui.widgets.basics import button, panel, row
from gui.widgets.column_values import column_values
from gui.widgets.entries import Entries, Entry
from gui.widgets.fields import CheckBox, Choice, MultiSelect, TextField
from gui.widgets.form import Form
from gui.widgets.number_fields import Number, Numbers
from gui.widgets.ticks import TickList
from gui.wizard.preview import require

NewColumnT = TypeVar("NewColumnT", bound=NewColumn)


class ColumnForm(Form, Generic[NewColumnT]):
    """The fields that all of these forms share. The key of a field is that of its setting in the plan."""

    title = ""

    def __init__(self, frame: Frame, survey: Survey) -> None:
        """`frame` is the frame as it is before this preparation."""
        super().__init__()
        self._frame = frame
        self._survey = survey
        self._level: int | None = None
        self._column_options = {name: name for name in frame.columns}
        self.add("column", tr("From column"), Choice(self._column_options, tr("Choose…")))
        self.add("name", tr("New column's name"), TextField(), beside=True)
        self.build()

    def build(self) -> None:
        """Set the title, and add the fields of this kind of preparation."""
        raise NotImplementedError

    def step(self) -> NewColumnT:
        """The preparation that the answers describe."""
        raise NotImplementedError

    def show_step(self, step: NewColumnT) -> None:
        self.put(**asdict(step))

    def show_level(self, other_levels: Sequence[str], level: int | None) -> None:
        """A form without a field for the level keeps the one that the plan has."""
        self._level = level
        if "level" in self.fields:
            self.fields["level"].set_options(level_options(other_levels))
            self.put(level=level)

    def level(self) -> int | None:
        """The new column's position in the geography, if it has one."""
        level: int | None = self.values().get("level", self._level)
        return level

    def _add_level(self) -> None:
        if not self._frame.is_totals:
            help = tr("A level orders the draw and the printed lists.")
            self.add("level", tr("In the geography"), Choice(), help)


def level_options(other_levels: Sequence[str]) -> dict[int | None, str]:
    positions = {None: tr("Not a level of it"), 0: tr("The top level")}
    for position, name in enumerate(other_levels, start=1):
        positions[position] = tr("A level below {name}", name=name)
    return positions


class PartOfCodeForm(ColumnForm[PartOfCode]):
    def build(self) -> None:
        self.title = tr("Take part of a code")
        self.add("first", tr("From character"), Number(low=1, high=99))
        self.add("length", tr("Characters"), Number(low=1, high=99), beside=True)
        padding = {None: tr("Ask"), True: tr("Add leading zeros"), False: tr("Cut them as they stand")}
        self.add("pad", tr("Codes of uneven length"), Choice(padding))
        self._add_level()
        self.put(length=2, column=next(iter(self._frame.id_columns), None))

    def step(self) -> PartOfCode:
        values = self.values()
        values.pop("level", None)
        return PartOfCode(**values)


class RecodeForm(ColumnForm[Recode]):
    def build(self) -> None:
        self.title = tr("Group values")
        self._groups: dict[str, tuple[str, ...]] = {}
        self.add("values", tr("Tick the values of one group"), TickList(height=130))

        self.group_name = TextField()
        self.group_name.setPlaceholderText(tr("The group's name"))
        self.group_name.setAccessibleName(tr("The group's name"))
        self.group_name.returnPressed.connect(self.add_group)
        add_button = button(tr("Make the group"), self.add_group)
        self.add_widget(panel(row(self.group_name, add_button, grow=self.group_name)))
        self.entries = Entries()
        self.add_widget(self.entries)

        others = self.add("others", tr("All other values become"), TextField())
        others.setPlaceholderText(tr("Unchanged"))
        self._add_level()
        self.fields["column"].edited.connect(lambda: self._show_groups({}))

    def add_group(self) -> None:
        """Put the ticked values in a group. A group without a name is named after its first values."""
        values = self.get("values")
        if not values:
            return
        default_name = " + ".join(value for value in values[:3] if value) or tr("Blank")
        name = self.group_name.get() or default_name
        self.group_name.clear()
        members = (*self._groups.get(name, ()), *values)
        self._show_groups(self._groups | {name: members})

    def _remove_group(self, name: str) -> None:
        self._show_groups({other: values for other, values in self._groups.items() if other != name})

    def _show_groups(self, groups: dict[str, tuple[str, ...]]) -> None:
        self._groups = groups
        grouped = {value for values in groups.values() for value in values}
        source = self.get("column")
        options = column_values(self._frame.records, source)
        self.put(values=())
        self.fields["values"].set_options({value: text for value, text in options.items() if value not in grouped})
        self.entries.show_entries([self._group_entry(name) for name in groups])
        self.edited.emit("groups")

    def _group_entry(self, name: str) -> Entry:
        members = listed([quoted(value) for value in self._groups[name]], 5)
        return f"{name}: {members}", {tr("Remove"): partial(self._remove_group, name)}

    def show_step(self, step: Recode) -> None:
        super().show_step(step)
        self._show_groups(dict(step.groups))

    def step(self) -> Recode:
        require(self._groups, tr("Tick some values, name their group, and press Make the group."))
        return Recode(
            name=self.get("name"),
            column=self.get("column"),
            groups=self._groups,
            others=self.get("others") or None,
        )


def class_method_labels() -> dict[ClassMethod, str]:
    return {"quantiles": tr("Quantiles"), "root_frequency": tr("Cumulative √f"), "given": tr("Given bounds")}


class ClassesForm(ColumnForm[Classes]):
    def build(self) -> None:
        self.title = tr("Divide a variable into classes")
        # The form has fields for only one of a plan's conditions.
        self._further_conditions: dict[str, tuple[str, ...]] = {}

        self.fields["column"].set_options({name: name for name in amount_columns(self._frame.records)}, tr("Choose…"))
        self.add("method", tr("Method"), Choice(class_method_labels()))
        self.add("classes", tr("Classes"), Number(low=2, high=1000), beside=True)
        self.add("bounds", tr("Upper bounds"), Numbers(), tr("Such as 10; 25; 60"), beside=True)
        self.add("by_size", "", CheckBox(tr("Count each PSU by its size")))
        within = self.add(
            "within", tr("Separately within"), MultiSelect(), tr("Each such area gets bounds of its own.")
        )
        within.set_options(self._frame.columns)
        help = tr("For the other rows, add a second step with the same new name.")
        self.add("only_column", tr("Only for rows chosen by"), Choice(self._column_options, tr("All rows")), help)
        only_values = self.add("only_values", "", TickList(height=84))
        only_values.setAccessibleName(tr("Values"))

        self.put(classes=4, name=tr("Class"))
        self.edited.connect(self._update_fields)
        self._update_fields("only_column")

    def _update_fields(self, edited_key: str) -> None:
        is_given = self.get("method") == "given"
        only_column = self.get("only_column")
        self.reveal(classes=not is_given, by_size=not is_given, bounds=is_given, only_values=only_column)
        if edited_key == "only_column" and only_column:
            self.put(only_values=())
            self.fields["only_values"].set_options(column_values(self._frame.records, only_column))

    def show_step(self, step: Classes) -> None:
        self.kept = {"bins": step.bins, "missing": step.missing, "classes": step.classes, "by_size": step.by_size}
        self._further_conditions = dict(step.only)
        only_column = next(iter(step.only), None)
        self.put(**asdict(step), only_column=only_column)
        self._update_fields("only_column")
        if only_column is None:
            self.put(only_values=())
        else:
            self.put(only_values=self._further_conditions.pop(only_column))

    def step(self) -> Classes:
        values = self.values()
        only_column = values.pop("only_column")
        only_values = values.pop("only_values", ())
        conditions = {}
        if only_column:
            require(only_values, tr("Tick the values of the rows that this step is for."))
            conditions[only_column] = only_values
        if "bounds" in values:
            require(values["bounds"], tr("Type the upper bounds of all classes but the last, as numbers."))
        return Classes(**values, only=conditions | self._further_conditions)


class JoinSmallForm(ColumnForm[JoinSmall]):
    def build(self) -> None:
        self.title = tr("Join small strata")
        # For each option of the field "limit" that has them: the columns of the domains, and their intervals.
        self._intervals: dict[str, tuple[tuple[str, ...], dict[str, float]]] = {}
        domain_columns, intervals = design_intervals(self._survey)
        if intervals:
            self._intervals["design"] = (domain_columns, intervals)
            limit_help = tr("The interval is that of the design's first level, as it is now.")
        else:
            limit_help = tr("Once a design exists, its sampling intervals are offered too.")

        within_help = tr("A small stratum joins its neighbour in the same such area.")
        within = self.add("within", tr("Within"), MultiSelect(), within_help)
        within.set_options(self._frame.columns)
        self.add("limit", tr("Smaller than"), Choice(self._limit_options()), limit_help)
        self.add("below", tr("Size"), Number(low=1, high=10**12))

        classes = self._frame.classes
        latest_class_column = classes["column"].iloc[-1] if len(classes) else None
        self.put(below=1000, column=latest_class_column, name=tr("Joined class"))
        self.edited.connect(self._update_fields)
        self._update_fields()

    def _limit_options(self) -> dict[str, str]:
        options = {}
        if "kept" in self._intervals:
            options["kept"] = tr("The intervals taken earlier")
        if "design" in self._intervals:
            options["design"] = tr("The design's sampling interval")
        options["below"] = tr("A size that I state")
        return options

    def _update_fields(self) -> None:
        self.reveal(below=self.get("limit") == "below")

    def show_step(self, step: JoinSmall) -> None:
        self.kept = {"per": () if step.intervals else step.per}
        if step.intervals:
            self._intervals["kept"] = (step.per, step.intervals)
            self.fields["limit"].set_options(self._limit_options())
        self.put(**asdict(step), limit="kept" if step.intervals else "below")
        self._update_fields()

    def step(self) -> JoinSmall:
        values = self.values()
        limit = values.pop("limit")
        if limit == "below":
            return JoinSmall(**values)
        values["per"], values["intervals"] = self._intervals[limit]
        return JoinSmall(**values)
