import os
from contextlib import closing
from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import settings

from engine.language import set_language

os.environ["QT_QPA_PLATFORM"] = "offscreen"
pd.set_option("io.excel.xlsx.reader", "openpyxl")  # a reader that is not ours
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=100, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def demo_folder(tmp_path_factory):
    from engine.demo.build import build_demo

    return build_demo(tmp_path_factory.mktemp("demo")).parent


@pytest.fixture(scope="session")
def demo(demo_folder):
    """The demo's survey, as its project file holds it."""
    from engine.project.project import Project

    with closing(Project(demo_folder / "demo.samplewright")) as project:
        return project.survey


@pytest.fixture(autouse=True)
def english_afterwards():
    yield
    set_language("en")


@pytest.fixture(scope="session")
def scheduled(demo):
    """The demo before its fieldwork: far quicker to save, open and run again."""
    early = ("title", "seed", "frame", "prepare", "design", "allocation", "target", "costs", "selection", "schedule")
    steps = ("frame", "parameters", "allocation", "sample", "schedule")
    survey = demo.with_plan(type(demo.plan)(**{key: getattr(demo.plan, key) for key in early}))
    return replace(survey, results={name: demo.results[name] for name in steps})
