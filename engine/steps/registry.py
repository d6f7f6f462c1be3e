"""The steps in the order in which they run. The command, the window, Verify and the reports all follow this list."""

from engine.steps.design import ALLOCATION, PARAMETERS
from engine.steps.estimates import ESTIMATES
from engine.steps.field import FIELD, PEOPLE
from engine.steps.frame import FRAME, LIST_FRAME
from engine.steps.poverty import POVERTY
from engine.steps.sample import MASTER, REPLACEMENTS, SAMPLE, USED
from engine.steps.schedule import SCHEDULE
from engine.steps.simulation import MODEL, SIMULATION, VILLAGE
from engine.steps.step import AnyStep
from engine.steps.weights import WEIGHTS

STEPS: tuple[AnyStep, ...] = (
    FRAME,
    LIST_FRAME,
    PARAMETERS,
    ALLOCATION,
    SAMPLE,
    MASTER,
    USED,
    REPLACEMENTS,
    SCHEDULE,
    FIELD,
    PEOPLE,
    WEIGHTS,
    ESTIMATES,
    POVERTY,
    SIMULATION,
    VILLAGE,
    MODEL,
)

# Those with an entry of their own in the window's list of steps.
MAIN_STEPS = tuple(step for step in STEPS if step.shown_with is None)


def step_named(name: str) -> AnyStep:
    """The step that a project file stores under this name."""
    return {step.name: step for step in STEPS}[name]


def steps_of_page(main: AnyStep) -> list[AnyStep]:
    """A main step, and the steps that run with it and are shown on its page."""
    return [main, *(step for step in STEPS if step.shown_with is main and not step.is_study)]
