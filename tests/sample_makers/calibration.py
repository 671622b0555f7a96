"""Makes the sample data for calibrations. The fish, the sites and the habitat are invented.

The river is that of catches.py, so its past surveys suit sample_data/catches.csv.
"""

from datetime import date, timedelta

import numpy as np
import pandas as pd
from catches import CLASSES, FOLDER, STRATA
from scipy.special import expit

YEARS = range(2014, 2024)
INDEX_SITES = ("110-A", "120-A", "210-A", "220-B", "310-A", "320-A", "420-C", "600-B")
FALL_A_PASS = 1.5  # in the trials, where fish grow wary


def fish_at(random, stratum, area, strength=1.0):
    """The species, size class, logit of p and number of each kind of fish at a site."""
    for species in ("Salmon", "Trout"):
        richness = random.gamma(4, 1 / 4) * (strength if species == "Salmon" else 1)
        for size_class, (share, logit) in CLASSES.items():
            mean = stratum[species] * share * richness * area / 100
            yield species, size_class, logit, random.poisson(mean)


def removed(random, fish, p_by_pass):
    catches = []
    for p in p_by_pass:
        catches.append(random.binomial(fish - sum(catches), p))
    return catches


def by_pass(stem, catches):
    return {f"{stem}{number}": catch for number, catch in enumerate(catches, start=1)}


def past_surveys(random):
    """Ten years at eight sites. Capture probability is steady, and lower in wide channels."""
    strata, rows = STRATA.set_index("stratum"), []
    eggs = {year - 1: int(round(random.lognormal(13, 0.4), -3)) for year in YEARS}
    widths = dict(zip(INDEX_SITES, random.permutation(np.linspace(4, 11, 8)), strict=True))
    for year in YEARS:
        for number, site in enumerate(INDEX_SITES):
            if year < 2014 + number % 3:
                continue
            stratum = strata.loc[site[:3]]
            width = round(widths[site] + random.normal(0, 0.4), 1)
            visit = {
                "site": site,
                "date": date(year, 8, 1) + timedelta(days=int(random.integers(45))),
                "crew": random.choice(["A", "B"]),
                "width_m": width,
                "area_m2": stratum["size"],
            }
            ease = random.normal(0, 0.25) - 0.1 * (width - 7.5)
            for species, size_class, logit, fish in fish_at(
                random, stratum, stratum["size"], eggs[year - 1] / 480_000
            ):
                catches = removed(random, fish, [expit(logit + ease)] * 3)
                kind = {"species": species, "size_class": size_class}
                rows.append(visit | kind | by_pass("pass", catches) | {"true_N": fish})
    return pd.DataFrame(rows), pd.DataFrame({"year": list(eggs), "eggs": list(eggs.values())})


def single_pass(random):
    """A quick survey of the next year: one pass at four sites in each stratum."""
    rows = []
    for stratum in STRATA.to_dict("records"):
        for letter in "ABCD":
            area, ease = round(stratum["size"] * random.lognormal(0, 0.2)), random.normal(0, 0.35)
            visit = [f"{stratum['stratum']}-{letter}", 2025, stratum["stratum"]]
            for species, size_class, logit, fish in fish_at(random, stratum, area):
                catch = random.binomial(fish, expit(logit + ease))
                rows.append([*visit, species, size_class, area, catch])
    names = ["site", "year", "stratum", "species", "size_class", "area_m2", "pass1"]
    return pd.DataFrame(rows, columns=names)


def habitat(random, sites):
    columns = {
        "depth_m": random.uniform(0.12, 0.55, len(sites)).round(2),
        "undercut": random.integers(0, 60, len(sites)),
        "temperature": random.normal(15, 2, len(sites)).round(1),
    }
    return pd.DataFrame({"site": sites, **columns})


def trials(random):
    """Marked fish at 30 sites. Depth and undercut banks matter; temperature does not."""
    rows = []
    for site in habitat(random, [f"T{number:02}" for number in range(1, 31)]).to_dict("records"):
        hours, passes = int(random.choice([24, 48, 72])), int(random.choice([3, 3, 4]))
        for species, size_class, logit, unmarked in fish_at(random, {"Salmon": 8, "Trout": 6}, 600):
            ease = 1.2 - 3 * site["depth_m"] - 0.015 * site["undercut"] + random.normal(0, 0.25)
            p = expit(logit + ease) / FALL_A_PASS ** np.arange(passes)
            marked = int(random.integers(10, 31))
            escaped = random.binomial(marked, expit(-5.9 + 0.04 * hours))
            recaps = removed(random, marked - escaped, p)
            catches = np.add(recaps, removed(random, unmarked, p))
            rows.append(
                {"site": site["site"], "species": species, "size_class": size_class, **site}
                | {"recovery_hours": hours, "marked": marked, "escaped": escaped}
                | by_pass("recap", [*recaps, None][:4])
                | by_pass("pass", [*catches, None][:4])
            )
    return pd.DataFrame(rows).astype({"recap4": "Int64", "pass4": "Int64"})


if __name__ == "__main__":
    random = np.random.default_rng(2013)
    past, eggs = past_surveys(random)
    sheets = {"past-surveys": past, "eggs": eggs, "single-pass": single_pass(random)}
    sheets["trials"] = trials(random)
    sheets["habitat"] = habitat(random, pd.read_csv(FOLDER / "catches.csv")["site"].unique())
    for name, sheet in sheets.items():
        sheet.to_csv(FOLDER / f"{name}.csv", index=False, lineterminator="\n")
