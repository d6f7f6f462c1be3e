"""A master sample (Maligalig and Martinez 2013): one draw in replicates, of which later surveys take some."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.core.codes import PSU_JOINER, joined
from engine.core.measures import require_filled
from engine.core.names import nearest
from engine.core.random import shuffled
from engine.core.table import Table
from engine.findings import Finding, refusal
from engine.language import listed, quoted, tr, trn
from engine.plan.sample import MasterSettings, UsedHouseholds
from engine.selection.sample import Sample

_STEP = "master"  # part of every random number: never to be renamed
_WAVE = "Wave {n}"  # not translated: plans name it


@dataclass(frozen=True, eq=False)
class Master:
    psus: pd.DataFrame  # psu, replicate, row for row with the sample; 0 is a certainty PSU, which every subsample has
    subsamples: pd.DataFrame  # subsample, replicates, share, psus
    rotation: pd.DataFrame  # wave, group, replicate, visit
    replicates: int
    in_use: str = ""
    taken: tuple[int, ...] = ()  # the replicates of the subsample in use
    findings: tuple[Finding, ...] = ()


def wave_names(waves: int) -> list[str]:
    return [_WAVE.format(n=wave) for wave in range(1, waves + 1)]


def rotation_plan(pattern: Sequence[int], waves: int, replicates: int) -> pd.DataFrame:
    """A new group of households enters at each wave, and is in, out, in ... for as long as the pattern says."""
    visits = np.flatnonzero(np.repeat(np.arange(len(pattern)) % 2 == 0, pattern))
    if len(pattern) % 2 == 0 or sum(pattern) > replicates:
        message = tr(
            "The pattern {pattern} must end in the sample, and needs {n} replicates or more.",
            pattern="-".join(map(str, pattern)),
            n=sum(pattern),
        )
        raise refusal("bad_rotation", message, tr("Change the pattern, or use more replicates."))
    rows = [
        (wave, group, (group - 1) % replicates + 1, visit)
        for wave in range(1, waves + 1)
        for visit, age in enumerate(visits.tolist(), 1)
        for group in [wave + sum(pattern) - 1 - age]
    ]
    return pd.DataFrame(sorted(rows), columns=["wave", "group", "replicate", "visit"])


def make_master(sample: Sample, settings: MasterSettings, seed: int | None) -> Master:
    """PSUs are dealt along the order of selection, in a random turn: each falls to each replicate with chance 1/R."""
    count = settings.replicates
    numbers = np.zeros(len(sample.psus), np.int64)
    uncertain = sample.psus[sample.psus["certainty"] == 0].groupby("stratum", sort=False)
    for stratum, rows in uncertain:
        numbers[rows.index] = np.resize(shuffled(range(1, count + 1), seed, _STEP, str(stratum)), len(rows))
    rotation = rotation_plan(settings.rotation, settings.waves, count) if settings.rotation else pd.DataFrame()
    chosen = (
        {_WAVE.format(n=wave): tuple(sorted(rows["replicate"].tolist())) for wave, rows in rotation.groupby("wave")}
        if len(rotation)
        else {}
    )
    for name, replicates in settings.subsamples.items():
        if name in chosen or max(replicates) > count:
            message = tr(
                "The subsample {name} needs a name of its own, and replicates from 1 to {n}.",
                name=quoted(name),
                n=count,
            )
            raise refusal("bad_subsample", message, tr("Change or remove it."))
        chosen[name] = tuple(sorted(set(replicates)))
    if settings.use is not None and settings.use not in chosen:
        hint = nearest(settings.use, chosen) + tr("The subsamples are: {names}.", names=listed(list(chosen)))
        raise refusal("bad_subsample", tr("There is no subsample {name}.", name=quoted(settings.use)), hint)
    table = pd.DataFrame(
        [
            (name, ", ".join(map(str, taken)), len(taken) / count, int(np.isin(numbers, [0, *taken]).sum()))
            for name, taken in chosen.items()
        ],
        columns=["subsample", "replicates", "share", "psus"],
    )
    taken = chosen.get(settings.use or "", ())
    findings = _findings(uncertain.size(), count, len(taken))
    return Master(
        pd.DataFrame({"psu": sample.psus["psu"], "replicate": numbers}),
        table,
        rotation,
        count,
        settings.use or "",
        taken,
        tuple(findings),
    )


def _findings(psus: "pd.Series[int]", replicates: int, taken: int) -> Iterator[Finding]:
    if uneven := psus.index[psus % replicates > 0].tolist():
        message = trn(
            "The PSUs of {n} stratum do not divide evenly into {r} replicates: {strata}.",
            "The PSUs of {n} strata do not divide evenly into {r} replicates: {strata}.",
            len(uneven),
            r=replicates,
            strata=listed(uneven, 5),
        )
        yield Finding(
            "uneven_replicates",
            message,
            tr("Subsamples stay unbiased, but their size varies. Allocate in multiples of {r}.", r=replicates),
        )
    if taken and (
        thin := psus.index[
            psus // replicates * taken + (psus % replicates - replicates + taken).clip(lower=0) < 2
        ].tolist()
    ):
        message = tr("The subsample may hold fewer than two PSUs of: {strata}.", strata=listed(thin, 5))
        yield Finding("thin_subsample", message, tr("Take more replicates, or plan to collapse strata."))


def subsample(sample: Sample, master: Master) -> Sample:
    """The subsample in use, with its share of the replicates multiplied into each probability."""
    if not master.taken:
        return sample
    numbers = master.psus["replicate"].to_numpy()
    rows = np.flatnonzero(np.isin(numbers, [0, *master.taken]))
    if not len(rows):
        raise refusal(
            "bad_subsample",
            tr("The subsample {name} has no PSU.", name=quoted(master.in_use)),
            tr("Take more replicates."),
        )
    share = np.where(numbers[rows] == 0, 1, len(master.taken) / master.replicates)
    psus = sample.psus.take(rows).reset_index(drop=True)
    psus = psus.assign(probability=psus["probability"] * share, weight=psus["weight"] / share, subsample_share=share)
    psus["order"] = psus.groupby("stratum").cumcount() + 1
    return replace(sample, psus=psus, records=sample.records.take(rows).reset_index(drop=True), draw=sample.name)


@dataclass(frozen=True, eq=False)
class Used:
    households: pd.DataFrame  # psu, household
    findings: tuple[Finding, ...] = ()


def used_households(table: Table, settings: UsedHouseholds, sample: Sample) -> Used:
    keys = {
        key: joined(table.cells, require_filled(table, getattr(settings, key)), PSU_JOINER)
        for key in ("psu", "household")
    }
    households = pd.DataFrame(keys).drop_duplicates(ignore_index=True)
    findings = list(table.findings)
    if unknown := sorted(set(households["psu"]) - {*sample.psus["psu"], *sample.reserves.get("psu", [])}):
        message = tr("These PSUs of the earlier survey are not in this master sample: {psus}.", psus=listed(unknown))
        raise refusal("unknown_psu", message, tr("Check the PSU column, or leave those rows out."), table.where)
    return Used(households, tuple(findings))
