"""The learner that `auto` gives a fleet's members."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from pydantic import InstanceOf

from wattcast.arrays import Floats, Ints, Json
from wattcast.methods.base import FitContext, Method, MethodParams
from wattcast.methods.features.faults import Faults
from wattcast.methods.pooled.corrections import HISTORY_CYCLES, History, lead_groups
from wattcast.methods.pooled.fitting import Evidence, Pool
from wattcast.methods.pooled.terms import Basis
from wattcast.methods.regression import Pairs
from wattcast.methods.state import Stored
from wattcast.series.dataset import Dataset


class PooledParams(MethodParams):
    pools: list[InstanceOf[Pool]]
    """Fits of the fleet up to several ends, so that a held-out forecast has one that is older."""


@dataclass(frozen=True)
class Pooled(Stored, Method):
    """Ridge regressions that start from those of similar members of the fleet."""

    Params = PooledParams
    supports_past_covariates = True
    supports_future_covariates = True
    adapts_quickly = True
    held_out_fits = 2  # it leans on recent weeks, so an older fit's errors give bands too wide

    basis: Basis
    faults: Faults
    first: int
    """The grid position of its first reading. What is filled in before it says nothing."""
    size: float
    response: Floats
    corrections: Floats

    @classmethod
    def fit(cls, data: Dataset, params: PooledParams, context: FitContext) -> Self:
        pools = sorted(params.pools, key=lambda pool: pool.end)
        pool = ([one for one in pools if one.end <= data.first + len(data)] or pools[:1])[-1]
        evidence = Evidence.of(pool.basis, data)
        fitted = pool.fit_member(evidence, context.horizon)
        return cls(pool.basis, evidence.faults, data.first, evidence.size, *fitted)

    def predict(self, data: Dataset, origins: Ints, horizon: int) -> Floats:
        first = min(self.first - data.first, int(origins[0]) - 1)
        start = max(int(origins[0]) - self.history, first, 0)
        data = self.faults.imputed(data.rows(start, int(origins[-1]) + horizon))
        response = self.response @ self.basis.terms(data).matrix
        history = History(self.basis, data, data.target / self.size, response)
        leads = np.arange(horizon)
        targets, starts = Pairs.of(origins - start, leads)
        features = history.features(starts, targets).reshape(-1, len(origins), horizon)
        by_lead = self.corrections[lead_groups(leads, self.basis.cycle)]
        correction = np.einsum("foh,hf->oh", features, by_lead).ravel()
        point = history.first_guess(starts, targets) + history.level(starts) * correction
        return (self.size * point * ~history.is_dark(starts, targets)).reshape(-1, horizon)

    @property
    def history(self) -> int:
        return HISTORY_CYCLES * max(self.basis.cycle, 3) + self.faults.history

    @property
    def fault_rules(self) -> Faults:
        return self.faults

    def explain(self) -> Json:
        return {"strongest_covariate": next((one.name for one in self.basis.future), None)}
