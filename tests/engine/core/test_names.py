from engine.core.names import file_stems, output_names


def test_a_users_column_is_renamed_without_taking_another_name():
    names = output_names(["Size", "size_input", "ea"], ["size", "psu"])
    assert names == {"Size": "Size_input_input", "size_input": "size_input", "ea": "ea"}


def test_file_names_are_valid_and_distinct_on_windows():
    stems = file_stems(["North/East", "north-east", "NORTH:EAST", "con"])
    assert list(stems.values()) == ["North-East", "north-east (2)", "NORTH-EAST (3)", "con_"]
