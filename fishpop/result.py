"""What every analysis returns."""

from dataclasses import dataclass, field

import pandas as pd


@dataclass(eq=False)
class Result:
    """The tables and notes of one command.

    In the tables NaN is "missing" and infinity is "no upper limit"; files show both as empty.
    """

    command: str  # as typed: "estimate", "calibrate prior"
    table: pd.DataFrame  # the main table: all that a CSV holds, and "results" in JSON
    id_columns: tuple[str, ...] = ()  # the columns of `table` that say what a row is about
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # further keys and tabs
    notes: list[str] = field(default_factory=list)  # how the input was read, and warnings
    conclusions: list[str] = field(default_factory=list)  # the result in plain words
    options: dict[str, object] = field(default_factory=dict)  # JSON values, by Python name
    inputs: tuple[str, ...] = ()  # the files read, which no output may overwrite

    def __repr__(self) -> str:
        return "\n".join([repr(self.table), *self.notes, *self.conclusions])
