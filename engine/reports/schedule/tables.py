"""The output table of the schedule."""

import pandas as pd

from engine.schedule.periods import Schedule


def quarters_table(schedule: Schedule) -> pd.DataFrame:
    """A row for each stratum and period."""
    counts = schedule.by_stratum()
    return pd.DataFrame(
        {
            "stratum": counts.index.repeat(schedule.periods),
            "quarter": list(range(1, schedule.periods + 1)) * len(counts),
            "psus": counts.to_numpy().ravel(),
        }
    )
