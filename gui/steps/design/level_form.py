"""The settings of one level of an allocation."""

from collections.abc import Sequence
from typing import Any

from msgspec.structs import asdict, replace

from engine.language import tr
from engine.plan.design import AllocationLevel
from gui.widgets.fields import Choice, MultiSelect, Number
from gui.widgets.form import Form

_MOST = 10**7


def _methods() -> dict[str, tuple[str, str]]:
    return {
        "proportional": (tr("Proportional"), tr("Best for national figures; small strata get few PSUs.")),
        "equal": (tr("Equal"), tr("Best for comparing strata; the weights vary most.")),
        "root": (tr("Square root"), tr("The usual compromise between equal and proportional.")),
        "power": (tr("Power"), tr("Size to a power: 0 is equal, 1 is proportional.")),
        "kish": (tr("Kish"), tr("Importance 0 is equal; more favours national figures.")),
        "neyman": (tr("Neyman"), tr("Best for one variable's overall mean: more where it varies, or costs less.")),
        "optimal": (tr("Optimal"), tr("The least that meets every target, or the best precision for a budget.")),
        "given": (tr("Given numbers"), tr("From a column, or typed: select a row and use Set by hand.")),
    }


class LevelForm(Form):
    def __init__(self, columns: Sequence[str], variables: Sequence[str]) -> None:
        super().__init__()
        self.add(
            "by", tr("Strata"), MultiSelect(), tr("Each combination of these columns gets its own number.")
        ).set_options(columns)
        self.add(
            "method",
            tr("Method"),
            Choice(
                {key: name for key, (name, _) in _methods().items() if variables or key not in ("neyman", "optimal")}
            ),
        )
        self.add("variable", tr("Variable"), Choice({name: name for name in variables}), beside=True)
        self.add("seconds", tr("Seconds to search"), Number(1, 86_400, blank=tr("Default: 55")), beside=True)
        self.add("power", tr("Power"), Number(0, 1, 6, 0.1), beside=True)
        self.add("importance", tr("Importance"), Number(0, 10**9, 6, 0.5), beside=True)
        self.add("column", tr("Column"), Choice({name: name for name in columns}, tr("Typed here")), beside=True)
        self.add("minimum", tr("Minimum"), Number(0, _MOST, blank=tr("Default: 2")))
        self.add("maximum", tr("Maximum"), Number(1, _MOST, blank=tr("None")), beside=True)
        self.add("multiple_of", tr("Multiple of"), Number(1, _MOST), beside=True)
        roundings = {"total": tr("Keep the total"), "separate": tr("Round each stratum on its own")}
        self.add("rounding", tr("Rounding"), Choice(roundings))
        self.edited.connect(self._adapt)

    def show_level(self, level: AllocationLevel) -> None:
        method = "root" if level.power == 0.5 else level.method
        power = 0.4 if level.power is None else level.power
        importance = level.importance
        self.put(
            **asdict(level) | {"method": method, "power": power, "importance": 1 if importance is None else importance}
        )
        self._adapt()

    def applied_to(self, level: AllocationLevel) -> AllocationLevel:
        values: dict[str, Any] = (
            dict.fromkeys(("power", "importance", "column", "variable", "seconds"))
            | {"rounding": "total"}
            | self.values()
        )
        if values["method"] == "root":
            values |= {"method": "power", "power": 0.5}
        if values["method"] != "given" or values["column"]:
            values["numbers"] = {}
        return replace(level, **values)

    def _adapt(self) -> None:
        method = self.get("method")
        self.reveal(power=method == "power", importance=method == "kish", column=method == "given")
        self.reveal(variable=method == "neyman", seconds=method == "optimal", rounding=method != "optimal")
        self.explain("method", _methods()[method][1])
        keeps = tr("Limits are in PSUs. The largest remainders get the last ones.")
        self.explain("rounding", keeps if self.get("rounding") == "total" else tr("The total may move a little."))
