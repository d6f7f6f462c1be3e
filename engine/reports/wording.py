"""The design in words, for pages, the history and the workbook."""

from collections.abc import Sequence

from engine.design.allocation import Allocation
from engine.design.parameters import Parameters
from engine.field.fieldwork import Fieldwork
from engine.field.people import People
from engine.frame.frame import Frame
from engine.frame.list_frame import ListFrame
from engine.language import figure, in_sentence, listed, significant, tr, trn
from engine.plan.settings import AllocationLevel, SelectionSettings
from engine.schedule.periods import Schedule
from engine.selection.master import Master, Used
from engine.selection.reserves import Replacements
from engine.selection.sample import Sample


def frame_sentence(frame: Frame) -> str:
    size = figure(float(frame.sizes.sum()))
    if frame.is_totals:
        return trn(
            "{n} row of totals with a size of {size}, from {where}.",
            "{n} rows of totals with a size of {size}, from {where}.",
            len(frame),
            size=size,
            where=frame.where,
        )
    return trn(
        "{n} PSU with a size of {size} ({column}), from {where}.",
        "{n} PSUs with a total size of {size} ({column}), from {where}.",
        len(frame),
        size=size,
        column=frame.size_column,
        where=frame.where,
    )


def list_frame_sentence(units: ListFrame) -> str:
    return trn(
        "{n} unit on the list frame, taken with weight 1, from {where}.",
        "{n} units on the list frame, all taken with weight 1, from {where}.",
        len(units.units),
        where=units.where,
    )


def allocation_sentence(allocation: Allocation) -> str:
    return trn(
        "{psus} PSUs of {take} households, {households} in all, in {n} stratum.",
        "{psus} PSUs of {take} households, {households} in all, over {n} strata.",
        len(allocation.strata),
        psus=figure(allocation.psus),
        take=allocation.take,
        households=figure(allocation.households),
    )


def sample_sentence(sample: Sample) -> str:
    return trn(
        "Draw {name}: {n} PSU, for {households} households.",
        "Draw {name}: {n} PSUs, for {households} households.",
        len(sample.psus),
        name=sample.name,
        households=figure(sample.households),
    )


def parameters_sentence(parameters: Parameters) -> str:
    return tr("Parameters of {variables}.", variables=listed(parameters.variables))


def master_sentence(master: Master) -> str:
    in_use = tr(" This survey uses {name}.", name=master.in_use) if master.in_use else ""
    return tr("A master sample in {n} replicates.", n=master.replicates) + in_use


def used_sentence(used: Used) -> str:
    return trn(
        "{n} household of earlier surveys is avoided.",
        "{n} households of earlier surveys are avoided.",
        len(used.households),
    )


def replacements_sentence(used: Replacements) -> str:
    last = used.table.iloc[-1]
    return tr("Reserve {new} replaces PSU {old}: {reason}", new=last["reserve"], old=last["psu"], reason=last["reason"])


def schedule_sentence(schedule: Schedule) -> str:
    totals = schedule.by_stratum().sum()
    low, high = int(totals.min()), int(totals.max())
    each = figure(low) if low == high else tr("{low} or {high}", low=figure(low), high=figure(high))
    if schedule.periods == 4:
        return tr("{psus} PSUs over four quarters, {each} in each.", psus=figure(int(totals.sum())), each=each)
    return trn(
        "{psus} PSUs in {n} period.",
        "{psus} PSUs over {n} periods, {each} in each.",
        schedule.periods,
        psus=figure(int(totals.sum())),
        each=each,
    )


def field_sentence(work: Fieldwork) -> str:
    records = [work.record(psu) for psu in work.units]
    listed_psus, households = (
        sum(each.listing.rows is not None for each in records),
        sum(len(each.selection.households) for each in records),
    )
    return tr(
        "{n} of {psus} PSUs listed, and {households} households selected.",
        n=figure(listed_psus),
        psus=figure(len(records)),
        households=figure(households),
    )


def people_sentence(people: People) -> str:
    return trn(
        "{people} people selected for {n} module.",
        "{people} people selected for {n} modules.",
        len(people.modules),
        people=figure(len(people.persons)),
    )


def level_phrase(level: AllocationLevel) -> str:
    method = {
        "equal": tr("Equal"),
        "proportional": tr("Proportional"),
        "power": tr("Square root") if level.power == 0.5 else tr("Power {power}", power=level.power),
        "kish": tr("Kish (importance {i})", i=significant(1 if level.importance is None else level.importance)),
        "neyman": tr("Neyman for {variable}", variable=level.variable),
        "given": tr("Given"),
        "optimal": tr("Optimal for a budget of {n}", n=figure(level.budget)) if level.budget else tr("Optimal"),
    }[level.method]
    parts = [
        tr("{method} by {columns}", method=method, columns=" × ".join(level.by) or tr("the whole"))
        if level.by or level.method == "optimal"
        else tr("One stratum")
    ]
    parts += [tr("at least {n}", n=level.minimum)] * (level.minimum is not None)
    parts += [tr("at most {n}", n=level.maximum)] * (level.maximum is not None)
    parts += [tr("in multiples of {n}", n=level.multiple_of)] * (level.multiple_of > 1)
    parts += [tr("each rounded on its own")] * (level.rounding == "separate")
    return ", ".join(parts)


def levels_phrase(levels: Sequence[AllocationLevel]) -> str:
    first, *others = map(level_phrase, levels)
    return tr("; then ").join([first, *map(in_sentence, others)])


def selection_phrase(settings: SelectionSettings, sort: Sequence[str]) -> str:
    if settings.method == "simple_random":
        return tr("Simple random, without replacement")
    by_size = {"none": [], "ascending": [tr("size")], "serpentine": [tr("size (serpentine)")]}[settings.sort_by_size]
    order = tr("in order of {columns}", columns=", ".join([*sort, *by_size, tr("id")]))
    if settings.method == "systematic":
        return tr("Systematic with equal probability, {order}", order=order)
    large = tr("taken with certainty") if settings.large == "certainty" else tr("split")
    return tr("Systematic PPS, {order}; large units {large}", order=order, large=large)
