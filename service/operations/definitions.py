"""What a model is to learn, and how. A version keeps the definition that it was trained with."""

from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, StrictInt

from wattcast.methods.registry import DEFAULT_METHOD
from wattcast.model import DEFAULT_QUANTILES, ModelSpec

MAX_HORIZON = 10_000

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


class Definition(Strict):
    series: Name
    target: Text = Field(description="The column to forecast.")
    method: Text = Field(DEFAULT_METHOD, description="One of `GET /v1/methods`.")
    horizon: Horizon
    params: dict[str, Any] = Field({}, description="The method's; without any it chooses its own.")
    past_covariates: Covariates = Field([], description="Columns known only before the origin.")
    future_covariates: Covariates = Field(
        [], description="Columns known over the horizon too, such as a weather forecast."
    )
    quantiles: Quantiles = list(DEFAULT_QUANTILES)
    seed: Seed = 0

    @property
    def spec(self) -> ModelSpec:
        return ModelSpec(self.horizon, self.method, self.params, tuple(self.quantiles), self.seed)

    def located(self, covariates: list[str | ColumnOf]) -> list[ColumnOf]:
        return [
            ColumnOf(series=self.series, column=one) if isinstance(one, str) else one
            for one in covariates
        ]

    @property
    def series_used(self) -> set[str]:
        covariates = self.located(self.past_covariates + self.future_covariates)
        return {self.series, *(one.series for one in covariates)}
