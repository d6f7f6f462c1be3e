"""The households of a sample that was drawn elsewhere: its file has the design variables and the base weights."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.core.codes import PSU_JOINER, STRATUM_JOINER, Flags, Floats, Groups, Ints, encode, group, group_by, joined
from engine.core.ids import zero_variants_warning
from engine.core.measures import read_positive, require, require_filled
from engine.core.spellings import case_finding, case_variants
from engine.core.table import Table
from engine.field.listings import duplicate_row_errors
from engine.findings import Finding, refusal, stop_on_errors
from engine.language import listed, tr, trn
from engine.plan.weights import SurveySettings
from engine.weights.households import NONRESPONDENT, OUT_OF_SCOPE, RESPONDENT, Households
from engine.weights.messages import household_names
from engine.weights.microdata import read_status, with_columns


def drawn_elsewhere(table: Table, settings: SurveySettings, adjusts_for_nonresponse: bool) -> Households:
    """PSU IDs are nested in the strata. Without a PSU column, each row is a PSU."""
    stratum_columns = require_filled(table, settings.strata)
    psu_columns = require_filled(table, settings.psu)
    household_columns = require_filled(table, settings.household)
    ids = _ids(table, stratum_columns, psu_columns, household_columns)
    names = household_names(ids) if psu_columns else ids["household"]

    strata = group_by(table.coded(stratum_columns), stratum_columns)
    psu_ranks = group_by(table.coded(psu_columns), psu_columns).of_row if psu_columns else np.arange(len(table))
    psus = group([strata.of_row, psu_ranks], len(table))
    if household_columns:
        _refuse_duplicates(table, ids, names, unique_within=psus if psu_columns else strata)

    status = np.full(len(table), RESPONDENT, np.int64)
    if settings.status:
        status = read_status(table, settings.status, names)
    needs_weight = status != OUT_OF_SCOPE if adjusts_for_nonresponse else status == RESPONDENT
    weights = np.ones(len(table))
    if settings.weight:
        weights = read_positive(table, settings.weight, needs_weight, or_zero=True)

    psu_table = _psu_table(table, settings, ids, strata, psus)
    quarter_column = None
    quarters: tuple[str, ...] = ()
    if settings.quarter:
        [quarter_column] = require_filled(table, [settings.quarter])
        psu_table["quarter"], quarters = _quarters(table, quarter_column, psus, psu_table["psu"])

    spelling_warnings = _spelling_warnings(table, settings, strata, psus)
    has_zero_weight = (weights == 0) & (status == RESPONDENT)
    return Households(
        table=with_columns(table, ids, file_columns=table.columns),
        file_columns=tuple(table.columns),
        base_weight_table=ids.assign(base_weight=np.where(needs_weight, weights, 0)),
        status=status,
        psus=psu_table,
        psu_of_row=psus.of_row,
        members_column=settings.members and table.column(settings.members),
        psu_columns=tuple(psu_columns),
        quarter_column=quarter_column,
        quarters=quarters,
        findings=(*table.findings, *spelling_warnings, *_findings(table, settings, has_zero_weight)),
        is_numbered=not household_columns,
    )


def with_nonrespondent_weights(households: Households) -> Households:
    """A non-respondent with the weight 0 gets the mean weight of its PSU, or else of its stratum, or else of all.

    The households of one PSU usually have the same inclusion probability, so this restores the base weight.
    """
    is_missing = (households.status == NONRESPONDENT) & (households.base == 0)
    if not is_missing.any():
        return households
    known = pd.Series(households.base).where(households.base > 0)
    means = known.groupby(households.psu_of_row).transform("mean")
    means = means.fillna(known.groupby(households.stratum_of_psu[households.psu_of_row]).transform("mean"))
    weights = np.where(is_missing, means.fillna(known.mean()).fillna(0), households.base)
    message = trn(
        "{n} non-respondent had the weight 0, and was given the mean weight of its PSU or stratum.",
        "{n} non-respondents had the weight 0, and were given the mean weight of their PSU or stratum.",
        int(is_missing.sum()),
    )
    note = Finding("nonrespondent_weights_filled", message, where=households.table.where, level="note")
    return replace(
        households,
        base_weight_table=households.base_weight_table.assign(base_weight=weights),
        findings=(*households.findings, note),
    )


def _ids(
    table: Table, stratum_columns: Sequence[str], psu_columns: Sequence[str], household_columns: Sequence[str]
) -> pd.DataFrame:
    if household_columns:
        households = joined(table.cells, household_columns, PSU_JOINER)
    else:
        households = pd.Series(np.arange(1, len(table) + 1)).astype("str")
    return pd.DataFrame(
        {
            "psu": joined(table.cells, psu_columns, PSU_JOINER) if psu_columns else households,
            "household": households,
            "stratum": joined(table.cells, stratum_columns, STRATUM_JOINER),
        }
    )


def _refuse_duplicates(table: Table, ids: pd.DataFrame, names: "pd.Series[str]", unique_within: Groups) -> None:
    households = group([unique_within.of_row, encode(ids["household"]).ranks], len(table))
    is_duplicate = households.counts()[households.of_row] > 1
    stop_on_errors(duplicate_row_errors(table, names, is_duplicate, tr("These households stand twice")))


def _psu_table(table: Table, settings: SurveySettings, ids: pd.DataFrame, strata: Groups, psus: Groups) -> pd.DataFrame:
    """The table `Households.psus`, without quarters."""
    psu_table = ids[["psu", "stratum"]].iloc[psus.first_row].reset_index(drop=True)
    psu_table = psu_table.assign(hits=1, is_certain=False, fraction=np.nan, quarter=0, unvisited_factor=1.0)
    psu_table["planned"] = psu_table.groupby("stratum")["psu"].transform("size")
    if settings.population:
        sampled_psus = psu_table["planned"].to_numpy()[psus.of_row]
        fractions = _sampling_fractions(table, settings.population, strata, sampled_psus)
        psu_table["fraction"] = fractions[psus.first_row]
    return psu_table


def _sampling_fractions(table: Table, name: str, strata: Groups, sampled_psus: Ints) -> Floats:
    """The column holds the fractions themselves if no value is above 1. Otherwise it holds each stratum's PSUs."""
    values = read_positive(table, name)
    first_in_stratum = values[strata.first_row][strata.of_row]
    require(table, table.column(name), values == first_in_stratum, tr("one value for each stratum"))
    if values.max() <= 1:
        return values
    require(table, table.column(name), values >= sampled_psus, tr("at least the number of the stratum's sampled PSUs"))
    return sampled_psus / values


