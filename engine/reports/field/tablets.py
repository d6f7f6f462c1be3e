"""The selected households as files for tablet interviewing. Each format follows its tool's documentation."""

import re
import unicodedata
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial

import pandas as pd

from engine.core.names import require_column, with_user_columns
from engine.core.registry import Registry
from engine.field.fieldwork import Fieldwork
from engine.findings import refusal
from engine.language import listed, quoted, tr
from engine.plan.field import FieldSettings
from engine.tables.saving import Writer
from engine.tables.sheet import Sheet
from engine.tables.text_writer import write_csv, write_tabs
from engine.tables.writers import sheets_writer

_SURVEY_SOLUTIONS_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,31}")


@dataclass(frozen=True, kw_only=True)
class TabletFormat:
    name: str  # as the command spells it
    title: Callable[[], str]
    suffix: str
    table: Callable[[Fieldwork, FieldSettings], pd.DataFrame]
    writer: Callable[[pd.DataFrame], Writer]
    needs_variables: bool = False  # whether it uses the settings `variables` and `accounts`


def tablet_rows(fieldwork: Fieldwork) -> pd.DataFrame:
    """A row for each selected household: its id, its PSU's calendar and places, and its columns of the listing."""
    design, listing = fieldwork.picks
    is_selected = design["reserve"] == 0
    if not is_selected.any():
        raise refusal("no_households", tr("No household has been selected yet."), tr("Enter a listing first."))
    households = design[is_selected].reset_index(drop=True)
    ids = (households["psu"] + "-" + households["household"]).str.replace(r"\s+", "_", regex=True)
    if ids.duplicated().any():
        message = tr("Two households would have the id {id}.", id=ids[ids.duplicated()].iloc[0])
        raise refusal("duplicate_household", message, tr("Renumber one."))

    psu_rows = pd.Index(fieldwork.psus["psu"]).get_indexer(pd.Index(households["psu"]))
    calendar = fieldwork.psus[fieldwork.filled_columns("office", "team", "term", "quarter")]
    table = pd.concat([households[["psu", "household"]], calendar.take(psu_rows).reset_index(drop=True)], axis=1)
    table.insert(0, "id", ids.tolist())
    table = with_user_columns(table.astype("str"), fieldwork.places.take(psu_rows))
    return with_user_columns(table, listing[is_selected])


def _survey_solutions_table(fieldwork: Fieldwork, settings: FieldSettings) -> pd.DataFrame:
    """Survey Solutions rejects columns that the questionnaire does not have."""
    rows = tablet_rows(fieldwork)
    _check_variable_names(list(settings.variables.values()))
    available = list(rows.columns)
    table = pd.DataFrame(
        {variable: rows[require_column(column, available, "")] for column, variable in settings.variables.items()}
    )
    if settings.accounts:
        teams = rows["team"] if "team" in rows else rows["office"]
        without_account = [team for team in teams.unique() if not settings.accounts.get(team)]
        if without_account:
            message = tr("No account is named for: {teams}.", teams=listed(without_account))
            raise refusal("no_account", message, tr("Name one for every team, or for none."))
        table["_responsible"] = teams.map(settings.accounts)
    # The format has no quoting, so a cell must not hold a tab or a line break.
    table = table.map(lambda cell: " ".join(str(cell).split()))
    return table.assign(_quantity=1)


def _check_variable_names(names: list[str]) -> None:
    if not names:
        message = tr("Survey Solutions needs the questionnaire's own names for the identifying columns.")
        raise refusal("missing_key", message, tr("Name at least one; in a plan, with variables in [field]."))
    invalid = [quoted(name) for name in names if not _SURVEY_SOLUTIONS_NAME.fullmatch(name) or names.count(name) > 1]
    if invalid:
        message = tr("These cannot be the names of variables: {names}.", names=listed(invalid))
        raise refusal("plan_value", message, tr("Use each name once, with up to 32 letters, digits and underscores."))


def _odk_entities_table(fieldwork: Fieldwork, settings: FieldSettings) -> pd.DataFrame:
    """The label shows the PSU, the household, and the first column of the listing."""
    rows = tablet_rows(fieldwork)
    label = rows["psu"] + " / " + rows["household"]
    if fieldwork.columns:
        first_of_listing = rows.iloc[:, -len(fieldwork.columns)]
        label = (label + " " + first_of_listing).str.strip()
    table = _with_plain_names(rows, reserved=("name", "label"))
    table.insert(0, "label", label)
    return table


def _odk_choices_table(fieldwork: Fieldwork, settings: FieldSettings) -> pd.DataFrame:
    """A list of choices starts with the columns name and label."""
    table = _odk_entities_table(fieldwork, settings).rename(columns={"id": "name"})
    return table[["name", "label", *table.columns[2:]]]


def _cspro_table(fieldwork: Fieldwork, settings: FieldSettings) -> pd.DataFrame:
    return _with_plain_names(tablet_rows(fieldwork))


def _with_plain_names(table: pd.DataFrame, reserved: Collection[str] = ()) -> pd.DataFrame:
    """Forms accept only distinct names of letters, digits and underscores, which start with a letter."""
    names: list[str] = []
    for header in table.columns:
        ascii_header = unicodedata.normalize("NFKD", header).encode("ascii", "ignore").decode()
        stem = re.sub(r"\W+", "_", ascii_header).strip("_").lower()
        if not stem[:1].isalpha():
            stem = f"column_{stem}".rstrip("_")
        name = stem
        number = 1
        while name in names or name in reserved:
            number += 1
            name = f"{stem}_{number}"
        names.append(name)
    return table.set_axis(names, axis=1)


TABLET_FORMATS = Registry(
    "tablet",
    TabletFormat(
        name="survey_solutions",
        title=lambda: "Survey Solutions",
        suffix=".tab",
        table=_survey_solutions_table,
        writer=lambda table: partial(write_tabs, table),
        needs_variables=True,
    ),
    TabletFormat(
        name="odk",
        title=lambda: tr("ODK or Kobo: a list of choices"),
        suffix=".csv",
        table=_odk_choices_table,
        writer=lambda table: partial(write_csv, table),
    ),
    TabletFormat(
        name="odk_entities",
        title=lambda: tr("ODK: an entity list"),
        suffix=".csv",
        table=_odk_entities_table,
        writer=lambda table: partial(write_csv, table),
    ),
    TabletFormat(
        name="cspro",
        title=lambda: "CSPro",
        suffix=".xlsx",
        table=_cspro_table,
        writer=lambda table: sheets_writer([Sheet("households", table)]),
    ),
)

SUFFIXES = {tablet_format.name: tablet_format.suffix for tablet_format in TABLET_FORMATS}
