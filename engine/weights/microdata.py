"""What a survey's file says of its households, whoever drew them."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.core.codes import (
    PSU_JOINER,
    STRATUM_JOINER,
    Flags,
    Floats,
    Ints,
    bare_code,
    encode,
    group,
    group_by,
    joined,
    places_in,
)
from engine.core.measures import read_measure, read_positive, require, require_filled
from engine.core.names import find_column, folded
from engine.core.table import Table
from engine.field.listings import repeated
from engine.findings import Finding, Refusal, error, refusal, stop_on_errors
from engine.language import listed, quoted, tr, trn
from engine.plan.weights import Status, SurveySettings
from engine.weights.households import KINDS, OUT_OF_SCOPE, RESPONDENT, Households


def read_status(table: Table, settings: Status, names: "pd.Series[str]") -> Ints:
    """`names` say which household each row is. A code that the plan does not know is never taken for a response."""
    column = table.column(settings.column)
    kinds = dict[str, int]()
    for kind, key in enumerate(KINDS):
        for code in getattr(settings, key):
            if kinds.setdefault(folded(code), kind) != kind:
                message = tr("The result code {code} is given two meanings.", code=quoted(code))
                raise refusal("plan_value", message, tr("Keep one."))
    cells = table.cells[column]
    codes = table.label_codes.get(column, {})
    meanings = {value: kinds.get(folded(value), kinds.get(codes.get(value, value), -1)) for value in cells.unique()}
    status = cells.map(meanings).to_numpy(np.int64)
    if len(rows := np.flatnonzero(status < 0)):
        # One row of each code comes first, so that every code is named.
        rows = rows[np.argsort(cells.iloc[rows].duplicated().to_numpy(), kind="stable")]
        cited = [f"{quoted(cells.iloc[row])} ({names.iloc[row]}, {table.places.name(row)})" for row in rows[:20]]
        message = tr("These result codes have no meaning in the plan: {codes}.", codes=listed(cited, 20, len(rows)))
        hint = tr("Correct the file, or say of each code whether it is a response, a non-response or out of scope.")
        raise Refusal(error("unknown_status", message, hint, table.where, rows=table.places.marks(np.sort(rows))))
    return status


def with_partners(households: Households, column: str | None) -> Households:
    """A holding's weight is divided among its partner households (Choudhry 2008, 4.1.1). A blank is one."""
    if column is None:
        return households
    table = households.table
    partners = read_measure(table, column)
    require(table, table.column(column), ~(partners < 1) | ~households.responds, tr("1 or more, or nothing"))
    factor = 1 / np.where(partners >= 1, partners, 1)
    chain = households.chain.drop(columns="base_weight")
    return replace(households, chain=chain.assign(partner_factor=factor, base_weight=households.base * factor))


def with_columns(table: Table, more: pd.DataFrame, own: Collection[str]) -> Table:
    """Of a column that the table has already, the blanks are filled in, but never the file's `own` cells."""
    for name in more.columns:
        values = more[name].astype("str").reset_index(drop=True)
        if (found := find_column(name, table.columns)) is None:
            table = table.with_column(name, values)
        elif (is_open := (table.places.row == 0) | (found not in own)).any():
            if labels := {code: label for label, code in table.label_codes.get(found, {}).items()}:
                values = values.map({value: labels.get(bare_code(value), value) for value in values.unique()})
            table = table.with_column(found, table.cells[found].mask(is_open & (table.cells[found] == ""), values))
    return table


def reclassified(households: Households, table: Table, psu: Sequence[str]) -> Households:
    """The table's other columns replace those of its PSUs. Strata stay as they were drawn (Ahmed, section 6)."""
    keys = require_filled(table, psu)
    ids = joined(table.cells, keys, PSU_JOINER)
    known = households.psus["psu"]
    faults = repeated(table, ids, ids.duplicated(keep=False).to_numpy(), tr("These PSUs stand twice"))
    if not ids.isin(known).any() or known[known.duplicated()].isin(ids).any():
        message = tr("The table names no PSU of the survey, or one whose id is used in several strata.")
        faults.append(error("unknown_psu", message, tr("Check its PSU columns, and the survey's."), table.where))
    stop_on_errors(faults)
    cells = households.table
    place = places_in(ids, households.chain["psu"])
    changes = []
    for name in (name for name in table.columns if name not in keys):
        own = find_column(name, cells.columns)
        old = cells.cells[own] if own else pd.Series([""] * len(cells), dtype="str")
        given = table.cells[name].take(place).reset_index(drop=True)
        new = given.where((place >= 0) & (given != ""), old)
        cells = cells.with_column(own or name, new)
        changes.append(f"{own or name} ({len(np.unique(households.psu_of_row[new != old]))})")
    message = tr("PSUs that were reclassified, by column: {changes}.", changes=listed(changes))
    findings = [*households.findings, *table.findings, Finding("reclassified", message, "", table.where, "note")]
    if strangers := ids[~ids.isin(known)].tolist():
        message = tr("These PSUs are not in the survey, and are passed over: {psus}.", psus=listed(strangers))
        findings.append(Finding("reclassified_unused", message, "", table.where))
    return replace(households, table=cells, findings=tuple(findings))


