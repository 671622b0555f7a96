"""Splits a table by species and size class, for a panel or a page each."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from fishpop.report.plots.style import COLOURS, MARKERS, label


def split(table: pd.DataFrame, keys: Sequence[str]) -> list[tuple[str, pd.DataFrame]]:
    """Each group's label and rows, in order of appearance."""
    if not keys:
        return [("", table)]
    groups = table.groupby(list(keys), sort=False, observed=True)
    return [(label(*names), rows) for names, rows in groups]


def look(number: int) -> dict[str, Any]:
    """The colour and marker of a series."""
    return {"color": COLOURS[number % len(COLOURS)], "marker": MARKERS[number % len(MARKERS)]}


def dots(count: int) -> dict[str, Any]:
    """Points that get smaller and fainter as they get many."""
    size, alpha = (4.5, 0.75) if count < 100 else (3, 0.45) if count < 1000 else (2, 0.25)
    return {"linestyle": "none", "markersize": size, "alpha": alpha, "markeredgewidth": 0}


def titled(title: str, name: str) -> str:
    return f"{title}: {name}" if name else title
