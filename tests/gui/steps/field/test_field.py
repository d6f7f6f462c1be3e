import openpyxl
import pypdf
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from engine.project.project import Project
from engine.steps.field import FIELD, PEOPLE
from engine.steps.sample import SAMPLE
from gui.wizard.base import Wizard
from tests.engine.field.test_packs import headquarters
from tests.gui.answers import filling, typing
from tests.helpers import csv_of


def type_cells(driver, sheet, texts):
    for text in texts:
        QTest.keyClicks(sheet, text[0])
        editor = sheet.indexWidget(sheet.currentIndex())
        QTest.keyClicks(editor, text[1:])
        QTest.keyClick(editor, Qt.Key.Key_Return)
        driver.breathe()


def test_the_whole_circle(start, user, tmp_path):
    Project.create(tmp_path / "hq.samplewright", headquarters(field=None)).close()
    (driver := start()).open(tmp_path / "hq.samplewright")
    driver.finish(driver.open_wizard("field"))
    wizard = driver.open_tool("field", "Write field packs")
    for key in ("passphrase", "again"):
        QTest.keyClicks(wizard.form.fields[key], "open sesame")
    user.paths.append(tmp_path / "stick")
    driver.finish(wizard)

    clerk = start()
    user.paths.append(tmp_path / "stick" / "North.fieldpack")
    user.answers += [typing("wrong"), typing("open sesame")]
    clerk.click(clerk.window.start.pack)
    page = clerk.view.steps["field"]
    assert list(clerk.view.pages) == ["field", "history"] and not page.change_button.isVisible()
    clerk.click(page.list_button)
    wizard = clerk.shown(Wizard)
    first = wizard.psu
    type_cells(clerk, wizard.sheet, [text for n in range(1, 10) for text in (f"Head {n}", f"Lane {n}")])
    clerk.click(wizard.finish_button)
    clerk.click(page.print_button)
    user.paths.append(tmp_path / "sheet.pdf")
    clerk.click((papers := clerk.shown(Wizard)).save_button)
    clerk.press(papers, "Close")
    clerk.click(page.results_button)
    type_cells(clerk, (wizard := clerk.shown(Wizard)).sheet, "1131")
    clerk.click(wizard.finish_button)
    assert page.figures.figures["Response rate"] == "75.0%"

    user.paths.append(tmp_path / "forms")
    next(entry for entry in page.tools[0].menu().actions() if entry.text().startswith("Write listing")).trigger()
    clerk.settle()
    filled = sorted((tmp_path / "forms" / "North").iterdir())[:2]
    rows = [(first, n, f"Head {n}", f"Lane {n}") for n in range(1, 10)]
    for path in filled:
        book = openpyxl.load_workbook(path)
        for n in range(1, 51):
            rows.append((path.stem, n, f"Head {n}", "Lane"))
            for column, value in enumerate(rows[-1][1:], 2):
                book["Listing"].cell(n + 1, column, value)
        book.save(path)
    wizard = clerk.open_tool("field", "Import listings")
    user.paths.append(filled)
    clerk.press(wizard, "Choose")
    clerk.finish(wizard)
    clerk.window.close()

    for _ in range(2):
        wizard = driver.open_tool("field", "Merge")
        user.paths.append(tmp_path / "stick" / "North.fieldpack")
        QTest.keyClicks(wizard.form.fields["passphrase"], "open sesame")
        driver.press(wizard, "Choose")
        driver.finish(wizard)
    assert [event.action for event in driver.view.workspace.project.history].count("Merge North.fieldpack") == 1
    returned = driver.view.workspace.survey.outcome(FIELD).households()
    listing = {"file": "l.csv", "psu": ["psu"], "household": ["serial"]}
    drawn = (
        headquarters(listing=listing, files={"l.csv": csv_of("psu,serial,Head,Address", rows)}).last(FIELD).households()
    )
    assert len(drawn) == 12 and returned.drop(columns="result").equals(drawn)
    assert returned["result"][returned["psu"] == first].tolist() == list("1131")
    [sheet] = pypdf.PdfReader(tmp_path / "sheet.pdf").pages
    text = " ".join(sheet.extract_text().split())
    assert [f"Head {n} " in text for n in range(1, 10)] == [
        str(n) in set(drawn["household"][drawn["psu"] == first]) for n in range(1, 10)
    ]
    assert all(
        part in text for part in (first, "2027-01-01", "3 = Refused", "Supervisor", headquarters().outcome(SAMPLE).name)
    )


def test_a_roster_a_swap_and_a_corrected_listing(finished, user, answer, load):
    workspace = finished.view.workspace
    homes = workspace.survey.outcome(FIELD).households().head(30)
    roster = csv_of(
        "PSU,Serial,Line,Age,Sex",
        [(psu, home, n, 10 * n, "F") for psu, home in homes[["psu", "household"]].to_numpy() for n in (1, 2, 3)],
    )
    wizard = load(finished.open_tool("field", "Select people"), "roster.csv", roster)
    user.answers.append(filling(name="Women", low=15, target=10))
    finished.press(wizard, "Add a module")
    finished.click(wizard.finish_button)
    assert workspace.survey.current(PEOPLE).persons["probability"].tolist() == [1 / 3] * 20

    finished.go_to("schedule")
    before = workspace.survey.outcome(FIELD).psus
    user.answers.append(filling(other=before["psu"][1], reason="A wedding"))
    finished.view.steps["schedule"].tools[0].menu().actions()[0].trigger()
    finished.settle()
    assert workspace.survey.current(FIELD).psus["term"][:2].tolist() == before["term"][1::-1].tolist()

    finished.go_to("field")
    finished.view.steps["field"].table.mark_row(40)
    finished.click(finished.view.steps["field"].list_button)
    answer((wizard := finished.shown(Wizard)).form, way="count", count=500)
    user.answers.append(typing("Counted again"))
    finished.click(wizard.finish_button)
    table = finished.view.steps["field"].tabs.open_tab("Earlier selections").model.sheet.table
    assert table["reason"].tolist() == ["Counted again"] and workspace.survey.status(PEOPLE) == "done"
