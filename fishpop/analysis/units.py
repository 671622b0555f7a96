"""Results in US customary units."""

from dataclasses import replace

import pandas as pd

from fishpop.result import Result
from fishpop.wording import one_of

UNITS = ("metric", "us")
FOOT = 0.3048
# Each metric column, the column that takes its place, and the factor.
US_COLUMNS = {
    "area_m2": ("area_ft2", 1 / FOOT**2),
    "site_length_m": ("site_length_ft", 1 / FOOT),
    "per_100m2": ("per_acre", 43_560 * FOOT**2 / 100),
    "per_km": ("per_mile", 5_280 * FOOT / 1000),
    "biomass_g": ("biomass_lb", 1 / 453.59237),
}


def in_units(result: Result, units: str) -> Result:
    if one_of("units", units, UNITS) == "metric":
        return result
    return replace(
        result,
        table=_in_us_units(result.table),
        tables={name: _in_us_units(table) for name, table in result.tables.items()},
        options=result.options | {"units": "us"},
    )


def _in_us_units(table: pd.DataFrame) -> pd.DataFrame:
    changes = {
        metric + ending: (us + ending, factor)
        for metric, (us, factor) in US_COLUMNS.items()
        for ending in ("", "_se")
        if metric + ending in table
    }
    scaled = table.assign(**{name: table[name] * factor for name, (_, factor) in changes.items()})
    return scaled.rename(columns={name: us for name, (us, _) in changes.items()})
