"""What a model is to learn, and how. A version keeps the definition that it was trained with."""

from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, StrictInt

from wattcast.methods.registry import DEFAULT_METHOD
from wattcast.model import DEFAULT_QUANTILES, MAX_HORIZON, ModelSpec
from wattcast.series.delivery import MAX_DAYS, Delivery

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


class Definition(Strict):
    series: Name
    target: Text = Field(description="The column to forecast.")
    method: Text = Field(DEFAULT_METHOD, description="One of `GET /v1/methods`.")
    horizon: Horizon | None = Field(None, description="Steps to forecast. Give this or `delivery`.")
    params: dict[str, Any] = Field({}, description="The method's; without any it chooses its own.")
    past_covariates: Covariates = Field([], description="Columns known only before the origin.")
    future_covariates: Covariates = Field(
        [], description="Columns known over the horizon too, such as a weather forecast."
    )
    quantiles: Quantiles = list(DEFAULT_QUANTILES)
    seed: Seed = 0
    delivery: DeliveryDays | None = None
    reading_delay: ReadingDelay = None

    @property
    def spec(self) -> ModelSpec:
        delivery = Delivery(**self.delivery.model_dump()) if self.delivery else None
        return ModelSpec(
            self.horizon,
            self.method,
            self.params,
            tuple(self.quantiles),
            self.seed,
            delivery,
            self.reading_delay,
        )

    def located(self, covariates: list[str | ColumnOf]) -> list[ColumnOf]:
        return [
            ColumnOf(series=self.series, column=one) if isinstance(one, str) else one
            for one in covariates
        ]

    @property
    def series_used(self) -> set[str]:
        covariates = self.located(self.past_covariates + self.future_covariates)
        return {self.series, *(one.series for one in covariates)}
