"""A simulated module in words."""

from engine.language import listed, significant, tr
from engine.plan.simulation import TriedModule


def module_phrase(module: TriedModule) -> str:
    parts = _who_is_measured(module)
    if module.fit:
        parts.append(tr("fitted to {name}", name=module.fit))
    elif module.variable:
        parts.append(module.variable)
    if not parts:
        return module.name
    return f"{module.name}: {', '.join(parts)}"


def _who_is_measured(module: TriedModule) -> list[str]:
    if module.kind != "person":
        return [tr("household totals")]
    parts = []
    if module.sex:
        parts.append(listed(module.sex))
    if module.ages:
        parts.append("–".join(map(significant, module.ages)))
    if module.target:
        parts.append(tr("target {n}", n=module.target))
    return parts
