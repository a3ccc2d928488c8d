"""Models, their versions and their accuracy."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import Annotated, Any, Generic, NotRequired, TypedDict, TypeVar, Unpack

import pandas as pd
from pydantic import BeforeValidator

from wattcast_client.connection import Named, R, route
from wattcast_client.jobs import Pending, start_job
from wattcast_client.records import Moment, Record, Time, Warned

Trained = TypeVar("Trained", bound=Record)
Covariate = str | Mapping[str, str]
"""A column of the model's series, or `{"series": ..., "column": ...}`."""


class DeliveryDays(TypedDict):
    issue_time: str
    days_ahead: NotRequired[int]
    days: NotRequired[int]


class Period(TypedDict):
    start: Time
    end: Time


class WeatherScenarios(TypedDict, total=False):
    after: str
    years: int


class ModelOptions(TypedDict, total=False):
    delivery: DeliveryDays
    reading_delay: str | None
    leave_out: Sequence[Period]
    weather_scenarios: WeatherScenarios | None
    method: str
    params: Mapping[str, Any]
    past_covariates: Sequence[Covariate]
    future_covariates: Sequence[Covariate]
    quantiles: Sequence[float]
    seed: int
    retrain_on_drift: float | None


class ModelChanges(ModelOptions, total=False):
    target: str
    horizon: int
    pinned: bool


class Method(Record):
    name: str
    description: str
    past_covariates: bool
    future_covariates: bool
    params: dict[str, Any]


class Metrics(Record):
    count: int
    mae: float | None = None
    mse: float | None = None
    rmse: float | None = None
    mape: float | None = None
    smape: float | None = None
    mase: float | None = None
    bias: float | None = None
    pinball: float | None = None
    coverage: float | None = None
    skill: float | None = None
    naive_mae: float | None = None


def _by_lead(rows: list[dict[str, Any]]) -> pd.DataFrame:
    frame = pd.DataFrame(rows or {"lead": []}).set_index("lead")
    return frame.astype({name: float for name in frame if frame[name].isna().all()})


ByLead = Annotated[pd.DataFrame, BeforeValidator(_by_lead)]


class LiveMetrics(Metrics):
    forecasts: int
    by_lead: ByLead


class ModelMetrics(Record):
    version: int
    in_sample: Metrics
    validation: Metrics
    validation_by_lead: ByLead
    live: LiveMetrics | None


class Settings(Record):
    """What a model and a fleet both have."""

    method: str
    horizon: int | None
    delivery: dict[str, Any] | None = None
    reading_delay: str | None = None
    leave_out: Sequence[dict[str, str]] = ()
    weather_scenarios: dict[str, Any] | None = None
    params: dict[str, Any]
    past_covariates: list[Covariate]
    future_covariates: list[Covariate]
    quantiles: list[float]
    seed: int


class Definition(Settings):
    series: str
    target: str


class Model(Definition):
    name: str
    active_version: int | None
    latest_version: int | None
    in_use: dict[str, Any] | None = None
    """The active version's definition, where that is not the model's."""
    pinned: bool
    retrain_on_drift: float | None
    created_at: datetime


class Promotion(Record):
    promoted: bool
    rule: str
    reason: str
    against: int | None = None
    trial: dict[str, Any] | None = None


class Version(Warned, Definition):
    model: str
    version: int
    active: bool
    start: Moment
    end: Moment
    readings: int
    fingerprint: str
    libraries: dict[str, str]
    in_sample: Metrics
    validation: Metrics
    promotion: Promotion
    job_id: str
    created_at: datetime


class Trainable(Named[R], Generic[R, Trained]):
    """What models and fleets share."""

    _trained: type[Trained]

    def train(
        self,
        name: str,
        *,
        start: Time | None = None,
        end: Time | None = None,
        forecast: bool = False,
    ) -> Pending[Trained]:
        """On the rows from `start` to before `end`; by default on all.

        With `forecast`, the service goes on to issue one.
        """
        path = route(self._route, name, "trainings")
        body = {"start": start, "end": end} | ({"forecast": True} if forecast else {})
        return start_job(self._connection, path, body, self._trained.model_validate)


class Models(Trainable[Model, Version]):
    _route, _kind, _trained = "models", Model, Version

    def methods(self) -> list[Method]:
        return list(self._each(Method, route("methods")))

    def create(
        self,
        name: str,
        *,
        series: str,
        target: str,
        horizon: int | None = None,
        **options: Unpack[ModelOptions],
    ) -> Model:
        """Give `horizon` in steps, or a `delivery`."""
        body = {"name": name, "series": series, "target": target, "horizon": horizon, **options}
        return self._write(Model, "POST", route("models"), body)

    def all(self, *, series: str | None = None) -> Iterator[Model]:
        return self._each(Model, route("models"), series=series)

    def update(self, name: str, **changes: Unpack[ModelChanges]) -> Model:
        return self._write(Model, "PATCH", route("models", name), changes)

    def versions(self, name: str) -> Iterator[Version]:
        """Oldest first."""
        return self._each(Version, route("models", name, "versions"))

    def version(self, name: str, version: int) -> Version:
        return self._read(Version, route("models", name, "versions", version))

    def explanation(self, name: str, version: int) -> dict[str, Any]:
        """Coefficients, rules or importances, in the shape that the method gives them."""
        return self._connection.get(route("models", name, "versions", version, "explanation"))

    def activate(self, name: str, version: int, *, pin: bool | None = None) -> Version:
        path = route("models", name, "versions", version, "activate")
        return self._write(Version, "POST", path, {"pin": pin})

    def metrics(self, name: str, *, version: int | None = None) -> ModelMetrics:
        return self._read(ModelMetrics, route("models", name, "metrics"), version=version)
