"""What each status and flag means, in the words that go under a table."""

# Each status that gets a mark, the mark, and its meaning.
STATUS_MARKS = {
    "unreliable": ("!", "unreliable: N may be far from the truth"),
    "no-estimate": ("?", "no estimate: the catch is the least that was there"),
}

FLAGS = {
    "no-depletion": "the last pass caught as many as the first",
    "low-p": "capture probability is under 0.2",
    "few-fish": "under 30 fish caught, so N is rough and tends to be low",
    "all-first-pass": "every fish was caught on the first pass",
    "poor-fit": "the catches do not fall as the model expects (P < 0.05)",
    "single-pass": "only one pass",
    "too-few-passes": "too few passes for this method",
    "too-many-passes": "too many passes for this method",
    "no-solution": "this method finds no finite N for these catches",
    "no-upper-limit": "the data set no upper limit",
    "no-se": "no standard error can be worked out",
    "unequal-effort": "effort differed between passes, which this method ignores",
    "empty-pass": "a pass caught nothing, and zero has no logarithm",
    "raised-to-catch": "the line gave fewer fish than were caught, so N is the catch",
    "exact-line": "the catches lie exactly on a line, so the SE of 0 means nothing",
    "no-weights": "no fish of this sample had a weight, so there is no biomass",
    "unreliable-class": "the sum includes an unreliable size class",
    "minimum": "a minimum: some part of it has no estimate",
    "not-sampled": "no site was sampled",
    "partial": "partial: strata with no sampled site are left out",
    "unreliable-sites": "includes sites with unreliable estimates",
    "sites-left-out": "sites where these fish were not counted are left out",
    "borrowed-variance": "a stratum with one site borrows its variance from the others",
}
