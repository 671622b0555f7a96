"""Each sample's likelihood with its unknown p and N integrated out.

N has a closed form. The integral over logit p is by adaptive Gauss-Hermite quadrature (Naylor and
Smith 1982): a site with thousands of fish pins p down too closely for fixed nodes.

The likelihood is conditional on some fish being seen. So empty samples play no part, and it does
not matter whether a sheet lists them, or whether the species could live there at all.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import digamma, expit, gammaln, zeta

from fishpop.estimators.arrays import Floats
from fishpop.estimators.pooled.capture import TINY, Catches, log_caught

NODES, _WEIGHTS = hermegauss(13)
NODE_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()
_LOG_WEIGHTS = np.log(NODE_WEIGHTS) + NODES**2 / 2
MOST_MOVES = 60
STEP = 1e-4  # of numerical derivatives

# The five numbers through which the parameters reach a sample, in the order of its derivatives.
SCALE, LOGIT, SHAPE, SPREAD, FALL = range(5)


class Predictors(NamedTuple):
    scale: Floats  # ln(mean / shape) of the negative binomial, a row a sample
    logit: Floats  # the mean logit of first-pass p, a row a sample
    shape: float  # ln of the negative binomial's shape
    spread: float  # ln of the SD of logit p
    fall: float  # the drop in ln p from one pass to the next


@dataclass(frozen=True, eq=False)
class Posterior:
    """Trial values of logit p, a row a sample, and the weight that its catches give to each."""

    catches: Catches
    at: Predictors
    logit: Floats
    weight: Floats
    log_likelihood: float

    @classmethod
    def of(cls, catches: Catches, at: Predictors, near: "Posterior | None" = None) -> Self:
        """Move each sample's nodes until they match the mean and SD that they give."""
        if near is None:
            centre, width = at.logit[:, 0].copy(), np.full(len(catches), np.exp(at.spread))
        else:
            centre, width = _moments(near.logit, near.weight)
        logit, weight = np.empty((2, len(catches), len(NODES)))
        value, rows = np.empty(len(catches)), np.arange(len(catches))
        part, part_at = catches, at
        for _ in range(MOST_MOVES):
            logit[rows] = nodes = centre[:, None] + width[:, None] * NODES
            joint = _log_joint(part, part_at, nodes) + _LOG_WEIGHTS
            top = joint.max(axis=1, keepdims=True)
            mass = np.exp(joint - top)
            total = mass.sum(axis=1, keepdims=True)
            weight[rows] = mass = mass / total
            value[rows] = (top + np.log(total))[:, 0] + np.log(width)
            mean, sd = _moments(nodes, mass)
            shift = np.abs(mean - centre) / width
            moved = (shift > 0.3) | (np.abs(sd / width - 1) > 0.15)
            if not moved.any():
                break
            # Weight that piles up on an outer node means that the peak lies further out.
            width = np.where(shift > NODES[-2], 1.5 * width, np.maximum(sd, width / 3))[moved]
            centre, rows = mean[moved], rows[moved]
            part, part_at = (
                catches.take(rows),
                at._replace(scale=at.scale[rows], logit=at.logit[rows]),
            )
        return cls(catches, at, logit, weight, float(value.sum()))

    def mean(self, values: Floats) -> Floats:
        """The posterior mean of values given at the nodes, which are the last axis."""
        return np.asarray((values * self.weight).sum(axis=-1))

    @cached_property
    def by_fall(self) -> tuple[Floats, Floats]:
        """`Catches.log_likelihood` just below, at and just above the fall."""
        return self.catches.log_likelihood(self.logit, self.at.fall + STEP * np.arange(-1.0, 2))

    @cached_property
    def derivatives(self) -> tuple[Floats, Floats, Floats]:
        """Each sample's gradient and Hessian in the five predictors, by Louis's (1982) identity,
        and how far the gradient at each node is from that mean."""
        at, fish = self.at, self.catches.unmarked[:, None]
        split, free = self.by_fall
        caught = log_caught(free)
        (split_1, split_2), (caught_1, caught_2) = _slopes(split), _slopes(caught)
        shape, sd = np.exp(at.shape), np.exp(at.spread)
        odds = at.scale + caught[1]
        share, emptiness = expit(odds), shape * np.logaddexp(0, odds)
        empty = (self.catches.marked == 0)[:, None] * np.exp(-emptiness) / -np.expm1(-emptiness)
        pull, bend = shape * share, empty * (1 + empty)
        gamma_1 = shape * (digamma(shape + fish) - digamma(shape))
        gamma_2 = shape**2 * (zeta(2, shape + fish) - zeta(2, shape))
        z = (self.logit - at.logit) / sd

        by_odds = fish * (1 - share) - pull * (1 + empty)
        by_shape = gamma_1 - emptiness * (1 + empty)
        odds_odds = bend * pull**2 - (fish + shape * (1 + empty)) * share * (1 - share)
        odds_shape = pull * (bend * emptiness - 1 - empty)
        scores = np.stack([by_odds, z / sd, by_shape, z**2 - 1, split_1 + by_odds * caught_1])
        gradient = self.mean(scores)
        scores = (scores - gradient[..., None]).transpose(1, 0, 2)
        hessian = (scores * self.weight[:, None]) @ scores.transpose(0, 2, 1)
        for (one, other), values in {
            (SCALE, SCALE): odds_odds,
            (SCALE, SHAPE): odds_shape,
            (SCALE, FALL): odds_odds * caught_1,
            (SHAPE, SHAPE): by_shape + gamma_2 + bend * emptiness**2,
            (SHAPE, FALL): odds_shape * caught_1,
            (FALL, FALL): split_2 + odds_odds * caught_1**2 + by_odds * caught_2,
            (LOGIT, LOGIT): -1 / sd**2,
            (LOGIT, SPREAD): -2 * z / sd,
            (SPREAD, SPREAD): -2 * z**2,
        }.items():
            hessian[:, one, other] += self.mean(values)
            hessian[:, other, one] = hessian[:, one, other]
        return gradient.T, hessian, scores

    def slopes(self, values: Floats) -> Floats:
        """How a posterior mean moves with the five predictors, if `values` themselves do not."""
        return np.asarray((self.derivatives[2] * (values * self.weight)[:, None]).sum(axis=2))


def _log_joint(catches: Catches, at: Predictors, logit: Floats) -> Floats:
    """The log density of the catches and of logit p, without constants."""
    split, free = catches.log_likelihood(logit, np.array([at.fall]))
    fish, shape = catches.unmarked[:, None], np.exp(at.shape)
    odds = at.scale + log_caught(free[0])
    emptiness = shape * np.logaddexp(0, odds)
    total = gammaln(shape + fish) - gammaln(shape) - gammaln(fish + 1)
    total = total - fish * np.logaddexp(0, -odds) - emptiness
    total -= (catches.marked == 0)[:, None] * np.log(TINY - np.expm1(-emptiness))
    z = (logit - at.logit) / np.exp(at.spread)
    return np.asarray(split[0] + total - z**2 / 2 - at.spread)


def _moments(nodes: Floats, weight: Floats) -> tuple[Floats, Floats]:
    mean = (nodes * weight).sum(axis=1)
    return mean, np.sqrt(((nodes - mean[:, None]) ** 2 * weight).sum(axis=1)) + 1e-9


def _slopes(values: Floats) -> tuple[Floats, Floats]:
    below, at, above = values
    return (above - below) / (2 * STEP), (above - 2 * at + below) / STEP**2
