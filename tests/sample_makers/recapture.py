"""Makes sample_data/recapture.csv, for the strata of strata.csv. The fish are invented."""

from pathlib import Path

import numpy as np
import pandas as pd

FOLDER = Path(__file__).parents[2] / "sample_data"
# Each size class: trout per 100 m², and the share of them that one run catches.
CLASSES = {"70-99": (14.0, 0.28), "100-199": (8.0, 0.38), "200+": (1.8, 0.45)}


def simulate():
    random, rows = np.random.default_rng(2000), []
    for stratum in pd.read_csv(FOLDER / "strata.csv").to_dict("records"):
        for letter in "ABCD":
            site = f"{stratum['stratum']}-{letter}"
            area = round(stratum["area_m2"] / stratum["sites"] * random.lognormal(-0.02, 0.2))
            richness = random.gamma(8, 1 / 8)
            for size_class, (density, p) in CLASSES.items():
                fish = random.poisson(density * richness * area / 100)
                marking, recapture = random.random((2, fish)) < p
                counts = [marking.sum(), recapture.sum(), (marking & recapture).sum(), fish]
                rows.append([site, 2024, stratum["stratum"], "Trout", size_class, area, *counts])
    names = ["site", "year", "stratum", "species", "size_class", "area_m2"]
    return pd.DataFrame(rows, columns=[*names, "marked", "caught", "recaptured", "true_N"])


if __name__ == "__main__":
    sheet = simulate().drop(columns="true_N")
    sheet.to_csv(FOLDER / "recapture.csv", index=False, lineterminator="\n")
