"""The IF parts of the rules: layers 1 to 3 of Jang (1993)."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal, Self

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.methods.anfis.clustering import deviations, fuzzy_c_means
from wattcast.methods.anfis.membership import SHAPES, Shape

Partition = Literal["grid", "fcm"]
# Below this firing strength a rule is silent.
_LOG_SILENCE = np.log(1e-100)


@dataclass(frozen=True)
class Premises:
    membership: str
    partition: Partition
    parameters: Floats
    """Shape (inputs, functions of an input, parameters of a function)."""

    @classmethod
    def start(cls, x: Floats, membership: str, partition: Partition, count: int) -> Self:
        """Functions spread evenly over each standardised input, or one for each cluster."""
        if partition == "grid":
            centres = np.linspace(x.min(axis=0), x.max(axis=0), count)
            widths = np.broadcast_to((centres[1] - centres[0]) / 2, centres.shape)
        else:
            centres = fuzzy_c_means(x, count)
            widths = deviations(x, centres)
        parameters = np.stack(SHAPES[membership].start(centres.T, widths.T), axis=-1)
        return cls(membership, partition, parameters).moved(np.zeros(parameters.size))

    @property
    def shape(self) -> Shape:
        return SHAPES[self.membership]

    @property
    def rules(self) -> Ints:
        """Shape (rules, inputs): which function of each input a rule names."""
        return _rules(self.partition, *self.parameters.shape[:2])

    def weights(self, x: Floats) -> Floats:
        """Normalised firing strengths, in shape (rows, rules). All zero where no rule fires."""
        grades = self.shape.log_grade(x[:, :, None], *self.parameters.transpose(2, 0, 1))
        strengths = grades.reshape(len(x), -1) @ self._incidence
        strongest = strengths.max(axis=1, keepdims=True)
        strengths = np.exp(strengths - strongest)
        return strengths * ((strongest > _LOG_SILENCE) / strengths.sum(axis=1, keepdims=True))

    def jacobian(self, x: Floats, weights: Floats, outputs: Floats) -> Floats:
        """Of the weighted sum of the rules' `outputs`, in shape (rows, all parameters)."""
        by_log_strength = weights * (outputs - (weights * outputs).sum(axis=1, keepdims=True))
        by_log_grade = (by_log_strength @ self._incidence.T).reshape(*x.shape, -1, 1)
        gradient = self.shape.gradient(x[:, :, None], *self.parameters.transpose(2, 0, 1))
        return (by_log_grade * np.stack(gradient, axis=-1)).reshape(len(x), -1)

    def moved(self, step: Floats) -> Self:
        parameters = self.parameters + step.reshape(self.parameters.shape)
        floored = self.shape.floored(*parameters.transpose(2, 0, 1))
        return replace(self, parameters=np.stack(floored, axis=-1))

    @property
    def _incidence(self) -> Floats:
        return _incidence(self.partition, *self.parameters.shape[:2])


def _rules(partition: Partition, inputs: int, count: int) -> Ints:
    if partition == "grid":
        return np.indices((count,) * inputs).reshape(inputs, -1).T
    return np.repeat(np.arange(count)[:, None], inputs, axis=1)


@lru_cache(maxsize=64)
def _incidence(partition: Partition, inputs: int, count: int) -> Floats:
    """Shape (functions of all inputs, rules): 1 where the rule names the function."""
    return np.eye(count)[_rules(partition, inputs, count)].reshape(-1, inputs * count).T
