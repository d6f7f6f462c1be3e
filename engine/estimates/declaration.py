"""What the declaration of every statistic says, whether it is an ordinary one or a measure of poverty."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, get_args

from engine.estimates.statistics import Statistic
from engine.findings import Finding, Refusal, refusal
from engine.language import listed, quoted, tr
from engine.plan.estimates import Estimate
from engine.weights.quarters import Quarter
from engine.weights.weighting import Weighting

# The keys of an estimate that mean something only to the statistics that take them.
EstimateKey = Literal[
    "variable", "denominator", "values", "p", "alpha", "beta", "line", "lines", "relative", "divide_by",
    "price_index", "price_base",
]  # fmt: skip
# The keys that turn the variable into each household's value.
DIVISOR_KEYS: tuple[EstimateKey, ...] = ("divide_by", "price_index", "price_base")
_COLUMN_KEYS: tuple[EstimateKey, ...] = ("variable", "denominator", "divide_by")


@dataclass(frozen=True, eq=False)
class LabelledStatistic:
    name: str
    statistic: Statistic
    findings: tuple[Finding, ...] = ()
    is_line_estimated: bool = False  # its linearised form holds the poverty line fixed, and its replicates do not
    spans_quarters: bool = False  # it is built on the year, because each quarter's value depends on the other quarters


BuildInQuarter = Callable[[Quarter, Estimate], list[LabelledStatistic]]


@dataclass(frozen=True, kw_only=True)
class StatisticDeclaration:
    name: str  # stored in plans and tables, so it never changes
    title: Callable[[], str]  # in a list to choose from
    phrase: Callable[[], str]  # in a description, such as "Mean of income"
    takes: tuple[EstimateKey, ...]  # any other key that is set gets a warning
    needs: tuple[EstimateKey, ...]  # an estimate without one of these is refused
    # From the year: what builds it in a quarter, if the quarter's households alone are not enough for that.
    quarter_builder: Callable[[Weighting, Estimate], BuildInQuarter] | None = None

    def require_keys(self, estimate: Estimate) -> None:
        for key in self.needs:
            if getattr(estimate, key) in (None, "", ()):
                raise missing_key(estimate, key)

    def unused_key_findings(self, estimate: Estimate) -> list[Finding]:
        defaults = Estimate(name=estimate.name, statistic=estimate.statistic)
        set_keys = [key for key in get_args(EstimateKey) if getattr(estimate, key) != getattr(defaults, key)]
        unused = [key for key in set_keys if key not in self.takes]
        if estimate.price_base and not estimate.price_index and "price_base" not in unused:
            unused.append("price_base")
        if not unused:
            return []
        message = tr("The statistic of {name} does not use: {keys}.", name=quoted(estimate.name), keys=listed(unused))
        return [Finding("idle_keys", message, tr("Remove that, or choose another statistic."))]


def missing_key(estimate: Estimate, key: EstimateKey) -> Refusal:
    message = tr("The estimate {name} needs the key {key}.", name=quoted(estimate.name), key=key)
    hint = tr("Name its column.") if key in _COLUMN_KEYS else tr("Give it.")
    return refusal("missing_key", message, hint)
