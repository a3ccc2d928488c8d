"""A model's accuracy: in sample, held out, and live."""

from typing import Annotated

from fastapi import Query
from pydantic import BaseModel, Field

from service.api.routing import Db, resource
from service.api.schemas import example
from service.operations.models.live import live_predictions
from service.store.lookup import named, version_of
from service.store.tables import ForecastRow, ModelRow
from wattcast.arrays import to_json

router = resource("models")

METRICS_EXAMPLE = {"count": 17520, "mae": 98.1, "mape": 2.1, "coverage": 0.8, "skill": 0.71}


class Metrics(BaseModel):
    """On observed values only. A metric is null where it has no meaning."""

    model_config = example(METRICS_EXAMPLE)

    count: int = Field(description="Observed values that were scored.")
    mae: float | None = None
    mse: float | None = None
    rmse: float | None = None
    mape: float | None = Field(None, description="Per cent, leaving out zero readings.")
    smape: float | None = Field(None, description="Per cent, leaving out zero denominators.")
    mase: float | None = Field(None, description="MAE over the training rows' seasonal change.")
    bias: float | None = Field(None, description="Mean of forecast less reading.")
    pinball: float | None = Field(None, description="Mean over the quantiles.")
    coverage: float | None = Field(None, description="Share within the outermost quantiles.")
    skill: float | None = Field(None, description="1 - mae / naive_mae.")
    naive_mae: float | None = Field(None, description="Seasonal naive, on the same steps.")


class LeadMetrics(Metrics):
    model_config = example({"lead": 1, **METRICS_EXAMPLE})

    lead: int = Field(description="1 is the step at the origin.")


class LiveMetrics(Metrics):
    model_config = example({**METRICS_EXAMPLE, "forecasts": 365, "by_lead": []})

    forecasts: int = Field(description="Issued forecasts that were scored.")
    by_lead: list[LeadMetrics]


class ModelMetrics(BaseModel):
    model_config = example(
        {"version": 3, "in_sample": METRICS_EXAMPLE, "validation": METRICS_EXAMPLE}
        | {"validation_by_lead": [{"lead": 1, **METRICS_EXAMPLE}], "live": None}
    )

    version: int
    in_sample: Metrics
    validation: Metrics = Field(description="On the latest training rows, by a fit without them.")
    validation_by_lead: list[LeadMetrics]
    live: LiveMetrics | None = Field(description="Null until a reading meets an issued forecast.")


@router.get("/models/{name}/metrics")
def read_metrics(
    name: str, db: Db, version: Annotated[int | None, Query(ge=1, lt=2**31)] = None
) -> ModelMetrics:
    """Of the active version, with `live` over every version's forecasts; or of one `version`."""
    row = version_of(db, named(db, ModelRow, name), version)
    only = [] if version is None else [ForecastRow.version == version]
    live = None
    if issued := live_predictions(db, row, *only):
        live = LiveMetrics(
            **to_json(issued.metrics()), forecasts=len(issued.origins), by_lead=issued.lead_table()
        )
    return ModelMetrics(
        version=row.number,
        in_sample=Metrics(**row.in_sample),
        validation=Metrics(**row.validation),
        validation_by_lead=row.validation_by_lead,
        live=live,
    )
