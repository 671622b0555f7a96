"""Peterson et al.'s (2004) study: one site, fished while capture probability falls."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd

from fishpop.estimators.arrays import Floats, Ints, Samples, Settings
from fishpop.estimators.registry import Method
from fishpop.estimators.run import run_method
from fishpop.progress import report_progress
from fishpop.result import Result
from fishpop.simulation.common import catch_sheet, removal_catches
from fishpop.simulation.removal_text import describe_removal, read_removal
from fishpop.simulation.site_errors import error_summary, proportional_errors

# The paper's design.
FISH, PASSES, RUNS, METHOD = 100, 5, 1000, "generalized"
FIRST_P = tuple(round(0.1 + 0.05 * step, 2) for step in range(11))
REDUCTIONS = tuple(round(1 + 0.05 * step, 2) for step in range(21))
LEAST_P = 0.02

RUNS_AT_ONCE = 20_000
ERRORS_KEPT = 5000  # of each row, for a histogram


@dataclass(frozen=True, eq=False)
class Catchability:
    """The true capture probability of each pass."""

    p: Floats
    reduction: float = math.nan  # how many times lower each pass is, where that is steady

    @classmethod
    def falling(cls, first: float, reduction: float, passes: int) -> "Catchability":
        p = first * (1 / reduction) ** np.arange(passes)
        return cls(np.maximum(p, min(LEAST_P, first)), reduction)


def removal_study(
    fish: Sequence[int],
    designs: Sequence[Catchability],
    methods: Sequence[Method],
    settings: Settings,
    *,
    runs: int,
    seed: int,
) -> Result:
    rows, errors, first_runs = [], {}, []
    cells = list(product(fish, designs))
    for number, (true_n, design) in enumerate(cells):

        def progress(done: int, _: int, before: int = number * runs) -> None:
            report_progress(before + done, len(cells) * runs)

        first_run, found = _fish(
            true_n, design, methods, replace(settings, progress=progress), runs, seed
        )
        first_runs.append(first_run)
        for method, (n, lower, upper) in zip(methods, found, strict=True):
            if len(designs) == 1:
                errors[len(rows)] = proportional_errors(n[:ERRORS_KEPT], true_n)
            names = {"method": method.name, "true_N": true_n, "first_p": design.p[0]}
            facts = {"reduction": design.reduction, "passes": len(design.p)}
            rows.append(names | facts | error_summary(n, true_n) | _scores(n, lower, upper, true_n))

    order = {method.name: place for place, method in enumerate(methods)}
    table = pd.DataFrame(rows).sort_values("method", key=lambda m: m.map(order), kind="stable")
    histograms = pd.DataFrame({new: errors[old] for new, old in enumerate(table.index) if errors})
    table = table.reset_index(drop=True)
    true_ns = np.array([true_n for true_n, _ in cells])
    sheet = catch_sheet(Samples.of(first_runs), true_ns, site=[_name(*cell) for cell in cells])
    series = designs[0].p if len(designs) == 1 else None
    return Result(
        "simulate removal",
        table,
        ("method", "true_N", "first_p", "reduction"),
        conclusions=read_removal(table, settings.level),
        methods=describe_removal(table, methods, series),
        curves={"catches": sheet, "errors": histograms},
    )


def _fish(
    true_n: int,
    design: Catchability,
    methods: Sequence[Method],
    settings: Settings,
    runs: int,
    seed: int,
) -> tuple[Ints, Floats]:
    """The catches of the first run, and [method, (N, lower, upper), run]."""
    # Every cell starts from the same seed, so a row does not depend on which others were asked for.
    rng, found = np.random.default_rng(seed), np.empty((len(methods), 3, runs))
    step = RUNS_AT_ONCE // 40 if any(method.poisson for method in methods) else RUNS_AT_ONCE
    first_run = removal_catches(rng, np.array(true_n), design.p)
    for start in range(0, runs, step):
        stop = min(start + step, runs)
        samples = Samples.of(removal_catches(rng, np.full(stop - start, true_n), design.p))
        for place, method in enumerate(methods):
            estimates = run_method(method.name, samples, replace(settings, progress=None))
            found[place, :, start:stop] = estimates.N, estimates.lower, estimates.upper
        if settings.progress:
            settings.progress(stop, runs)
    return first_run, found


def _scores(n: Floats, lower: Floats, upper: Floats, true_n: int) -> dict[str, float]:
    """Means are over the runs with an estimate. A run with no limits has missed the truth."""
    errors = pd.Series(100 * (n / true_n - 1))
    return {
        "bias_pct": errors.mean(),
        "bias_mc_se": errors.std() / math.sqrt(max(errors.count(), 1)),
        "rmse_pct": math.sqrt((errors**2).mean()),
        "coverage_pct": 100 * float(((lower <= true_n) & (true_n <= upper)).mean()),
    }


def _name(true_n: int, design: Catchability) -> str:
    fall = "" if math.isnan(design.reduction) else f" reduction {design.reduction:.10g}"
    return f"N {true_n} p {design.p[0]:.10g}{fall}"
