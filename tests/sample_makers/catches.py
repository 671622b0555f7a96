"""Makes sample_data/catches.csv, catches.xlsx and strata.csv. The fish are invented."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
from openpyxl.styles import Font

FOLDER = Path(__file__).parents[2] / "sample_data"
# Sweka et al. (2006), Table 1, but for the last two columns: invented fish per 100 m².
STRATA = pd.DataFrame(
    [
        ("110", "Upriver forested", "Run", 77, 719, 5, 4.0, 2.5),
        ("120", "Upriver forested", "Riffle", 16, 1103, 2, 7.0, 1.5),
        ("210", "Forested barrens", "Run", 83, 449, 4, 6.0, 2.0),
        ("220", "Forested barrens", "Riffle", 81, 683, 2, 9.0, 1.5),
        ("310", "Transitional barrens", "Run", 133, 671, 5, 5.5, 1.0),
        ("320", "Transitional barrens", "Riffle", 148, 626, 2, 8.0, 1.0),
        ("410", "Coastal", "Run", 153, 584, 7, 3.5, 0.6),
        ("420", "Coastal", "Riffle", 119, 759, 6, 6.0, 0.6),
        ("500", "West Branch", "Combination", 60, 1042, 1, 3.0, 1.5),
        ("600", "Primary use tributaries", "Combination", 36, 403, 5, 7.0, 6.0),
        ("700", "Intermittent tributaries", "Combination", 107, 404, 1, 2.0, 4.0),
    ],
    columns=["stratum", "region", "habitat", "sites", "size", "sampled", "Salmon", "Trout"],
)
# Each size class: its share of the density above, and the logit of its capture probability.
CLASSES = {"<70": (1.5, -0.1), "70+": (1.0, 0.3)}
FISHLESS, UNDEPLETED = "410-G", "310-C"
UNDEPLETED_CATCH, UNDEPLETED_N = [14, 11, 15], 85


def simulate():
    random, rows = np.random.default_rng(2006), []
    for stratum in STRATA.to_dict("records"):
        for letter in "ABCDEFG"[: stratum["sampled"]]:
            site = f"{stratum['stratum']}-{letter}"
            day = date(2024, 8, 12) + timedelta(days=len(rows) // 4)
            area = round(stratum["size"] * random.lognormal(-0.045, 0.3))
            ease = random.normal(0, 0.35)
            for species in ("Salmon", "Trout"):
                richness = random.gamma(3, 1 / 3) * (site != FISHLESS)
                for size_class, (share, logit) in CLASSES.items():
                    fish = left = random.poisson(stratum[species] * share * richness * area / 100)
                    catches = []
                    for _ in range(3):
                        catches.append(random.binomial(left, 1 / (1 + np.exp(-logit - ease))))
                        left -= catches[-1]
                    if (site, species, size_class) == (UNDEPLETED, "Salmon", "<70"):
                        catches, fish = UNDEPLETED_CATCH, UNDEPLETED_N
                    rows.append(
                        [site, day, stratum["stratum"], species, size_class, area, *catches, fish]
                    )
    names = ["site", "date", "stratum", "species", "size_class", "area_m2"]
    return pd.DataFrame(rows, columns=[*names, "pass1", "pass2", "pass3", "true_N"])


if __name__ == "__main__":
    catches = simulate().drop(columns="true_N")
    catches.to_csv(FOLDER / "catches.csv", index=False, lineterminator="\n")
    with pd.ExcelWriter(FOLDER / "catches.xlsx") as book:
        catches.to_excel(book, sheet_name="Catches", index=False, freeze_panes=(1, 0))
        for header in book.sheets["Catches"][1]:
            header.font = Font(bold=True)
            book.sheets["Catches"].column_dimensions[header.column_letter].width = 12
    strata = STRATA.assign(area_m2=STRATA["sites"] * STRATA["size"])
    columns = ["stratum", "region", "habitat", "sites", "area_m2"]
    strata[columns].to_csv(FOLDER / "strata.csv", index=False, lineterminator="\n")
