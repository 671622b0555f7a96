"""The parameters that a whole-survey model fitted, shown under site estimates and totals."""

from fishpop.report.columns import View
from fishpop.result import Result


def model_views(result: Result) -> list[View]:
    return []
