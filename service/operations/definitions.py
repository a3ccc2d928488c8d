"""What a model is to learn, and how. A version keeps the definition that it was trained with."""

from dataclasses import fields
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, StrictInt

from wattcast.errors import InputError
from wattcast.methods.registry import DEFAULT_METHOD, check_covariates, method_named, parse_params
from wattcast.methods.scenarios import MAX_YEARS, WeatherScenarios
from wattcast.model import DEFAULT_QUANTILES, MAX_HORIZON, ModelSpec
from wattcast.series.delivery import MAX_DAYS, Delivery
from wattcast.series.grid import Grid

MAX_PERIODS = 200

Name = Annotated[
    str,
    Field(
        pattern=r"^[A-Za-z0-9][A-Za-z0-9_.-]*$",
        max_length=100,
        description="Letters, digits, and `_`, `.` or `-` after the first.",
    ),
]
Text = Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f\x7f]*$")]


class Strict(BaseModel):
    """Refuses unknown fields, NaN and infinity."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class ColumnOf(Strict):
    """A column of any series."""

    series: Name
    column: Text


Horizon = Annotated[StrictInt, Field(ge=1, le=MAX_HORIZON, description="Steps to forecast.")]
Seed = Annotated[StrictInt, Field(ge=0, lt=2**31)]
Covariates = Annotated[list[Text | ColumnOf], Field(max_length=50)]
Quantiles = Annotated[
    list[Annotated[float, Field(gt=0, lt=1)]],
    Field(max_length=99),
    AfterValidator(lambda levels: sorted(set(levels))),
]


Duration = Annotated[str, Field(max_length=40, examples=["PT24H"])]
ReadingDelay = Annotated[
    Duration | None,
    Field(description="How late the target and past covariates arrive: an ISO 8601 duration."),
]


class DeliveryDays(Strict):
    """Forecast whole local days, from what is known at a fixed time of day."""

    issue_time: str = Field(
        pattern=r"^([01][0-9]|2[0-3]):[0-5][0-9]$", description="HH:MM on the series' clock."
    )
    days_ahead: StrictInt = Field(1, ge=0, le=MAX_DAYS, description="0 is the rest of today.")
    days: StrictInt = Field(1, ge=1, le=MAX_DAYS)


class LeftOutPeriod(Strict):
    """From `start` to before `end`, in ISO 8601. Without an offset, on the series' clock."""

    start: str = Field(max_length=40)
    end: str = Field(max_length=40)


LeaveOut = Annotated[
    list[LeftOutPeriod],
    Field(
        max_length=MAX_PERIODS,
        description="Periods in which the target's readings count as missing, such as a meter "
        "fault or a strike. They are not learned from, forecast from, or scored in backtests.",
    ),
]


class Scenarios(Strict):
    """Beyond the weather forecast, the weather of earlier years stands in for future covariates."""

    after: Duration = Field("PT0S", description="How far past the origin a forecast is used.")
    years: StrictInt = Field(10, ge=1, le=MAX_YEARS, description="The most years to look back.")


class ModelSettings(Strict):
    """How to learn, whatever the series. Requests, answers and the console's forms follow it."""

    method: Text = Field(DEFAULT_METHOD, description="One of `GET /v1/methods`.")
    horizon: Horizon | None = Field(None, description="Steps to forecast. Give this or `delivery`.")
    params: dict[str, Any] = Field({}, description="The method's; without any it chooses its own.")
    past_covariates: Covariates = Field([], description="Columns known only before the origin.")
    future_covariates: Covariates = Field(
        [], description="Columns known over the horizon too, such as a weather forecast."
    )
    quantiles: Quantiles = list(DEFAULT_QUANTILES)
    seed: Seed = Field(0, description="For methods that draw at random.")
    delivery: DeliveryDays | None = Field(None, description="Takes the place of `horizon`.")
    reading_delay: ReadingDelay = None
    leave_out: LeaveOut = []
    weather_scenarios: Scenarios | None = None

    @property
    def spec(self) -> ModelSpec:
        given = {one.name: getattr(self, one.name) for one in fields(ModelSpec)}
        given["quantiles"] = tuple(self.quantiles)
        given["leave_out"] = tuple((period.start, period.end) for period in self.leave_out)
        for name, kind in (("delivery", Delivery), ("weather_scenarios", WeatherScenarios)):
            given[name] = given[name] and kind(**given[name].model_dump())
        return ModelSpec(**given)

    def check(self, grid: Grid) -> None:
        """Refuse what no training on this grid could accept."""
        method_named(self.method)
        parse_params(self.method, self.params)
        past, future = bool(self.past_covariates), bool(self.future_covariates)
        check_covariates(self.method, past=past, future=future)
        self.spec.timetable(grid)
        self.spec.left_out(grid)
        if self.weather_scenarios and not self.future_covariates:
            raise InputError(
                "weather_scenarios stand in for future_covariates, and there are none.",
                code="invalid_scenarios",
            )


class Upkeep(Strict):
    """What a model or a fleet has beside its definition. A version keeps none of it."""

    retrain_on_drift: float | None = Field(
        None, gt=1, le=100, description="Retrain when live MAE passes this many times held-out MAE."
    )


class Settings(Upkeep, ModelSettings):
    """All that is given alike to a model and to a fleet."""


class _Target(Strict):
    series: Name
    target: Text = Field(description="The column to forecast.")


class Definition(ModelSettings, _Target):
    def located(self, covariates: list[str | ColumnOf]) -> list[ColumnOf]:
        return [
            ColumnOf(series=self.series, column=one) if isinstance(one, str) else one
            for one in covariates
        ]

    @property
    def series_used(self) -> set[str]:
        covariates = self.located(self.past_covariates + self.future_covariates)
        return {self.series, *(one.series for one in covariates)}
