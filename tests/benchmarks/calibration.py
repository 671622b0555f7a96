"""The time of selection over eight predictors, with cross-validation, on 130 trials."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit
from timing import FISHPOP, process, report

ROWS, PREDICTORS = 130, [f"habitat_{letter}" for letter in "abcdefgh"]


def trials():
    rng = np.random.default_rng(1)
    site = np.arange(ROWS) // 3
    sheet = pd.DataFrame(rng.normal(size=(ROWS, 8))[site].round(2), columns=PREDICTORS)
    mean = expit(0.5 * sheet["habitat_a"] - 0.4 * sheet["habitat_b"])
    marked = rng.integers(5, 30, ROWS)
    return sheet.assign(
        site=site,
        size_class=np.resize(["70-99", "100-199", "200+"], ROWS),
        marked=marked,
        recaptured=rng.binomial(marked, rng.beta(10 * mean, 10 * (1 - mean))),
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "trials.csv"
        trials().to_csv(path, index=False)
        command = [*FISHPOP, "calibrate", "efficiency", path, "--predictors", ",".join(PREDICTORS)]
        report("eight predictors and size class, 512 models", process(command)[0], "under 30 s")
        paired = process([*command, "--interactions"])[0]
        report("the same with interactions, 5,120 models", paired, "none")
