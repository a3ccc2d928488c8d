"""The power transform of Box and Cox (1964), with a shift that admits zeros."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from wattcast.arrays import Floats
from wattcast.errors import InputError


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
        scale = float(values.mean()) or 1.0
        shift = 0.0 if values.min() > 0 else 0.05 * scale
        if power == "auto":
            from scipy.stats import boxcox_llf

            powers = np.linspace(-1, 2, 61)
            varies = np.ptp(values) > 0
            fits = [boxcox_llf(p, values + shift) if varies else -abs(p - 1) for p in powers]
            power = round(float(powers[np.argmax(fits)]), 2)
        floor = 0.0 if shift else float(values.min()) / 100
        return cls(power, shift, floor, 100 * max(float(values.max()), scale))

    def forward(self, values: Floats) -> Floats:
        logs = np.log(np.clip(values, self.floor, self.ceiling) + self.shift)
        return logs if self.power == 0 else np.expm1(self.power * logs) / self.power

    def inverse(self, values: Floats) -> Floats:
        values = np.clip(values, *self.forward(np.array([self.floor, self.ceiling])))
        logs = values if self.power == 0 else np.log1p(self.power * values) / self.power
        return np.exp(logs) - self.shift
