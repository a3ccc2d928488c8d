"""The power transform of Box and Cox (1964), with a shift that admits zeros."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from wattcast.arrays import Floats
from wattcast.errors import InputError
from wattcast.statistics.correlation import Z_95, varies

_PLAIN_POWERS = (1.0, 0.0, 0.5, -0.5, -1.0, 2.0)


@dataclass(frozen=True)
class BoxCox:
    """`((y + shift)^power - 1) / power`, and `log(y + shift)` at power 0."""

    power: float
    shift: float
    floor: float
    ceiling: float
    """Values are held between `floor` and `ceiling`, where the transform has an inverse."""

    @classmethod
    def fit(cls, values: Floats, power: float | Literal["auto"], name: str) -> Self:
        if values.min() < 0:
            raise InputError(
                f"box_cox needs values of zero or more, and {name} goes down to "
                f"{values.min():g}. Leave box_cox out.",
                code="negative_values",
            )
        scale, shift = float(values.mean()) or 1.0, _shift(values)
        if power == "auto":
            found = estimate_power(values)
            # Under -1, a forecast a little too high has no inverse.
            power = max(round(found.power, 2), -1.0) if found else 1.0
        floor = 0.0 if shift else float(values.min()) / 100
        return cls(power, shift, floor, 100 * max(float(values.max()), scale))

    def forward(self, values: Floats) -> Floats:
        logs = np.log(np.clip(values, self.floor, self.ceiling) + self.shift)
        return logs if self.power == 0 else np.expm1(self.power * logs) / self.power

    def inverse(self, values: Floats) -> Floats:
        values = np.clip(values, *self.forward(np.array([self.floor, self.ceiling])))
        logs = values if self.power == 0 else np.log1p(self.power * values) / self.power
        return np.exp(logs) - self.shift


@dataclass(frozen=True)
class PowerEstimate:
    power: float
    interval: tuple[float, float]
    """95 %, by the likelihood ratio. It takes readings as independent, and so is narrow."""
    suggested: float
    """The plainest power in the interval, or else the estimate."""
    shift: float


def estimate_power(values: Floats) -> PowerEstimate | None:
    """The power from -2 to 2 that makes `values` most normal; None if constant or negative."""
    from scipy.optimize import brentq, minimize_scalar
    from scipy.special import boxcox

    if values.min() < 0 or not varies(values):
        return None
    logs = np.log(values + _shift(values))
    # Over their geometric mean the transform's Jacobian is 1, and only the variance is left.
    scaled = np.exp(np.clip(logs - logs.mean(), -100, 100))

    def deviance(power: float) -> float:
        return len(values) * np.log(boxcox(scaled, power).var())

    best = minimize_scalar(deviance, bounds=(-2, 2), method="bounded")

    def excess(power: float) -> float:
        return deviance(power) - best.fun - Z_95**2

    low, high = (
        float(brentq(excess, best.x, end)) if excess(end) > 0 else end for end in (-2.0, 2.0)
    )
    plain = [power for power in _PLAIN_POWERS if low <= power <= high]
    suggested = plain[0] if plain else round(float(best.x), 2)
    return PowerEstimate(float(best.x), (low, high), suggested, _shift(values))


def _shift(values: Floats) -> float:
    return 0.0 if values.min() > 0 else 0.05 * (float(values.mean()) or 1.0)
