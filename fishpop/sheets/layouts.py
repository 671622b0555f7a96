"""The layout of a table, and turning those with species in the header into wide or long ones."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from fishpop.sheets import words
from fishpop.sheets.cells import Column, texts
from fishpop.sheets.groups import count_groups
from fishpop.sheets.headers import Numbered, header_roles, mentions, numbered_header, squash
from fishpop.sheets.limits import MAX_PASSES, MAX_ROWS, PASS_LIMIT, ROW_LIMIT, over_limit
from fishpop.sheets.numbers import numeric_share, parse_values
from fishpop.sheets.roles import (
    counts_rows,
    find_pass_column,
    free_columns,
    is_detail,
    rough_visits,
)
from fishpop.sheets.skipping import IDENTIFYING
from fishpop.sheets.table import Table
from fishpop.wording import listed

WIDE = "a column a pass"
LONG = "a row a pass"
PER_FISH = "a row a fish"
SPECIES_ACROSS = "a column a species"
SPECIES_AND_PASS = "a column for each species and pass"
ROW_ORDER = "one sample with its passes in row order"

# For each species in the header, its columns by role: "count", or "pass1", "pass2"...
Across = dict[str, dict[str, Column]]
_Series = list[tuple[Numbered, Column]]


def find_layout(table: Table) -> tuple[str | None, Across]:
    """Give the numbered columns their roles, and say what layout that makes, if any."""
    roles, named = table.roles, table.options.columns
    across = assign_series(table)
    if "pass1" in roles or across:
        for role in ("pass", "count"):
            roles.pop(role, None)
        return (SPECIES_AND_PASS if across else WIDE), across
    find_pass_column(table)
    if "pass" not in roles and "count" in roles and _is_bare_series(table):
        numbers = texts(map(str, range(1, len(table) + 1)))
        roles["pass"] = replace(
            table.place.rehomed(header="the row"), codes=np.arange(len(table)), values=numbers
        )
        return ROW_ORDER, {}
    if "pass" not in roles:
        if table.options.passes != 1 or not roles.keys() & {"count", "species", "fish_length"}:
            return None, {}
        roles["pass"] = replace(table.place.rehomed(header="1 throughout"), values=texts(["1"]))
    if not roles.keys() & {"species", "fish_length"} and "count" not in named:
        summed = "count" not in roles or mentions(roles["count"].header, "total, n, no")
        species = _species_columns(table)
        if species and summed:
            roles.pop("count", None)
            return SPECIES_ACROSS, {column.header: {"count": column} for column in species}
    if "count" not in roles:
        has_fish = roles.keys() & {"species", "fish_length", "weight", "size_class"}
        return (PER_FISH if has_fish or "count" in named else None), {}
    weighed = "weight" in roles and (roles["weight"].filled & ~roles["count"].filled).any()
    return (PER_FISH if "fish_length" in roles or weighed else LONG), {}


def assign_series(table: Table) -> Across:
    """Give roles to "Pass 1", "Effort 1" and the like. Series that name a species are returned."""
    roles, named = table.roles, table.options.columns
    families: dict[tuple[str, str], _Series] = defaultdict(list)
    for column in table.columns.values():
        header = numbered_header(column.header)
        taken = any(column is other and not role[-1].isdigit() for role, other in roles.items())
        if header and not taken and not is_detail(column, table):
            families[header.kind, header.family].append((header, column))
    # Beside a column that gives each row's pass, "Age 1" and "Age 2" are no passes.
    long = "pass" in roles and not is_detail(roles["pass"], table)
    usable = {
        key: series
        for key, series in families.items()
        if _is_series(series) and not (long and (named.get("pass") or not series[0][0].sure))
    }
    if "marked" in roles and ("pass", "r") in usable and sum(k == "pass" for k, _ in usable) > 1:
        usable["recap", "r"] = usable.pop(("pass", "r"))
    species = [series for (kind, _), series in usable.items() if kind == "species"]
    if "species" in roles:
        species = [series for series in species if series[0][0].sure or len(species) > 1]
    for kind in ("pass", "effort", "recap", "weight", "width"):
        found = [series for (other, _), series in usable.items() if other == kind]
        best = min(found, key=lambda series: (series[0][0].rank, -len(series)), default=[])
        if kind == "pass" and species and best and mentions(best[0][1].header, "total"):
            best = []
        first = roles.get(f"{kind}1")
        if first is not None and not any(column is first for _, column in best):
            best = []
        used = {id(column) for column in roles.values()}
        for role, column in _by_role(table, kind, best).items():
            if role not in named and id(column) not in used:
                roles[role] = column
    if passes := [role for role in roles if role[:4] == "pass" and role[4:].isdigit()]:
        _refuse_gaps(table, {role: roles[role] for role in passes})
        return {}
    across = {series[0][0].name: _by_role(table, "pass", series) for series in species}
    for columns in across.values():
        _refuse_gaps(table, columns)
    return across


def _is_series(series: _Series) -> bool:
    header = series[0][0]
    numbers = {header.number for header, _ in series}
    if header.kind == "pass" and header.sure:
        return True
    if header.kind == "species" and all(numeric_share(column) < 0.5 for _, column in series):
        return False
    lone = header.sure or (header.kind == "pass" and header.rank < 9) or header.kind == "effort"
    return 0 not in numbers and 1 in numbers and (2 in numbers or lone)


def _by_role(table: Table, kind: str, series: _Series) -> dict[str, Column]:
    found: dict[str, Column] = {}
    numbers = {header.number for header, _ in series}
    for header, column in series:
        stray = not header.family and header.number > 1 and header.number - 1 not in numbers
        if stray and not (column.header.isdigit() and header.number < 10):
            continue  # a column "X" beside I, II and III, or "2024" beside 1, 2 and 3
        if header.number > MAX_PASSES:
            raise over_limit(PASS_LIMIT, column.homes[0].file, column.homes[0].tab)
        other = found.setdefault(f"{kind}{header.number}", column)
        if other is not column and kind == "pass":
            raise table.error(
                f'Two columns, "{other.header}" and "{column.header}", are both pass {header.number}',
                'Rename one. If each is for a species, name it in the header, as in "Trout pass 1".',
            )
    return found


def _refuse_gaps(table: Table, columns: dict[str, Column]) -> None:
    numbers = {int(role[4:]) for role in columns}
    if 0 in numbers:
        message = f'"{columns["pass0"].header}" is pass 0, but passes count from 1'
        raise table.error(message, "Rename the columns.")
    if missing := set(range(1, max(numbers))) - numbers:
        raise table.error(
            f'There is a column "{columns[f"pass{max(numbers)}"].header}", but none for pass {min(missing)}',
            f"Correct its header, or name it with --column pass{min(missing)}=HEADER. "
            + table.columns_found(),
        )


def _is_bare_series(table: Table) -> bool:
    """Catches and perhaps effort, with nothing that could name a site or a species."""
    unexplained = [column for column in free_columns(table) if not counts_rows(column)]
    return (
        1 < len(table) <= MAX_PASSES
        and not (table.roles.keys() & {*IDENTIFYING, "fish_length", "marked", "recaptured"})
        and all(mentions(column.header, "cumulative, cum, cpue") for column in unexplained)
    )


def _species_columns(table: Table) -> list[Column]:
    by = {squash(header) for header in (*table.options.by, *table.options.where)}
    visits = rough_visits(table)
    found = []
    for column in free_columns(table):
        header = column.header
        if not header or header_roles(header) or squash(header) in by or is_detail(column, table):
            continue
        if any(mentions(header, listed) for listed in (words.NOT_SPECIES, words.NOTE_WORDS)):
            continue
        if column.homes[0].unit or "%" in header or not numeric_share(column) >= 0.5:
            continue
        values = parse_values(column)[0][column.codes]
        known = values[~np.isnan(values)]
        measured = len(known) > 2 and (known % 1 != 0).mean() > 0.4
        # The same large figure on every pass of every visit describes the site.
        steady = len(known) == len(table) > 3 and known.min() > 0 and known.max() > 5
        steady = (
            steady
            and count_groups(*visits, column.names) == count_groups(*visits) <= len(table) / 2
        )
        if not (measured or steady or counts_rows(column)):
            found.append(column)
    return found


def melt(table: Table, across: Across) -> Table:
    """Give each species of the header a row of its own under each row of the sheet."""
    count, length = len(across), len(table)
    if count * length > 4 * MAX_ROWS:
        raise over_limit(f"{ROW_LIMIT}, at a row for each species", table.place.homes[0].file)
    moved = {id(column) for columns in across.values() for column in columns.values()}
    rest = replace(table, columns={k: c for k, c in table.columns.items() if id(c) not in moved})
    melted = rest.take(np.repeat(np.arange(length), count))
    order = np.arange(count * length).reshape(count, length).T.ravel()
    for role in dict.fromkeys(role for columns in across.values() for role in columns):
        parts = [columns.get(role, table.blank_column()) for columns in across.values()]
        melted.roles[role] = Column.stack(parts).take(order)
    role = "size_class" if "species" in table.roles else "species"
    melted.roles[role] = replace(
        melted.place.rehomed(header=listed(list(across), 6)),
        codes=np.tile(np.arange(count), length),
        values=texts(across),
    )
    return melted
