"""Tiny generated surveys. The program only says who is drawn and when; the textbook works out every probability."""

from dataclasses import dataclass
from random import Random

import pandas as pd
from msgspec import convert

from engine.plan.settings import Plan
from engine.project.plan_file import run_everything
from engine.steps.field import FIELD
from engine.steps.sample import REPLACEMENTS
from engine.steps.schedule import SCHEDULE
from engine.steps.survey import Survey
from tests.helpers import as_source, column, csv_of
from tests.reference.textbook import Interview, Psu, Sample, pps_probabilities
from tests.surveys import STATUS

FEATURES = ("list", "segments", "certainty", "reserves", "quarters")
ZONES = ("North", "South")
ESTIMATES = [
    {"name": f"{statistic} of {by[0] if by else 'all'}", "statistic": statistic, "variable": "y", "by": by}
    for statistic in ("total", "mean")
    for by in ([], ["group"], ["quarter"])
]


@dataclass(frozen=True)
class Visit:
    """A PSU as the field finds it."""

    segment_probability: float
    listed: int


class TinySurvey:
    """`growth` is the most by which a listing exceeds the frame's size."""

    def __init__(self, features: tuple[str, ...], seed: int, growth: int = 0) -> None:
        self.features = features
        self.random = Random(f"{features} {seed}")
        self.periods = self.random.choice([2, 3, 4]) if "quarters" in features else 1
        self.farms = [f"F{k}" for k in range(self.random.randint(4, 7))] if "list" in features else []
        self.settings = {"seed": self.random.randrange(10**6), "design": {"take": self.random.randint(3, 5)}}
        self.survey = Survey(Plan())
        self._draw()
        self._list_households(growth)
        self._interview()

    def _run(self, files=None, **settings):
        sources = {name: as_source(text, name) for name, text in (files or {}).items()}
        return run_everything(self.survey.with_plan(convert(self.settings | settings, Plan), sources))

    def _draw(self):
        # Three PSUs a period leave two beside a certainty PSU.
        numbers = {zone: 3 * self.periods + self.random.randint(1, 3) for zone in ZONES}
        self.sizes, self.zones, self.probabilities, self.fractions = {}, {}, {}, {}
        for zone, n in numbers.items():
            sizes = {f"{zone[0]}{k:02}": self.random.randint(30, 55) for k in range(2 * n + self.random.randint(2, 9))}
            if "certainty" in self.features and (zone == ZONES[0] or self.random.random() < 0.5):
                sizes[self.random.choice(list(sizes))] = self.random.randint(300, 600)
            self.sizes |= sizes
            self.zones |= dict.fromkeys(sizes, zone)
            probabilities = pps_probabilities(sizes, n)
            certain = list(probabilities.values()).count(1)
            self.probabilities |= probabilities
            self.fractions[zone] = (n - certain) / (len(sizes) - certain)
        files = {"frame.csv": csv_of("ea,zone,hh", [(ea, self.zones[ea], size) for ea, size in self.sizes.items()])}
        self.settings["frame"] = {"file": "frame.csv", "id": ["ea"], "size": "hh", "subtotals": "keep"}
        self.settings["allocation"] = [{"by": ["zone"], "method": "given", "numbers": numbers}]
        self.settings["selection"] = {"reserves": 1 if "reserves" in self.features else 0}
        if self.farms:
            files["list.csv"] = csv_of("farm", [[farm] for farm in self.farms])
            self.settings["list_frame"] = {"file": "list.csv", "id": ["farm"]}
        if "quarters" in self.features:
            self.settings["schedule"] = {"periods": self.periods}
        self.survey = self._run(files)
        if "reserves" in self.features:
            replaceable = [psu for psu in self.survey.fielded.psus["psu"] if self.probabilities[psu] < 1]
            self.settings["replacement"] = [{"psu": self.random.choice(replaceable), "reason": "Flooded"}]
            self.survey = self._run()

    def _list_households(self, growth):
        counts = {psu: self.sizes[psu] + self.random.randint(0, growth) for psu in self.survey.fielded.psus["psu"]}
        self.visits = {psu: Visit(1, count) for psu, count in counts.items()}
        listing = self.settings["listing"] = {"reserves": 2 if "reserves" in self.features else 0}
        if "segments" in self.features:
            largest = max(counts, key=counts.get)
            listing["segments"] = {}
            # All in one stratum, so that the other keeps its finite population correction.
            neighbours = [psu for psu in counts if self.zones[psu] == self.zones[largest] and psu != largest]
            for psu in [largest, self.random.choice(neighbours)]:
                first = self.random.randint(8, 14)
                listing["segments"][psu] = [first, counts[psu] - first]
            fieldwork = self._run().outcome(FIELD)
            for psu, sizes in listing["segments"].items():
                size = sizes[fieldwork.record(psu).selection.segment - 1]
                self.visits[psu] = Visit(size / sum(sizes), size)
        counts = {psu: visit.listed for psu, visit in self.visits.items()}
        self.listed = self._run(listing=listing | {"counts": counts})

    def _interview(self):
        fieldwork = self.listed.outcome(FIELD)
        households = fieldwork.households()
        if "reserves" in self.features:
            reserves = fieldwork.households(reserves=True)
            households = pd.concat([households, reserves[: self.random.choice([1, 3])]])
        levels = {psu: self.random.randint(0, 30) for psu in self.visits}
        self.interviews = {psu: [] for psu in self.visits}
        for psu, number in zip(households["psu"], households["household"], strict=True):
            y = levels[psu] + self.random.randint(1, 40)
            self.interviews[psu].append(Interview(number, y, self.random.choice("ab")))
        self.farm_interviews = [
            Interview(farm, self.random.randint(200, 2000), self.random.choice("ab")) for farm in self.farms
        ]

    def analysed(self, fpc: bool = False, refusals: int = 0, counts_in_file: bool = False) -> Survey:
        """By the program. The first `refusals` farms of the list do not respond.

        With `counts_in_file` the project has no listing, and the survey's file says how many households were listed.
        """
        rows = [
            (psu, each.id, visit.listed, "", each.y, each.group, 1)
            for psu, visit in self.visits.items()
            for each in self.interviews[psu]
        ]
        rows += [("", "", "", farm.id, "", "", 2) for farm in self.farm_interviews[:refusals]]
        rows += [("", "", "", farm.id, farm.y, farm.group, 1) for farm in self.farm_interviews[refusals:]]
        source = as_source(csv_of("ea,serial,counted,farm,y,group,result", rows), "survey.csv")
        microdata = {"file": "survey.csv", "psu": ["ea"], "household": ["serial"], "status": STATUS}
        if self.farms:
            microdata["list_id"] = ["farm"]
        if counts_in_file:
            microdata["listed"] = "counted"
        analysis = {
            "survey": microdata,
            "weighting": [{"step": "nonresponse", "by": ["stratum"]}] if refusals else [],
            "variance": {"fpc": fpc},
            "estimate": [each for each in ESTIMATES if self.periods > 1 or each["by"] != ["quarter"]],
        }
        survey = self.survey if counts_in_file else self.listed
        plan = convert(self.settings | analysis, Plan)
        return run_everything(survey.with_plan(plan, {"survey.csv": source}))

    def reference(self, refusals: int = 0) -> Sample:
        """The same survey, for the textbook."""
        quarters = dict.fromkeys(self.visits, 1)
        if self.periods > 1:
            quarters = column(self.survey.outcome(SCHEDULE).psus, "psu", "quarter")
        if self.survey.has(REPLACEMENTS):
            for psu, reserve in column(self.survey.outcome(REPLACEMENTS).table, "psu", "reserve").items():
                quarters[reserve] = quarters.get(psu, 1)
        psus = [
            Psu(
                id=psu,
                stratum=self.zones[psu],
                probability=self.probabilities[psu],
                segment_probability=visit.segment_probability,
                listed=visit.listed,
                interviews=self.interviews[psu],
                quarter=quarters[psu],
            )
            for psu, visit in self.visits.items()
        ]
        return Sample(psus, self.fractions, len(self.farms), self.farm_interviews[refusals:])
