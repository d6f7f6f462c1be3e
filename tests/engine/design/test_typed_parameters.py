from engine.design.given_parameters import from_typed
from engine.plan.design import TypedParameter


def test_a_column_that_is_named_in_two_ways_is_one_column():
    north = TypedParameter(variable="y", where={"region": "North"}, mean=5.0, sd=1.0, deff=1.0)
    south = TypedParameter(variable="y", where={"REGION": "South"}, mean=6.0, sd=1.0, deff=1.0)
    assert from_typed([north, south]).keys.to_dict("list") == {"region": ["North", "South"]}
