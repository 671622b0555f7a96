"""Finds the most probable shared parameters, by Newton's method, and their covariance."""

from dataclasses import dataclass

import numpy as np

from fishpop.estimators.arrays import Floats
from fishpop.estimators.pooled.capture import Catches
from fishpop.estimators.pooled.parameters import FALL_AT, LEVEL_SD, Parameters
from fishpop.estimators.pooled.posterior import Posterior

MOST_STEPS = 100
MOST_HALVINGS = 12
LONGEST_STEP, LONGEST_FALL_STEP = 1.0, 0.15
# The squared distance left to the peak, in standard errors: when to stop, and what will do if the
# error of the quadrature hides any further gain.
CLOSE, CLOSE_ENOUGH = 1e-5, 0.1
LEVEL_SD_WEIGHT = 1.0  # how many strata the prior on their SD is worth


@dataclass(frozen=True, eq=False)
class Fit:
    parameters: Parameters
    values: Floats
    root: Floats  # lower triangular; times its transpose, the covariance of `values`
    posterior: Posterior


def fit_model(catches: Catches, parameters: Parameters) -> Fit | None:
    """None if the search finds no peak."""
    values, free = parameters.start, parameters.prior_sd > 0
    precision = 1 / np.where(free, parameters.prior_sd, 1) ** 2
    posterior = Posterior.of(catches, parameters.predictors(values))
    for _ in range(MOST_STEPS):
        slopes, hessians, _ = posterior.derivatives
        gradient = parameters.chain(slopes).sum(axis=0)
        gradient -= precision * (values - parameters.prior_mean)
        information = np.diag(precision) - parameters.chain_twice(hessians)
        if not np.isfinite(information).all():
            return None
        covariance = np.zeros(information.shape)
        covariance[np.ix_(free, free)], is_peak = _inverse(information[np.ix_(free, free)])
        step = covariance @ gradient
        distance = gradient @ step
        better = distance > CLOSE and _climb(posterior, parameters, values, step, precision)
        if not better:
            if not is_peak or distance > CLOSE_ENOUGH:
                return None
            root = np.zeros(covariance.shape)
            root[np.ix_(free, free)] = np.linalg.cholesky(covariance[np.ix_(free, free)])
            return Fit(parameters, values, root, posterior)
        values, posterior = better
        for levels in parameters.factors if is_peak else ():
            # MacKay's (1992) update of a variance, from the effects that the data determine.
            determined = np.clip(1 - precision[levels] * covariance.diagonal()[levels], 0, 1).sum()
            squares = values[levels] @ values[levels] + LEVEL_SD_WEIGHT * LEVEL_SD**2
            precision[levels] = (determined + LEVEL_SD_WEIGHT) / squares
    return None


def _inverse(information: Floats) -> tuple[Floats, bool]:
    """The inverse, made positive definite so that a step goes uphill, and whether it was so."""
    size = np.sqrt(np.abs(information.diagonal())) + 1e-6
    curvature, axes = np.linalg.eigh(information / np.outer(size, size))
    axes = axes / size[:, None]
    return (axes / np.maximum(np.abs(curvature), 1e-10)) @ axes.T, bool(curvature[0] > 0)


def _climb(
    posterior: Posterior, parameters: Parameters, values: Floats, step: Floats, precision: Floats
) -> tuple[Floats, Posterior] | None:
    """The first of ever shorter steps that gains height."""

    def height(at: Floats, there: Posterior) -> float:
        return float(there.log_likelihood - precision @ (at - parameters.prior_mean) ** 2 / 2)

    step = step / max(1, np.abs(step).max() / LONGEST_STEP, abs(step[FALL_AT]) / LONGEST_FALL_STEP)
    for halvings in range(MOST_HALVINGS):
        trial = values + step / 2**halvings
        there = Posterior.of(posterior.catches, parameters.predictors(trial), posterior)
        if height(trial, there) > height(values, posterior):
            return trial, there
    return None
