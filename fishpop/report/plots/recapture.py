"""Mark-recapture estimates are drawn like any other site estimates."""

from fishpop.report.plots.estimate import figures

__all__ = ["figures"]
