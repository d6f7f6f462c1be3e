"""The output table of the schedule."""

import pandas as pd

from engine.schedule.periods import Schedule


def quarters_table(schedule: Schedule) -> pd.DataFrame:
    wide = schedule.by_stratum()
    return pd.DataFrame(
        {
            "stratum": wide.index.repeat(schedule.periods),
            "quarter": list(range(1, schedule.periods + 1)) * len(wide),
            "psus": wide.to_numpy().ravel(),
        }
    )
