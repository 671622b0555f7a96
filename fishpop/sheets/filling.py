"""Identifiers that were written once and left blank below."""

from dataclasses import replace

import numpy as np

from fishpop.sheets import words
from fishpop.sheets.cells import Bools, Column, any_filled
from fishpop.sheets.groups import last_known
from fishpop.sheets.layouts import LONG, PER_FISH, WIDE
from fishpop.sheets.skipping import PLACE_ROLES
from fishpop.sheets.table import Table
from fishpop.wording import counted

_VISIT_ROLES = ("stratum", "year", "date", "survey_id")


def _filled(column: Column, stops: Bools) -> Column:
    """Each blank takes the value above it, but not from beyond a stop."""
    source = np.maximum(last_known(column.filled | stops), 0)
    return replace(column, codes=column.codes[source])


def _changes(column: Column) -> Bools:
    above = np.append(-1, last_known(column.filled)[:-1])
    differs: Bools = (above < 0) | (column.names != column.names[above])
    return column.filled & differs


def _written_once(column: Column) -> bool:
    """Whether blanks are the sheet's habit, and not a cell that someone forgot."""
    filled, names = column.filled, column.names
    repeats = filled[1:] & filled[:-1] & (names[1:] == names[:-1])
    return bool(repeats.sum() < (~filled).sum())


def _index(column: Column) -> int:
    return column.homes[0].index or 0


def fill_down(table: Table, layout: str | None) -> None:
    if not len(table):
        return
    by = [column for header in table.options.by if (column := table.find(header)) is not None]
    names = (*PLACE_ROLES, *_VISIT_ROLES, "species", "size_class", "pass")
    for column in dict.fromkeys([*(table.roles[n] for n in names if n in table.roles), *by]):
        ditto = column.among(words.DITTO)
        if ditto.any():
            table.swap(column, _filled(column.blanked(ditto), ~ditto))
    places = [table.roles[role] for role in PLACE_ROLES if role in table.roles]
    places = [column for column in places if column.filled.any()]
    columns = [*places, *(table.roles[role] for role in _VISIT_ROLES if role in table.roles)]
    kinds = [table.roles[role] for role in names[-3:] if role in table.roles]
    by = [column for header in table.options.by if (column := table.find(header)) is not None]
    if all(column.filled.all() for column in (*columns, *kinds, *by)):
        return
    changes = {column: _changes(column) for column in columns}
    new_visit = np.any([np.arange(len(table)) == 0, *changes.values()], axis=0)
    lead = places[0] if places else None
    continued = np.zeros(len(table), dtype=np.bool_) if lead is None else ~lead.filled
    for column in columns:
        if column.filled.all():
            continue
        outer = lead is None or _index(column) <= _index(lead)
        outer = column is lead or (outer and _written_once(column))
        stops = [
            changed
            for other, changed in changes.items()
            if other is not column
            and (
                not outer
                or (_index(other) < _index(column) and (column is not lead or other in places))
            )
        ]
        filled = _filled(column, np.any([np.zeros(len(table), dtype=np.bool_), *stops], axis=0))
        table.swap(column, _checked_site(table, column, filled) if column is lead else filled)
    if continued.any() and layout:
        rows = counted(int(continued.sum()), "row")
        table.notes.append(f"The site was taken from the row above on {rows} where it is blank.")
    _fill_kinds(table, layout, new_visit, continued, [c for c in by if c not in columns])


def _checked_site(table: Table, column: Column, filled: Column) -> Column:
    doubtful = ~filled.filled
    if not _written_once(column):
        below = len(column) - 1 - last_known(column.filled[::-1])[::-1]
        doubtful |= ~column.filled & (filled.names != np.append(column.names, -1)[below])
    role = next(role for role in PLACE_ROLES if table.roles.get(role) is column)
    table.complain(doubtful, role, "is blank, and the site cannot be told", "Fill it in.")
    return filled


def _fill_kinds(
    table: Table, layout: str | None, new_visit: Bools, continued: Bools, by: list[Column]
) -> None:
    roles = table.roles
    measures = [roles[role] for role in ("count", "fish_length", "weight") if role in roles]
    if layout == WIDE:
        # Here the species can only carry on where something else tells the rows apart.
        measures = [*by, *(roles[role] for role in ("size_class", "fish_length") if role in roles)]
    has_fish = any_filled(measures, len(table))
    if layout == LONG and "pass" in roles:
        has_fish |= roles["pass"].filled
    if (species := roles.get("species")) is not None:
        continued = ~species.filled
        if continued.any() and _written_once(species):
            table.swap(species, _filled(species, new_visit).blanked(continued & ~has_fish))
    if layout not in (WIDE, PER_FISH):
        for column in (*by, *(roles[role] for role in ("size_class",) if role in roles)):
            if not column.filled.all() and _written_once(column):
                table.swap(column, _filled(column, new_visit | ~continued))
    if (
        (passes := roles.get("pass")) is not None
        and not passes.filled.all()
        and _written_once(passes)
    ):
        table.swap(passes, _filled(passes, new_visit))
