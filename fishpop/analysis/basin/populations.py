"""Lays a survey's samples out as populations (a species, or a size class of it) by visits."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishpop.analysis.absences import real_kinds
from fishpop.analysis.quantity import Quantity
from fishpop.analysis.size_sums import ALL_SIZES, has_size_classes
from fishpop.analysis.tables import group_rows
from fishpop.estimators.hankin import SiteValues
from fishpop.survey import Floats, Ints, Survey


@dataclass(frozen=True, eq=False)
class Populations:
    """Every kind of fish, and after the size classes of each species their sum."""

    labels: pd.DataFrame  # a row a population
    members: list[Ints]  # the kinds that each is made of
    sample: Ints  # a row a kind and a column a visit
    whole: Ints  # the populations that are not a part of another

    @classmethod
    def of(cls, survey: Survey) -> "Populations":
        """`survey` has a sample of every kind at every visit."""
        kind, first = real_kinds(survey)
        sample = np.empty((len(first), len(survey.visits)), dtype=np.int64)
        sample[kind[kind >= 0], survey.visit[kind >= 0]] = np.flatnonzero(kind >= 0)
        kinds = survey.kinds.take(first).astype(str).reset_index(drop=True)
        if not has_size_classes(survey):
            each = np.arange(len(first))
            return cls(kinds, list(each[:, None]), sample, each)

        species = group_rows(kinds, [key for key in kinds.columns if key != "size_class"])[0]
        size = _size_order(kinds["size_class"])
        members: list[Ints] = []
        whole = []
        for number in range(species.max() + 1):
            classes = np.flatnonzero(species == number)
            classes = classes[np.argsort(size[classes], kind="stable")]
            members += [*classes[:, None], classes]
            whole.append(len(members) - 1)
        labels = kinds.take([parts[0] for parts in members]).reset_index(drop=True)
        labels.loc[whole, "size_class"] = ALL_SIZES
        return cls(labels, members, sample, np.array(whole))

    def add(self, values: Floats, visits: Ints) -> Floats:
        """A value of each sample, summed to populations by visits. NaN in a part spoils the sum."""
        grid = values[self.sample[:, visits]]
        return np.array([grid[parts].sum(axis=0) for parts in self.members], dtype=float)

    def site_values(self, quantity: Quantity, caught: Floats, visits: Ints) -> SiteValues:
        """Size classes are summed within a site, before any variance between sites is taken."""
        blocks = [self._shared(quantity, self.sample[parts][:, visits]) for parts in self.members]
        shared = np.zeros((len(blocks), len(visits), max(block.shape[1] for block in blocks)))
        for row, block in zip(shared, blocks, strict=True):
            row[:, : block.shape[1]] = block
        return SiteValues(
            self.add(quantity.value, visits),
            self.add(np.nan_to_num(quantity.own_variance), visits),
            self.add(caught, visits),
            shared,
        )

    @staticmethod
    def _shared(quantity: Quantity, samples: Ints) -> Floats:
        """Loadings of the visits, with columns of its own for each independent group."""
        columns = [np.zeros((samples.shape[1], 0))]
        for error in quantity.shared:
            loadings, group = error.loadings[samples], error.group[samples]
            for number in np.unique(group[loadings.any(axis=2)]):
                columns.append((loadings * (group == number)[..., None]).sum(axis=0))
        return np.concatenate(columns, axis=1)


def _size_order(classes: pd.Series) -> Floats:
    """Sort keys from the first number in each name, with "<70" before "70-99"."""
    number = classes.str.extract(r"(\d+(?:\.\d+)?)", expand=False).astype(float)
    return np.asarray(number - 1e-6 * classes.str.match(r"\s*[<≤]"), dtype=float)
