"""Mark-recapture estimates, and workbooks of results, for 100,000 invented samples."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from timing import FISHPOP, process, report

SAMPLES = 100_000


def totals():
    random = np.random.default_rng(1)
    fish = random.integers(20, 800, SAMPLES)
    marked, caught = random.binomial(fish, 0.3, (2, SAMPLES))
    return pd.DataFrame(
        {
            "site": [f"S{number // 4}" for number in range(SAMPLES)],
            "species": np.tile(["Trout", "Salmon", "Eel", "Char"], SAMPLES // 4),
            "marked": marked,
            "caught": caught,
            "recaptured": random.hypergeometric(marked, fish - marked, caught),
        }
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        text, book = Path(name, "totals.csv"), Path(name, "totals.xlsx")
        totals().to_csv(text, index=False)
        totals().to_excel(book, index=False)
        for label, arguments in {
            "to CSV": [text, "-o", Path(name, "out.csv")],
            "to a new workbook": [text, "-o", Path(name, "out.xlsx")],
            "written back": [book, "--write-back"],
            "written back again": [book, "--write-back"],
        }.items():
            seconds, megabytes = process([*FISHPOP, "recapture", *arguments])
            report(f"recapture, 100,000 samples {label}", seconds, "none", megabytes=megabytes)
