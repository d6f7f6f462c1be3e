"""A remedy for one of the plan's tables, which may belong to an earlier step than the one that found the fault."""

from engine.findings import Remedy
from engine.plan.files import has_table, with_table_changed
from engine.plan.toml import with_remedy
from engine.steps.registry import STEPS
from engine.steps.survey import Survey


def with_table_remedy(survey: Survey, remedy: Remedy) -> Survey:
    """The survey with the remedy in its plan. The steps that read the table are run again, if they were up to date.

    Later steps fall out of date, as after any change. A study takes long, so it is left to the caller.
    """
    table = remedy.table
    assert table
    remedied = survey.with_plan(with_table_changed(survey.plan, table, lambda settings: with_remedy(settings, remedy)))
    for step in STEPS:
        is_reader = has_table(step.settings(survey.plan), table)
        if is_reader and not step.is_study and survey.status(step) == "done" and not remedied.waiting_for(step):
            remedied = remedied.run(step)
    return remedied
