"""The model of escapes past the block nets."""

from fishpop.report.columns import View
from fishpop.report.views.regressions import regression_views
from fishpop.result import Result


def views(result: Result) -> list[View]:
    legend = ["c_hat: the variance of the escapes over that of chance alone."]
    return regression_views(result, "The logit of the escape rate", legend)