def _quarters(table: Table, column: str, psus: Groups, psu_ids: "pd.Series[str]") -> tuple[Ints, tuple[str, ...]]:
    """The quarter of each PSU, numbered from 1, and the labels of the quarters."""
    quarters = table.groups([column])
    mixed_psus = psus.varying(quarters.of_row)
    if len(mixed_psus):
        message = tr("These PSUs lie in several quarters: {psus}.", psus=listed(psu_ids[mixed_psus].tolist()))
        raise refusal("quarter_varies", message, tr("Give each PSU the quarter that it was drawn for."), table.where)
    labels = tuple(table.cells[column].iloc[quarters.first_row])
    return quarters.of_row[psus.first_row] + 1, labels


def _spelling_warnings(table: Table, settings: SurveySettings, strata: Groups, psus: Groups) -> list[Finding]:
    """Two spellings of one stratum or PSU count as two, which changes the standard errors."""
    stratum_columns = [table.column(name) for name in settings.strata]
    psu_columns = [table.column(name) for name in settings.psu]
    warnings = []
    for name in stratum_columns:
        variants = case_variants(table.cells[name].unique())
        if variants and settings.letter_case is None:
            warning = case_finding(name, variants, table.where, "warning")
            warnings.append(replace(warning, hint=tr("They count as different strata unless you say otherwise.")))
    stratum_names = joined(table.cells.iloc[strata.first_row], stratum_columns, STRATUM_JOINER)
    zeros_warning = zero_variants_warning(stratum_names, table.where)
    if psu_columns and not zeros_warning:
        psu_names = joined(table.cells.iloc[psus.first_row], [*stratum_columns, *psu_columns], STRATUM_JOINER)
        zeros_warning = zero_variants_warning(psu_names, table.where)
    return [*warnings, *zeros_warning]


def _findings(table: Table, settings: SurveySettings, has_zero_weight: Flags) -> Iterator[Finding]:
    if not settings.weight:
        message = tr("No weight is named, so every household has the weight 1.")
        yield Finding("no_weight", message, tr("Totals are then those of the sample."), table.where)
    if not settings.psu:
        message = tr("No PSU column is named, so each row counts as drawn on its own.")
        yield Finding("no_clusters", message, tr("For a clustered survey the errors would be too small."), table.where)
    rows = np.flatnonzero(has_zero_weight)
    if len(rows):
        message = trn(
            "{n} household has the weight 0, and counts for nothing: {rows}.",
            "{n} households have the weight 0, and count for nothing: {rows}.",
            len(rows),
            rows=table.places.names(rows),
        )
        yield Finding("zero_weights", message, where=table.where)
