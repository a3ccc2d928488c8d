"""Every method by name. One line here and one module add a method."""

from collections.abc import Mapping
from pkgutil import resolve_name
from typing import Any

from pydantic import ValidationError

from wattcast.errors import InputError, describe_invalid
from wattcast.methods.base import Method, MethodParams

METHODS = {
    "auto": "wattcast.methods.auto.method:Auto",
    "seasonal_naive": "wattcast.methods.seasonal_naive:SeasonalNaive",
    "arima": "wattcast.methods.box_jenkins.arima:Arima",
    "transfer_function": "wattcast.methods.box_jenkins.transfer_function:TransferFunction",
    "linear": "wattcast.methods.linear.method:Linear",
    "boosting": "wattcast.methods.boosting.method:Boosting",
    "anfis": "wattcast.methods.anfis.single:Anfis",
    "anfis_mixture": "wattcast.methods.anfis.mixture:AnfisMixture",
    "lstm": "wattcast.methods.neural.method:Lstm",
    "lstm_transformer": "wattcast.methods.neural.method:LstmTransformer",
    "fedformer": "wattcast.methods.neural.method:Fedformer",
}
DEFAULT_METHOD = "auto"
PARTS = {
    "ensemble": "wattcast.methods.ensemble.method:Ensemble",
    "pooled": "wattcast.methods.pooled.method:Pooled",
    "quantile_regression": "wattcast.methods.quantiles.method:QuantileRegression",
}
"""Learners that serve within something else, such as `auto`. A model cannot name them."""


def learner_named(name: str) -> type[Method]:
    """A method, or one of the parts."""
    return resolve_name(PARTS[name]) if name in PARTS else method_named(name)


def method_named(name: str) -> type[Method]:
    if name not in METHODS:
        raise InputError(
            f"The method {name!r} is unknown. Choose from {', '.join(METHODS)}.",
            code="unknown_method",
        )
    return resolve_name(METHODS[name])


def parse_params(name: str, given: Mapping[str, Any]) -> MethodParams:
    schema = learner_named(name).Params
    try:
        return schema.model_validate(given)
    except ValidationError as error:
        raise InputError(
            f"{describe_invalid(error, 'params')}. {name} takes {', '.join(schema.model_fields)}.",
            code="invalid_params",
        ) from None


def check_covariates(name: str, *, past: bool, future: bool) -> None:
    """Refuse the kinds of covariate that the method would ignore."""
    method = learner_named(name)
    for kind, given, supported in (
        ("past", past, method.supports_past_covariates),
        ("future", future, method.supports_future_covariates),
    ):
        if given and not supported:
            raise InputError(
                f"{name} takes no {kind}_covariates. Leave them out, or choose another method.",
                code="unsupported_covariates",
            )
