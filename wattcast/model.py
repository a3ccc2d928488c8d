"""A trained model: point forecasts, their bands, and the baseline they are measured against."""

from dataclasses import asdict, astuple, dataclass, field, replace
from datetime import timedelta
from itertools import chain
from typing import Self

import numpy as np

from wattcast.arrays import Floats, Ints, Json, to_json
from wattcast.bands.calibration import Calibration, Widen
from wattcast.bands.mixture import mixed
from wattcast.errors import InputError
from wattcast.extrapolation import TrainingRange, damped, is_damped_within
from wattcast.methods.base import LEARNED_LEVELS, Estimate, HeldOut, Query
from wattcast.methods.pipeline import Pipeline, estimate_together
from wattcast.methods.registry import DEFAULT_METHOD
from wattcast.methods.scenarios import PastWeather, WeatherScenarios
from wattcast.methods.state import State, check_format, from_json
from wattcast.scoring.predictions import Predictions
from wattcast.series.dataset import Dataset
from wattcast.series.delivery import Daily, Delivery
from wattcast.series.durations import Duration
from wattcast.series.grid import Grid
from wattcast.series.times import parse_time
from wattcast.series.timetable import Rolling, Timetable
from wattcast.uncertainty.distribution import LEVELS, Distribution

STATE_FORMAT = 4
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
    leave_out: tuple[tuple[str, str], ...] = ()
    """Periods `[start, end)` whose readings count as missing, in ISO 8601 on the series' clock."""
    weather_scenarios: WeatherScenarios | None = None

    def left_out(self, grid: Grid) -> list[list[int]]:
        """The grid positions `[first, stop)` of every step that `leave_out` touches."""
        periods = []
        for given in self.leave_out:
            start, end = (parse_time(time, grid.zone, "leave_out") for time in given)
            if start >= end:
                raise InputError(
                    f"leave_out: the start ({given[0]}) must be before the end ({given[1]}).",
                    code="empty_range",
                )
            periods.append([grid.position(start), grid.position_from(end)])
        return periods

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
class Outlook:
    """Forecasts over a method's whole horizon, with a first axis for the cutoffs."""

    point: Floats
    bands: Floats
    distribution: Distribution


@dataclass(frozen=True)
class OutlookPlan:
    """What an outlook asks of the pipeline. Those of many models can be answered together."""

    data: Dataset
    sound: Dataset
    """The same, with its faults marked."""
    cutoffs: Ints
    probes: Ints
    queries: list[Query[Pipeline]]


