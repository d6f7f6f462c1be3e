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


def weights_of_list_frames() -> str:
    return tr(
        "Units of a list frame now keep their weight in trimming and in steps to totals, "
        "and a segment's probability always enters the weight."
    )


def variances_and_intervals() -> str:
    return tr(
        "Standard errors and intervals were corrected for the finite population correction, for a list frame with "
        "non-response, for a domain within one PSU, for proportions of 0 or 1, for quantiles, and by quarter."
    )


def food_without_value() -> str:
    return tr("Food without a value was left out of the calorie intake, and food with a value of 0 counted as free.")
