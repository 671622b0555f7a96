"""Results into the workbook that they came from."""

from pathlib import Path

from fishpop.report.files import write_whole
from fishpop.result import Result


def write_back(result: Result) -> Path:
    """Add a result's tabs to the .xlsx or .xlsm workbook of its catches, and return that path.

    Tabs from an earlier run of the same command are replaced, and all else stays as it was. The
    file is swapped whole or not at all.
    """
    from fishpop.report.write_back import with_result_tabs

    path, content = with_result_tabs(result)
    write_whole({path: [content]})
    return path
