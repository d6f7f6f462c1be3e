"""A field gives back exactly what was put in, until the user changes it."""

import pytest

from gui.widgets.fields import Choice, TextField
from gui.widgets.number_fields import Number, Percent
from gui.widgets.ticks import TickList

pytestmark = pytest.mark.usefixtures("qapp")


@pytest.mark.parametrize(("value", "text"), [(4, "4"), (0.25, "0.25"), (1 / 3, "0.333333333333"), (None, "None")])
def test_a_number_is_shown_and_kept_beyond_the_usual_limits(value, text):
    field = Number(low=1, high=3, blank="None")
    field.put(value)
    assert (field.get(), field.text().replace(",", ".")) == (value, text)
    field.setValue(2)
    assert field.get() == 2
    field.put(1)
    assert (field.maximum(), field.decimals()) == (3, 0)


def test_a_share_is_shown_in_per_cent():
    field = Percent(low=0, high=100)
    field.put(0.07)  # 100 × 0.07 is 7.000000000000001
    assert (field.get(), field.text()) == (0.07, "7")
    field.stepUp()
    assert field.get() == 0.08


def test_a_choice_keeps_other_capitals_and_values_that_it_does_not_offer():
    field = Choice({"size": "size", "weight": "weight"})
    field.put("WEIGHT")
    assert (field.get(), field.currentText(), field.count()) == ("WEIGHT", "weight", 2)
    field.put("gone")
    field.set_options({"size": "size", "age": "age"})
    assert (field.get(), field.currentText(), field.count()) == ("gone", "gone", 3)
    field.put("age")
    assert field.count() == 2
    field.set_options({"size": "size"})  # an option that is withdrawn is not kept
    assert field.get() == "size"


def test_only_typed_text_loses_its_spaces():
    field = TextField()
    field.put(" a ")
    assert field.get() == " a "
    field.setText(" b ")
    assert field.get() == "b"


def test_a_ticked_value_that_is_not_offered_is_listed():
    field = TickList()
    field.set_options({"F": "F"})
    field.put(["f"])
    assert [field.list.item(row).text() for row in range(field.list.count())] == ["f", "F"]
