"""Seasonal ARIMA with subset lags, regressors and outliers."""

from pydantic import Field

from wattcast.arrays import Json
from wattcast.methods.box_jenkins import explanation
from wattcast.methods.box_jenkins.method import BoxJenkins, Identified, refitted
from wattcast.methods.box_jenkins.noise_search import NoiseSpec, search_noise
from wattcast.methods.box_jenkins.params import BoxJenkinsParams, PlainOrder
from wattcast.methods.box_jenkins.prewhitening import as_target, own_model
from wattcast.methods.box_jenkins.structure import Structure, TransferInput
from wattcast.methods.box_jenkins.structure_search import Budget, search_window
from wattcast.series.dataset import Dataset


class ArimaParams(BoxJenkinsParams):
    order: PlainOrder | None = Field(
        None,
        description="[p, d, q]. A list in place of p or q names the lags of a subset model, as in "
        "[0, 1, [1, 10]]. Left out, it is searched.",
    )

    @property
    def plain_order(self) -> PlainOrder | None:
        return self.order


class Arima(BoxJenkins):
    """Seasonal ARIMA with subset lags, regressors and outliers; orders given or searched."""

    Params = ArimaParams

    @classmethod
    def identify(
        cls, data: Dataset, params: ArimaParams, budget: Budget, constant: list[str]
    ) -> Identified:
        models = {
            column: refitted(
                own_model(data, column, NoiseSpec(), budget.part(0.5 / len(data.past))),
                as_target(data, column),
            )
            for column in data.past
        }
        base = Structure(inputs=tuple(TransferInput(column) for column in data.covariates))
        window = data if params.order else search_window(data)
        found = search_noise(base, window, params.noise_spec, budget)
        return Identified(found if len(window) == len(data) else refitted(found, data), models)

    @classmethod
    def describe(cls, identified: Identified, data: Dataset, params: ArimaParams) -> Json:
        table = explanation.coefficients(identified.found)
        # A regressor goes by its column's name, unless another coefficient has that name.
        plain = {f"{column}.w0": column for column in data.covariates if column not in table}
        described = explanation.orders(identified.found.structure)
        described["coefficients"] = {plain.get(name, name): row for name, row in table.items()}
        if identified.input_models:
            described["covariate_models"] = {
                column: explanation.own_model(own)
                for column, own in identified.input_models.items()
            }
        return described
