"""A quantile regression forest (Meinshausen 2006) of extremely randomised trees, by LightGBM."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from wattcast.arrays import Floats, Ints
from wattcast.methods.base import LEARNED_LEVELS, FitContext
from wattcast.methods.boosting.trees import Trees, repeatable
from wattcast.methods.features.table import Matrix
from wattcast.methods.state import State

_TREES_A_GROVE = 12
_MOST_LEAVES = 255
_MOST_SAMPLES_A_TREE = 8000
_FEATURES_A_TREE = 35
# A leaf keeps so many of its readings, spread evenly over its distribution.
_READINGS_A_LEAF = 10
_DISTINCT_READINGS = 1024


@dataclass(frozen=True)
class Forest:
    """Groves of trees, each grown on its own part of the samples."""

    groves: list[Trees]
    readings: Floats
    """Ascending. They are real readings, so that a load that is on or off stays so."""
    leaves: NDArray[np.uint16]
    """In shape (groves, trees, leaves, kept): places in `readings`."""

    @classmethod
    def fit(
        cls, matrix: Matrix, target: Floats, weights: Floats, leaf_size: int, context: FitContext
    ) -> Self:
        """A grove for each row of `weights`, from the samples that have any weight in it."""
        import lightgbm

        random, size = np.random.default_rng(context.seed), len(target)
        settings = repeatable(context) | {
            "boosting": "rf",
            "bagging_fraction": min(0.8, _MOST_SAMPLES_A_TREE / size),
            "bagging_freq": 1,
            "feature_fraction": min(_FEATURES_A_TREE / matrix.shape[1], 1),
            "extra_trees": True,
            "num_leaves": _MOST_LEAVES,
            "min_data_in_leaf": leaf_size,
            "bin_construct_sample_cnt": 4000,
        }
        everything = lightgbm.Dataset(Trees.rounded(matrix), target, params=settings)
        order, count = np.argsort(target, kind="stable"), min(size, _DISTINCT_READINGS)
        readings = target[order[((np.arange(count) + 0.5) * size / count).astype(int)]]
        shape = len(weights), _TREES_A_GROVE, _MOST_LEAVES, _READINGS_A_LEAF
        groves, leaves = [], np.zeros(shape, np.uint16)
        for index, own in enumerate(weights):
            subset = everything.subset(np.flatnonzero(own).tolist())
            seeded = settings | {"seed": int(random.integers(2**31))}
            groves.append(Trees.of(lightgbm.train(seeded, subset, _TREES_A_GROVE)))
            ranks = np.flatnonzero(own[order])
            for tree, leaf in enumerate(_leaves_of(groves[-1], matrix[order[ranks]]).T):
                leaves[index, tree] = ranks[_spread_over(leaf, random)] * count // size
        return cls(groves, readings, leaves)

    def quantiles(self, matrix: Matrix, grove: int | None = None) -> Floats:
        """In shape (samples, levels), from all groves or from one."""
        trees, groves = np.arange(_TREES_A_GROVE), range(len(self.groves))
        kept = [
            self.leaves[index, trees, _leaves_of(self.groves[index], matrix)]
            for index in (groves if grove is None else [grove])
        ]
        pooled = np.sort(np.concatenate(kept, axis=1).reshape(len(matrix), -1))
        return self.readings[pooled[:, (np.array(LEARNED_LEVELS) * pooled.shape[1]).astype(int)]]

    @property
    def gains(self) -> Floats:
        return np.sum([grove.gains for grove in self.groves], axis=0)

    def state(self) -> State:
        texts = {str(index): grove.text for index, grove in enumerate(self.groves)}
        return State(arrays={"readings": self.readings, "leaves": self.leaves, **texts})

    @classmethod
    def restore(cls, state: State) -> Self:
        arrays = state.arrays
        groves = [Trees(arrays[str(index)]) for index in range(len(arrays["leaves"]))]
        return cls(groves, arrays["readings"], arrays["leaves"])


def _leaves_of(grove: Trees, matrix: Matrix) -> Ints:
    """In shape (samples, trees). LightGBM stops early where nothing is left to split."""
    found = grove.leaves(matrix)
    return found[:, np.arange(_TREES_A_GROVE) % found.shape[1]]


def _spread_over(leaf: Ints, random: np.random.Generator) -> Ints:
    """For each leaf, the places of a stratified sample of its members, which are in order."""
    sizes = np.bincount(leaf, minlength=_MOST_LEAVES)[:, None]
    shares = (np.arange(_READINGS_A_LEAF) + random.random(sizes.shape)) / _READINGS_A_LEAF
    places = sizes.cumsum(axis=0) - sizes + (shares * sizes).astype(int)
    return np.argsort(leaf, kind="stable")[np.minimum(places, len(leaf) - 1)]
