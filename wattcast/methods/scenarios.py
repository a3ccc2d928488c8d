"""The weather of past years, as scenarios for the steps that no weather forecast reaches.

Each year is also taken a few days early and late, which gives more scenarios than there are years
(Xie and Hong 2018).
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Self

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.errors import InputError, TooLittleHistory
from wattcast.methods.features.calendar import YEAR_DAYS
from wattcast.methods.features.clock import rests_at_night
from wattcast.notices import Notice
from wattcast.series.dataset import Dataset
from wattcast.series.durations import Duration
from wattcast.series.frequency import DAY, Frequency

MAX_YEARS = 30
_USUAL_COUNT = 56
_LONGEST_SHIFT_DAYS = 10
_FEWEST_SCENARIOS = 5
_MOST_MISSING = 0.1
_MOST_VALUES_OF_A_FLAG = 3
# A warm or a cold spell outlasts the last known day by about this much.
_SPELL_HALF_LIFE_SECONDS = 1.5 * DAY


@dataclass(frozen=True)
class WeatherScenarios:
    """From `after` past the origin, the weather of up to so many earlier `years` stands in."""

    after: str | timedelta = "PT0S"
    years: int = 10

    def __post_init__(self) -> None:
        Duration.parse(self.after, "weather_scenarios.after")
        if not 1 <= self.years <= MAX_YEARS:
            raise _invalid(f"years is 1 to {MAX_YEARS}.")


@dataclass(frozen=True)
class PastWeather:
    """Weather scenarios as a trained model holds them."""

    columns: list[str]
    lasting: list[str]
    """Those in which a spell carries on. Sunshine starts anew each morning."""
    known_steps: int
    years: int

    @classmethod
    def fit(cls, asked: WeatherScenarios, data: Dataset) -> Self:
        """Of the future covariates, flags such as holidays are known ahead and are left alone."""
        distinct = {name: np.unique(v[~np.isnan(v)]) for name, v in data.future.items()}
        columns = [name for name, own in distinct.items() if len(own) > _MOST_VALUES_OF_A_FLAG]
        if not columns:
            raise _invalid("no future covariate holds weather. Add one, or leave this out.")
        slots = data.calendar.slot
        lasting = [name for name in columns if not rests_at_night(data.future[name], slots)]
        seconds = Duration.parse(asked.after, "weather_scenarios.after").seconds
        return cls(columns, lasting, seconds // data.grid.frequency.seconds, asked.years)

    def history(self, frequency: Frequency) -> int:
        return int((self.years * YEAR_DAYS + _LONGEST_SHIFT_DAYS + 2) * DAY / frequency.seconds)

    def first_unknown(self, data: Dataset, origin: int, stop: int) -> int:
        """The row from which scenarios stand in: sooner than planned, if a forecast stops short."""
        lasts = (
            np.flatnonzero(~np.isnan(values[:stop])).max(initial=-1)
            for values in self._weather(data).values()
        )
        return min(origin + self.known_steps, int(min(lasts, default=stop)) + 1, stop)

    def offsets(self, data: Dataset, start: int, stop: int) -> Ints:
        """How many rows back each scenario for the rows `[start, stop)` lies."""
        if start >= stop:
            return np.zeros(1, np.int64)
        shifts = np.arange(-_LONGEST_SHIFT_DAYS, _LONGEST_SHIFT_DAYS + 1)
        days = np.round(YEAR_DAYS * np.arange(1, self.years + 1))[:, None] + shifts
        offsets = np.unique(np.round(days * DAY / data.grid.frequency.seconds).astype(np.int64))
        offsets = offsets[(stop - start <= offsets) & (offsets <= start)]
        for values in self._weather(data).values():
            gaps = np.append(0, np.isnan(values[:start]).cumsum())
            missing = gaps[stop - offsets] - gaps[start - offsets]
            offsets = offsets[missing <= _MOST_MISSING * (stop - start)]
        if len(offsets) < _FEWEST_SCENARIOS:
            raise TooLittleHistory(
                f"weather_scenarios needs {', '.join(self.columns)} for {data.label(start)} to "
                f"{data.label(stop)} of earlier years, and they give {len(offsets)} of the "
                f"{_FEWEST_SCENARIOS} scenarios that it takes. Upload more years of weather."
            )
        # Shifts a day apart give nearly the same weather, so the chosen ones are spread out.
        count = min(len(offsets), _USUAL_COUNT)
        return offsets[((np.arange(count) + 0.5) * len(offsets) / count).astype(int)]

    def datasets(self, data: Dataset, start: int, first: int) -> Iterator[Dataset]:
        """The rows of `data` from `first`, with each scenario's weather from the row `start`."""
        frequency, stop = data.grid.frequency, len(data)
        fading = 0.5 ** (np.arange(stop - start) * frequency.seconds / _SPELL_HALF_LIFE_SECONDS)
        for offset in self.offsets(data, start, stop):
            future = {}
            for name, values in self._weather(data).items():
                past = values[start - offset : stop - offset]
                if name in self.lasting:
                    last_day = np.arange(max(start - frequency.steps_per_day, offset), start)
                    spell = values[last_day] - values[last_day - offset]
                    past = past + fading * np.nansum(spell) / frequency.steps_per_day
                future[name] = np.concatenate([values[first:start], past[max(first - start, 0) :]])
            own = data.rows(first, stop)
            yield replace(own, future={**own.future, **future})

    def notices(self, data: Dataset, steps: range) -> list[Notice]:
        if (start := self.first_unknown(data, steps.start, steps.stop)) >= steps.stop:
            return []
        detail = (
            f"From {data.label(start)} on, {len(self.offsets(data, start, steps.stop))} scenarios "
            "from the weather of earlier years stand in for a weather forecast."
        )
        return [Notice("weather_scenarios", detail)]

    def _weather(self, data: Dataset) -> dict[str, Floats]:
        return {name: values for name, values in data.future.items() if name in self.columns}


def _invalid(cause: str) -> InputError:
    return InputError(f"weather_scenarios: {cause}", code="invalid_scenarios")
