"""A Result as an Excel workbook: a tab a table, and one that records how it was made."""

import io
import math
from collections.abc import Iterator
from datetime import datetime
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from fishpop.errors import InputError
from fishpop.report.about import flag_meanings, run_record
from fishpop.result import Result

# The reader passes over tabs whose names start with this.
TAB_PREFIX = "fishpop "
EXCEL_ROWS, EXCEL_NAME_LENGTH = 1_048_576, 31
HEADER_FONT = Font(bold=True, color="FFFFFF")
HEADER_FILL = PatternFill("solid", fgColor="1F4E5F")
_WHOLE_FISH = ("N", "lower", "upper")


def tab_prefix(result: Result) -> str:
    """What the names of all of this command's tabs start with."""
    return TAB_PREFIX + result.command.split()[-1]


def workbook_bytes(result: Result) -> bytes:
    tables = {"": result.table, **result.tables}
    if (rows := max(map(len, tables.values()))) >= EXCEL_ROWS:
        raise InputError(f"{rows:,} rows are more than Excel can hold. Write a .csv file instead")
    book = Workbook(write_only=True)
    book.properties.creator = "fishpop"

    def new_tab(name: str) -> Any:
        title = f"{tab_prefix(result)} {name.replace('_', ' ')}"
        return book.create_sheet(title[:EXCEL_NAME_LENGTH].strip())

    for name, table in tables.items():
        _write_table(new_tab(name), table, result.id_columns)
    _write_about(new_tab("about"), result)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def text_cell(tab: Any, text: str) -> Any:
    """A cell that stays text even if it looks like a formula or an error code."""
    cell = WriteOnlyCell(tab, ILLEGAL_CHARACTERS_RE.sub(" ", text))
    cell.data_type = "s"
    return cell


def header_cell(tab: Any, text: str) -> Any:
    cell = text_cell(tab, text)
    cell.font, cell.fill = HEADER_FONT, HEADER_FILL
    return cell


def _write_table(tab: Any, table: pd.DataFrame, ids: tuple[str, ...]) -> None:
    formats = [_number_format(str(name), column) for name, column in table.items()]
    for number, (name, column) in enumerate(table.items(), start=1):
        tab.column_dimensions[get_column_letter(number)].width = _width(str(name), column)
    tab.freeze_panes = "B2" if table.columns[0] in ids else "A2"
    tab.auto_filter.ref = f"A1:{get_column_letter(table.shape[1])}{len(table) + 1}"
    tab.append([header_cell(tab, name) for name in table.columns])
    columns = [
        _cells(tab, column, style)
        for (_, column), style in zip(table.items(), formats, strict=True)
    ]
    for row in zip(*columns, strict=True):
        tab.append(row)


def _cells(tab: Any, column: pd.Series, number_format: str | None) -> Iterator[Any]:

    for value, missing in zip(column.tolist(), column.isna().tolist(), strict=True):
        if missing or value == "" or (isinstance(value, float) and math.isinf(value)):
            yield None
        elif isinstance(value, str):
            yield text_cell(tab, value)
        elif number_format:
            cell = WriteOnlyCell(tab, value)
            cell.number_format = number_format
            yield cell
        else:
            yield value


def _finite_sizes(column: pd.Series) -> pd.Series:
    sizes = column.astype(float).abs()
    return sizes[sizes < math.inf]


def _number_format(name: str, column: pd.Series) -> str | None:
    """How many decimals to show. The cells keep them all."""
    if not pd.api.types.is_float_dtype(column):
        return None
    sizes = _finite_sizes(column)
    typical = sizes[sizes > 0].median()
    if (sizes % 1 == 0).all() or (name in _WHOLE_FISH and typical >= 100) or typical >= 1000:
        return "#,##0"
    if name in _WHOLE_FISH and typical >= 3:
        return "#,##0.0"
    return "#,##0.00" if typical >= 1 else "0.0000"


def _width(name: str, column: pd.Series) -> int:
    if pd.api.types.is_numeric_dtype(column):
        longest = len(f"{max(_finite_sizes(column), default=0):,.2f}") + 1
    else:
        longest = max((len(str(value)) for value in column.dropna().unique()), default=0)
    return min(max(len(name) + 4, longest + 2), 60)


def _write_about(tab: Any, result: Result) -> None:
    tab.column_dimensions["A"].width, tab.column_dimensions["B"].width = 20, 100
    tab.freeze_panes = "A2"
    tab.append([header_cell(tab, "item"), header_cell(tab, "value")])
    rows = [
        *run_record(result),
        ("made", f"{datetime.now():%Y-%m-%d %H:%M}"),
        *(("note", note) for note in (*result.notes, *result.conclusions)),
        *([("methods", result.methods)] if result.methods else []),
        *flag_meanings(result),
    ]
    for row in rows:
        cells = [text_cell(tab, text) for text in row]
        for cell in cells:
            cell.alignment = Alignment(wrap_text=True, vertical="top")
        tab.append(cells)
