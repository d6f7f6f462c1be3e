import pytest

from engine.tables.layout import code_mask


@pytest.mark.parametrize(
    ("number_format", "value", "text"),
    [
        ("0000", 101, "0101"),
        ("00-000", 3005, "03-005"),
        ("00-000", 1234567, "1234-567"),
        ('"EA"000', 9, "EA009"),
        (r"[Blue]\A00_ ;-00", 7, "A07"),
        ("00#", 7, "007"),
        ("0#-##", 304, "03-04"),
        ("###-000", 12005, "12-005"),
        ("# #00", 1234, "1234"),
        ("0000", -5, None),
        ("0000", 1.5, None),
    ],
)
def test_a_mask_pads_whole_numbers_as_excel_does(number_format, value, text):
    assert code_mask(number_format).apply(float(value)) == text


@pytest.mark.parametrize("number_format", ["General", "0", "0.00", "# ##0", "#,##0", '00" kg"', ""])
def test_a_format_for_quantities_is_not_a_mask(number_format):
    assert code_mask(number_format) is None
