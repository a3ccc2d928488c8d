"""The Marine Predators Algorithm, a minimiser of any function within bounds.

Faramarzi, Heidarinejad, Mirjalili and Gandomi (2020), Expert Systems with Applications 152, 113377.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from wattcast.arrays import Floats
from wattcast.progress import Progress, silent

P = 0.5
FADS = 0.2
LEVY_EXPONENT = 1.5
LEVY_SCALE = 0.05

# Mantegna (1994): the spread that makes u / |v|^(1 / exponent) a Levy step.
_LEVY_SIGMA = (
    math.gamma(1 + LEVY_EXPONENT)
    * math.sin(math.pi * LEVY_EXPONENT / 2)
    / (math.gamma((1 + LEVY_EXPONENT) / 2) * LEVY_EXPONENT * 2 ** ((LEVY_EXPONENT - 1) / 2))
) ** (1 / LEVY_EXPONENT)


@dataclass(frozen=True)
class Minimum:
    position: Floats
    value: float
    best_by_iteration: Floats
    mean_by_iteration: Floats


def minimise(
    function: Callable[[Floats], Floats],
    lower: Floats,
    upper: Floats,
    *,
    agents: int = 100,
    iterations: int = 100,
    patience: int | None = None,
    seed: int = 0,
    start: Floats | None = None,
    floor: Callable[[Floats], Floats] | None = None,
    progress: Progress = silent,
) -> Minimum:
    """`function` takes the whole population, one agent a row, and gives each agent's value.

    `start` places one agent. The run ends early after `patience` iterations without a better best.
    `floor` is a cheap lower bound on `function`: a move that it shows to be no gain is not
    evaluated, which changes only the time taken.

    As in the paper, agents are evaluated twice an iteration: after the move of the phase, and after
    the effect of fish aggregating devices (FADs).
    """
    random = np.random.default_rng(seed)
    prey = lower + random.random((agents, len(lower))) * (upper - lower)
    if start is not None:
        prey[0] = start
    values = np.fmin(function(prey), np.inf)  # NaN ranks last

    def keep_if_better(moved: Floats) -> None:
        moved = _reflected(moved, lower, upper)
        hopeful = np.arange(agents) if floor is None else np.flatnonzero(floor(moved) < values)
        if len(hopeful):
            found = function(moved[hopeful])
            is_better = found < values[hopeful]
            better = hopeful[is_better]
            prey[better], values[better] = moved[better], found[is_better]

    best: list[float] = []
    mean: list[float] = []
    for iteration in range(iterations):
        elapsed = iteration / iterations
        cf = (1 - elapsed) ** (2 * elapsed)
        keep_if_better(_phase_move(prey, prey[values.argmin()], elapsed, cf, random))
        keep_if_better(_fads_move(prey, lower, upper, cf, random))
        best.append(float(values.min()))
        mean.append(float(values.mean()))
        progress((iteration + 1) / iterations)
        if patience is not None and iteration >= patience and best[-1] >= best[-1 - patience]:
            break
    return Minimum(prey[values.argmin()].copy(), best[-1], np.array(best), np.array(mean))


def _phase_move(
    prey: Floats, elite: Floats, elapsed: float, cf: float, random: Generator
) -> Floats:
    """By thirds of the run: the prey roam; half roam and half circle the elite; all circle it."""

    def roam(agents: Floats, noise: Floats) -> Floats:
        return agents + P * random.random(agents.shape) * noise * (elite - noise * agents)

    def circle(agents: Floats, noise: Floats) -> Floats:
        return elite + P * cf * noise * (noise * elite - agents)

    if elapsed < 1 / 3:
        return roam(prey, random.standard_normal(prey.shape))
    if elapsed < 2 / 3:
        first, second = prey[: len(prey) // 2], prey[len(prey) // 2 :]
        roaming = roam(first, _levy(first.shape, random))
        return np.concatenate([roaming, circle(second, random.standard_normal(second.shape))])
    return circle(prey, _levy(prey.shape, random))


def _fads_move(prey: Floats, lower: Floats, upper: Floats, cf: float, random: Generator) -> Floats:
    """Fish aggregating devices throw the prey far; otherwise eddies carry them past each other."""
    if random.random() < FADS:
        jump = lower + random.random(prey.shape) * (upper - lower)
        return prey + cf * jump * (random.random(prey.shape) < FADS)
    r = random.random()
    between = prey[random.permutation(len(prey))] - prey[random.permutation(len(prey))]
    return prey + (FADS * (1 - r) + r) * between


def _levy(shape: tuple[int, ...], random: Generator) -> Floats:
    u, v = random.normal(0, _LEVY_SIGMA, shape), random.standard_normal(shape)
    return LEVY_SCALE * u / np.abs(v) ** (1 / LEVY_EXPONENT)


def _reflected(positions: Floats, lower: Floats, upper: Floats) -> Floats:
    """Folded back between the bounds, however far outside."""
    width = upper - lower
    folded = (positions - lower) % np.where(width > 0, 2 * width, 1)
    return np.clip(upper - np.abs(folded - width), lower, upper)
