"""The shape of what a network reads and writes, chosen once from the training rows."""

import math
from dataclasses import dataclass
from typing import Self

from wattcast.errors import LimitError
from wattcast.methods.neural.inputs.clock import CYCLES, cycles_covered
from wattcast.methods.neural.inputs.params import NeuralParams
from wattcast.series.dataset import Dataset

MAX_TOKENS = 1024
_DEFAULT_TOKENS = 48
_LONGEST_DEFAULT_SEASON = 2016  # a week of five-minute steps


@dataclass(frozen=True)
class WindowLayout:
    """A window is `lookback` steps before an origin and `horizon` from it, in tokens of `patch`."""

    lookback: int
    horizon: int
    patch: int
    future: list[str]
    past: list[str]
    seasons: list[int]
    """Each step of the horizon is shown the latest row a whole number of these steps before it."""
    cycles: list[str]

    @classmethod
    def choose(cls, data: Dataset, params: NeuralParams, horizon: int) -> Self:
        lookback = params.lookback or _default_lookback(data, horizon)
        patch = params.patch or math.ceil((lookback + horizon) / _DEFAULT_TOKENS)
        layout = cls(
            lookback,
            horizon,
            patch,
            list(data.future),
            list(data.past),
            [season for season in data.grid.frequency.seasons if season <= lookback],
            cycles_covered(data) if params.calendar else [],
        )
        if layout.tokens > MAX_TOKENS:
            raise LimitError(
                f"A lookback of {lookback} and a horizon of {horizon} in patches of {patch} make "
                f"{layout.tokens:,} tokens, and the limit is {MAX_TOKENS:,}. Raise patch."
            )
        return layout

    @property
    def history_tokens(self) -> int:
        return math.ceil(self.lookback / self.patch)

    @property
    def horizon_tokens(self) -> int:
        return math.ceil(self.horizon / self.patch)

    @property
    def tokens(self) -> int:
        return self.history_tokens + self.horizon_tokens

    @property
    def history_inputs(self) -> int:
        """Every column at each step of the patch, then the calendar."""
        return self._columns * self.patch + self._calendar_inputs

    @property
    def horizon_inputs(self) -> int:
        """Future covariates and earlier seasons at each step; the last row; the calendar; lead."""
        per_step = len(self.future) + self._columns * len(self.seasons)
        return per_step * self.patch + self._columns + self._calendar_inputs + 1

    @property
    def _columns(self) -> int:
        return 1 + len(self.future) + len(self.past)

    @property
    def _calendar_inputs(self) -> int:
        return sum(CYCLES[name].inputs for name in self.cycles)


def _default_lookback(data: Dataset, horizon: int) -> int:
    """Two horizons, or the longest season worth reading, within a quarter of the history."""
    room = len(data) // 4
    reach = min(max(14 * horizon, data.grid.frequency.steps_per_day), _LONGEST_DEFAULT_SEASON, room)
    seasons = [season for season in data.grid.frequency.seasons if season <= reach]
    return max(min(max(2 * horizon, 24), room), *seasons, 2)
