"""Times the basin simulation and the basin plan: python tests/benchmarks/river.py"""

from pathlib import Path

from timing import FISHPOP, process, report

STRATA = Path(__file__).parents[2] / "sample_data" / "strata.csv"

if __name__ == "__main__":
    seconds, peak = process([*FISHPOP, "simulate", "basin"])
    report("simulate basin, 6 x 10,000 runs", seconds, "under 30 s and 1 GB", megabytes=peak)
    seconds, peak = process([*FISHPOP, "plan", "basin", "--strata", STRATA, "--target-cv", 0.1])
    report("plan basin, sample data", seconds, "none", megabytes=peak)
