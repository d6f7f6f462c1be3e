"""The fixed columns: their headings on a page, their meaning, and their decimals."""

from collections.abc import Collection, Sequence

import pandas as pd

from engine.core.codes import PLAIN_NUMBER, arrow, matches
from engine.language import tr
from engine.reports.analysis_columns import analysis_glossary
from engine.tables.sheet import Sheet

_DECIMALS = {
    "probability": 6, "lowest_probability": 4, "highest_probability": 4, "weight": 3, "interval": 4,
    "exact_households": 1, "start": 10, "random_number": 10, "weighting_effect": 3, "power": 1,
    "mean": 1, "median": 1, "sd": 1, "smallest": 0, "largest": 0,
    "rse": 4, "rse_top_down": 4, "cv": 3, "deff": 2, "rho": 3, "effective_n": 0, "ratio": 3, "share": 3,
    "variance_efficiency": 1, "cost_efficiency": 1, "efficiency": 1, "simple_random": 1, "needed": 1,
    "base_weight": 3, "segment_chance": 4, "response_rate": 3, "quarter_weight": 3, "household_weight": 3,
    "times_median": 2, "p_value": 4, "se_ratio": 2, "se_over_expected": 2, "expected_cv": 3, "price_index": 3,
    "index": 3, "coverage": 3, "relative_cost": 3, "adjusted_cost": 3, "requirement": 0, "line_margin": 3,
}  # fmt: skip


