"""A fit in an analyst's terms: orders, coefficient table, tests, outliers and intervals."""

from collections.abc import Mapping

import numpy as np

from wattcast.arrays import Floats, Json, to_json
from wattcast.methods.box_jenkins.estimation import Estimate
from wattcast.methods.box_jenkins.structure import Structure, Term, up_to
from wattcast.series.dataset import Dataset
from wattcast.statistics.correlation import Z_95
from wattcast.statistics.residuals import residual_tests


def as_given(lags: tuple[int, ...]) -> int | list[int]:
    """As the parameters spell it: an order, or the lags of a subset."""
    return len(lags) if lags == up_to(len(lags)) else list(lags)


def orders(structure: Structure, plain_name: str = "order") -> Json:
    """The parameters that would fit this noise model again."""
    plain, *seasonal = (
        [as_given(order.ar), order.differences, as_given(order.ma), order.period]
        for order in structure.orders
    )
    names = ("seasonal_order", "second_seasonal_order")
    given = {plain_name: plain[:3], **dict(zip(names, seasonal, strict=False))}
    return given | {"constant": structure.constant}


def coefficients(found: Estimate) -> Json:
    """A numerator's later weights change sign, as in `w(B) = w0 - w1 B - ...`."""
    structure, table = found.structure, {}
    for term, row in _rows(found).items():
        if term.kind == "w" and term.lag > structure.input(str(term.owner)).delay:
            row["value"] *= -1
        if term.kind != "outlier":
            table[structure.name(term)] = row
    return table


def own_model(found: Estimate) -> Json:
    """A covariate's ARIMA model, in brief."""
    return orders(found.structure) | {
        "coefficients": coefficients(found),
        "variance": found.variance,
    }


def fit_summary(found: Estimate, data: Dataset) -> Json:
    outliers = [
        {"time": data.grid.label(term.lag), "kind": term.owner, "size": row.pop("value"), **row}
        for term, row in sorted(_rows(found).items(), key=lambda item: item[0].lag)
        if term.kind == "outlier"
    ]
    return {
        "estimation": "ml" if found.equation.exact else "cls",
        "converged": found.converged,
        "readings": found.count,
        "variance": found.variance,
        "log_likelihood": found.log_likelihood,
        "aic": found.aic,
        "sbc": found.sbc,
        "residual_tests": to_json(residual_tests(found.residuals, len(found.structure.layout))),
        "outliers": outliers,
    }


def intervals(
    found: Estimate, input_models: Mapping[str, Estimate], horizon: int, point: Floats | None
) -> Json:
    """95 % limits by lead, from the psi weights, with the error of the inputs that are forecast."""
    variance = found.variance * found.equation.psi_weights(horizon) ** 2
    for column, own in input_models.items():
        passed = found.equation.filters[column].applied(own.equation.psi_weights(horizon))
        variance += own.variance * passed**2
    std_error = np.sqrt(np.cumsum(variance))
    table = {"level": 0.95, "std_error": std_error}
    if point is not None:
        table |= {
            "point": point,
            "lower": point - Z_95 * std_error,
            "upper": point + Z_95 * std_error,
        }
    return table


def _rows(found: Estimate) -> dict[Term, Json]:
    columns = (found.structure.terms, found.equation.values, found.std_errors, found.p_values)
    return {
        term: {"value": value, "std_error": std_error, "p_value": p_value}
        for term, value, std_error, p_value in zip(*columns, strict=True)
    }
