"""The parameters that samples share: their priors, and how they reach each sample."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from fishpop.estimators.arrays import Floats, Ints, Mask
from fishpop.estimators.pooled.capture import Catches
from fishpop.estimators.pooled.posterior import FALL, LOGIT, SCALE, SHAPE, SPREAD, Predictors

# Normal priors, as mean and SD.
MEAN_LOGIT = (0.0, 1.5)
LOG_SPREAD = (np.log(0.5), 0.7)
LOG_SHAPE = (0.5, 1.2)
COVARIATE = (0.0, 0.75)  # the change in logit p for one SD
AREA_POWER = (1.0, 0.5)  # 1 is an offset: fish in proportion to area
OTHER_KIND_OF_SITE = (0.0, 1.5)
MEAN_FALL = 0.05
# Catches alone can hardly tell a steep fall from a high p, so the prior must be narrow. Marked
# fish can, so it widens with their number: half-way at HALF_WIDE.
FALL_SD, FALL_SD_WITH_MARKS, HALF_WIDE = 0.1, 0.5, 50
LEVEL_SD = 0.7  # of ln abundance among strata or years, before the data have their say
MOST_LEVELS = 150  # the smallest strata beyond these go without a mean of their own

# Places in the vector of parameters. Covariates follow, and then the terms of abundance.
SHAPE_AT, SPREAD_AT, FALL_AT, LOGIT_AT = range(4)


@dataclass(frozen=True, eq=False)
class Parameters:
    prior_mean: Floats
    prior_sd: Floats  # 0 for a fall that the user fixed
    start: Floats
    capture: Floats  # the design matrix of logit p
    abundance: Floats  # the design matrix of ln abundance
    factors: list[slice]  # the effects of strata and of years, whose SD is estimated
    covariate_sd: Floats  # 0 for a covariate that does not vary, and has no parameter

    @classmethod
    def of(
        cls, catches: Catches, inputs: Mapping[str, NDArray[Any]], decline: float | None
    ) -> Self:
        count, marked = len(catches), catches.marked.sum()
        covariates, covariate_sd = _centred(inputs.get("covariates", np.empty((count, 0))))
        covariates = covariates[:, covariate_sd > 0] / covariate_sd[covariate_sd > 0]
        widening = (FALL_SD_WITH_MARKS - FALL_SD) * marked / (marked + HALF_WIDE)
        fall = (MEAN_FALL, FALL_SD + widening) if decline is None else (-np.log1p(-decline), 0.0)
        priors = [LOG_SHAPE, LOG_SPREAD, fall, MEAN_LOGIT, *[COVARIATE] * covariates.shape[1]]

        area = inputs.get("area", np.full(count, np.nan))
        log_area, area_sd = _centred(np.log(np.where(area > 0, area, np.nan))[:, None])
        columns: list[Floats | Mask] = [np.ones(count)]
        priors.append((np.log1p(catches.unmarked.mean()), 3.0))
        if area_sd[0] > 0:
            columns.append(log_area[:, 0])
            priors.append(AREA_POWER)
        # Crews do not pick at random the sites that they fish once, mark or leave unmeasured.
        for kind in (catches.passes == 1, catches.marked > 0, ~(area > 0)):
            if kind.any() and not kind.all():
                columns.append(kind - kind.mean())
                priors.append(OTHER_KIND_OF_SITE)
        factors = []
        for name in ("stratum", "year"):
            if name in inputs and len(levels := _commonest(inputs[name])) > 1:
                factors.append(slice(len(priors), len(priors) + len(levels)))
                columns += [inputs[name] == level for level in levels]
                priors += [(0.0, LEVEL_SD)] * len(levels)

        mean, sd = np.array(priors).T
        start = mean.copy()
        start[SHAPE_AT], start[LOGIT_AT] = 0.0, _rough_logit(catches)
        capture = np.column_stack([np.ones(count), covariates])
        return cls(mean, sd, start, capture, np.column_stack(columns), factors, covariate_sd)

    @property
    def capture_at(self) -> slice:
        return slice(LOGIT_AT, LOGIT_AT + self.capture.shape[1])

    def predictors(self, values: Floats) -> Predictors:
        return Predictors(
            (self.abundance @ values[self.capture_at.stop :])[:, None],
            (self.capture @ values[self.capture_at])[:, None],
            values[SHAPE_AT],
            values[SPREAD_AT],
            values[FALL_AT],
        )

    def chain(self, slopes: Floats) -> Floats:
        """Derivatives in the five predictors as derivatives in the parameters, a row a sample."""
        return np.column_stack(
            [
                slopes[:, [SHAPE, SPREAD, FALL]],
                slopes[:, [LOGIT]] * self.capture,
                slopes[:, [SCALE]] * self.abundance,
            ]
        )

    def chain_twice(self, hessians: Floats) -> Floats:
        """The samples' Hessians in the five predictors, summed as one in the parameters."""
        return np.vstack(
            [
                *(self.chain(hessians[:, one]).sum(axis=0) for one in (SHAPE, SPREAD, FALL)),
                self.capture.T @ self.chain(hessians[:, LOGIT]),
                self.abundance.T @ self.chain(hessians[:, SCALE]),
            ]
        )


def _centred(columns: Floats) -> tuple[Floats, Floats]:
    """Columns less their means, with 0 for a gap, and their SDs."""
    known = np.isfinite(columns)
    count = np.maximum(known.sum(axis=0), 1)
    mean = np.where(known, columns, 0).sum(axis=0) / count
    centred = np.where(known, columns - mean, 0)
    sd = np.sqrt((centred**2).sum(axis=0) / count)
    return centred, np.where(sd > 1e-10 * np.abs(mean), sd, 0)


def _commonest(labels: Ints) -> Ints:
    levels, counts = np.unique(labels, return_counts=True)
    return levels[np.argsort(-counts, kind="stable")[:MOST_LEVELS]]


def _rough_logit(catches: Catches) -> float:
    """A start for the search: from marked fish if there are enough, else from two passes."""
    if (marked := catches.marked.sum()) >= HALF_WIDE or catches.pattern.shape[1] == 1:
        passes = catches.passes @ catches.marked / marked
        p = 1 - (1 - catches.recaptured.sum() / marked) ** (1 / passes)
    else:
        first, second = catches.pattern[catches.passes > 1, :2].sum(axis=0)
        p = 1 - (second + 1) / (first + 2)
    p = np.clip(p, 0.15, 0.9)
    return float(np.log(p / (1 - p)))
