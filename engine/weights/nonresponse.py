"""Non-response: in each class, the weighted eligible over the weighted respondents (Maligalig, equation 11)."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from engine.core.codes import STRATUM_JOINER, WHOLE, Flags, Floats, Groups, Ints, encode, group
from engine.findings import Finding, refusal
from engine.language import listed, percent, tr, trn
from engine.plan.weights import Nonresponse
from engine.weights.adjustment import Adjustment, collapse_adjacent, indicator_matrix, quotient, stacked
from engine.weights.households import OUT_OF_SCOPE, Households


def _classes(households: Households, settings: Nonresponse, rows: Ints) -> tuple[Groups, Ints, list[str]]:
    """The classes of the eligible rows in the order of neighbours, what each may be joined within, and its label."""
    names = list(dict.fromkeys(map(households.table.column, settings.by or ())))
    own = households.psu_columns
    # PSU ids are nested in the strata, and are known also for households that the file lacks.
    is_by_psu = settings.by is None or bool(own and set(own) <= set(names)) or "psu" in set(names) - set(households.own)
    others = [name for name in names if not (is_by_psu and name in (*own, "psu"))]
    plain, labels = households.classes(others, np.isin(np.arange(len(households)), rows))
    psu = households.psu_of_row[rows]
    stratum = households.stratum_of_psu[psu]
    classes = group([*[psu] * is_by_psu, plain.of_row[rows]], len(rows))
    parents = [stratum] * (not len(classes.varying(stratum)))
    if len(group([psu], len(rows)).varying(classes.of_row)):
        parents += [psu] * is_by_psu + [encode(households.table.cells[name]).ranks[rows] for name in others[:-1]]
        turn = classes.of_row
    else:  # whole PSUs, so their order of selection
        first = np.full(len(classes), len(households.psus))
        np.minimum.at(first, classes.of_row, psu)
        turn = first[classes.of_row] if parents else classes.of_row
    ordered = group([*parents, turn], len(rows))
    first_rows = rows[ordered.first_row]
    texts = [labels[index] for index in plain.of_row[first_rows]]
    if is_by_psu:
        chain = households.chain.iloc[first_rows]
        ids = (
            chain["stratum"] + STRATUM_JOINER + chain["psu"]
            if households.psus["psu"].duplicated().any()
            else chain["psu"]
        )
        texts = [
            psu_id if text == WHOLE else psu_id + STRATUM_JOINER + text for psu_id, text in zip(ids, texts, strict=True)
        ]
    return ordered, group(parents, len(rows)).of_row[ordered.first_row], texts


def joined_classes(parents: Ints, eligible: Floats, responding: Floats, minimum_rate: float) -> Ints:
    """A class under the minimum rate joins its neighbour (Choudhry, 4.1.2)."""
    least = minimum_rate * (1 - 1e-12)
    is_first = np.ones(len(parents), bool)
    affected = np.flatnonzero(np.isin(parents, parents[(responding <= 0) | (responding < least * eligible)]))
    every = eligible[affected].tolist()
    got = responding[affected].tolist()

    def is_enough(first: int, end: int) -> bool:
        return bool((own := sum(got[first:end])) > 0 and own >= least * sum(every[first:end]))

    is_first[affected] = np.diff(collapse_adjacent(parents[affected], is_enough), prepend=-1) > 0
    return np.asarray(np.cumsum(is_first) - 1)


def nonresponse(households: Households, weights: Floats, settings: Nonresponse) -> Adjustment:
    """Replicates keep the full sample's classes. One left with no respondent is served by those that it could join."""
    rows = np.flatnonzero((households.status != OUT_OF_SCOPE) & (weights != 0))
    classes, parents, labels = _classes(households, settings, rows)
    responds = households.responds[rows]
    eligible = classes.sums(weights[rows])
    responding = classes.sums(weights[rows] * responds)
    joint = joined_classes(parents, eligible, responding, settings.minimum_rate)
    count = int(joint[-1]) + 1
    rate = np.bincount(joint, responding) / np.bincount(joint, eligible)
    names = pd.Series(labels, dtype="str").groupby(joint).agg(" + ".join).tolist()
    if len(empty := np.flatnonzero(rate == 0)):
        message = tr(
            "Nobody responded in {classes}, which has no neighbour to join.", classes=listed([names[n] for n in empty])
        )
        raise refusal("no_respondents", message, tr("Use classes that reach across strata."), households.table.where)
    class_of_row = np.full(len(households), -1)
    class_of_row[rows] = joint[classes.of_row]
    of_respondents = np.where(households.responds, class_of_row, -1)

    parent = parents[np.unique(joint, return_index=True)[1]]
    adder = indicator_matrix(parent, int(parents.max()) + 1)

    def rule(sums: Floats, multipliers: Callable[[], Floats]) -> tuple[Floats, Flags]:
        every = sums[:count]
        got = sums[count:]
        factors = quotient(every, got)
        failed = np.zeros(sums.shape[1], bool)
        if (is_empty := (got == 0) & (every != 0)).any():
            whole = adder @ every
            served = adder @ (every * ~is_empty)
            factors = factors * quotient(whole, served)[parent]
            failed = ((served == 0) & (whole != 0)).any(axis=0)
        return np.vstack([factors, np.zeros((1, sums.shape[1]))]), failed

    report = pd.DataFrame(
        {
            "class": labels,
            "eligible": classes.counts(),
            "respondents": classes.sums(responds).astype(np.int64),
            "response_rate": responding / eligible,
            "joined": [names[n] if names[n] != label else "" for n, label in zip(joint, labels, strict=True)],
            "factor": 1 / rate[joint],
        }
    )
    return Adjustment(
        np.where(households.responds | (class_of_row < 0), class_of_row, count),
        stacked([indicator_matrix(class_of_row, count), indicator_matrix(of_respondents, count)]),
        rule,
        tuple(_findings(names, np.bincount(joint) > 1, rate, settings.minimum_rate)),
        report,
    )


def _findings(names: list[str], is_joint: Flags, rate: Floats, least: float) -> Iterator[Finding]:
    if cited := [f"{names[n]} ({percent(rate[n])})" for n in np.flatnonzero(is_joint)]:
        message = tr(
            "Classes with a response under {rate} were joined: {classes}.",
            rate=percent(least),
            classes=listed(cited, 6),
        )
        yield Finding("classes_joined", message, details=tuple(cited[:500]) * (len(cited) > 6))
    if cited := [f"{names[n]} ({percent(rate[n])})" for n in np.flatnonzero(rate < least * (1 - 1e-9))]:
        message = trn(
            "{n} class stays under a response of {rate}, with no neighbour left to join: {classes}.",
            "{n} classes stay under a response of {rate}, with no neighbour left to join: {classes}.",
            len(cited),
            rate=percent(least),
            classes=listed(cited, 6),
        )
        yield Finding("low_response", message, tr("Their respondents carry large weights."))
