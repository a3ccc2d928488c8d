"""Transfer-function models with one or many inputs (Box and Jenkins 1976, chapters 10 and 11)."""

from dataclasses import replace
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from wattcast.arrays import Json, to_json
from wattcast.errors import InputError
from wattcast.methods.box_jenkins import explanation
from wattcast.methods.box_jenkins.estimation import Estimate
from wattcast.methods.box_jenkins.input_search import InputSpec, eliminate, search_input
from wattcast.methods.box_jenkins.method import MAX_COVARIATES, BoxJenkins, Identified, refitted
from wattcast.methods.box_jenkins.noise_search import NoiseSpec, search_noise
from wattcast.methods.box_jenkins.params import (
    MAX_LAG,
    BoxJenkinsParams,
    OrderOrLags,
    PlainOrder,
    lags_of,
    order_of,
)
from wattcast.methods.box_jenkins.prewhitening import (
    as_target,
    impulse_response,
    own_model,
    proposed_delays,
)
from wattcast.methods.box_jenkins.structure import Structure, Term
from wattcast.methods.box_jenkins.structure_search import Budget, search_window
from wattcast.notices import Notice
from wattcast.series.dataset import Dataset
from wattcast.statistics.residuals import cross_portmanteau

Delay = Annotated[int, Field(ge=0, le=MAX_LAG)]


class InputParams(BaseModel):
    """One input's orders. Each that is left out is identified."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    b: Delay | None = Field(None, description="The delay, in steps.")
    s: OrderOrLags | None = Field(None, description="The order of w(B), or its lags after w0.")
    r: OrderOrLags | None = Field(None, description="The order of d(B), or its lags.")
    order: PlainOrder | None = Field(None, description="[p, d, q] of the input's own model.")


class TransferFunctionParams(BoxJenkinsParams):
    inputs: dict[str, InputParams] = Field(
        {}, max_length=MAX_COVARIATES, description="By covariate. Those left out are identified."
    )
    noise_order: PlainOrder | None = Field(
        None, description="[p, d, q] of the noise, with lists for subset lags. Left out, searched."
    )
    max_delay: Delay | None = Field(
        None, description="The longest delay to look for. By default 24, or an eighth of the steps."
    )
    drop_insignificant: bool | None = Field(
        None,
        description="Drop terms with a p-value above 0.05, one at a time. By default only those "
        "that the parameters did not ask for.",
    )

    @property
    def plain_order(self) -> PlainOrder | None:
        return self.noise_order


class TransferFunction(BoxJenkins):
    """Box-Jenkins transfer function: delayed, distributed effects of inputs, with ARIMA noise."""

    Params = TransferFunctionParams

    @classmethod
    def identify(
        cls, data: Dataset, params: TransferFunctionParams, budget: Budget, constant: list[str]
    ) -> Identified:
        given = _given_inputs(params, [*data.covariates, *constant])
        specs = [_spec(data, column, given[column], params) for column in data.covariates]
        window, models, delays = search_window(data), {}, {}
        for spec in specs:
            column, order = spec.column, given[spec.column].order
            own_spec = NoiseSpec(order and order_of(*order))
            own = own_model(data, column, own_spec, budget.part(0.25 / len(specs)))
            models[column] = own = refitted(own, as_target(data, column))
            response = impulse_response(own.equation, data, column, spec.max_delay)
            delays[column] = proposed_delays(response.cross_correlation)

        noise = params.noise_spec
        base = Structure(
            inputs=tuple(spec.with_orders(delays[spec.column][0], 0, 0) for spec in specs)
        )
        found = search_noise(base, window, noise, budget.part(0.2))
        # Shapes and noise depend on each other, so each is chosen again in the light of the other.
        if searched := [spec for spec in specs if not spec.fixed]:
            found = _search_inputs(found, window, searched, delays, budget.part(0.5))
            start = found.equation.coefficients
            found = search_noise(found.structure, window, noise, budget.part(0.4), start)
            found = _search_inputs(found, window, searched, delays, budget)

        drift = params.constant is None and found.structure.total_differences == 1
        structure = replace(found.structure, constant=found.structure.constant or drift)
        found = refitted(found, data, structure)
        found = eliminate(found, data, lambda term: _may_drop(term, params, given))
        dropped = [column for column in data.covariates if column not in found.equation.filters]
        warnings: list[str] = [
            Notice(
                "insignificant_covariate",
                f"{column} has no significant effect, and so is left out.",
            )
            for column in dropped
        ]
        return Identified(found, models, warnings)

    @classmethod
    def describe(
        cls, identified: Identified, data: Dataset, params: TransferFunctionParams
    ) -> Json:
        found = identified.found
        return explanation.orders(found.structure, "noise_order") | {
            "coefficients": explanation.coefficients(found),
            "inputs": {
                column: _described_input(found, own, data, column, _max_delay(data, params))
                for column, own in identified.input_models.items()
            },
        }


def _given_inputs(params: TransferFunctionParams, columns: list[str]) -> dict[str, InputParams]:
    """For every covariate; names match without regard to case, as columns' do."""
    given = {name.casefold(): one for name, one in params.inputs.items()}
    # With min_correlation, a covariate that is missing here may just have been too weak.
    if params.min_correlation is None:
        if not columns:
            raise InputError(
                "transfer_function needs an input. Name past_covariates or future_covariates, "
                "or choose arima.",
                code="missing_covariates",
            )
        known = {column.casefold() for column in columns}
        for name in [name for name in params.inputs if name.casefold() not in known][:1]:
            raise InputError(
                f"params.inputs names {name!r}, which is not a covariate of the model. "
                f"Choose from {', '.join(columns)}.",
                code="invalid_params",
            )
    return {column: given.get(column.casefold(), InputParams()) for column in columns}


