"""Features of a forecast that depend on its origin: the latest readings and errors."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.methods.features.layout import MEMORY_CYCLES
from wattcast.methods.features.rows import READINGS, Rows
from wattcast.methods.features.table import Feature, Table
from wattcast.methods.features.windows import lagged, running_mean

ERRORS = "recent errors"
_MOST_PAST_COVARIATES = 12


@dataclass(frozen=True)
class Latest:
    """What is known at an origin, set against a first guess that was made `delay` steps ahead."""

    rows: Rows
    guess: Floats
    delay: int

    def table(self, targets: Ints, origins: Ints) -> Table:
        """One sample for each pair of a target row and an origin."""
        last = origins - 1
        gap = self.rows.target[last] - self.guess[targets]
        return Table.of(
            [
                Feature(READINGS, gap / max(np.ptp(self.rows.layout.levels) / 4, 1)),
                *(Feature(driver, values[last]) for driver, values in self._before_origin),
                *(Feature(driver, values[targets]) for driver, values in self._before_target),
                *(
                    Feature(driver, values[rows])
                    for driver, values, rows in self._same_time(targets, origins)
                ),
            ]
        )

    @cached_property
    def errors(self) -> Floats:
        errors = self.rows.target - self.guess
        errors[: self.delay] = 0  # these guesses had no readings to go on
        return errors

    @cached_property
    def _before_origin(self) -> list[Feature]:
        errors, layout = self.errors, self.rows.layout
        cycle = layout.clock.cycle
        windows = (
            (2, 4, max(cycle // 4, 7), cycle, 7 * cycle) if cycle > 1 else (2, 7, MEMORY_CYCLES)
        )
        features = [Feature(ERRORS, errors)]
        features += [Feature(ERRORS, running_mean(errors, steps)) for steps in windows]
        past = [covariate for covariate in layout.covariates if not covariate.future]
        for covariate in past[:_MOST_PAST_COVARIATES]:
            values = covariate.scaled(self.rows.data)
            for earlier in (lagged(values, 1), lagged(values, 3), self.rows.usual(values, cycle)):
                features.append(Feature(covariate.name, values - earlier))
        return features

    @cached_property
    def _before_target(self) -> list[Feature]:
        rows, delay = self.rows, self.delay
        if rows.layout.clock.cycle == 1:
            return []
        columns = [rows.usual(self.errors, delay, cycles) for cycles in (1, 7, MEMORY_CYCLES)]
        if rows.layout.clock.season:
            columns.append(rows.seasons_ago(self.errors, delay)[0])
        return [Feature(ERRORS, values) for values in columns]

    def _same_time(self, targets: Ints, origins: Ints) -> Iterator[tuple[str, Floats, Ints]]:
        """The latest error at the target's time of day, which may be newer than the delay."""
        cycle = self.rows.layout.clock.cycle
        if self.delay > cycle > 1:
            yield ERRORS, self.errors, np.maximum(origins - cycle + (targets - origins) % cycle, 0)