def glossary() -> dict[str, tuple[str, str]]:
    """Each fixed column's heading and meaning."""
    return {
        "psu": (tr("PSU"), tr("The id of the primary sampling unit.")),
        "unit": (tr("Unit"), tr("The id of a row of the frame.")),
        "stratum": (tr("Stratum"), tr("The part of the frame within which PSUs are drawn.")),
        "order": (tr("Order"), tr("The place in the stratum, in the order of selection.")),
        "size": (tr("Size"), tr("The measure of size in the frame.")),
        "units": (tr("Units"), tr("The PSUs that exist.")),
        "psus": (tr("PSUs"), tr("PSUs in the sample.")),
        "households": (tr("Households"), tr("PSUs × take.")),
        "exact_households": (tr("Exact households"), tr("The method's share, before limits and rounding.")),
        "probability": (tr("Probability"), tr("The PSU's chance of selection: its expected hits.")),
        "hits": (tr("Hits"), tr("How often the PSU was drawn. Each hit has a take of its own.")),
        "weight": (tr("Weight"), tr("Of a household, before listing: size / (probability × take).")),
        "certainty": (tr("Certain"), tr("1 if the PSU could not be missed, else 0.")),
        "certainty_psus": (tr("Certain"), tr("PSUs taken with certainty, outside the systematic draw.")),
        "large_units": (tr("Large units"), tr("Units whose probability reaches 1.")),
        "quarter": (tr("Quarter"), tr("The period of fieldwork.")),
        "interval": (tr("Interval"), tr("The size left after certainty units, over the PSUs left.")),
        "start": (tr("Start"), tr("The random start, as a fraction of the interval.")),
        "cumulative_size": (tr("Cumulative size"), tr("The running sum of sizes, without certainty units.")),
        "cumulative_count": (tr("Cumulative count"), tr("The running count of units.")),
        "hit_at": (tr("Hit at"), tr("(start + k) × interval, for the k that fall in this unit.")),
        "draw": (tr("Draw"), tr("The turn at which the unit was drawn.")),
        "random_number": (tr("Random number"), tr("u takes the unit at place ⌈u × M⌉ of the M not yet drawn.")),
        "lowest_probability": (tr("Lowest chance"), ""),
        "highest_probability": (tr("Highest chance"), ""),
        "weighting_effect": (tr("Weighting effect"), tr("1 + CV² of the weights; 1 is self-weighting.")),
        "power": (tr("Power"), tr("0 is equal allocation, and 1 proportional.")),
        "smallest": (tr("Smallest stratum"), tr("In households.")),
        "largest": (tr("Largest stratum"), tr("In households.")),
        "total": (tr("Total"), ""),
        "minimum": (tr("Min"), ""),
        "median": (tr("Median"), ""),
        "mean": (tr("Mean"), ""),
        "maximum": (tr("Max"), ""),
        "sd": (tr("SD"), tr("Standard deviation, with the divisor n - 1.")),
        "place": (tr("Place in the file"), ""),
        "reason": (tr("Reason"), ""),
        "column": (tr("Column"), ""),
        "by": (tr("By"), ""),
        "domain": (tr("Domain"), ""),
        "se": (tr("SE"), tr("The standard error.")),
        "rse": (tr("RSE"), tr("The standard error over the mean.")),
        "target": (tr("Target"), ""),
        "met": (tr("Met"), ""),
        "measure": (tr("Of"), tr("Whether the target is for the SE or the RSE.")),
        "se_top_down": (tr("SE top-down"), tr("From the parameters of the domain itself, not of its strata.")),
        "rse_top_down": (tr("RSE top-down"), tr("From the parameters of the domain itself, not of its strata.")),
        "binding": (tr("Binds"), tr("With a PSU fewer in one of its strata, this target would be missed.")),
        "cv": (tr("CV"), ""),
        "deff": (tr("DEFF"), tr("The variance, over that of a simple random sample of the same size.")),
        "rho": (tr("ρ"), tr("How alike the households of a PSU are.")),
        "n": (tr("n"), tr("Households with a value.")),
        "borrowed_from": (tr("Borrowed from"), tr("The wider area whose figures stand in for thin or absent ones.")),
        "take": (tr("Take"), tr("Households in each PSU.")),
        "cost": (tr("Cost"), ""),
        "teams": (tr("Teams"), ""),
        "enumerators": (tr("Enumerators"), ""),
        "effective_n": (tr("Effective n"), tr("The size of a simple random sample that is as precise.")),
        "variance_efficiency": (tr("Variance %"), tr("Efficiency against the first row.")),
        "cost_efficiency": (tr("Cost %"), tr("Efficiency against the first row.")),
        "efficiency": (tr("Both %"), tr("The product of the two efficiencies.")),
        "error": (tr("Error"), ""),
        "simple_random": (tr("Simple random"), tr("Households that a simple random sample would need.")),
        "needed": (tr("Needed"), tr("Households, with the design effect and non-response.")),
        "scenario": (tr("Scenario"), ""),
        "strata": (tr("Strata"), ""),
        "missed": (tr("Targets missed"), ""),
        "ratio": (tr("Error / target"), tr("The worst expected error, over its target.")),
        "rank": (tr("Rank"), tr("The order in which a stratum's reserves are used.")),
        "reserve": (tr("Reserve"), ""),
        "replicate": (tr("Replicate"), tr("0 is a certainty PSU, which is in every subsample.")),
        "replicates": (tr("Replicates"), ""),
        "subsample": (tr("Subsample"), ""),
        "share": (tr("Share"), ""),
        "household": (tr("Household"), ""),
        "office": (tr("Office"), ""),
        "team": (tr("Team"), ""),
        "term": (tr("Term"), ""),
        "first_day": (tr("From"), ""),
        "last_day": (tr("To"), ""),
        "state": (tr("State"), ""),
        "listed": (tr("Listed"), ""),
        "eligible": (tr("Eligible"), ""),
        "selected": (tr("Selected"), ""),
        "segment": (tr("Segment"), ""),
        "segment_chance": (tr("Segment's chance"), ""),
        "earlier_households": (tr("Households selected then"), ""),
        "base_weight": (tr("Base weight"), tr("Hits, over the PSU's probability and the household's chance in it.")),
        "result": (tr("Result"), ""),
        "respondent": (tr("Interviewed"), ""),
        "nonrespondent": (tr("No response"), ""),
        "out_of_scope": (tr("Out of scope"), ""),
        "response_rate": (tr("Response rate"), tr("Interviewed, over interviewed and no response.")),
        "psus_listed": (tr("Listed"), ""),
        "psus_completed": (tr("Completed"), tr("Every selected household has a result.")),
        "psus_overdue": (tr("Overdue"), tr("Its term has ended, and it is not completed.")),
        "module": (tr("Module"), ""),
        "person": (tr("Person"), ""),
        "wave": (tr("Wave"), ""),
        "group": (tr("Group"), ""),
        "visit": (tr("Visit"), ""),
        "area": (tr("Area"), ""),
        "class": (tr("Class"), ""),
        "variable": (tr("Variable"), ""),
        "lowest": (tr("Lowest value"), ""),
        "highest": (tr("Highest value"), ""),
        "control": (tr("Control total"), ""),
        "difference": (tr("Difference"), ""),
        "percent": (tr("Per cent"), ""),
    } | analysis_glossary()


def make_sheet(name: str, table: pd.DataFrame, user_columns: Collection[str] = (), summed: Sequence[str] = ()) -> Sheet:
    """The fixed columns get their headings from the glossary. The user's columns keep their own."""
    terms = {column: term for column, term in glossary().items() if column in table and column not in user_columns}
    return Sheet(
        name,
        table,
        headings={column: heading for column, (heading, _) in terms.items()},
        explanations={column: meaning for column, (_, meaning) in terms.items() if meaning},
        decimals={column: _DECIMALS[column] for column in terms if column in _DECIMALS},
        dates=tuple(column for column in ("first_day", "last_day") if column in terms),
        summed=tuple(column for column in summed if column in table),
    )


def period_name(period: int, periods: int) -> str:
    return tr("Quarter {n}", n=period) if periods == 4 else tr("Period {n}", n=period)


def with_numbers(records: pd.DataFrame, quantities: Collection[str]) -> pd.DataFrame:
    """Amounts as numbers, in the columns where that loses nothing."""
    records = records.copy(deep=False)
    for name in quantities:
        if name in records and matches(arrow(records[name]), f"^$|{PLAIN_NUMBER}").all():
            numbers = arrow(records[name].mask(records[name] == "")).cast("float64")
            records[name] = numbers.to_numpy(zero_copy_only=False)
    return records
