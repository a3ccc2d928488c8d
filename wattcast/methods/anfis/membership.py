"""The shapes of a membership function. A function's parameters lie along an array's last axis."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wattcast.arrays import Floats

# In standard deviations of the input. A narrower function can fit a single reading.
MIN_WIDTH = 0.1
_SLOPES = (1.0, 10.0)
_NO_GRADE = 1e-300


@dataclass(frozen=True)
class Shape:
    """Grades are logarithms, so that a rule's product is a sum and cannot underflow."""

    parameters: tuple[str, ...]
    start: Callable[[Floats, Floats], list[Floats]]
    """The parameters of a function with this centre and width."""
    log_grade: Callable[..., Floats]
    gradient: Callable[..., list[Floats]]
    """Of `log_grade`, by each parameter."""
    floored: Callable[..., list[Floats]]
    """The nearest parameters that are in order and leave the function wide enough."""

    def rescaled(self, parameters: Floats, mean: Floats, deviation: Floats) -> Floats:
        """The same functions over `mean + deviation * x`."""
        names = np.array(self.parameters)
        factor = np.where(names == "slope", 1, deviation[:, None, None])
        shift = np.where(np.isin(names, ("width", "slope")), 0, mean[:, None, None])
        return shift + factor * parameters

    def middles(self, parameters: Floats) -> Floats:
        """Where each function is highest."""
        names = np.array(self.parameters)
        return parameters[..., np.isin(names, _SUMMITS)].mean(axis=-1)


def _gaussian(x: Floats, centre: Floats, width: Floats) -> Floats:
    return -0.5 * ((x - centre) / width) ** 2


def _gaussian_gradient(x: Floats, centre: Floats, width: Floats) -> list[Floats]:
    distance = (x - centre) / width
    return [distance / width, distance**2 / width]


def _bell(x: Floats, centre: Floats, width: Floats, slope: Floats) -> Floats:
    return -np.log1p(np.abs((x - centre) / width) ** (2 * slope))


def _bell_gradient(x: Floats, centre: Floats, width: Floats, slope: Floats) -> list[Floats]:
    distance = np.where(x == centre, 1e-100, (x - centre) / width)
    power = np.abs(distance) ** (2 * slope)
    lack = 2 * power / (1 + power)
    return [
        lack * slope / (distance * width),
        lack * slope / width,
        -lack * np.log(np.abs(distance)),
    ]


def _trapezoid(x: Floats, a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    return np.log(np.clip(np.minimum((x - a) / (b - a), (d - x) / (d - c)), _NO_GRADE, 1))


def _trapezoid_gradient(x: Floats, a: Floats, b: Floats, c: Floats, d: Floats) -> list[Floats]:
    rising, falling = (a < x) & (x < b), (c < x) & (x < d)
    by_b, by_c = rising / (a - b), falling / (d - c)
    by_a = -by_b - rising / np.where(rising, x - a, 1)
    by_d = falling / np.where(falling, d - x, 1) - by_c
    return [by_a, by_b, by_c, by_d]


def _trapezoid_floored(a: Floats, b: Floats, c: Floats, d: Floats) -> list[Floats]:
    b, c = np.minimum(b, (b + c) / 2), np.maximum(c, (b + c) / 2)
    return [np.minimum(a, b - MIN_WIDTH), b, c, np.maximum(d, c + MIN_WIDTH)]


def _triangle_gradient(x: Floats, a: Floats, b: Floats, c: Floats) -> list[Floats]:
    by_a, by_left, by_right, by_c = _trapezoid_gradient(x, a, b, b, c)
    return [by_a, by_left + by_right, by_c]


_SUMMITS = ("centre", "peak", "left_shoulder", "right_shoulder")
SHAPES = {
    "gaussian": Shape(
        ("centre", "width"),
        lambda centre, width: [centre, width],
        _gaussian,
        _gaussian_gradient,
        lambda centre, width: [centre, np.maximum(width, MIN_WIDTH)],
    ),
    "bell": Shape(
        ("centre", "width", "slope"),
        lambda centre, width: [centre, width, np.full_like(centre, 2)],
        _bell,
        _bell_gradient,
        lambda centre, width, slope: [centre, np.maximum(width, MIN_WIDTH), slope.clip(*_SLOPES)],
    ),
    "trapezoid": Shape(
        ("left_foot", "left_shoulder", "right_shoulder", "right_foot"),
        lambda centre, width: [centre + width * k for k in (-2.5, -0.25, 0.25, 2.5)],
        _trapezoid,
        _trapezoid_gradient,
        _trapezoid_floored,
    ),
    "triangle": Shape(
        ("left_foot", "peak", "right_foot"),
        lambda centre, width: [centre + width * k for k in (-2.5, 0, 2.5)],
        lambda x, a, b, c: _trapezoid(x, a, b, b, c),
        _triangle_gradient,
        lambda a, b, c: [np.minimum(a, b - MIN_WIDTH), b, np.maximum(c, b + MIN_WIDTH)],
    ),
}
