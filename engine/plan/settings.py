"""Every choice made for one survey. The field names are the plan file's keys."""

from typing import Literal

from engine.plan.base import Settings, TableSettings
from engine.plan.design import AllocationLevel, Costs, DesignSettings, SampleSize, Scenario, Target
from engine.plan.estimates import Estimate, VarianceSettings
from engine.plan.field import FieldSettings, ListingSettings, Module, ResultSettings, RosterSettings
from engine.plan.frame import ControlSettings, FrameSettings, ListFrameSettings, Preparation, TotalsSettings
from engine.plan.poverty import PovertyLine
from engine.plan.sample import ListSettings, MasterSettings, Replacement, SelectionSettings, UsedHouseholds
from engine.plan.schedule import ScheduleSettings
from engine.plan.simulation import ModelSettings, SimulationSettings, VillageSettings
from engine.plan.weights import SurveySettings, WeightingStep


class Plan(Settings, frozen=True, kw_only=True):
    title: str = ""
    seed: int | None = None
    # The starting point that the user chose, until its settings have been applied.
    starting_point: Literal["budget", "labour", "agriculture", "village", "finished"] | None = None
    frame: FrameSettings | None = None
    totals: TotalsSettings | None = None
    prepare: tuple[Preparation, ...] = ()
    control: ControlSettings | None = None
    list_frame: ListFrameSettings | None = None
    design: DesignSettings | None = None
    allocation: tuple[AllocationLevel, ...] = ()
    target: tuple[Target, ...] = ()
    sample_size: SampleSize | None = None
    costs: Costs | None = None
    scenario: tuple[Scenario, ...] = ()
    selection: SelectionSettings = SelectionSettings()
    master: MasterSettings | None = None
    used: UsedHouseholds | None = None
    replacement: tuple[Replacement, ...] = ()
    schedule: ScheduleSettings | None = None
    lists: ListSettings = ListSettings()
    field: FieldSettings | None = None
    listing: ListingSettings | None = None
    results: ResultSettings | None = None
    roster: RosterSettings | None = None
    module: tuple[Module, ...] = ()
    survey: SurveySettings | None = None
    weighting: tuple[WeightingStep, ...] = ()
    variance: VarianceSettings = VarianceSettings()
    estimate: tuple[Estimate, ...] = ()
    earlier_round: TableSettings | None = None
    poverty_line: PovertyLine | None = None
    simulation: SimulationSettings | None = None
    village: VillageSettings | None = None
    model: ModelSettings | None = None
