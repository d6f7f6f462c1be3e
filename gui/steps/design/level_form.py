"""The settings of one level of an allocation."""

from collections.abc import Sequence
from dataclasses import dataclass

from msgspec.structs import asdict, replace

from engine.design.editing import has_typed_numbers
from engine.design.rules import RULES, AllocationRule, KeyValues, RuleKey, rule_of, unset_value
from engine.design.shares import kish_importance
from engine.language import tr
from engine.plan.design import AllocationLevel
from gui.widgets.fields import Choice, MultiSelect
from gui.widgets.form import Form
from gui.widgets.number_fields import Number

_MOST = 10**7
_SUGGESTED_POWER = 0.4
# Each of these fields is shown only for the rules that take its key.
_RULE_FIELDS: tuple[RuleKey, ...] = ("variable", "seconds", "power", "importance", "column")


@dataclass(frozen=True, kw_only=True)
class _MethodEntry:
    """An entry in the list of methods: a rule, or one of its presets."""

    rule: AllocationRule
    title: str
    help: str
    preset_values: KeyValues


def _method_entries() -> dict[str, _MethodEntry]:
    entries = {}
    for rule in RULES:
        for preset in rule.presets:
            entries[preset.name] = _MethodEntry(
                rule=rule,
                title=preset.title(),
                help=preset.help(),
                preset_values=preset.values,
            )
        entries[rule.name] = _MethodEntry(rule=rule, title=rule.title(), help=rule.help(), preset_values={})
    return entries


def _entry_name(level: AllocationLevel) -> str:
    for preset in rule_of(level).presets:
        if all(getattr(level, key) == value for key, value in preset.values.items()):
            return preset.name
    return level.method


class LevelForm(Form):
    def __init__(self, columns: Sequence[str], variables: Sequence[str]) -> None:
        """`variables` are those that have parameters."""
        super().__init__()
        self._entries = _method_entries()
        methods = {
            name: entry.title for name, entry in self._entries.items() if variables or not entry.rule.needs_parameters
        }
        by = self.add("by", tr("Strata"), MultiSelect(), tr("Each combination of these columns gets its own number."))
        by.set_options(columns)
        self.add("method", tr("Method"), Choice(methods))
        self.add("variable", tr("Variable"), Choice({name: name for name in variables}), beside=True)
        self.add("seconds", tr("Seconds to search"), Number(low=1, high=86_400, blank=tr("Default: 55")), beside=True)
        self.add("power", tr("Power"), Number(low=0, high=1, decimals=6, step=0.1), beside=True)
        self.add("importance", tr("Importance"), Number(low=0, high=10**9, decimals=6, step=0.5), beside=True)
        self.add("column", tr("Column"), Choice({name: name for name in columns}, tr("Typed here")), beside=True)
        self.add("minimum", tr("Minimum"), Number(low=0, high=_MOST, blank=tr("Default: 2")))
        self.add("maximum", tr("Maximum"), Number(low=1, high=_MOST, blank=tr("None")), beside=True)
        self.add("multiple_of", tr("Multiple of"), Number(low=1, high=_MOST), beside=True)
        roundings = {"total": tr("Keep the total"), "separate": tr("Round each stratum on its own")}
        self.add("rounding", tr("Rounding"), Choice(roundings))
        self.edited.connect(self._adapt)

    def show_level(self, level: AllocationLevel) -> None:
        values = asdict(level)
        values["method"] = _entry_name(level)
        values["power"] = _SUGGESTED_POWER if level.power is None else level.power
        values["importance"] = kish_importance(level)
        self.put(**values)
        self._adapt()

    def applied_to(self, level: AllocationLevel) -> AllocationLevel:
        """The level with the form's values. The key of a hidden field goes back to its default."""
        entry = self._entries[self.get("method")]
        values: dict[str, object] = {key: unset_value(key) for key in _RULE_FIELDS}
        values["rounding"] = "total"
        values.update(self.values())
        values.update(entry.preset_values.items())
        values["method"] = entry.rule.name
        if level.method == entry.rule.name and values["importance"] == kish_importance(level):
            values["importance"] = level.importance  # the default stays unstated
        level = replace(level, **values)
        return level if has_typed_numbers(level) else replace(level, numbers={})

    def _adapt(self) -> None:
        entry = self._entries[self.get("method")]
        keys_to_ask = set(entry.rule.keys) - set(entry.preset_values)
        self.reveal(**{key: key in keys_to_ask for key in _RULE_FIELDS})
        self.reveal(rounding=not entry.rule.is_optimised)
        self.explain("method", entry.help)
        if self.get("rounding") == "total":
            self.explain("rounding", tr("Limits are in PSUs. The largest remainders get the last ones."))
        else:
            self.explain("rounding", tr("The total may move a little."))
