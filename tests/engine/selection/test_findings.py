"""The warnings and refusals of the sample and of its printed lists."""

from engine.plan.sample import ListSettings
from engine.reports.sample.lists import psu_lists
from engine.steps.sample import MASTER, REPLACEMENTS, SAMPLE
from tests.helpers import FIVE_UNITS, codes, csv_of, level, refused, run

FRAME = csv_of("ea,zone,hh", [(n, ["North", "South"][n % 2], 50) for n in range(40)])


def drawn(**plan):
    return run(FRAME, allocation=[level("zone", method="given", numbers={"North": 8, "South": 5})], **plan)


def messages(outcome):
    return {finding.code: finding.message for finding in outcome.findings}


def test_a_psu_with_fewer_households_than_its_take_is_named():
    sample = run(FIVE_UNITS, take=70, allocation=[level(psus=5)]).outcome(SAMPLE)
    assert messages(sample)["smaller_than_take"] == "1 selected PSU is smaller than its take: E."


def test_uneven_replicates_and_a_subsample_with_too_few_psus_name_their_stratum():
    # One of four replicates has 2 of North's 8 PSUs, but may have only 1 of South's 5.
    master = drawn(master={"replicates": 4, "subsamples": {"LFS": [1]}, "use": "LFS"}).outcome(MASTER)
    assert codes(master) == ["uneven_replicates", "thin_subsample"]
    assert all(message.endswith(": South.") for message in messages(master).values())


def test_two_replicates_of_four_are_enough_for_five_psus():
    master = drawn(master={"replicates": 4, "subsamples": {"LFS": [1, 2]}, "use": "LFS"}).outcome(MASTER)
    assert codes(master) == ["uneven_replicates"]


def test_replacements_are_counted_and_ranked_within_their_stratum():
    psus = drawn().outcome(SAMPLE).psus["psu"].iloc[[0, -1, 1]]
    survey = drawn(selection={"reserves": 2}, replacement=[{"psu": psu, "reason": "Flooded"} for psu in psus])
    replacements = survey.outcome(REPLACEMENTS)
    assert messages(replacements) == {"replaced": "3 PSUs were replaced by reserves."}
    assert replacements.table[["stratum", "rank"]].to_numpy().tolist() == [["North", 1], ["South", 1], ["North", 2]]


def test_the_lists_refuse_an_area_or_a_period_without_psus():
    outcomes = drawn(schedule={"periods": 2}).outcomes()
    settings = ListSettings(by=("zone",))
    finding = refused("unknown_area", psu_lists, outcomes, settings, areas=["Nort"])
    assert "Nort" in finding.message
    assert "North" in finding.hint
    refused("empty_list", psu_lists, outcomes, settings, periods=[3])


def test_the_lists_need_a_sample():
    refused("no_sample", psu_lists, run(FRAME).outcomes(), ListSettings())
