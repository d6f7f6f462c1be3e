from engine.steps.frame import FRAME


def test_headings_become_a_level_of_the_geography_with_one_click(tiny, load, answer):
    content = "village,households\nNorth,\nAbo,120\nBel,95\nSouth,\nCam,88\nDor,140\n"
    wizard = tiny.open_wizard("frame")
    wizard.answers.update(id=("village",), size="households", geography=(), no_size="stop")
    load(wizard, "villages.csv", content)
    tiny.press(wizard, "Make them the column")
    tiny.click(wizard.back_button)
    answer(wizard.columns_form, headings="zone")
    tiny.to_last_stage(wizard)
    frame = wizard.view.preview.survey.outcome(FRAME)
    assert frame.geography == ("zone",)
    assert frame.records["zone"].tolist() == ["North", "North", "South", "South"]
