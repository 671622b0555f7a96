"""Finds a calibration's size classes and columns in a sheet that spells them another way."""

from collections.abc import Sequence

import numpy as np

from fishpop.errors import InputError
from fishpop.sheets import words
from fishpop.sheets.headers import parse_header, squash
from fishpop.sheets.sizes import size_range
from fishpop.survey import Floats, Survey, same_name

OLDEST_AGE = 20  # "2+" is an age, and "70+" a length
SLACK_MM = 1
LARGE_FISH_MM = 300
# Other headers for the columns of the built-in models.
_SYNONYMS = {
    "cross_section (m2)": "cross_sectional_area, cross_section_area, mean_cross_sectional_area",
    "undercut": "undercut_pct, undercut_percent, pct_undercut, percent_undercut, undercut_banks",
    "cobble": "cobble_pct, cobble_percent, pct_cobble, percent_cobble, cobble_substrate",
}


def class_holding(label: str, classes: Sequence[str]) -> str | None:
    """The class of that name; or else the narrowest whose lengths include those of `label`.

    An open top class goes with one that starts where it does and takes in large fish: 200+
    with 200-350.
    """
    for name in classes:
        if same_name(name) == same_name(label):
            return name
    if (own := _lengths(label)) is None:
        return None
    ranges = {name: span for name in classes if (span := _lengths(name))}
    top = max((low for low, _ in ranges.values()), default=0)
    is_open = own[1] == np.inf and abs(own[0] - top) <= SLACK_MM
    holding = [
        (high - low, name)
        for name, (low, high) in ranges.items()
        if (low - SLACK_MM <= own[0] < high and own[1] <= high + SLACK_MM)
        or (is_open and low == top and high >= LARGE_FISH_MM)
    ]
    return min(holding)[1] if holding else None


def _lengths(label: str) -> tuple[float, float] | None:
    span = size_range(label)
    # A lone number may be the start of a bin of any width, or the class's own number.
    if span is None or label.strip().replace(".", "", 1).isdigit():
        return None
    return None if span[1] == np.inf and span[0] < OLDEST_AGE else span


def sheet_name_of(survey: Survey, column: str) -> str | None:
    """The name under which the survey has this column of a calibration, if it has."""
    names = [column, *filter(None, _SYNONYMS.get(column, "").split(", "))]
    details = survey.details
    for name in names:
        for key in survey.keys:
            if squash(key) == squash(name):
                return key
        if details is not None and details.has(name):
            return name
    return None


def numbers_in_unit(survey: Survey, name: str, column: str) -> tuple[Floats, str | None]:
    """The survey's column `name` in the unit of the calibration's; and a note, if units differ."""
    assert survey.details is not None
    header = survey.details.header(name)
    wanted, given = parse_header(column).unit, parse_header(header).unit
    if wanted == given or given is None:
        return survey.numbers(header), None
    if wanted is None:
        doubt = f'"{header}" is used for the calibration\'s "{column}", whose unit is not known.'
        return survey.numbers(name), doubt
    for factors in words.UNITS.values():
        if wanted in factors and given in factors:
            values = survey.numbers(header) * factors[given] / factors[wanted]
            return values, f'"{header}" was converted to {wanted} for the calibration.'
    raise InputError(
        f'"{header}" is in {given}, which cannot be turned into the {wanted} of the '
        f'calibration\'s "{column}". Correct the header'
    )
