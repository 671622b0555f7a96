"""The coverage of 95% site limits over three passes, by simulation. Prints a Markdown table."""

import numpy as np

from fishpop.estimators.arrays import Samples, Settings
from fishpop.estimators.run import run_method

RUNS, SIZES = 20_000, (10, 20, 50, 100, 300)

print("| p |", " | ".join(f"N = {fish}" for fish in SIZES), "|")
print("|---" * (len(SIZES) + 1) + "|")
random = np.random.default_rng(1)
for p in (0.3, 0.5, 0.6, 0.7):
    cells = []
    for fish in SIZES:
        catches = random.multinomial(fish, [p, p * (1 - p), p * (1 - p) ** 2, 0], RUNS)[:, :3]
        covered = []
        for interval in ("likelihood", "wald"):
            found = run_method("carle-strub", Samples.of(catches), Settings(interval=interval))
            covered.append(np.mean((found.lower <= fish) & (fish <= found.upper)))
        cells.append(f"{covered[0]:.1%} ({covered[1]:.0%})")
    print(f"| {p} |", " | ".join(cells), "|")
