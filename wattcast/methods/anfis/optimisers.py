"""One epoch of learning: least squares gives the consequents, then the premises take a step."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from wattcast.arrays import Floats
from wattcast.methods.anfis.least_squares import Ridge
from wattcast.methods.anfis.premises import Premises
from wattcast.methods.anfis.system import regressors, with_ones

# By whether the error fell in each of the last four epochs.
_STEP_FACTORS: dict[tuple[bool, ...], float] = {
    (True, True, True, True): 1.1,
    (False, True, False, True): 0.9,
}


@dataclass(frozen=True)
class ForwardPass:
    """The forward pass of some premises over standardised inputs and the linear fit's errors."""

    premises: Premises
    x: Floats
    y: Floats
    weights: Floats
    regressors: Floats
    ridge: Ridge

    @classmethod
    def of(cls, premises: Premises, x: Floats, y: Floats) -> Self:
        weights = premises.weights(x)
        design = regressors(x, weights)
        return cls(premises, x, y, weights, design, Ridge.of(design.T @ design))

    def moved(self, step: Floats) -> Self:
        return self.of(self.premises.moved(step), self.x, self.y)

    def departures(self, shrinkage: float | Floats) -> Floats:
        return self.ridge.solve(self.y @ self.regressors, shrinkage)

    def cost(self, shrinkage: float) -> float:
        departures = self.departures(shrinkage)
        errors = self.y - self.regressors @ departures
        return float(errors @ errors + shrinkage * departures @ departures)

    def backward(self, shrinkage: float) -> tuple[Floats, Floats]:
        """The output's Jacobian by the premises, and minus half the gradient of `cost`."""
        departures = self.departures(shrinkage)
        outputs = with_ones(self.x) @ departures.reshape(self.weights.shape[1], -1).T
        jacobian = self.premises.jacobian(self.x, self.weights, outputs)
        return jacobian, (self.y - self.regressors @ departures) @ jacobian


@dataclass
class Hybrid:
    """Gradient descent with the step rule of Jang (1993).

    The step grows by a tenth after four falls of the error in a row, and shrinks by a tenth after
    the error has twice gone up and down.
    """

    epochs = 500
    patience = 40

    length: float = 0.1
    falls: list[bool] = field(default_factory=list)

    def step(self, now: ForwardPass, shrinkage: float) -> ForwardPass | None:
        """None where there is no way down."""
        _, downhill = now.backward(shrinkage)
        steepness = np.linalg.norm(downhill)
        if steepness < 1e-14:
            return None
        after = now.moved(self.length * downhill / steepness)
        self.adapt(fell=after.cost(shrinkage) < now.cost(shrinkage))
        return after

    def adapt(self, *, fell: bool) -> None:
        self.falls = [*self.falls[-3:], fell]
        if factor := _STEP_FACTORS.get(tuple(self.falls)):
            self.length, self.falls = self.length * factor, []


@dataclass
class LevenbergMarquardt:
    """Damped Gauss-Newton steps, with the consequents projected out (Kaufman 1975)."""

    epochs = 100
    patience = 6

    damping: float = 0.1

    def step(self, now: ForwardPass, shrinkage: float) -> ForwardPass | None:
        """None where there is no way down."""
        jacobian, downhill = now.backward(shrinkage)
        overlap = jacobian.T @ now.regressors
        curvature = Ridge.of(
            jacobian.T @ jacobian - now.ridge.solve(overlap, shrinkage) @ overlap.T
        )
        cost, unit = now.cost(shrinkage), curvature.eigenvalues.mean()
        while self.damping < 1e6:
            step = curvature.solve(downhill, self.damping * unit)
            # A standard deviation at most: further off, the linearisation says nothing.
            after = now.moved(step / max(np.abs(step).max(), 1))
            if after.cost(shrinkage) < cost:
                self.damping = max(self.damping / 3, 1e-9)
                return after
            self.damping *= 10
        return None


OPTIMISERS: dict[str, type[Hybrid | LevenbergMarquardt]] = {
    "hybrid": Hybrid,
    "lm": LevenbergMarquardt,
}
