"""Speed of the changing-catchability methods, and of the two simulations of one site."""

import tempfile
from pathlib import Path

import numpy as np
from timing import FISHPOP, process, report

from fishpop.estimators.arrays import Samples
from fishpop.simulation.common import catch_sheet, removal_catches

SAMPLES, PASSES = 10_000, 5
TARGETS = {
    "moran": "5 s",
    "moran --likelihood poisson": "5 s",
    "schnute": "5 s",
    "schnute --likelihood poisson": "5 s",
    "generalized": "5 s",
    "schnute3": "60 s",
    "density-dependent": "60 s",
    "escape": "60 s",
}


def write_sheet(path):
    """Sites of 50 to 1,000 fish, so that nearly every series of catches is distinct."""
    random = np.random.default_rng(1)
    fish = random.integers(50, 1000, SAMPLES)
    p = random.uniform(0.2, 0.6, (SAMPLES, 1)) * 0.9 ** np.arange(PASSES)
    catch_sheet(Samples.of(removal_catches(random, fish, p)), fish).to_csv(path, index=False)


def measure(name, arguments, target):
    seconds, megabytes = process([*FISHPOP, *arguments, "--format", "csv"])
    report(name, seconds, f"under {target}", megabytes=megabytes)


def main():
    with tempfile.TemporaryDirectory() as folder:
        write_sheet(sheet := Path(folder) / "catches.csv")
        for method, target in TARGETS.items():
            arguments = ["estimate", sheet, "--method", *method.split()]
            measure(f"{SAMPLES:,} samples, {method}", arguments, target)
    measure("simulate removal", ["simulate", "removal"], "60 s and 1 GB")
    measure("simulate behavior", ["simulate", "behavior"], "300 s and 1 GB")


if __name__ == "__main__":
    main()
