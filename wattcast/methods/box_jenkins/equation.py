"""A structure with its coefficients: what it makes of data, and what it forecasts."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from wattcast.arrays import Floats, Ints, to_json
from wattcast.methods.box_jenkins import recursion
from wattcast.methods.box_jenkins.structure import OUTLIER_KINDS, Structure, Term, TransferInput
from wattcast.methods.state import State
from wattcast.series.dataset import Dataset

# What an outlier keeps of its size at each step; 0.7 is Chen and Liu's (1993). An innovational
# outlier is not here: it is a shock, and the noise model carries it.
DECAYS = {"additive": 0.0, "level_shift": 1.0, "temporary_change": 0.7}
_NEGLIGIBLE_WEIGHT = 1e-7
_MOST_MA_CELLS = 200_000


class Equation:
    """`values` follow `structure.terms`, and are drawn back to where every filter is stable.

    `excess` says how far that was. A numerator's values all count as added: `w0 + w1 B + ...`.
    """

    def __init__(self, structure: Structure, values: Floats, exact: bool = False) -> None:
        self.structure, self.values, self.exact = structure, np.array(values, float), exact
        self._given = values  # what is stored, since drawing back twice can round differently
        self.stationary_ar, self.ma, self.excess = recursion.multiply_out(
            self.values, structure.layout
        )
        self.ar = recursion.product(self.stationary_ar, structure.differencing, 1)
        at = len(structure.layout)
        self.constant = self.values[at] if structure.constant else 0.0
        self.level = self.constant and self.constant * self.stationary_ar.sum()
        at += structure.constant
        self.filters: dict[str, Filter] = {}
        for one in structure.inputs:
            middle = at + len(one.numerator)
            end = middle + len(one.denominator)
            numerator = _placed(one.numerator, self.values[at:middle])
            denominator = _placed((0, *one.denominator), (1, *-self.values[middle:end]))
            self.excess += recursion.stabilise(denominator)
            self.values[middle:end] = -denominator[list(one.denominator)]
            self.filters[one.column], at = Filter(one, numerator, denominator), end
        self.outlier_sizes = self.values[at:]

    @cached_property
    def coefficients(self) -> dict[Term, float]:
        return dict(zip(self.structure.terms, self.values.tolist(), strict=True))

    def noise(self, data: Dataset) -> Floats:
        """The target less its inputs' responses and its outliers."""
        noise = data.target.astype(float)
        for column, one in self.filters.items():
            noise -= one.response(data.covariates[column])
        for effect, _ in self._outlier_effects(data):
            noise -= effect
        return noise

    def shocks(self, data: Dataset) -> Floats:
        """One-step errors, zero in gaps and in the warm-up. The first row must be a reading."""
        shocks = recursion.innovations(
            self.noise(data), data.observed, self.ar, self.ma[None], self.level,
            self.structure.warm_up,
        )  # fmt: skip
        return self.without_innovational(shocks, data.first)

    def without_innovational(self, shocks: Floats, first: int) -> Floats:
        """`shocks` start at the grid position `first`."""
        if found := self.structure.outliers_by_kind.get("innovational"):
            places, positions = found
            shocks[positions - first] -= self.outlier_sizes[places]
        return shocks

    def forecast(
        self, data: Dataset, origins: Ints, horizon: int, inputs_ahead: Mapping[str, Floats]
    ) -> Floats:
        """`inputs_ahead` hold each input over each origin's horizon, known or forecast."""
        noise, ma = self.noise(data), self._time_varying_ma
        start = int(np.argmax(data.observed)) if data.observed.any() else len(data)
        start += self.structure.warm_up
        shocks = recursion.innovations(noise, data.observed, self.ar, ma, self.level, start)
        future_shocks = np.zeros((len(origins), horizon))
        point = recursion.extend(
            noise, shocks, future_shocks, origins, self.ar, ma, self.level, start
        )
        for column, one in self.filters.items():
            point += one.forecast(data.covariates[column], inputs_ahead[column], origins)
        for effect, decay in self._outlier_effects(data):
            point += effect[origins - 1, None] * decay ** np.arange(1, horizon + 1)
        return point

    def outlier_filters(self, values: Floats) -> Floats:
        """For each kind of outlier, the filter that turns its pulse into its mark on the shocks."""
        whitened = recursion.filtered(self.ar, self.ma, values)
        return np.array([
            _decaying(whitened, DECAYS[kind]) if kind in DECAYS else values
            for kind in OUTLIER_KINDS
        ])  # fmt: skip

    def psi_weights(self, count: int) -> Floats:
        """The noise's response to one shock."""
        return recursion.filtered(self.ma, self.ar, pulse(count))

    @cached_property
    def memory(self) -> int:
        """After how many rows the start of the data no longer shows in a forecast."""
        memories = [_memory_steps(one.denominator) for one in self.filters.values()]
        memories += [period * _memory_steps(factor) for factor, period in self._factors("ma")]
        return self.structure.warm_up + len(self.ma) + sum(memories)

    @property
    def at_unit_circle(self) -> bool:
        """Whether a factor is as near to unstable as it is allowed to be."""
        factors = [factor for side in ("ar", "ma") for factor, _ in self._factors(side)]
        factors += [one.denominator for one in self.filters.values()]
        persistence = [recursion.root_radius(f) ** (len(f) - 1) for f in factors if len(f) > 1]
        return max(persistence, default=0) > recursion.MAX_PERSISTENCE - 1e-4

    def state(self) -> State:
        stored = {"structure": self.structure, "values": self._given, "exact": self.exact}
        return State(to_json(stored))

    @classmethod
    def restore(cls, state: State) -> Self:
        stored = state.values
        return cls(Structure.from_json(stored["structure"]), stored["values"], stored["exact"])

    @cached_property
    def _time_varying_ma(self) -> Floats:
        """theta(B) at each step, for an exact fit as the innovations algorithm has it.

        Such a fit may all but cancel a difference, and then never forgets shocks assumed zero.
        """
        degree = len(self.ma) - 1
        if not self.exact or not degree:
            return self.ma[None]
        from scipy.linalg import cholesky_banded

        steps = max(min(self.memory, _MOST_MA_CELLS // degree), 3 * degree)
        covariances = np.correlate(self.ma, self.ma, "full")[degree:]
        factor = cholesky_banded(np.repeat(covariances[:, None], steps, axis=1), lower=True)
        lags = np.arange(degree + 1)
        source = np.arange(steps)[:, None] - lags
        return np.where(source >= 0, (factor / factor[0])[lags, source], 0.0)

    def _factors(self, side: str) -> Iterator[tuple[Floats, int]]:
        """The factors of phi (`ar`) or theta (`ma`), in powers of B^period, with the period."""
        for index, order in enumerate(self.structure.orders):
            own = {t.lag: v for t, v in self.coefficients.items() if t[:2] == (side, index)}
            signed = np.array([*own.values()]) * (1 if side == "ma" else -1)
            yield _placed([0, *own], [1, *signed]), order.period

    def _outlier_effects(self, data: Dataset) -> Iterator[tuple[Floats, float]]:
        """Each kind's effect on the rows, with its decay. It may have begun before them."""
        for kind, (places, positions) in self.structure.outliers_by_kind.items():
            if kind in DECAYS:
                rows, decay = positions - data.first, DECAYS[kind]
                sizes = self.outlier_sizes[places] * decay ** np.maximum(-rows, 0)
                pulses = _placed(np.maximum(rows, 0), sizes, len(data))[: len(data)]
                yield _decaying(pulses, decay), decay


@dataclass(frozen=True)
class Filter:
    """An input's `w(B) B^b / d(B)`. Before the data, the input stands at its first value."""

    input: TransferInput
    numerator: Floats
    denominator: Floats

    @property
    def gain(self) -> float:
        """The lasting change in the target for a lasting unit change in the input."""
        return float(self.numerator.sum() / self.denominator.sum())

    def applied(self, values: Floats) -> Floats:
        return recursion.filtered(self.numerator, self.denominator, values)

    def weights(self, count: int) -> Floats:
        return self.applied(pulse(count))

    def response(self, values: Floats) -> Floats:
        return self.applied(values - values[0]) + self.gain * (values[0] - self.input.centre)

    def forecast(self, values: Floats, ahead: Floats, origins: Ints) -> Floats:
        centre = self.input.centre
        return recursion.extend(
            self.response(values), values - centre, ahead - centre, origins,
            self.denominator, self.numerator[None], 0.0, 0,
        )  # fmt: skip


def pulse(count: int) -> Floats:
    return np.eye(1, count)[0]


def _decaying(pulses: Floats, decay: float) -> Floats:
    return recursion.filtered(np.ones(1), np.array([1, -decay]), pulses)


def _placed(places: ArrayLike, values: ArrayLike, length: int = 0) -> Floats:
    """Zeros, with `values` added at `places`."""
    return np.bincount(places, values, length).astype(float, copy=False)


def _memory_steps(polynomial: Floats) -> int:
    """The steps in which `1 / polynomial(B)` forgets."""
    radius = recursion.root_radius(polynomial)
    return (
        math.ceil(math.log(_NEGLIGIBLE_WEIGHT) / math.log(min(radius, 1 - 1e-6))) if radius else 0
    )
