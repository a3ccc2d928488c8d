"""The form of a model, without its numbers.

    Y_t = sum_j [w_j(B) / d_j(B)] B^b_j X_jt + outliers + N_t
    phi(B) (D(B) N_t - constant) = theta(B) a_t

where phi, theta and the differences D are products of one factor for each period.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple, Self, get_args

import numpy as np

from wattcast.arrays import Floats, Ints, Json

OutlierKind = Literal["additive", "level_shift", "temporary_change", "innovational"]
# Where kinds cannot be told apart, as at the last reading, the earliest here is named.
OUTLIER_KINDS: tuple[OutlierKind, ...] = get_args(OutlierKind)
_PREFIXES = ("", "s", "s2")


@dataclass(frozen=True)
class Order:
    """One factor of the noise model. Its lags count periods."""

    ar: tuple[int, ...] = ()
    differences: int = 0
    ma: tuple[int, ...] = ()
    period: int = 1


@dataclass(frozen=True)
class TransferInput:
    column: str
    numerator: tuple[int, ...] = (0,)
    """The lags at which the input enters, the delay included."""
    denominator: tuple[int, ...] = ()
    centre: float = 0.0
    """Taken off the input, so that its gain and the constant are estimated apart."""

    @property
    def delay(self) -> int:
        return self.numerator[0]


@dataclass(frozen=True)
class Outlier:
    position: int
    """On the grid, so that it holds for data that start elsewhere."""
    kind: OutlierKind


class Term(NamedTuple):
    """A coefficient's place. `owner` is a factor's index, a column, or a kind of outlier."""

    kind: Literal["ar", "ma", "constant", "w", "d", "outlier"]
    owner: int | str = 0
    lag: int = 0


@dataclass(frozen=True)
class Structure:
    orders: tuple[Order, ...] = (Order(),)
    """The plain factor, then up to two seasonal ones."""
    constant: bool = False
    inputs: tuple[TransferInput, ...] = ()
    outliers: tuple[Outlier, ...] = ()

    @cached_property
    def terms(self) -> list[Term]:
        """The order of every vector of coefficients: ARMA first, outliers last."""
        terms = []
        for index, order in enumerate(self.orders):
            terms += [Term("ar", index, lag) for lag in order.ar]
            terms += [Term("ma", index, lag) for lag in order.ma]
        terms += [Term("constant")] * self.constant
        for one in self.inputs:
            terms += [Term("w", one.column, lag) for lag in one.numerator]
            terms += [Term("d", one.column, lag) for lag in one.denominator]
        return terms + [Term("outlier", one.kind, one.position) for one in self.outliers]

    @cached_property
    def layout(self) -> Ints:
        """For each ARMA coefficient: its polynomial (even for AR, odd for MA), lag and period."""
        rows = [
            (2 * index + side, lag, order.period)
            for index, order in enumerate(self.orders)
            for side, lags in enumerate((order.ar, order.ma))
            for lag in lags
        ]
        return np.array(rows, np.int64).reshape(-1, 3)

    @cached_property
    def differencing(self) -> Floats:
        """The polynomial D(B)."""
        polynomial = np.ones(1)
        for order in self.orders:
            for _ in range(order.differences):
                polynomial = np.convolve(polynomial, np.r_[1, np.zeros(order.period - 1), -1])
        return polynomial

    @cached_property
    def warm_up(self) -> int:
        """The rows that come before the first residual."""
        noise = sum((max(o.ar, default=0) + o.differences) * o.period for o in self.orders)
        return noise + max((one.numerator[-1] for one in self.inputs), default=0)

    @cached_property
    def outliers_by_kind(self) -> dict[OutlierKind, tuple[Ints, Ints]]:
        """The places among the outliers, and the positions, of those of each kind."""
        kinds = np.array([one.kind for one in self.outliers])
        positions = np.array([one.position for one in self.outliers])
        places = {kind: np.flatnonzero(kinds == kind) for kind in np.unique(kinds).tolist()}
        return {kind: (own, positions[own]) for kind, own in places.items()}

    @property
    def total_differences(self) -> int:
        return sum(order.differences for order in self.orders)

    def name(self, term: Term) -> str:
        """`ar1`, `sma1`, `s2ma1`, `constant`, `COLUMN.w0` or `COLUMN.d1`."""
        if isinstance(term.owner, int):
            return f"{_PREFIXES[term.owner]}{term.kind}{term.lag or ''}"
        delay = self.input(term.owner).delay if term.kind == "w" else 0
        return f"{term.owner}.{term.kind}{term.lag - delay}"

    def input(self, column: str) -> TransferInput:
        return next(one for one in self.inputs if one.column == column)

    def with_order(self, index: int, order: Order) -> Self:
        return replace(self, orders=(*self.orders[:index], order, *self.orders[index + 1 :]))

    def with_input(self, new: TransferInput) -> Self:
        """In place of the input of that column."""
        inputs = tuple(new if one.column == new.column else one for one in self.inputs)
        return replace(self, inputs=inputs)

    def without(self, term: Term) -> Self:
        """An input leaves with the last term of its numerator."""

        def kept(lags: tuple[int, ...], kind: str, owner: int | str) -> tuple[int, ...]:
            return tuple(lag for lag in lags if (kind, owner, lag) != term)

        return replace(
            self,
            orders=tuple(
                replace(order, ar=kept(order.ar, "ar", index), ma=kept(order.ma, "ma", index))
                for index, order in enumerate(self.orders)
            ),
            constant=self.constant and term.kind != "constant",
            inputs=tuple(
                TransferInput(one.column, lags, kept(one.denominator, "d", one.column), one.centre)
                for one in self.inputs
                if (lags := kept(one.numerator, "w", one.column))
            ),
            outliers=tuple(o for o in self.outliers if ("outlier", o.kind, o.position) != term),
        )

    @classmethod
    def from_json(cls, stored: Json) -> Self:
        def tupled(fields: Json) -> Json:
            return {key: tuple(v) if isinstance(v, list) else v for key, v in fields.items()}

        return cls(
            tuple(Order(**tupled(one)) for one in stored["orders"]),
            stored["constant"],
            tuple(TransferInput(**tupled(one)) for one in stored["inputs"]),
            tuple(Outlier(**one) for one in stored["outliers"]),
        )


def up_to(order: int, first: int = 1) -> tuple[int, ...]:
    """Every lag of a full polynomial."""
    return tuple(range(first, order + 1))
