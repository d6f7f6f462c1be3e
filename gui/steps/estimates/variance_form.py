"""The form that says how the standard errors are computed."""

from msgspec.structs import asdict

from engine.estimates.methods import BOOTSTRAP, VARIANCE_METHODS
from engine.estimates.single_psu import SINGLE_PSU_RULES
from engine.language import tr
from engine.plan.estimates import VarianceSettings
from gui.widgets.fields import CheckBox, Choice, MultiSelect
from gui.widgets.form import Form
from gui.widgets.number_fields import Number


class VarianceForm(Form):
    def __init__(self, settings: VarianceSettings) -> None:
        super().__init__()
        self.has_estimated_line = False
        methods = {method.name: method.title() for method in VARIANCE_METHODS}
        draws = {"rao_wu": tr("n - 1 (Rao-Wu)"), "all": tr("n (Simler)")}
        rules = {rule.name: rule.title() for rule in SINGLE_PSU_RULES}
        pairing_help = tr("It shows the gain from the order of the list.")
        self.add("method", tr("Method"), Choice(methods))
        self.add("replicates", tr("Replicates"), Number(low=2, high=100_000, step=100))
        self.add("draws", tr("PSUs drawn"), Choice(draws), beside=True)
        self.add("paired", "", CheckBox(tr("Pair neighbouring PSUs")), pairing_help)
        self.add("pairs", tr("Pairs in a group"), Number(low=1, high=1000))
        self.add("fay", tr("Fay's factor"), Number(low=0, high=0.99, decimals=2, step=0.1), beside=True)
        self.add("lonely", tr("A stratum with one PSU"), Choice(rules))
        self.add("collapse", tr("Into"), MultiSelect(), tr("With no column, it joins its neighbour."))
        self.add("fpc", "", CheckBox(tr("Finite population correction")))
        self.add("level", tr("Interval, %"), Number(low=50, high=99.9, decimals=1))
        self.add("least_n", tr("Flag n under"), Number(low=0, high=10**6), beside=True)
        self.add("cv", tr("Flag CV over, %"), Number(low=1, high=1000, decimals=1), beside=True)
        self.put(**asdict(settings), level=100 * settings.confidence, cv=100 * settings.most_cv)
        self.edited.connect(self.adapt)
        self.adapt()

    def adapt(self) -> None:
        method = VARIANCE_METHODS[self.get("method")]
        keys = set(method.takes)
        if self.has_estimated_line and not method.serves_estimated_line:
            keys.update(BOOTSTRAP.takes)
            self.explain("method", tr("An estimated line always gets replicates."))
        else:
            self.explain("method", "")
        self.reveal(
            replicates="replicates" in keys,
            draws="draws" in keys,
            fay="fay" in keys,
            paired=method.pairing == "optional",
            pairs=method.pairs_psus(self.get("paired")),
            collapse=SINGLE_PSU_RULES[self.get("lonely")].collapses,
        )

    def settings(self) -> VarianceSettings:
        """A hidden field keeps its value in the plan."""
        answers = {key: self.get(key) for key in self.fields}
        confidence = round(answers.pop("level") / 100, 9)
        most_cv = round(answers.pop("cv") / 100, 9)
        return VarianceSettings(confidence=confidence, most_cv=most_cv, **answers)
