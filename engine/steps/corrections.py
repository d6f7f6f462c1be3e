"""What was corrected in the methods since release 0.1, in the words that a step's page shows.

Each text stands for one version of the method of every step that lists it, so none may ever be taken off a step.
"""

from engine.language import tr


def reading_of_frames() -> str:
    return tr(
        "Some files were misread without a warning: thousands as decimals, total rows as units, "
        "rows with ditto marks, and some cells of workbooks."
    )


def reading_of_data() -> str:
    return tr(
        "Marks such as NA and -999999999 now count as missing, thousands are no longer read as decimals, "
        "and 1, 01 and 1.0 now match as one code."
    )


def matching_of_values() -> str:
    return tr(
        "Two spellings of one value, such as 1 and 01 or letters that look alike, were taken as different values."
    )
