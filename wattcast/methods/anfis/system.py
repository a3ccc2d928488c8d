"""A first-order Sugeno system (Jang 1993), held as a linear fit and the rules' departures."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from wattcast.arrays import Floats
from wattcast.methods.anfis.premises import Premises
from wattcast.methods.state import State

_ARRAYS = ("linear", "departures", "lowest", "highest")
# How far past its training range, as a share of that range, an input is still left to the rules.
_MARGIN = 0.1


@dataclass(frozen=True)
class FuzzySystem:
    """Rule `r` concludes `(linear + departures[r]) @ [x, 1]`.

    The weights sum to one, so among the training inputs this is the usual weighted mean of the
    rules. Elsewhere only the linear fit is trusted: it alone goes on past the inputs' range, it
    answers where no rule fires, and the rules move the output at most `reach` from it.
    """

    premises: Premises
    linear: Floats
    departures: Floats
    lowest: Floats
    highest: Floats
    reach: float

    def output(self, x: Floats, departures: Floats | None = None) -> Floats:
        """`departures`, if given, stand in for the system's own, flattened, one set a row."""
        own = self.departures.ravel()
        departure = (self.regressors(x) * (own if departures is None else departures)).sum(axis=1)
        return with_ones(x) @ self.linear + departure.clip(-self.reach, self.reach)

    def regressors(self, x: Floats) -> Floats:
        """What the flattened departures multiply."""
        x = within(x, self.lowest, self.highest)
        return regressors(x, self.premises.weights(x))

    def state(self) -> State:
        premises = self.premises
        return State(
            {
                "membership": premises.membership,
                "partition": premises.partition,
                "reach": self.reach,
            },
            {"premises": premises.parameters, **{name: getattr(self, name) for name in _ARRAYS}},
        )

    @classmethod
    def restore(cls, state: State) -> Self:
        values, arrays = state.values, state.arrays
        premises = Premises(values["membership"], values["partition"], arrays["premises"])
        return cls(premises, reach=values["reach"], **{name: arrays[name] for name in _ARRAYS})


def within(x: Floats, lowest: Floats, highest: Floats) -> Floats:
    margin = _MARGIN * (highest - lowest)
    return x.clip(lowest - margin, highest + margin)


def regressors(x: Floats, weights: Floats) -> Floats:
    """Each rule's weight times `[x, 1]`: the output is linear in these."""
    return (weights[:, :, None] * with_ones(x)[:, None, :]).reshape(len(x), -1)


def with_ones(x: Floats) -> Floats:
    return np.concatenate([x, np.ones((len(x), 1))], axis=1)
