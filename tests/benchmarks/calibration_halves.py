"""Calibrates on half the sites of a multi-pass sheet, and estimates the rest from one pass.

    python tests/benchmarks/calibration_halves.py SHEET [SIZE,CLASSES]

The yardstick is each sample's own Carle-Strub estimate. Sites alternate between the halves.
"""

import sys

import pandas as pd

from fishpop.api.calibrate import calibrate_prior
from fishpop.api.estimating import estimate
from fishpop.api.reading import read_catches

if __name__ == "__main__":
    sheet, *bounds = sys.argv[1:]
    options = {"size_classes": [float(bound) for text in bounds for bound in text.split(",")]}
    sites = list(read_catches(sheet, **options).visits["site"].unique())
    past, new = (read_catches(sheet, where={"site": sites[at::2]}, **options) for at in (0, 1))
    full = estimate(new).table
    rows = (full["N"] > 0) & (full["passes"] > 1)
    rows &= full.get("size_class", pd.Series("", full.index)) != "all"
    n = full["N"][rows]
    print(f"{len(sites[::2])} sites calibrate {len(sites[1::2])}, with {rows.sum()} samples")
    for corrected in (False, True):
        calibration = calibrate_prior(past, correct_bias=corrected)
        for method in ("single-pass", "single-pass-power"):
            one = estimate(new, method=method, calibration=calibration, first_passes=1).table[rows]
            inside = n.between(one["lower"], one["upper"])
            print(
                f"{method}{' corrected' * corrected}: r {one['N'].corr(n):.3f}, "
                f"total {one['N'].sum() / n.sum() - 1:+.1%}, "
                f"median difference {(one['N'] / n - 1).abs().median():.1%}, "
                f"within the limits {inside.sum()} of {one['lower'].notna().sum()}"
            )
