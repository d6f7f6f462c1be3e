"""A master sample (Maligalig and Martinez 2013): one draw in replicates, of which each later survey takes some."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.core.codes import PSU_JOINER, Flags, Ints, joined
from engine.core.ids import read_ids
from engine.core.measures import require_filled
from engine.core.names import did_you_mean
from engine.core.random import shuffled
from engine.core.table import Table
from engine.findings import Finding, refusal
from engine.language import listed, quoted, tr, trn
from engine.plan.sample import MasterSettings, UsedHouseholds
from engine.selection.sample import Sample

_RANDOM_LABEL = "master"  # part of every random number, so it must never change
_WAVE = "Wave {n}"  # not translated, because plans refer to it
_EVERY_REPLICATE = 0  # the replicate number of a certainty PSU, which is in every subsample


@dataclass(frozen=True, eq=False)
class Master:
    psus: pd.DataFrame  # psu, replicate; row for row with the sample
    subsamples: pd.DataFrame  # subsample, replicates, share, psus
    rotation: pd.DataFrame  # wave, group, replicate, visit
    replicates: int
    in_use: str = ""  # the name of the subsample that this survey visits
    taken: tuple[int, ...] = ()  # its replicates
    findings: tuple[Finding, ...] = ()


def wave_names(waves: int) -> list[str]:
    return [_WAVE.format(n=wave) for wave in range(1, waves + 1)]


def rotation_plan(pattern: Sequence[int], waves: int, replicates: int) -> pd.DataFrame:
    """A new rotation group enters at each wave. The pattern gives the waves that it is in, out, in, and so on."""
    span = sum(pattern)
    if len(pattern) % 2 == 0 or span > replicates:
        message = tr(
            "The pattern {pattern} must end in the sample, and needs {n} replicates or more.",
            pattern="-".join(map(str, pattern)),
            n=span,
        )
        raise refusal("bad_rotation", message, tr("Change the pattern, or use more replicates."))
    is_in_sample = np.repeat(np.arange(len(pattern)) % 2 == 0, pattern)
    visit_times = np.flatnonzero(is_in_sample).tolist()  # in waves since the group entered
    rows = []
    for wave in range(1, waves + 1):
        newest_group = wave + span - 1
        for visit, waves_since_entry in enumerate(visit_times, start=1):
            group = newest_group - waves_since_entry
            replicate = (group - 1) % replicates + 1
            rows.append((wave, group, replicate, visit))
    return pd.DataFrame(sorted(rows), columns=["wave", "group", "replicate", "visit"])


def make_master(sample: Sample, settings: MasterSettings, seed: int | None) -> Master:
    """Assigns each stratum's PSUs to the R replicates in turn, in their order of selection.

    The order of the replicates is random in each stratum, so a PSU falls in each replicate with probability 1 / R.
    """
    replicates = settings.replicates
    replicate_of_psu = np.full(len(sample.psus), _EVERY_REPLICATE, np.int64)
    strata = sample.psus[sample.psus["certainty"] == 0].groupby("stratum", sort=False)
    for stratum, psus in strata:
        order = shuffled(range(1, replicates + 1), seed, _RANDOM_LABEL, str(stratum))
        replicate_of_psu[psus.index] = np.resize(order, len(psus))
    rotation = pd.DataFrame()
    if settings.rotation:
        rotation = rotation_plan(settings.rotation, settings.waves, replicates)
    subsamples = _subsample_replicates(settings, rotation)
    in_use = settings.use or ""
    taken = subsamples.get(in_use, ())
    return Master(
        psus=pd.DataFrame({"psu": sample.psus["psu"], "replicate": replicate_of_psu}),
        subsamples=_subsample_table(subsamples, replicate_of_psu, replicates),
        rotation=rotation,
        replicates=replicates,
        in_use=in_use,
        taken=taken,
        findings=tuple(_findings(strata.size(), replicates, len(taken))),
    )


def _subsample_replicates(settings: MasterSettings, rotation: pd.DataFrame) -> dict[str, tuple[int, ...]]:
    """The replicates of each wave of the rotation, and of each subsample that the plan names."""
    subsamples = {}
    if len(rotation):
        for wave, groups in rotation.groupby("wave"):
            subsamples[_WAVE.format(n=wave)] = tuple(sorted(groups["replicate"].tolist()))
    for name, replicates in settings.subsamples.items():
        if name in subsamples or max(replicates) > settings.replicates:
            message = tr(
                "The subsample {name} needs a name of its own, and replicates from 1 to {n}.",
                name=quoted(name),
                n=settings.replicates,
            )
            raise refusal("bad_subsample", message, tr("Change or remove it."))
        subsamples[name] = tuple(sorted(set(replicates)))
    if settings.use is not None and settings.use not in subsamples:
        hint = did_you_mean(settings.use, subsamples) + tr(
            "The subsamples are: {names}.", names=listed(list(subsamples))
        )
        raise refusal("bad_subsample", tr("There is no subsample {name}.", name=quoted(settings.use)), hint)
    return subsamples


def _subsample_table(subsamples: dict[str, tuple[int, ...]], replicate_of_psu: Ints, replicates: int) -> pd.DataFrame:
    rows = []
    for name, taken in subsamples.items():
        psus = int(_is_in_subsample(replicate_of_psu, taken).sum())
        rows.append((name, ", ".join(map(str, taken)), len(taken) / replicates, psus))
    return pd.DataFrame(rows, columns=["subsample", "replicates", "share", "psus"])


def _is_in_subsample(replicate_of_psu: Ints, taken: Sequence[int]) -> Flags:
    return np.isin(replicate_of_psu, [_EVERY_REPLICATE, *taken])


def _findings(psus: "pd.Series[int]", replicates: int, replicates_taken: int) -> Iterator[Finding]:
    """`psus` counts each stratum's PSUs without the certainty PSUs."""
    remainder = psus % replicates
    if uneven := psus.index[remainder > 0].tolist():
        message = trn(
            "The PSUs of {n} stratum do not divide evenly into {r} replicates: {strata}.",
            "The PSUs of {n} strata do not divide evenly into {r} replicates: {strata}.",
            len(uneven),
            r=replicates,
            strata=listed(uneven, 5),
        )
        hint = tr("Subsamples stay unbiased, but their size varies. Allocate in multiples of {r}.", r=replicates)
        yield Finding("uneven_replicates", message, hint)
    if not replicates_taken:
        return
    # At worst, the remainder falls first in the replicates that are not taken.
    replicates_left_out = replicates - replicates_taken
    fewest_psus = psus // replicates * replicates_taken + (remainder - replicates_left_out).clip(lower=0)
    if too_few := psus.index[fewest_psus < 2].tolist():
        message = tr("The subsample may hold fewer than two PSUs of: {strata}.", strata=listed(too_few, 5))
        yield Finding("thin_subsample", message, tr("Take more replicates, or plan to collapse strata."))


