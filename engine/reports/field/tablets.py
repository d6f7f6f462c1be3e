"""The selected households as files for tablet interviewing. They follow the tools' documentation."""

import re
import unicodedata

import pandas as pd

from engine.core.names import beside, require_column
from engine.field.fieldwork import Fieldwork
from engine.findings import refusal
from engine.language import listed, quoted, tr
from engine.plan.field import FieldSettings

SUFFIXES = {"survey_solutions": ".tab", "odk": ".csv", "odk_entities": ".csv", "cspro": ".xlsx"}


def tablet_rows(work: Fieldwork) -> pd.DataFrame:
    """A row a selected household: its id, where and when, and its columns of the listing."""
    fixed, own = work.picks
    if not len(rows := fixed.index[fixed["reserve"] == 0]):
        raise refusal("no_households", tr("No household has been selected yet."), tr("Enter a listing first."))
    picks = fixed.loc[rows]
    place = pd.Index(work.psus["psu"]).get_indexer(fixed["psu"][rows])
    ids = (picks["psu"] + "-" + picks["household"]).str.replace(r"\s+", "_", regex=True)
    if ids.duplicated().any():
        raise refusal(
            "duplicate_household",
            tr("Two households would have the id {id}.", id=ids[ids.duplicated()].iloc[0]),
            tr("Renumber one."),
        )
    calendar = [name for name in ("office", "team", "term", "quarter") if work.psus[name].astype(bool).any()]
    table = pd.concat(
        [picks[["psu", "household"]].reset_index(drop=True), work.psus[calendar].take(place).reset_index(drop=True)],
        axis=1,
    )
    table.insert(0, "id", ids.tolist())
    return beside(beside(table.astype("str"), work.places.take(place)), own.loc[rows])


def _plain_names(table: pd.DataFrame, reserved: tuple[str, ...] = ()) -> pd.DataFrame:
    """Forms take only names of letters, digits and underscores."""
    names: list[str] = []
    for header in table.columns:
        stem = (
            re.sub(r"\W+", "_", unicodedata.normalize("NFKD", header).encode("ascii", "ignore").decode())
            .strip("_")
            .lower()
        )
        stem = stem if stem[:1].isalpha() else f"column_{stem}".rstrip("_")
        names.append(
            next(name for n in range(1, 9999) if (name := stem + f"_{n}" * (n > 1)) not in (*names, *reserved))
        )
    return table.set_axis(names, axis=1)


def tablet_table(work: Fieldwork, settings: FieldSettings, kind: str) -> pd.DataFrame:
    rows = tablet_rows(work)
    if kind == "survey_solutions":
        return _survey_solutions(rows, settings)
    if kind == "cspro":
        return _plain_names(rows)
    label = rows["psu"] + " / " + rows["household"]
    label = (label + " " + rows.iloc[:, -len(work.columns)]).str.strip() if work.columns else label
    table = _plain_names(rows, ("name", "label"))
    table.insert(0, "label", label)
    return (
        table if kind == "odk_entities" else table.rename(columns={"id": "name"})[["name", "label", *table.columns[2:]]]
    )


def _survey_solutions(rows: pd.DataFrame, settings: FieldSettings) -> pd.DataFrame:
    """It rejects unknown columns and knows no quoting."""
    if not settings.variables:
        hint = tr("Name at least one; in a plan, with variables in [field].")
        raise refusal(
            "missing_key", tr("Survey Solutions needs the questionnaire's own names for the identifying columns."), hint
        )
    names = list(settings.variables.values())
    if unfit := [
        quoted(name) for name in names if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,31}", name) or names.count(name) > 1
    ]:
        message = tr("These cannot be the names of variables: {names}.", names=listed(unfit))
        raise refusal("plan_value", message, tr("Use each name once, with up to 32 letters, digits and underscores."))
    table = pd.DataFrame(
        {name: rows[require_column(column, list(rows.columns), "")] for column, name in settings.variables.items()}
    )
    if settings.accounts:
        teams = rows["team" if "team" in rows else "office"]
        if lacking := [team for team in teams.unique() if not settings.accounts.get(team)]:
            message = tr("No account is named for: {teams}.", teams=listed(lacking))
            raise refusal("no_account", message, tr("Name one for every team, or for none."))
        table["_responsible"] = teams.map(settings.accounts)
    return table.map(lambda cell: " ".join(str(cell).split())).assign(_quantity=1)
