"""The calories that each household needs, from the ages and sexes of its members."""

import numpy as np
import pandas as pd

from engine.core.codes import Flags, Floats
from engine.core.measures import read_positive
from engine.core.names import folded
from engine.core.table import Table
from engine.findings import Finding, refusal
from engine.language import tr
from engine.plan.poverty import NeedsRoster, NeedsTable
from engine.poverty.matching import ReadTable, distinct_values, household_of_row, lookup_table
from engine.weights.households import Households


def read_needs(
    households: Households, is_counted: Flags, roster_settings: NeedsRoster, settings: NeedsTable, read: ReadTable
) -> tuple[Floats, list[Finding]]:
    """Each household's kcal a day: the sum over its members."""
    roster = read(roster_settings, [*roster_settings.household, roster_settings.age, roster_settings.sex])
    table = read(settings, [settings.age, settings.kcal])
    household_of_person, findings = household_of_row(households, roster, roster_settings.household)
    is_used = (household_of_person >= 0) & is_counted[household_of_person]
    needs = _needs_of_persons(roster, roster_settings, table, settings, is_used)

    without_needs = np.flatnonzero(is_used & np.isnan(needs))
    if len(without_needs):
        message = tr(
            "The table of needs has no row for the age and sex of: {rows}.", rows=roster.places.names(without_needs)
        )
        hint = tr("It must start at age 0, and name the sexes as the roster does.")
        raise refusal("no_needs", message, hint, roster.where)
    totals = np.bincount(household_of_person[is_used], needs[is_used], len(households)).astype(float)
    without_members = np.flatnonzero(is_counted & (totals == 0))
    if len(without_members):
        message = tr("These respondents have nobody on the roster: {ids}.", ids=households.cite(without_members))
        hint = tr("Add their members, or give one requirement for all.")
        raise refusal("unmatched_households", message, hint, roster.where)
    return totals, [*roster.findings, *table.findings, *findings]


def _needs_of_persons(
    roster: Table, roster_settings: NeedsRoster, table: Table, settings: NeedsTable, is_used: Flags
) -> Floats:
    """A person gets the row with the highest age that they have reached, or NaN if there is none.

    A row without a sex applies to both, but a row of the person's sex and the same age overrides it.
    """
    ages = read_positive(roster, roster_settings.age, is_used, or_zero=True)
    sexes, sex_of_person = distinct_values(roster, roster_settings.sex)
    from_ages = read_positive(table, settings.age, or_zero=True)
    kcal = read_positive(table, settings.kcal)
    key_columns = [settings.age, settings.sex] if settings.sex else [settings.age]
    lookup_table(table, key_columns, kcal)  # this refuses repeated rows
    sex_of_row = table.cells[table.column(settings.sex)].map(folded) if settings.sex else pd.Series([""] * len(table))
    names_a_sex = sex_of_row.to_numpy() != ""

    needs = np.full(len(roster), np.nan)
    for number, sex in enumerate(sexes):
        rows = np.flatnonzero(sex_of_row.isin(["", sex.label, sex.code]))
        rows = rows[np.lexsort([names_a_sex[rows], from_ages[rows]])]
        has_this_sex = sex_of_person == number
        rows_reached = np.searchsorted(from_ages[rows], ages[has_this_sex], "right")
        needs[has_this_sex] = np.append(np.nan, kcal[rows])[rows_reached]
    return needs
