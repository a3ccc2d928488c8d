"""A trained model: point forecasts, their bands, and the baseline they are measured against."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from wattcast.arrays import Floats, Ints, Json
from wattcast.bands.calibration import Calibration
from wattcast.errors import InputError
from wattcast.methods.pipeline import Pipeline
from wattcast.methods.registry import DEFAULT_METHOD
from wattcast.methods.state import State
from wattcast.scoring.predictions import Predictions
from wattcast.series.dataset import Dataset

STATE_FORMAT = 1
DEFAULT_QUANTILES = (0.1, 0.5, 0.9)


@dataclass(frozen=True)
class ModelSpec:
    """How to train. The covariates are those of the data."""

    horizon: int
    method: str = DEFAULT_METHOD
    params: Json = field(default_factory=dict)
    quantiles: tuple[float, ...] = DEFAULT_QUANTILES
    seed: int = 0


@dataclass(frozen=True)
class Model:
    pipeline: Pipeline
    calibration: Calibration
    quantiles: tuple[float, ...]
    naive: Pipeline
    naive_scale: float | None

    @property
    def horizon(self) -> int:
        return self.pipeline.horizon

    @property
    def history(self) -> int | None:
        """How many rows before an origin bear on its forecast; None if all of them do."""
        own = self.pipeline.history
        return None if own is None else max(own, self.naive.history or 0) + self.calibration.history

    def predict(self, data: Dataset, origins: Ints) -> Predictions:
        """Forecast from each origin, a row of `data`, with what was known before it."""
        return self.around(self.pipeline.predict(data, origins), data, origins)

    def around(self, point: Floats, data: Dataset, origins: Ints) -> Predictions:
        """Point forecasts with their bands, the readings, and seasonal naive."""
        bands = self.calibration.bands(
            data, origins, point, lambda earlier: self.pipeline.predict(data, earlier)
        )
        return Predictions(
            data.first + origins,
            data.actuals(origins, self.horizon),
            point,
            self.pipeline.bounded(np.sort(bands, axis=-1)),
            self.quantiles,
            self.naive.predict(data, origins),
            self.naive_scale,
        )

    def state(self) -> State:
        return State(
            {
                "format": STATE_FORMAT,
                "quantiles": list(self.quantiles),
                "naive_scale": self.naive_scale,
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
        return cls(
            Pipeline.restore(state.parts["pipeline"]),
            Calibration.restore(state.parts["calibration"]),
            tuple(state.values["quantiles"]),
            Pipeline.restore(state.parts["naive"]),
            state.values["naive_scale"],
        )
