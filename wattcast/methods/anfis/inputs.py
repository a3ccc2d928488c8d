"""The inputs of a fuzzy system: lagged values of the target and the covariates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.series.dataset import Dataset


@dataclass(frozen=True)
class LaggedInput:
    covariate: str | None
    """None is the target."""
    lag: int

    def column(self, data: Dataset) -> Floats:
        return data.target if self.covariate is None else data.covariates[self.covariate]

    def name(self, target_name: str) -> str:
        return f"{self.covariate or target_name}[t{f'-{self.lag}' if self.lag else ''}]"


Inputs = tuple[LaggedInput, ...]


def inputs_of(lags: Sequence[int], covariate_lags: Mapping[str, Sequence[int]]) -> Inputs:
    others = (LaggedInput(name, lag) for name, own in covariate_lags.items() for lag in own)
    return (*(LaggedInput(None, lag) for lag in lags), *others)


def lagged(data: Dataset, inputs: Inputs, rows: Ints) -> Floats:
    """Shape (rows, inputs)."""
    return np.stack([one.column(data)[rows - one.lag] for one in inputs], axis=1)


def paired_rows(data: Dataset, inputs: Inputs) -> Ints:
    """The readings that have every input behind them."""
    rows = np.flatnonzero(data.observed)
    return rows[rows >= max(one.lag for one in inputs)]


def without_imputed_lags(data: Dataset, inputs: Inputs, rows: Ints) -> Ints:
    """Those of `rows` whose lags of the target are readings too."""
    for one in inputs:
        if one.covariate is None:
            rows = rows[data.observed[rows - one.lag]]
    return rows
