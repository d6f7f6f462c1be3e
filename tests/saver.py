"""Enters one result after another in a pack and merges it at headquarters, until it is killed."""

from engine.field.results import with_results
from engine.project.packs import merge_packs, open_pack, read_pack
from engine.project.project import Project
from engine.steps.field import FIELD
from engine.tables.source import load_source


def entered(project):
    return sum(len(record.results) for record in project.survey.outcome(FIELD).records.values())


def save_until_killed(folder, report):
    pack = open_pack(folder / "North.fieldpack")
    headquarters = Project(folder / "p.samplewright")
    while True:
        work = pack.survey.last(FIELD)
        count = entered(pack)
        psu, household = work.households()[["psu", "household"]].iloc[count]
        report.send(("entering", count))
        pack.change(pack.survey.with_fieldwork(with_results(work, {psu: {household: "1"}})), "Entry")
        report.send(("entered", count + 1))
        merged, _ = merge_packs(headquarters.survey.last(FIELD), [("pack", *read_pack(load_source(pack.path)))])
        report.send(("merging", count + 1))
        headquarters.change(headquarters.survey.with_fieldwork(merged), "Merge")
        report.send(("merged", count + 1))
