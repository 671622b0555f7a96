"""The time of one pooled fit, with site limits, beside Carle-Strub on the same samples."""

from functools import partial

import numpy as np
from timing import call, report

from fishpop.estimators.arrays import Samples
from fishpop.estimators.run import run_method
from fishpop.simulation.common import removal_catches


def survey(sites):
    """Three passes, 11 strata, and an area of its own for every site."""
    rng = np.random.default_rng(1)
    area = rng.lognormal(6, 0.4, sites)
    fish = rng.poisson(rng.gamma(1.2, area / 30))
    p = rng.uniform(0.3, 0.75, (sites, 1)) * 0.9 ** np.arange(3)
    inputs = {"area": area, "stratum": np.arange(sites) % 11}
    return Samples.of(removal_catches(rng, fish, p), inputs=inputs)


if __name__ == "__main__":
    for sites, target in [(40, "about 0.1 s"), (10_000, "under 10 s")]:
        samples = survey(sites)
        assert not run_method("pooled", samples).flagged("fallback").any()
        pooled, plain = (
            call(partial(run_method, method, samples), 3) for method in ("pooled", "carle-strub")
        )
        report(f"pooled fit of {sites:,} samples", pooled, target, baseline=plain)
