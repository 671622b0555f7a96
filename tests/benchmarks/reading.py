"""How fast sheets are read, and how soon oversized ones are refused. All the data are invented.

Run from the top of the project: python tests/benchmarks/reading.py
"""

import resource
import subprocess
import tempfile
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from timing import FISHPOP, call, process, report

from fishpop.api.reading import read_catches

RANDOM = np.random.default_rng(1)
SPECIES = np.array(["Brook trout", "Brown trout", "Salmon", "Sculpin"])


def wide(rows):
    """Every row is a site of its own, which is the slowest case."""
    catches = RANDOM.poisson([30, 14, 6], (rows, 3))
    frame = pd.DataFrame(catches, columns=["pass1", "pass2", "pass3"])
    frame.insert(0, "species", SPECIES[RANDOM.integers(4, size=rows)])
    frame.insert(0, "site", [f"Site {number}" for number in range(rows)])
    return frame


def single_fish(rows):
    lengths = RANDOM.integers(40, 300, rows)
    return pd.DataFrame(
        {
            "Site": [f"Site {row // 100}" for row in range(rows)],
            "Date": "14/08/2024",
            "Pass": RANDOM.choice([1, 2, 3], rows, p=[0.6, 0.28, 0.12]),
            "Species": SPECIES[RANDOM.integers(4, size=rows)],
            "Fork length (mm)": lengths,
            "Weight (g)": (1e-5 * lengths**3 * RANDOM.lognormal(0, 0.1, rows)).round(1),
        }
    )


def time_reading(folder):
    for make in (wide, single_fish):
        for rows in (100_000, 1_000_000):
            path = folder / f"{make.__name__}.csv"
            make(rows).to_csv(path, index=False)
            baseline = call(partial(pd.read_csv, path), 2)
            seconds = call(partial(read_catches, path), 2)
            name = f"read {rows:,} rows, {make.__name__}, against pandas.read_csv"
            report(name, seconds, "ten times the rows in ten times the time", baseline=baseline)
    command = [*FISHPOP, "estimate", path, "--size-classes", "70,100,200", "-o", folder / "out.csv"]
    seconds, megabytes = process(command)
    report("estimate from 1,000,000 single fish", seconds, "10 s", megabytes=megabytes)
    single_fish(100_000).to_excel(folder / "fish.xlsx", index=False)
    report("read 100,000 rows of xlsx", call(partial(read_catches, folder / "fish.xlsx")), "3 s")


def time_refusals(folder):
    (folder / "rows.csv").write_text("site,pass1,pass2\n" + "Alder Brook,12,4\n" * 5_100_000)
    with (
        zipfile.ZipFile(folder / "huge.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
        book.open("xl/worksheets/sheet1.xml", "w", force_zip64=True) as tab,
    ):
        for _ in range(1100):
            tab.write(b" " * 2**20)
    cap = partial(resource.setrlimit, resource.RLIMIT_AS, (2**31, 2**31))
    for name in ("rows.csv", "huge.xlsx"):

        def refuse(name=name):
            command = [*FISHPOP, "estimate", str(folder / name)]
            done = subprocess.run(command, capture_output=True, text=True, preexec_fn=cap)
            assert done.returncode == 1, done.stderr
            assert "limit" in done.stderr, done.stderr

        report(f"refuse {name} within 2 GB of memory", call(refuse), "seconds")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        time_reading(Path(temporary))
        time_refusals(Path(temporary))
