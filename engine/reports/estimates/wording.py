"""The estimates and their variance method in words."""

from collections.abc import Sequence

import msgspec

from engine.estimates.estimates import ESTIMATED
from engine.language import format_number, listed, percent, significant, tr
from engine.plan.estimates import Estimate, VarianceSettings
from engine.steps.estimates import method_names


def variance_phrase(settings: VarianceSettings) -> str:
    parts = [method_names()[settings.method]]
    parts += [tr("{n} replicates", n=format_number(settings.replicates))] * (settings.method == "bootstrap")
    parts += [tr("Fay's factor {k}", k=settings.fay)] * (settings.method == "brr" and settings.fay > 0)
    parts += [tr("with the finite population correction")] * settings.fpc
    return ", ".join([*parts, tr("intervals of {level}%", level=format_number(round(100 * settings.confidence, 6)))])


def statistic_names() -> dict[str, str]:
    return {
        "mean": tr("Mean"), "total": tr("Total"), "proportion": tr("Proportion, or table of categories"),
        "ratio": tr("Ratio"), "quantile": tr("Quantile"), "headcount": tr("Headcount"), "gap": tr("Poverty gap"),
        "severity": tr("Severity"), "fgt": tr("FGT with any α"), "watts": tr("Watts"), "chu": tr("Clark-Hemming-Ulph"),
        "poor": tr("Number of poor"), "share_of_poor": tr("Share of the poor"), "gini": tr("Gini"),
    }  # fmt: skip


def estimate_phrase(estimate: Estimate) -> str:
    what = " / ".join(filter(None, [estimate.variable, estimate.divide_by, estimate.denominator]))
    kind = tr("Proportion") if estimate.statistic == "proportion" else statistic_names()[estimate.statistic]
    parts = [tr("{statistic} of {variable}", statistic=kind, variable=what) if what else kind]
    parts += [f"= {listed(estimate.values, 4)}"] * bool(estimate.values)
    parts += [f"p = {significant(estimate.p)}"] * (estimate.statistic == "quantile")
    parts += [f"α = {significant(estimate.alpha or 0)}"] * (estimate.statistic == "fgt") + [
        f"β = {significant(estimate.beta)}"
    ] * (estimate.statistic == "chu")
    if estimate.relative:
        of = tr("median") if estimate.relative.of == "median" else tr("mean")
        parts.append(tr("line {share} of the {of}", share=percent(estimate.relative.share), of=of))
    elif estimate.line == ESTIMATED or estimate.lines:
        parts.append(tr("lines from a table") if estimate.lines else tr("estimated line"))
    elif estimate.line:
        parts.append(
            tr("line {line}", line=estimate.line if isinstance(estimate.line, str) else format_number(estimate.line))
        )
    parts += [tr("counting persons")] * (estimate.per == "person")
    parts += [tr("by {columns}", columns=" × ".join(estimate.by))] * bool(estimate.by)
    parts += [
        tr("where {name} is {values}", name=name, values=listed(values, 4)) for name, values in estimate.only.items()
    ]
    return ", ".join(parts)


def group_phrase(family: Sequence[Estimate]) -> str:
    """Of estimates that differ only in their measure and domains."""
    first = family[0]
    names = ", ".join(dict.fromkeys(each.name for each in family))
    domains = dict.fromkeys(" × ".join(each.by) or tr("the whole") for each in family)
    what = estimate_phrase(msgspec.structs.replace(first, by=()))
    what = what.removeprefix(statistic_names()[first.statistic]).lstrip(", ") if first.is_of_poverty else what
    return tr("{names}\n{what}; for {domains}", names=names, what=what, domains=", ".join(domains))