def subsample(sample: Sample, master: Master) -> Sample:
    """The subsample in use. With r of R replicates, an inclusion probability π below 1 becomes π · r / R."""
    if not master.taken:
        return sample
    replicate_of_psu = master.psus["replicate"].to_numpy()
    rows = np.flatnonzero(_is_in_subsample(replicate_of_psu, master.taken))
    if not len(rows):
        message = tr("The subsample {name} has no PSU.", name=quoted(master.in_use))
        raise refusal("bad_subsample", message, tr("Take more replicates."))
    share = np.where(replicate_of_psu[rows] == _EVERY_REPLICATE, 1, len(master.taken) / master.replicates)
    psus = sample.psus.take(rows).reset_index(drop=True)
    psus = psus.assign(probability=psus["probability"] * share, weight=psus["weight"] / share, subsample_share=share)
    psus["order"] = psus.groupby("stratum").cumcount() + 1
    return replace(sample, psus=psus, records=sample.records.take(rows).reset_index(drop=True), draw=sample.name)


@dataclass(frozen=True, eq=False)
class EarlierHouseholds:
    """The households that earlier surveys of the master sample have visited."""

    households: pd.DataFrame  # psu, household
    findings: tuple[Finding, ...] = ()


def used_households(table: Table, settings: UsedHouseholds, sample: Sample) -> EarlierHouseholds:
    known_psus = {*sample.psus["psu"], *sample.reserves.get("psu", [])}
    psu_ids = read_ids(table, require_filled(table, settings.psu), known_psus)
    household_ids = joined(table.cells, require_filled(table, settings.household), PSU_JOINER)
    households = pd.DataFrame({"psu": psu_ids, "household": household_ids}).drop_duplicates(ignore_index=True)
    if unknown := sorted(set(households["psu"]) - known_psus):
        message = tr("These PSUs of the earlier survey are not in this master sample: {psus}.", psus=listed(unknown))
        raise refusal("unknown_psu", message, tr("Check the PSU column, or leave those rows out."), table.where)
    return EarlierHouseholds(households, tuple(table.findings))
