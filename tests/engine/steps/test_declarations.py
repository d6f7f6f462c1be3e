"""Whatever a step leaves out of its declarations must fail here, and not at a user's desk."""

import dataclasses
import importlib
import pkgutil
import typing

import pandas as pd
import pytest

import engine.steps
from engine.reports.registry import REPORTS
from engine.steps.registry import STEPS
from engine.steps.step import Step


def test_every_declared_step_is_in_the_list():
    modules = [
        importlib.import_module(f"engine.steps.{name}") for _, name, _ in pkgutil.iter_modules(engine.steps.__path__)
    ]
    declared = {value for module in modules for value in vars(module).values() if isinstance(value, Step)}
    assert declared == set(STEPS)


def test_no_two_steps_have_one_name():
    assert len({step.name for step in STEPS}) == len(STEPS)


def test_every_step_has_its_report_in_the_same_order():
    assert [report.step for report in REPORTS] == list(STEPS)


@pytest.mark.parametrize("step", STEPS, ids=repr)
def test_a_step_comes_after_those_that_it_needs(step, demo):
    for earlier in (*step.needs, *step.also_needs(demo.plan)):
        assert STEPS.index(earlier) < STEPS.index(step)


@pytest.mark.parametrize("step", STEPS, ids=repr)
def test_verify_compares_tables_that_the_outcome_stores(step):
    assert dataclasses.is_dataclass(step.outcome)
    assert bool(step.verified_tables) != step.is_study
    field_types = typing.get_type_hints(step.outcome)
    assert all(field_types[name] is pd.DataFrame for name in step.verified_tables)
