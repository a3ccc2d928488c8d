"""Fuzzy c-means with exponent 2 (Bezdek 1981). Points and centres are rows."""

import numpy as np

from wattcast.arrays import Floats

_MOST_ITERATIONS = 200
_TOLERANCE = 1e-5


def fuzzy_c_means(points: Floats, count: int) -> Floats:
    """The centres, in order along the points' principal axis.

    They start spread along that axis and not at random, so the same points give the same centres.
    """
    mean = points.mean(axis=0)
    points = points - mean
    axis = np.linalg.eigh(points.T @ points)[1][:, -1]
    axis *= np.sign(axis.sum()) or 1
    # Distinct places only: centres that start together, as on PV's many zeros, never part.
    places = np.unique(points @ axis)
    centres = np.quantile(places, (np.arange(count) + 0.5) / count)[:, None] * axis
    near_enough = _TOLERANCE * points.std()
    for _ in range(_MOST_ITERATIONS):
        weights = memberships(points, centres) ** 2
        earlier, centres = centres, weights.T @ points / weights.sum(axis=0)[:, None]
        if np.abs(centres - earlier).max() <= near_enough:
            break
    return mean + centres[np.argsort(centres @ axis)]


def memberships(points: Floats, centres: Floats) -> Floats:
    """Shape (points, centres), in inverse proportion to squared distance. Rows sum to one."""
    offsets = points - centres[:, None]
    distances = np.einsum("cpi,cpi->cp", offsets, offsets) + 1e-100
    closeness = np.maximum(distances.min(axis=0) / distances, 1e-100)
    return (closeness / closeness.sum(axis=0)).T


def deviations(points: Floats, centres: Floats) -> Floats:
    """Each cluster's standard deviation in each coordinate, weighted as its centre is."""
    weights = memberships(points, centres) ** 2
    squares = np.einsum("pc,cpi->ci", weights, (points - centres[:, None]) ** 2)
    return np.sqrt(squares / weights.sum(axis=0)[:, None])
