"""A member's ridge regressions: a part of `ensemble`, and the whole of a 0.2.0 fleet's `auto`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from pydantic import InstanceOf

from wattcast.arrays import Floats, Ints, Json
from wattcast.methods.base import FitContext, Method, MethodParams
from wattcast.methods.features.faults import Faults
from wattcast.methods.pooled.corrections import HISTORY_CYCLES, History
from wattcast.methods.pooled.fitting import Evidence, Pool
from wattcast.methods.pooled.terms import Basis
from wattcast.methods.regression import Pairs
from wattcast.methods.state import Stored
from wattcast.series.dataset import Dataset


class PooledParams(MethodParams):
    pools: list[InstanceOf[Pool]]
    """Fits of the fleet up to several ends, so that a held-out forecast has one that is older."""
    final_rows: tuple[int, int] = (0, 0)
    """The positions after the member's last reading, and after the rows that it is trained on."""

    @property
    def earliest_end(self) -> int:
        return min(pool.end for pool in self.pools)

    def place_for(self, data: Dataset) -> int:
        """That of the latest pool that ends within these rows, or else of the earliest."""
        end, (last_read, last_row) = data.first + len(data), self.final_rows
        end = last_row if end == last_read else end  # a late meter does not get an older pool
        ends = [pool.end for pool in self.pools]
        return ends.index(max((one for one in ends if one <= end), default=self.earliest_end))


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
        pool = params.pools[params.place_for(data)]
        evidence = Evidence.of(pool.basis, data)
        fitted = pool.fit_member(evidence, context.horizon)
        return cls(pool.basis, evidence.faults, data.first, evidence.size, *fitted)

    def predict(self, data: Dataset, origins: Ints, horizon: int) -> Floats:
        first = min(self.first - data.first, int(origins[0]) - 1)
        start = max(int(origins[0]) - self.history, first, 0)
        data = self.faults.imputed(data.rows(start, int(origins[-1]) + horizon))
        pairs = Pairs(origins[:, None] - start + np.arange(horizon), origins[:, None] - start)
        point = self.history_of([self], [data]).forecast(pairs, self.corrections[..., None])
        return self.size * point[..., 0]

    @staticmethod
    def history_of(fits: Sequence["Pooled"], members: Sequence[Dataset]) -> History:
        """Of members that have the same basis, rows and calendar."""

        def side_by_side(columns: list[Floats]) -> Floats:
            stacked = np.stack(columns, axis=1)
            return stacked[:, :1] if (stacked == stacked[:, :1]).all() else stacked

        basis, like = fits[0].basis, members[0]
        past = {name: side_by_side([one.past[name] for one in members]) for name in like.past}
        future = {name: side_by_side([one.future[name] for one in members]) for name in like.future}
        target = np.stack([one.target for one in members], axis=1) / [fit.size for fit in fits]
        if all(values.shape[1] == 1 for values in future.values()):
            response = basis.terms(like).matrix.T @ np.array([fit.response for fit in fits]).T
        else:
            pairs = zip(fits, members, strict=True)
            response = np.stack([f.response @ basis.terms(one).matrix for f, one in pairs], axis=1)
        return History(basis, replace(like, past=past, future=future), target, response)

    @property
    def history(self) -> int:
        return HISTORY_CYCLES * max(self.basis.cycle, 3) + self.faults.history

    @property
    def fault_rules(self) -> Faults:
        return self.faults

    def explain(self) -> Json:
        return {"strongest_covariate": next((one.name for one in self.basis.future), None)}