def _max_delay(data: Dataset, params: TransferFunctionParams) -> int:
    if params.max_delay is None:
        return min(24, len(data) // 8)
    return min(params.max_delay, len(data) // 3)


def _spec(
    data: Dataset, column: str, given: InputParams, params: TransferFunctionParams
) -> InputSpec:
    s, r = (None if order is None else lags_of(order) for order in (given.s, given.r))
    centre = float(data.covariates[column].mean())
    return InputSpec(column, centre, _max_delay(data, params), given.b, s, r)


def _search_inputs(
    found: Estimate,
    data: Dataset,
    specs: list[InputSpec],
    delays: dict[str, list[int]],
    budget: Budget,
) -> Estimate:
    for done, spec in enumerate(specs):
        share = budget.part(1 / (len(specs) - done))
        found = search_input(found, data, spec, delays[spec.column], share)
    return found


def _may_drop(term: Term, params: TransferFunctionParams, given: dict[str, InputParams]) -> bool:
    if term.kind == "constant":
        return params.constant is None
    if params.drop_insignificant is not None:
        return params.drop_insignificant
    if isinstance(term.owner, int):
        return (params.seasonal_order if term.owner else params.noise_order) is None
    one = given[term.owner]
    return one.r is None if term.kind == "d" else one.s is None and term.lag != one.b


def _described_input(found: Estimate, own: Estimate, data: Dataset, column: str, lags: int) -> Json:
    described: Json = {"kept": column in found.equation.filters}
    fitted = sum(term.owner == column and term.kind != "outlier" for term in found.structure.terms)
    if one := found.equation.filters.get(column):
        lags = max(lags, one.input.numerator[-1])
        described |= {
            "b": one.input.delay,
            "s": explanation.as_given(tuple(k - one.input.delay for k in one.input.numerator[1:])),
            "r": explanation.as_given(one.input.denominator),
            "gain": one.gain,
            "mean": one.input.centre,
            "fitted_weights": one.weights(lags + 1),
        }
    return described | {
        **to_json(impulse_response(own.equation, data, column, lags)),
        "portmanteau": cross_portmanteau(own.residuals, found.residuals, fitted),
        "model": explanation.own_model(own),
    }
