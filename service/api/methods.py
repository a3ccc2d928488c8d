"""The forecasting methods and their parameters."""

import inspect
from functools import cache
from typing import Any

from pydantic import BaseModel, Field

from service.api.routing import resource
from service.api.schemas import Page, example
from wattcast.methods.registry import METHODS, method_named

router = resource("models")


class Method(BaseModel):
    model_config = example(
        {
            "name": "seasonal_naive",
            "description": "Repeats the last period.",
            "past_covariates": False,
            "future_covariates": False,
            "params": {"type": "object", "properties": {"period": {"type": "integer"}}},
        }
    )

    name: str
    description: str
    past_covariates: bool = Field(description="Whether it can use them.")
    future_covariates: bool
    params: dict[str, Any] = Field(description="The JSON schema of its parameters.")


@router.get("/methods")
def list_methods() -> Page[Method]:
    """The forecasting methods, each with the JSON schema of its parameters."""
    return Page(items=[_described(name) for name in METHODS], next=None)


@cache
def _described(name: str) -> Method:
    method = method_named(name)
    return Method(
        name=name,
        description=(inspect.getdoc(method) or "").partition("\n")[0],
        past_covariates=method.supports_past_covariates,
        future_covariates=method.supports_future_covariates,
        params=method.Params.model_json_schema(),
    )
