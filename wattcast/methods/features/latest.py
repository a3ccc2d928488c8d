"""Features that depend on the origin: the latest readings and errors, and what is ahead."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wattcast.arrays import Floats
from wattcast.methods.features.rows import Rows
from wattcast.methods.features.spec import MEMORY_CYCLES
from wattcast.methods.features.table import ERRORS, READINGS, Feature, Table
from wattcast.methods.features.windows import lagged, running_mean
from wattcast.methods.regression import Pairs, same_time_before

_MOST_PAST_COVARIATES = 12


@dataclass(frozen=True)
class Latest:
    """What is known at an origin, set against a first guess that was made `delay` steps ahead."""

    rows: Rows
    guess: Floats
    delay: int

    @cached_property
    def errors(self) -> Floats:
        errors = self.rows.target - self.guess
        errors[: self.delay] = 0  # these guesses had no readings to go on
        return errors

    def table(self, pairs: Pairs) -> Table:
        return Table.of(self._features(pairs))

    def _features(self, pairs: Pairs) -> Iterator[Feature]:
        spec, last = self.rows.spec, pairs.origins - 1
        cycle = spec.clock.cycle
        yield Feature(READINGS, self.rows.target[last] - self.guess[pairs.targets])
        yield from (Feature(driver, values[last]) for driver, values in self._before_origin)
        yield from (Feature(ERRORS, values[pairs.targets]) for values in self._same_time_errors)
        if cycle > 1 and spec.horizon > cycle:
            newest = same_time_before(pairs.origins, pairs.leads, cycle).clip(0)
            yield Feature(ERRORS, self.errors[newest])

        change = self._change[pairs.targets]
        yield Feature(READINGS, change)
        yield Feature(READINGS, (self.guess - lagged(self.rows.target, self.delay))[pairs.targets])
        if cycle > 1:
            # Each part of the day has its own fit, whose noise its neighbours average out.
            span, steps = min(spec.horizon, self.delay), spec.clock.hour
            around = pairs.ahead(running_mean(self._change, 2 * steps + 1), steps, span)
            yield Feature(READINGS, around - change)
        for name, steps, mean, values in self._coming:
            yield Feature(name, pairs.ahead(mean, steps, spec.horizon) - values[pairs.targets])

    @cached_property
    def _change(self) -> Floats:
        return self.guess - self.rows.anchor(self.delay)

    @cached_property
    def _before_origin(self) -> list[Feature]:
        rows, cycle = self.rows, self.rows.spec.clock.cycle
        windows = [4, 7, MEMORY_CYCLES]
        if cycle > 1:
            windows = [4, max(cycle // 4, 7), cycle, 3 * cycle, 7 * cycle]
        features = [Feature(ERRORS, running_mean(self.errors, k)) for k in (1, 2, *windows)]
        for cycles in (1, 7):
            features.append(Feature(READINGS, rows.target - rows.usual(rows.target, cycle, cycles)))
        past = [covariate for covariate in rows.spec.covariates if not covariate.future]
        for covariate in past[:_MOST_PAST_COVARIATES]:
            values = covariate.scaled(rows.data)
            earlier = [lagged(values, k) for k in (1, 2, 3, 5)] + [rows.usual(values, cycle)]
            features += [Feature(covariate.name, values - then) for then in earlier]
        return features

    @cached_property
    def _same_time_errors(self) -> list[Floats]:
        rows, clock = self.rows, self.rows.spec.clock
        cycles = (1, 7, MEMORY_CYCLES) if clock.cycle > 1 else ()
        columns = [rows.usual(self.errors, self.delay, count) for count in cycles]
        return columns + (rows.seasons_ago(self.errors, self.delay, 1) if clock.season else [])

    @cached_property
    def _coming(self) -> list[tuple[str, int, Floats, Floats]]:
        """The hours after a step: a cool afternoon tells of a cloudy morning."""
        rows, clock = self.rows, self.rows.spec.clock
        coming = []
        for covariate in [c for c in rows.spec.covariates if c.future and c.knots][:1]:
            values = covariate.scaled(rows.data)
            values = values - np.nan_to_num(rows.usual(values, clock.cycle))
            for steps in (clock.hour, clock.hours, 2 * clock.hours):
                coming.append((covariate.name, steps, running_mean(values, steps), values))
        return coming
