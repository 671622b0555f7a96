"""The estimate, error and limits of each sample, from a fitted model."""

import numpy as np
from scipy.special import betainc, expit

from fishpop.estimators.arrays import Estimates, Floats, Ints, Mask, Samples, Settings
from fishpop.estimators.pooled.capture import TINY, log_caught
from fishpop.estimators.pooled.fit import Fit
from fishpop.estimators.pooled.posterior import FALL, SCALE, SHAPE, STEP, Posterior
from fishpop.estimators.run import chi_square
from fishpop.estimators.search import first_true


def site_estimates(fit: Fit, samples: Samples, settings: Settings) -> Estimates:
    """N is the posterior mean, and p is that of the first pass."""
    posterior, catches = fit.posterior, fit.posterior.catches
    found, known = Estimates.blank(samples), catches.unmarked + catches.marked
    missed, elsewhere = _uncaught(posterior)
    mean = posterior.mean(missed)
    size = np.exp(posterior.at.shape) + catches.unmarked[:, None]
    variance = posterior.mean(missed + missed**2 / size + (missed - mean[:, None]) ** 2)

    slopes = posterior.slopes(missed + elsewhere)
    for predictor in (SCALE, SHAPE, FALL):
        change = sum(_uncaught(posterior, predictor)) - missed - elsewhere
        slopes[:, predictor] += posterior.mean(change) / STEP
    found.shared = fit.parameters.chain(slopes) @ fit.root
    variance += (found.shared**2).sum(axis=1)
    found.N, found.se = known + mean + posterior.mean(elsewhere), np.sqrt(variance)
    if settings.wants_profile:
        tail = (1 - settings.level) / 2
        found.lower = np.minimum(known + _quantile(mean, variance, tail), np.floor(found.N))
        found.upper = np.maximum(known + _quantile(mean, variance, 1 - tail), np.ceil(found.N))
        found.upper[catches.rising] = np.inf

    p = expit(posterior.logit)
    found.p = posterior.mean(p)
    shared = fit.parameters.chain(posterior.slopes(p)) @ fit.root
    found.p_se = np.sqrt(posterior.mean((p - found.p[:, None]) ** 2) + (shared**2).sum(axis=1))
    _test_fit(found, posterior, samples)
    found.flag("rising-catch", catches.rising)
    found.flag("unreliable", catches.rising)
    return found


def _uncaught(posterior: Posterior, nudged: int | None = None) -> tuple[Floats, Floats]:
    """At each node: the fish expected to be left at the site, and its share of those at sites
    where none was caught. One predictor may be nudged by STEP.

    A site with no catch is reported as 0, which would leave its fish out of every total. As in
    Horvitz and Thompson (1952), sites that could easily have given no catch stand in for it. The
    share falls as q to the power of the catch, and is scaled to make the expected total right.
    """
    catches, at = posterior.catches, posterior.at
    free = posterior.by_fall[1][1 + (nudged == FALL)]
    caught, fish = log_caught(free), catches.unmarked[:, None]
    odds = at.scale + STEP * (nudged == SCALE) + caught
    shape = np.exp(at.shape + STEP * (nudged == SHAPE))
    each = expit(odds) * np.exp(free - caught)
    gap = shape * np.log1p(np.exp(free + odds - np.logaddexp(0, odds + caught)))
    share = np.exp(fish * free - gap) / (TINY - np.expm1(-gap))
    return (shape + fish) * each, shape * each * np.where(catches.marked[:, None] > 0, 0, share)


def _quantile(mean: Floats, variance: Floats, chance: float) -> Floats:
    """A quantile of the negative binomial that has this mean and variance."""
    mean = np.maximum(mean, 1e-12)
    success = np.minimum(mean / np.maximum(variance, mean), 1 - 1e-9)
    size = mean * success / (1 - success)

    def reached(count: Floats, rows: Ints) -> Mask:
        return np.asarray(betainc(size[rows], count + 1, success[rows]) >= chance)

    return first_true(reached, np.zeros(len(mean)), whole=True)


def _test_fit(found: Estimates, posterior: Posterior, samples: Samples) -> None:
    """Pearson's χ² on how the total catch is split among the passes.

    A sample's p is only partly its own, and no df is taken off for it: the test is cautious.
    """
    ever = log_caught(posterior.by_fall[1][1])
    chances = posterior.catches.chances(posterior.logit, np.array([posterior.at.fall]))
    for number, (rows, caught, _) in enumerate(chances):
        share = (np.exp(caught[0] - ever[rows]) * posterior.weight[rows]).sum(axis=1)
        found.expected[rows, number] = samples.total[rows] * share
    several = samples.passes > 1
    found.chi2[several] = chi_square(samples.catches, np.nan_to_num(found.expected))[several]
    found.df[several] = samples.passes[several] - 1