@dataclass(frozen=True)
class Model:
    pipeline: Pipeline
    calibration: Calibration
    quantiles: tuple[float, ...]
    naive: Pipeline
    naive_scale: float | None
    timetable: Timetable | None = None
    """None in the first release's models, whose forecasts start at their cutoff."""
    left_out: list[list[int]] = field(default_factory=list)
    """Periods of grid positions whose readings count as missing."""
    scenarios: PastWeather | None = None
    ranges: list[TrainingRange] = field(default_factory=list)
    """Empty in the models of the first two releases."""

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
        if (own := self.pipeline.history) is None:
            return None
        rows = max(own, self.naive.history or 0) + self.calibration.history
        if self.scenarios and self.timetable:
            return max(rows, self.scenarios.history(self.timetable.grid.frequency))
        return rows

    def predict(self, data: Dataset, origins: Ints) -> Predictions:
        """Forecast from each origin, a row of `data`, with what was known at its issue."""
        timetable = self.timetable_on(data.grid)
        cutoffs = timetable.at_origins(data.first + origins).cutoffs - data.first
        data = replace(data.without(self.left_out), timetable=timetable)
        if self.scenarios is None:
            return self._scored(self._damped_outlook(data, cutoffs), data, cutoffs)
        parts = []
        for cutoff, origin in zip(cutoffs[:, None], origins, strict=True):
            issued = data.as_issued(int(timetable.phase_of(data.first + cutoff)[0]))
            outlook = self.outlook_by_scenarios(issued, int(cutoff[0]), int(origin))
            parts.append(self._scored(outlook, data, cutoff))
        return Predictions.joined(parts)

    def _damped_outlook(self, data: Dataset, cutoffs: Ints) -> Outlook:
        """What damping takes from a forecast is as uncertain as an error of that size."""
        if (held := damped(self.ranges, data)) is data:
            return self.outlook(data, cutoffs)
        reach, beyond = self.pipeline.horizon, np.zeros(len(cutoffs), bool)
        phases = self.timetable_on(data.grid).phase_of(data.first + cutoffs)
        for phase in np.unique(phases).tolist():
            issued, own = data.as_issued(phase), phases == phase
            beyond[own] = is_damped_within(self.ranges, issued, cutoffs[own], reach)
        taken = np.zeros((len(cutoffs), reach))
        if len(some := cutoffs[beyond]):
            taken[beyond] = self.pipeline.predict(data, some) - self.pipeline.predict(held, some)
        return self.outlook(held, cutoffs, widen=lambda usual: np.hypot(usual, taken))

    def around(
        self, point: Floats, data: Dataset, origins: Ints, learned: Floats | None = None
    ) -> Predictions:
        """The pipeline's forecasts with their bands, the readings, and seasonal naive.

        `origins` are the rows from which the pipeline started: the cutoffs.
        """
        return self._scored(self.outlook(data, origins, Estimate(point, learned)), data, origins)

    def outlook(
        self,
        data: Dataset,
        cutoffs: Ints,
        estimate: Estimate | None = None,
        widen: Widen | None = None,
    ) -> Outlook:
        """The pipeline's forecasts from these rows, or else `estimate`, with their quantiles."""
        plan = self.plan_outlook(data, cutoffs, with_cutoffs=estimate is None)
        return self.finish_outlook(plan, estimate_together(plan.queries), estimate, widen)

    def plan_outlook(self, data: Dataset, cutoffs: Ints, *, with_cutoffs: bool) -> OutlookPlan:
        """New forecasts share one pass over the features with the bands' earlier ones."""
        data = replace(data, timetable=self.timetable_on(data.grid))
        sound = self.pipeline.without_faults(data)
        probes = self.calibration.probes(sound, cutoffs)
        rows = np.union1d(probes, cutoffs) if with_cutoffs else probes
        queries = [Query(self.pipeline, data, rows)] if len(rows) else []
        return OutlookPlan(data, sound, cutoffs, probes, queries)

    def finish_outlook(
        self,
        plan: OutlookPlan,
        answers: list[Estimate],
        estimate: Estimate | None = None,
        widen: Widen | None = None,
    ) -> Outlook:
        """`answers` are those to the plan's queries."""
        data, cutoffs = plan.data, plan.cutoffs

        def made_at(rows: Ints) -> Estimate:
            return answers[0][plan.queries[0].origins.searchsorted(rows)]

        estimate = estimate or made_at(cutoffs)
        earlier = HeldOut(plan.probes, made_at(plan.probes).point) if len(plan.probes) else None
        found = self.calibration.quantiles(
            plan.sound, cutoffs, estimate, earlier, widen, self.quantiles
        )
        floors = self.pipeline.floors(data, cutoffs)
        bands, values = (self.pipeline.bounded(np.sort(one, axis=-1), floors) for one in found)
        bounds = self.pipeline.bounds_over(floors)
        levels = LEVELS if values.shape[-1] == len(LEVELS) else LEARNED_LEVELS
        whole = Distribution(levels, values, bounds, self.calibration.correlation)
        return Outlook(estimate.point, bands, whole)

    def outlook_by_scenarios(
        self,
        data: Dataset,
        cutoff: int,
        origin: int,
        widen: Widen | None = None,
        stop: int | None = None,
    ) -> Outlook:
        """One forecast over past years' weather, up to the row `stop`. `data` have no runs."""
        assert self.scenarios is not None
        data, own = data.rows(0, stop or cutoff + self.pipeline.horizon), self.pipeline.history
        first = 0 if own is None else max(cutoff - own - self.calibration.history, 0)
        start = self.scenarios.first_unknown(data, origin, len(data))
        scenarios, cutoffs = self.scenarios.datasets(data, start, first), np.array([cutoff - first])
        some = next(scenarios)
        estimates = [self.pipeline.estimate(one, cutoffs) for one in chain([some], scenarios)]
        if len(estimates) == 1:
            return self.outlook(some, cutoffs, estimates[0], widen)
        # Only the mixture needs bands, which may have 99 levels.
        bare = replace(self, quantiles=(), calibration=self.calibration.without_bands())
        each = bare.outlook(some, cutoffs.repeat(len(estimates)), Estimate.joined(estimates), widen)
        point, bands, whole = mixed(each.distribution, self.quantiles, data.grid.frequency)
        return Outlook(point[None], bands[None], replace(whole, values=whole.values[None]))

    def _scored(self, outlook: Outlook, data: Dataset, cutoffs: Ints) -> Predictions:
        timetable = self.timetable_on(data.grid)
        issues, reach = timetable.at_cutoffs(data.first + cutoffs), self.pipeline.horizon
        steps, lengths = np.arange(self.horizon), issues.ends - issues.origins
        leads = np.minimum((issues.origins - issues.cutoffs)[:, None] + steps, reach - 1)
        delivered = np.arange(len(cutoffs))[:, None], leads
        distribution = replace(outlook.distribution, values=outlook.distribution.values[delivered])
        return Predictions(
            issues.origins,
            np.where(steps < lengths[:, None], data.actuals(cutoffs, reach)[delivered], np.nan),
            outlook.point[delivered],
            outlook.bands[delivered],
            self.quantiles,
            self.naive.predict(data, cutoffs)[delivered],
            self.naive_scale,
            distribution.mean(),
            lengths,
            distribution,
        )

    def state(self) -> State:
        return State(
            {
                "format": STATE_FORMAT,
                "quantiles": list(self.quantiles),
                "naive_scale": self.naive_scale,
                "timetable": self.timetable and to_json(self.timetable),
                "left_out": self.left_out,
                "scenarios": self.scenarios and asdict(self.scenarios),
                "ranges": [list(astuple(one)) for one in self.ranges],
            },
            parts={
                "pipeline": self.pipeline.state(),
                "calibration": self.calibration.state(),
                "naive": self.naive.state(),
            },
        )

    @classmethod
    def restore(cls, state: State) -> Self:
        check_format(state.values["format"], STATE_FORMAT)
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
            timetable and from_json(Daily if "delivery" in timetable else Rolling, timetable),
            values.get("left_out", []),
            from_json(PastWeather | None, values.get("scenarios")),
            [TrainingRange(*one) for one in values.get("ranges", [])],
        )
