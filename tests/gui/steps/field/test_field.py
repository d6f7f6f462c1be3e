import openpyxl
import pypdf
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from engine.field.listings import counted_listing
from engine.project.packs import open_pack, pack_writers
from engine.project.project import Project
from engine.steps.field import FIELD, PEOPLE
from engine.steps.sample import SAMPLE
from engine.tables.saving import save_files
from gui.wizard.base import Wizard
from tests.engine.field.test_packs import headquarters
from tests.gui.answers import filling, typing
from tests.helpers import csv_of


@pytest.fixture
def show(driver, tmp_path):
    """Opens a project with this survey in the window, and returns its workspace."""

    def open_project(survey):
        Project.create(tmp_path / "hq.samplewright", survey).close()
        driver.open(tmp_path / "hq.samplewright")
        driver.go_to("field")
        return driver.view.workspace

    return open_project


def with_counts(survey, count=45):
    """With a listing of so many households in every PSU."""
    fieldwork = survey.outcome(FIELD)
    listings = {psu: counted_listing(fieldwork, psu, count) for psu in fieldwork.units}
    return survey.with_fieldwork(fieldwork.with_listings(listings))


def selected_from(rows):
    """The households that the engine selects from a listing file with these rows."""
    listing = {"file": "l.csv", "psu": ["psu"], "household": ["serial"]}
    survey = headquarters(listing=listing, files={"l.csv": csv_of("psu,serial,Head,Address", rows)})
    return survey.outcome(FIELD).households()


def finding_codes(wizard):
    return [finding.code for finding in wizard.findings.findings]


def type_cells(driver, sheet, texts):
    for text in texts:
        QTest.keyClicks(sheet, text[0])
        editor = sheet.indexWidget(sheet.currentIndex())
        QTest.keyClicks(editor, text[1:])
        QTest.keyClick(editor, Qt.Key.Key_Return)
        driver.breathe()


def test_a_pack_goes_to_an_office_and_its_entries_come_back(start, user, tmp_path):
    Project.create(tmp_path / "hq.samplewright", headquarters(field=None)).close()
    statistician = start()
    statistician.open(tmp_path / "hq.samplewright")
    statistician.finish(statistician.open_wizard("field"))
    wizard = statistician.open_tool("field", "Write field packs")
    assert finding_codes(wizard) == ["not_released"]
    for key in ("passphrase", "again"):
        QTest.keyClicks(wizard.form.fields[key], "open sesame")
    user.paths.append(tmp_path / "stick")
    statistician.finish(wizard)

    clerk = start()
    pack = tmp_path / "stick" / "North.fieldpack"
    user.paths.append(pack)
    user.answers += [typing("wrong"), typing("open sesame")]
    clerk.click(clerk.window.start.pack)
    page = clerk.view.steps["field"]
    assert list(clerk.view.pages) == ["field", "history"]
    assert not page.change_button.isVisible()
    clerk.click(page.list_button)
    wizard = clerk.shown(Wizard)
    rows = [(wizard.psu, n, f"Head {n}", f"Lane {n}") for n in range(1, 10)]
    type_cells(clerk, wizard.sheet, [text for row in rows for text in row[2:]])
    clerk.click(wizard.finish_button)
    clerk.click(page.results_button)
    wizard = clerk.shown(Wizard)
    type_cells(clerk, wizard.sheet, "1131")
    clerk.click(wizard.finish_button)
    assert page.figures.figures["Response rate"] == "75.0%"
    clerk.window.close()

    for _ in range(2):
        wizard = statistician.open_tool("field", "Merge")
        user.paths.append(pack)
        QTest.keyClicks(wizard.form.fields["passphrase"], "open sesame")
        statistician.press(wizard, "Choose")
        statistician.finish(wizard)
    workspace = statistician.view.workspace
    assert [event.action for event in workspace.project.history].count("Merge North.fieldpack") == 1
    returned = workspace.survey.outcome(FIELD).households()
    assert returned.drop(columns="result").equals(selected_from(rows))
    assert returned["result"].tolist() == list("1131")


def test_an_assignment_sheet_has_the_selected_households_and_no_others(show, driver, user, tmp_path):
    psu = headquarters().outcome(FIELD).psus_in_visiting_order()[0]
    rows = csv_of("psu,serial,Head", [(psu, n, f"Head {n}") for n in range(1, 10)])
    survey = headquarters(listing={"file": "l.csv", "psu": ["psu"], "household": ["serial"]}, files={"l.csv": rows})
    show(survey)
    driver.click(driver.view.steps["field"].print_button)
    dialog = driver.shown(Wizard)
    user.paths.append(tmp_path / "sheet.pdf")
    driver.click(dialog.save_button)
    driver.press(dialog, "Close")

    [sheet] = pypdf.PdfReader(tmp_path / "sheet.pdf").pages
    text = " ".join(sheet.extract_text().split())
    printed = [str(n) for n in range(1, 10) if f"Head {n} " in text]
    assert printed == survey.outcome(FIELD).households()["household"].tolist()
    for part in (psu, "2027-01-01", "3 = Refused", "Supervisor", survey.outcome(SAMPLE).name):
        assert part in text


