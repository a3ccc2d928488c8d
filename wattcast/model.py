"""A trained model: point forecasts, their bands, and the baseline they are measured against."""

from dataclasses import dataclass, field, replace
from datetime import timedelta
from typing import Self

import numpy as np

from wattcast.arrays import Floats, Ints, Json, to_json
from wattcast.bands.calibration import Calibration, Widen
from wattcast.errors import InputError
from wattcast.methods.pipeline import Pipeline
from wattcast.methods.registry import DEFAULT_METHOD
from wattcast.methods.state import State
from wattcast.scoring.predictions import Predictions
from wattcast.series.dataset import Dataset
from wattcast.series.delivery import Daily, Delivery
from wattcast.series.durations import Duration
from wattcast.series.frequency import Frequency
from wattcast.series.grid import Grid
from wattcast.series.timetable import Rolling, Timetable
from wattcast.uncertainty.distribution import LEVELS, Distribution

STATE_FORMAT = 2
MAX_HORIZON = 10_000
DEFAULT_QUANTILES = (0.1, 0.5, 0.9)


@dataclass(frozen=True)
class ModelSpec:
    """How to train. The covariates are those of the data."""

    horizon: int | None = None
    method: str = DEFAULT_METHOD
    params: Json = field(default_factory=dict)
    quantiles: tuple[float, ...] = DEFAULT_QUANTILES
    seed: int = 0
    delivery: Delivery | None = None
    """In place of a horizon."""
    reading_delay: str | timedelta | None = None
    """How late the target and past covariates arrive; as text, an ISO 8601 duration."""

    def timetable(self, grid: Grid) -> Timetable:
        delay = Duration.parse(self.reading_delay or "PT0S", "reading_delay").seconds
        timetable: Timetable
        if self.delivery is None:
            if self.horizon is None or self.horizon < 1:
                raise InputError("Give a horizon of one step or more, or a delivery.")
            timetable = Rolling(grid, delay, self.horizon)
        elif self.horizon is None:
            (timetable := Daily(grid, delay, self.delivery)).check()
        else:
            raise InputError(
                "Give horizon or delivery, not both: a delivery's days set its steps.",
                code="invalid_delivery",
            )
        if timetable.reach > max(MAX_HORIZON, self.horizon or 0):
            raise InputError(
                f"From the last reading that has arrived to the end of a forecast there are "
                f"{timetable.reach:,} steps, and the limit is {MAX_HORIZON:,}. Shorten the "
                "forecast or reading_delay.",
                code="horizon_too_long",
            )
        return timetable


@dataclass(frozen=True)
class Model:
    pipeline: Pipeline
    calibration: Calibration
    quantiles: tuple[float, ...]
    naive: Pipeline
    naive_scale: float | None
    timetable: Timetable | None = None
    """None in the first release's models, whose forecasts start at their cutoff."""

    @property
    def horizon(self) -> int:
        """The most steps that a forecast has."""
        return self.timetable.horizon if self.timetable else self.pipeline.horizon

    def timetable_on(self, grid: Grid) -> Timetable:
        if self.timetable is None:
            return Rolling(grid, 0, self.pipeline.horizon)
        return replace(self.timetable, grid=grid)

    @property
    def history(self) -> int | None:
        """How many rows before an origin bear on its forecast; None if all of them do."""
        own = self.pipeline.history
        return None if own is None else max(own, self.naive.history or 0) + self.calibration.history

    def predict(self, data: Dataset, origins: Ints) -> Predictions:
        """Forecast from each origin, a row of `data`, with what was known at its issue."""
        timetable = self.timetable_on(data.grid)
        cutoffs = timetable.at_origins(data.first + origins).cutoffs - data.first
        data = replace(data, timetable=timetable)
        return self.around(self.pipeline.predict(data, cutoffs), data, cutoffs)

    def around(self, point: Floats, data: Dataset, origins: Ints) -> Predictions:
        """The pipeline's forecasts with their bands, the readings, and seasonal naive.

        `origins` are the rows from which the pipeline started: the cutoffs.
        """
        timetable = self.timetable_on(data.grid)
        issues, reach = timetable.at_cutoffs(data.first + origins), self.pipeline.horizon
        steps, lengths = np.arange(self.horizon), issues.ends - issues.origins
        leads = np.minimum((issues.origins - issues.cutoffs)[:, None] + steps, reach - 1)
        delivered = np.arange(len(origins))[:, None], leads
        bands, distribution = self.spread(point, data, origins)
        distribution = replace(distribution, values=distribution.values[delivered])
        return Predictions(
            issues.origins,
            np.where(steps < lengths[:, None], data.actuals(origins, reach)[delivered], np.nan),
            point[delivered],
            bands[delivered],
            self.quantiles,
            self.naive.predict(data, origins)[delivered],
            self.naive_scale,
            distribution.mean(),
            lengths,
            distribution,
        )

    def spread(
        self, point: Floats, data: Dataset, cutoffs: Ints, widen: Widen | None = None
    ) -> tuple[Floats, Distribution]:
        """The model's quantiles around the pipeline's forecasts, and their whole distribution."""
        data = replace(data, timetable=self.timetable_on(data.grid))
        found = self.calibration.quantiles(
            data, cutoffs, point, lambda earlier: self.pipeline.predict(data, earlier), widen
        )
        bands, values = (self.pipeline.bounded(np.sort(one, axis=-1)) for one in found)
        bounds, correlation = self.pipeline.bounds, self.calibration.correlation
        return bands, Distribution(LEVELS, values, bounds, correlation)

    def state(self) -> State:
        return State(
            {
                "format": STATE_FORMAT,
                "quantiles": list(self.quantiles),
                "naive_scale": self.naive_scale,
                "timetable": self.timetable and to_json(self.timetable),
            },
            parts={
                "pipeline": self.pipeline.state(),
                "calibration": self.calibration.state(),
                "naive": self.naive.state(),
            },
        )

    @classmethod
    def restore(cls, state: State) -> Self:
        if state.values["format"] > STATE_FORMAT:
            raise InputError(
                "A later release of Wattcast trained this model. Upgrade, or train it again.",
                code="newer_format",
            )
        values, calibration = state.values, Calibration.restore(state.parts["calibration"])
        quantiles, timetable = tuple(values["quantiles"]), values.get("timetable")
        if values["format"] == 1:
            calibration = replace(calibration, profile=calibration.profile.with_levels(quantiles))
        return cls(
            Pipeline.restore(state.parts["pipeline"]),
            calibration,
            quantiles,
            Pipeline.restore(state.parts["naive"]),
            values["naive_scale"],
            timetable and _restored_timetable(timetable),
        )


def _restored_timetable(values: Json) -> Timetable:
    grid = Grid(**values["grid"] | {"frequency": Frequency(**values["grid"]["frequency"])})
    if "delivery" in values:
        return Daily(grid, values["delay_seconds"], Delivery(**values["delivery"]))
    return Rolling(grid, values["delay_seconds"], values["steps"], tuple(values["phases"]))
