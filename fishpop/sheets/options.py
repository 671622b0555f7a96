"""How to read a sheet, where its headers do not say enough."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from os import PathLike
from typing import TypeAlias

import pandas as pd

# A path, "-" for standard input, or a table already in memory.
Source: TypeAlias = str | PathLike[str] | pd.DataFrame


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The reading options, named as on the command line. These win over those in `config`."""

    sheet: Sequence[str] = ()
    columns: Mapping[str, str] = field(default_factory=dict)  # role to header; "" is "off"
    by: Sequence[str] = ()
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    sites: Source | None = None
    size_classes: Sequence[float] = ()
    passes: int | None = None
    blank: str | None = None
    decimal: str | None = None  # "comma" or "point"
    encoding: str | None = None
    config: str | PathLike[str] | None = None

    def given(self) -> dict[str, object]:
        """The options that were set, as plain values for the record of a run."""
        found: dict[str, object] = {}
        for name in (option.name for option in fields(self)):
            value = getattr(self, name)
            if isinstance(value, pd.DataFrame):
                found[name] = "DataFrame"
            elif isinstance(value, PathLike):
                found[name] = str(value)
            elif value:
                found[name] = list(value) if isinstance(value, tuple) else value
        return found