def test_listing_workbooks_are_written_filled_in_and_imported(show, driver, user, tmp_path):
    workspace = show(headquarters())
    user.paths.append(tmp_path / "forms")
    menu = driver.view.steps["field"].tools[0].menu()
    next(entry for entry in menu.actions() if entry.text().startswith("Write listing")).trigger()
    driver.settle()
    paths = sorted((tmp_path / "forms" / "North").iterdir())[:2]
    rows = []
    for path in paths:
        book = openpyxl.load_workbook(path)
        for serial in range(1, 51):
            entries = (serial, f"Head {serial}", "Lane")
            rows.append((path.stem, *entries))
            for column, value in enumerate(entries, start=2):
                book["Listing"].cell(serial + 1, column, value)
        book.save(path)
    wizard = driver.open_tool("field", "Import listings")
    user.paths.append(paths)
    driver.press(wizard, "Choose")
    driver.finish(wizard)
    households = workspace.survey.outcome(FIELD).households()
    assert len(households) == 8
    assert households.equals(selected_from(rows))


def test_a_merge_reports_listings_that_differ_on_both_sides(show, driver, user, tmp_path):
    save_files(pack_writers(headquarters(), tmp_path, ["North"]))
    office = open_pack(tmp_path / "North.fieldpack")
    office.change(with_counts(office.survey, 50), "Entry")
    office.close()
    show(with_counts(headquarters(), 45))
    wizard = driver.open_tool("field", "Merge")
    user.paths.append(tmp_path / "North.fieldpack")
    driver.press(wizard, "Choose")
    assert finding_codes(wizard) == ["conflicts"]
    assert wizard.findings.findings[0].message.startswith("4 entries")
    driver.press(wizard, "Close")


def test_the_rules_wizard_keeps_the_rules_and_warns_of_a_new_selection(show, driver, answer):
    rules = {"reserves": 2, "eligible": {"farms": ["yes"]}, "strata": "size", "takes": {"large": 2}}
    workspace = show(with_counts(headquarters(listing=rules)))
    wizard = driver.open_wizard("field")
    assert wizard.view.preview.survey.plan == workspace.survey.plan
    assert finding_codes(wizard) == []
    answer(wizard.selection_form, start=0.01)
    assert finding_codes(wizard) == ["reselected"]
    driver.press(wizard, "Close")


def test_people_are_selected_from_a_roster_and_follow_a_corrected_listing(show, driver, user, answer, load):
    workspace = show(with_counts(headquarters()))
    households = workspace.survey.outcome(FIELD).households().head(8)[["psu", "household"]].to_numpy()
    rows = [(psu, household, n, 10 * n, "F") for psu, household in households for n in (1, 2, 3)]
    wizard = load(driver.open_tool("field", "Select people"), "roster.csv", csv_of("PSU,Serial,Line,Age,Sex", rows))
    user.answers.append(filling(name="Women", low=15, target=2))
    driver.press(wizard, "Add a module")
    driver.click(wizard.finish_button)
    # Each of two PSUs has four households with two people of 15 or more.
    assert workspace.survey.current(PEOPLE).persons["probability"].tolist() == [2 / 8] * 4

    page = driver.view.steps["field"]
    page.table.mark_row(7)
    driver.click(page.list_button)
    wizard = driver.shown(Wizard)
    answer(wizard.form, way="count", count=500)
    user.answers.append(typing("Counted again"))
    driver.click(wizard.finish_button)
    assert page.tabs.open_tab("Earlier selections").model.sheet.table["reason"].tolist() == ["Counted again"]
    assert workspace.survey.status(PEOPLE) == "done"


def test_the_fieldwork_follows_a_swap(show, driver, user):
    workspace = show(headquarters())
    before = workspace.survey.outcome(FIELD).psus
    assert before["term"][0] != before["term"][1]
    driver.go_to("schedule")
    user.answers.append(filling(other=before["psu"][1], reason="A wedding"))
    driver.view.steps["schedule"].tools[0].menu().actions()[0].trigger()
    driver.settle()
    assert workspace.survey.current(FIELD).psus["term"][:2].tolist() == [before["term"][1], before["term"][0]]
