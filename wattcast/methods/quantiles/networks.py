"""Small networks that give quantiles, trained on the pinball loss (Taylor 2000; Cannon 2011).

They are written with numpy so that serving or training `auto` does not load torch, which takes
longer than a fit and several hundred megabytes.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from wattcast.arrays import Floats
from wattcast.methods.base import LEARNED_LEVELS
from wattcast.methods.features.table import Matrix

_HIDDEN = (64, 32)
_BATCH = 128
_PASSES = 20
_STEPS = (200, 2000)
_LEARNING_RATE = 0.008
_WARM_UP_STEPS = 40
# The further apart readings lie under like conditions, the less detail is worth learning.
_WEIGHT_DECAY = 1.5
_INPUT_NOISE = 0.2
_NOISE_ROWS = 4096
_LEVELS = np.array(LEARNED_LEVELS, np.float32)


@dataclass(frozen=True)
class Networks:
    """Several networks of one shape, whose arrays have a first axis for the network."""

    layers: list[Matrix]
    """The weights and the biases of each layer in turn."""

    @classmethod
    def fit(
        cls, matrix: Matrix, target: Floats, weights: Floats, noisiness: float, seed: int
    ) -> Self:
        """One for each row of `weights`, by AdamW. Inputs and target vary by about one.

        `noisiness` is near 1 for a target that its inputs explain as loosely as a wind farm's.
        """
        random, (count, size) = np.random.default_rng(seed), weights.shape
        steps = int(np.clip(_PASSES * size // _BATCH, *_STEPS))
        # Evenly spread draws, shuffled: each sample comes as often as its weight says.
        spread = (np.arange(steps * _BATCH) + 0.5) / (steps * _BATCH)
        drawn = [np.searchsorted(own.cumsum(), spread * own.sum()) for own in weights]
        drawn = [random.permutation(own).reshape(steps, _BATCH) for own in drawn]
        noise = random.standard_normal((_NOISE_ROWS + _BATCH, matrix.shape[1]), np.float32)
        noise *= _INPUT_NOISE * noisiness
        networks, truth = cls._initial(count, matrix.shape[1], random), target.astype(np.float32)
        networks.layers[-1][:] = np.quantile(target, LEARNED_LEVELS) / 2
        moments = [(np.zeros_like(layer), np.zeros_like(layer)) for layer in networks.layers]
        for step, rows in enumerate(np.stack(drawn, axis=1), 1):
            start = random.integers(_NOISE_ROWS)
            inputs = matrix[rows] + noise[start : start + _BATCH]
            gradients = networks._gradients(inputs, truth[rows])
            rate = _LEARNING_RATE * min(step / _WARM_UP_STEPS, 1.01 - step / steps)
            for layer, gradient, (mean, square) in zip(
                networks.layers, gradients, moments, strict=True
            ):
                mean += 0.1 * (gradient - mean)
                # The constant keeps the moments of idle units from underflow, which is slow.
                square += 0.01 * (gradient**2 + 1e-16 - square)
                if layer.shape[1] > 1:
                    layer *= 1 - rate * _WEIGHT_DECAY * noisiness
                layer -= rate * (1 - 0.99**step) ** 0.5 * mean / np.sqrt(square)
                if step % 100 == 0:
                    mean[np.abs(mean) < 1e-20] = 0
        return networks

    @classmethod
    def _initial(cls, count: int, inputs: int, random: np.random.Generator) -> Self:
        layers = []
        for width, outputs in pairwise([inputs, *_HIDDEN, len(_LEVELS)]):
            layers.append(random.normal(0, 0.7 / width**0.5, (count, width, outputs)))
            layers.append(np.zeros((count, 1, outputs)))
        return cls([layer.astype(np.float32) for layer in layers])

    def quantiles(self, matrix: Matrix | Floats) -> Floats:
        """In shape (networks, samples, levels)."""
        # In double precision, so that a result does not depend on which samples share a batch.
        batches = np.array_split(matrix.astype(np.float64), len(matrix) // _BATCH + 1)
        return np.sort(np.hstack([self._activations(one)[-1] for one in batches]), axis=-1)

    def _activations(self, inputs: np.ndarray) -> list[np.ndarray]:
        found = [inputs]
        for weights, biases in zip(self.layers[::2], self.layers[1::2], strict=True):
            values = found[-1] @ weights
            values += biases
            is_last = len(found) > len(_HIDDEN)
            found.append(values if is_last else np.maximum(values, 0, out=values))
        return found

    def _gradients(self, inputs: Matrix, target: Matrix) -> list[Matrix]:
        *activations, quantiles = self._activations(inputs)
        slope, gradients = (quantiles > target[..., None]) - _LEVELS, list[Matrix]()
        for values, weights in zip(activations[::-1], self.layers[-2::-2], strict=True):
            gradients[:0] = [values.mT @ slope, slope.sum(axis=1, keepdims=True)]
            if values is not inputs:
                slope = slope @ weights.mT * (values > 0)
        return gradients
