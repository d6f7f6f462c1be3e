"""The output tables of the studies."""

from typing import assert_never

import pandas as pd

from engine.simulation.design_test import DesignTest
from engine.simulation.model import ModelFit
from engine.simulation.modules import ModuleTrial

Study = DesignTest | ModuleTrial | ModelFit


def simulation_tables(study: Study) -> dict[str, pd.DataFrame]:
    """They have the names that docs/plan.md promises."""
    match study:
        case DesignTest():
            return {"simulation": study.table}
        case ModelFit():
            return {"model": study.table, "model_parameters": study.parameters}
        case ModuleTrial():
            return {
                "module_verdicts": study.verdicts,
                "module_plans": study.table,
                "module_visits": study.visits,
                "module_models": study.models,
            }
        case _:
            assert_never(study)
