"""Makes sample_data/marked.csv. The sites and fish are invented.

Marked trout are released at all but the last site, which is then fished five times. Capture
probability falls by a fifth on each pass, for marked and unmarked fish alike.
"""

from pathlib import Path

import numpy as np

from fishpop.estimators.arrays import Samples
from fishpop.simulation.common import catch_sheet, removal_catches

FILE = Path(__file__).parents[2] / "sample_data" / "marked.csv"
SITES = ("Alder", "Birch", "Cedar", "Hemlock", "Larch", "Maple", "Spruce", "Willow")
PASSES = 5


def main():
    random = np.random.default_rng(1)
    fish = random.integers(120, 420, len(SITES))
    marked = np.append(random.integers(25, 50, len(SITES) - 1), 0)
    p = random.uniform(0.45, 0.6, (len(SITES), 1)) * 0.8 ** np.arange(PASSES)
    recaps = removal_catches(random, marked, p)
    catches = recaps + removal_catches(random, fish - marked, p)
    samples = Samples.of(catches, marked=marked, recaps=recaps)
    sheet = catch_sheet(samples, fish, site=SITES, species="Trout")
    sheet.to_csv(FILE, index=False, lineterminator="\n")


if __name__ == "__main__":
    main()