def drawn_elsewhere(table: Table, settings: SurveySettings, needs_all_weights: bool) -> Households:
    """PSU ids are nested in the strata. With no PSU column each row is one; with no household, it has its number."""
    cells = table.cells
    numbers = pd.Series(np.arange(1, len(table) + 1)).astype("str")
    strata, psu, household = (require_filled(table, getattr(settings, key)) for key in ("strata", "psu", "household"))
    ids = joined(cells, household, PSU_JOINER) if household else numbers
    chain = pd.DataFrame(
        {
            "psu": joined(cells, psu, PSU_JOINER) if psu else ids,
            "household": ids,
            "stratum": joined(cells, strata, STRATUM_JOINER),
        }
    )
    layers = group_by(table.coded(strata), strata)
    psus = group([layers.of_row, group_by(table.coded(psu), psu).of_row if psu else np.arange(len(table))], len(table))
    names = chain["psu"] + ", " + ids if psu else ids
    if household:
        same = group([psus.of_row if psu else layers.of_row, encode(ids).ranks], len(table))
        stop_on_errors(repeated(table, names, same.counts()[same.of_row] > 1, tr("These households stand twice")))
    status = read_status(table, settings.status, names) if settings.status else np.zeros(len(table), np.int64)
    weighed = status != OUT_OF_SCOPE if needs_all_weights else status == RESPONDENT
    weights = read_positive(table, settings.weight, weighed, or_zero=True) if settings.weight else np.ones(len(table))
    about = chain[["psu", "stratum"]].iloc[psus.first_row].reset_index(drop=True)
    about = about.assign(hits=1, is_certain=False, fraction=np.nan, quarter=0, unvisited_factor=1.0)
    about["planned"] = about.groupby("stratum")["psu"].transform("size")
    if settings.population:
        sampled = about["planned"].to_numpy()[psus.of_row]
        about["fraction"] = _fractions(table, settings.population, layers.of_row, sampled)[psus.first_row]
    quarter = None
    quarters = tuple[str, ...]()
    if settings.quarter:
        [quarter] = require_filled(table, [settings.quarter])
        periods = table.groups([quarter])
        if len(mixed := psus.varying(periods.of_row)):
            message = tr("These PSUs lie in several quarters: {psus}.", psus=listed(about["psu"][mixed].tolist()))
            raise refusal(
                "quarter_varies", message, tr("Give each PSU the quarter that it was drawn for."), table.where
            )
        about["quarter"] = periods.of_row[psus.first_row] + 1
        quarters = tuple(cells[quarter].iloc[periods.first_row])
    return Households(
        with_columns(table, chain, table.columns),
        tuple(table.columns),
        chain.assign(base_weight=np.where(weighed, weights, 0)),
        status,
        about,
        psus.of_row,
        settings.members and table.column(settings.members),
        tuple(psu),
        quarter,
        quarters,
        findings=(*table.findings, *_findings(table, settings, (weights == 0) & (status == RESPONDENT))),
        is_numbered=not household,
    )


def _fractions(table: Table, name: str, strata: Ints, sampled: Ints) -> Floats:
    values = read_positive(table, name)
    first = values[np.unique(strata, return_index=True)[1]][strata]
    require(table, table.column(name), values == first, tr("one value for each stratum"))
    if values.max() <= 1:
        return values
    require(table, table.column(name), values >= sampled, tr("at least the number of the stratum's sampled PSUs"))
    return sampled / values


def _findings(table: Table, settings: SurveySettings, is_zero: Flags) -> Iterator[Finding]:
    if not settings.weight:
        message = tr("No weight is named, so every household has the weight 1.")
        yield Finding("no_weight", message, tr("Totals are then those of the sample."), table.where)
    if not settings.psu:
        message = tr("No PSU column is named, so each row counts as drawn on its own.")
        yield Finding("no_clusters", message, tr("For a clustered survey the errors would be too small."), table.where)
    if len(rows := np.flatnonzero(is_zero)):
        message = trn(
            "{n} household has the weight 0, and counts for nothing: {rows}.",
            "{n} households have the weight 0, and count for nothing: {rows}.",
            len(rows),
            rows=table.places.names(rows),
        )
        yield Finding("zero_weights", message, "", table.where)
