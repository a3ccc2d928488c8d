"""What `auto` may try on a series, in order of promise, and what each is expected to cost.

Costs are seconds on one core, estimated from the size of the data and never from a clock, so that
the same data and seed give the same model on any machine.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from wattcast.arrays import Json
from wattcast.methods.base import FitContext
from wattcast.methods.features.clock import Clock
from wattcast.methods.features.spec import MOST_TRAINING_ROWS
from wattcast.methods.features.weather_inputs import wind_components
from wattcast.methods.pipeline import Pipeline
from wattcast.methods.quantiles.method import MOST_SAMPLES, is_lumpy
from wattcast.methods.registry import METHODS, learner_named, parse_params
from wattcast.series.dataset import Dataset
from wattcast.series.frequency import DAY

BASELINE = "seasonal_naive"
QUANTILES = "quantile_regression"
LEARNERS = [name for name in (*METHODS, QUANTILES) if name != "auto"]


@dataclass(frozen=True)
class Cost:
    """Of one fit with its forecasts."""

    fixed_seconds: float
    row_seconds: float = 0.0


_COSTS = {
    BASELINE: Cost(0),
    "linear": Cost(0.05, 3e-5),
    "boosting": Cost(0.2, 8e-5),
    QUANTILES: Cost(0.5, 1e-4),
    "arima": Cost(0.35, 2e-5),
    "anfis": Cost(0.15, 1e-4),
    "transfer_function": Cost(0.5, 2.5e-4),
    "anfis_mixture": Cost(0.4, 5e-4),
    "lstm": Cost(50),
    "lstm_transformer": Cost(70),
    "fedformer": Cost(70),
}
_SLOTS = Cost(3, 5e-4)
_UNMEASURED = Cost(30, 1e-3)
_MOST_SLOTS = 96
_FEWEST_DAYS_A_SLOT = 60
# No weather forecast, and little in the latest readings, reaches further.
_LONG_RANGE_SECONDS = 16 * DAY


@dataclass(frozen=True)
class Candidate:
    method: str
    params: Json = field(default_factory=dict)

    def fit(self, data: Dataset, context: FitContext, earlier: Pipeline | None) -> Pipeline:
        """On the covariates that the method takes."""
        kind = learner_named(self.method)
        past = list(data.past) if kind.supports_past_covariates else []
        future = list(data.future) if kind.supports_future_covariates else []
        params = parse_params(self.method, self.params)
        return Pipeline.fit(self.method, data.keeping(past + future), params, context, earlier)

    def seconds(self, data: Dataset, sizes: list[int], horizon: int) -> float:
        """For a fit on each of `sizes` rows."""
        cost = _SLOTS if "slots" in self.params else _COSTS.get(self.method, _UNMEASURED)
        row_seconds = cost.row_seconds
        if self.method in ("linear", "boosting"):
            # One more pair of regressions for each doubling of the cycles ahead.
            doublings = float(np.log2(-(-horizon // Clock.fit(data, horizon).cycle)))
            row_seconds += _COSTS["linear"].row_seconds * doublings / 2
            sizes = [min(size, MOST_TRAINING_ROWS) for size in sizes]
        if self.method == QUANTILES:
            sizes = [min(size, MOST_SAMPLES // 3) for size in sizes]  # its steps are limited
        return cost.fixed_seconds * len(sizes) + row_seconds * sum(sizes)

    def unsuited_to(self, data: Dataset) -> str | None:
        """Why the method is not worth trying, if it is not."""
        if self.method == "transfer_function" and not data.covariates:
            return "It needs covariates."
        if self.method == QUANTILES and not (data.future or is_lumpy(data)):
            return "It needs future covariates, or a target that keeps to a few values."
        return None


def candidates_for(data: Dataset, horizon: int) -> list[Candidate]:
    """Every registered method, and the variants that suit these data."""
    preferred = list(_preferred(data, Clock.fit(data, horizon), horizon))
    listed = {candidate.method for candidate in preferred}
    return preferred + [Candidate(method) for method in LEARNERS if method not in listed]


def is_long_range(data: Dataset, horizon: int) -> bool:
    """Whether steps under a day are forecast from the weather, for over two weeks ahead."""
    step = data.grid.frequency.seconds
    is_far = step < DAY and horizon * step > _LONG_RANGE_SECONDS
    return is_far and bool(data.future) and len(data) * step >= 180 * DAY


def _preferred(data: Dataset, clock: Clock, horizon: int) -> Iterator[Candidate]:
    transform = {} if clock.solar else _transform(data)
    on_linear = Candidate("boosting", {"base": "linear", **transform})
    on_recent = Candidate("boosting", {"base": "recent"})
    linear = Candidate("linear", transform)
    quantiles = Candidate(
        QUANTILES, {} if is_lumpy(data) or transform.get("box_cox") else transform
    )
    boosted = [on_recent, on_linear] if clock.solar else [on_linear, on_recent]
    is_plant = bool(data.future) and (clock.solar or any(wind_components(list(data.future))))
    if is_plant or is_long_range(data, horizon) or (is_lumpy(data) and not clock.solar):
        yield from (quantiles, Candidate(BASELINE), linear, *boosted)
    else:
        yield from (linear, Candidate(BASELINE), boosted[0], quantiles, boosted[1])
    if transform:
        yield Candidate("linear")
    for method in ("arima", "anfis", "transfer_function", "anfis_mixture"):
        yield Candidate(method, transform)
    if 1 < clock.cycle <= _MOST_SLOTS and len(data) >= _FEWEST_DAYS_A_SLOT * clock.cycle:
        yield Candidate("arima", {"slots": "day", **transform})


def _transform(data: Dataset) -> Json:
    """The logarithm where effects multiply, as in load; a root where calms come near zero."""
    lowest, low, middle = np.quantile(data.target, [0, 0.01, 0.5])
    if min(lowest, data.minimum or 0) < 0 or middle == 0:
        return {}
    return {"box_cox": 0 if lowest > 0 and low > 0.3 * middle else 0.5}
