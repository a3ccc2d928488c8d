"""A forest and networks, whose quantiles are averaged. They err in different ways."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.methods.base import LEARNED_LEVELS, MEDIAN, FitContext
from wattcast.methods.features.table import Matrix
from wattcast.methods.quantiles.forest import Forest
from wattcast.methods.quantiles.networks import Networks
from wattcast.methods.state import State
from wattcast.scoring.metrics import pinball_loss

_LEAF_SIZE, _LUMPY_LEAF_SIZE = 8, 25
# A wind farm's median error is about this share of its deviation.
_NOISY_ERROR = 0.35
_FOREST_SHARES = (0.0, 0.25, 0.5)
_LEAST_DEVIATION = 0.3
_MOST_SAMPLES_AT_ONCE = 8192


@dataclass(frozen=True)
class Learners:
    forest: Forest | None
    networks: Networks | None
    forest_share: float
    centres: Floats
    deviations: Floats
    """Of each feature, and last of the target. The networks work on standard scores."""

    @classmethod
    def fit(
        cls,
        matrix: Matrix,
        target: Floats,
        weight: Floats,
        fold: Ints,
        lumpy: bool,
        context: FitContext,
        forest_share: float | None = None,
    ) -> tuple[Self, Floats, Floats]:
        """With each sample's quantiles from members that never saw its fold, and features' gains.

        A `lumpy` target gets the forest alone, since networks would blur its few values. Otherwise
        the lowest pinball loss chooses `forest_share`, unless it is given.
        """
        folds, fold = np.unique(fold, return_inverse=True)
        weights = weight * ((fold != np.arange(len(folds))[:, None]) | (len(folds) == 1))
        leaf_size = min(_LUMPY_LEAF_SIZE if lumpy else _LEAF_SIZE, len(target) // 20 + 1)
        forest = Forest.fit(matrix, target, weights, leaf_size, context)
        by_forest = np.empty((len(target), len(LEARNED_LEVELS)))
        for index in range(len(folds)):
            by_forest[fold == index] = forest.quantiles(matrix[fold == index], index)
        centres = np.append(matrix.mean(axis=0), target.mean())
        deviations = np.append(np.maximum(matrix.std(axis=0), _LEAST_DEVIATION), target.std() or 1)
        if lumpy:
            return cls(forest, None, 1.0, centres, deviations), by_forest, forest.gains

        context.progress(0.3)
        scores = (np.column_stack([matrix, target]) - centres) / deviations
        error = np.abs(target - by_forest[:, MEDIAN]).mean() / deviations[-1]
        inputs, noisiness = scores[:, :-1].astype(np.float32), min(error / _NOISY_ERROR, 1) ** 3
        networks = Networks.fit(inputs, scores[:, -1], weights, float(noisiness), context.seed)
        by_networks = np.empty_like(by_forest)
        for index in range(len(folds)):
            own = Networks([layer[index : index + 1] for layer in networks.layers])
            by_networks[fold == index] = own.quantiles(inputs[fold == index])[0]
        by_networks = by_networks * deviations[-1] + centres[-1]

        # A single network is worse than their mean will be, so the forest never gets over half.
        shares = _FOREST_SHARES if forest_share is None else (forest_share,)
        blends = [by_networks + share * (by_forest - by_networks) for share in shares]
        best = int(np.argmin([pinball_loss(target, one, LEARNED_LEVELS) for one in blends]))
        share = shares[best]
        learners = cls(forest if share else None, networks, share, centres, deviations)
        return learners, blends[best], forest.gains

    def quantiles(self, matrix: Matrix) -> Floats:
        """In shape (samples, levels)."""
        batches = np.array_split(matrix, len(matrix) // _MOST_SAMPLES_AT_ONCE + 1)
        return np.concatenate([self._blended(batch) for batch in batches])

    def _blended(self, matrix: Matrix) -> Floats:
        blend = np.zeros((len(matrix), len(LEARNED_LEVELS)))
        if self.forest:
            blend += self.forest_share * self.forest.quantiles(matrix)
        if self.networks:
            scores = self.networks.quantiles((matrix - self.centres[:-1]) / self.deviations[:-1])
            own = scores.mean(axis=0) * self.deviations[-1] + self.centres[-1]
            blend += (1 - self.forest_share) * own
        return blend

    def state(self) -> State:
        parts = {"forest": self.forest.state()} if self.forest else {}
        if self.networks:
            layers = {str(index): layer for index, layer in enumerate(self.networks.layers)}
            parts["networks"] = State(arrays=layers)
        arrays = {"centres": self.centres, "deviations": self.deviations}
        return State({"forest_share": self.forest_share}, arrays, parts)

    @classmethod
    def restore(cls, state: State) -> Self:
        forest, networks = state.parts.get("forest"), state.parts.get("networks")
        layers = networks.arrays if networks else {}
        return cls(
            Forest.restore(forest) if forest else None,
            Networks([layers[str(index)] for index in range(len(layers))]) if layers else None,
            state.values["forest_share"],
            **state.arrays,
        )
