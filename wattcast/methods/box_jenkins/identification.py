"""The lags that bear on a series, for methods that take lagged values as their inputs.

An ARIMA or transfer-function model, multiplied out, is a regression on lags of the levels. Its
leading terms are found here directly, by stepwise regression under Schwarz's criterion.
"""

from dataclasses import dataclass

import numpy as np

from wattcast.arrays import Floats
from wattcast.series.dataset import Dataset
from wattcast.statistics.elimination import eliminate_regressors

_RECENT_LAGS = 12
_MOST_ROWS = 10_000
_COLLINEAR = 1e-9


@dataclass(frozen=True)
class Lags:
    target: list[int]
    """Empty where covariates alone explain the target."""
    covariates: dict[str, list[int]]
    """Only the covariates that have a significant lag."""


def significant_lags(data: Dataset, most: int) -> Lags:
    """At most `most` lags in all, the strongest; lag 1 of the target if none is significant.

    `data` have no NaN. Lag 0 is offered for future covariates alone.
    """
    candidates = _candidates(data)
    columns: dict[str | None, Floats] = {None: data.target}
    columns.update(data.covariates.items())
    rows = np.flatnonzero(data.observed)
    rows = rows[rows >= max(lag for _, lag in candidates)][-_MOST_ROWS:]
    chosen = []
    if len(rows) > 3:
        table = np.array([columns[name][rows - lag] for name, lag in [*candidates, (None, 0)]])
        table -= table.mean(axis=1, keepdims=True)
        table /= np.maximum(np.linalg.norm(table, axis=1, keepdims=True), 1e-100)
        chosen = [candidates[i] for i in _stepwise(table @ table.T, len(rows), most)]
    lags: dict[str | None, list[int]] = {}
    for name, lag in sorted(chosen or [(None, 1)], key=lambda one: candidates.index(one)):
        lags.setdefault(name, []).append(lag)
    return Lags(lags.get(None, []), {name: own for name, own in lags.items() if name is not None})


def _candidates(data: Dataset) -> list[tuple[str | None, int]]:
    """Recent lags, and the products of the seasons with one another and with lags 1 and 2."""
    longest = max(min(int(data.observed.sum()) // 3, _MOST_ROWS), 1)
    seasons = data.grid.frequency.seasons
    cycles = {*seasons, *(2 * season for season in seasons), sum(seasons)} - {0}
    recent = range(1, min(_RECENT_LAGS, max(longest // 2, 1)) + 1)
    own = {*recent, *(cycle + step for cycle in cycles for step in (0, 1, 2))}
    others = {*recent, *(season + step for season in seasons for step in (0, 1))}
    offers: list[tuple[str | None, set[int]]] = [(None, own)]
    offers += [(name, others | {0} if name in data.future else others) for name in data.covariates]
    return [(name, lag) for name, lags in offers for lag in sorted(lags) if lag <= longest]


def _stepwise(products: Floats, rows: int, most: int) -> list[int]:
    """Efroymson's (1960) selection, from the cross-products of regressors and, last, the target.

    It overshoots `most` and then prunes, since a lag may count only beside another: 8 with 1 and 7.
    """
    # The second term allows for picking the best of many candidates (Chen and Chen 2008).
    schwarz_factor = np.exp((np.log(rows) + np.log(len(products))) / rows)
    chosen: list[int] = []
    while len(chosen) < min(2 * most + 2, rows // 3):
        left = _partialled(products, chosen)
        spread = np.diag(left)[:-1]
        gains = np.where(spread > _COLLINEAR, left[-1, :-1] ** 2 / spread.clip(_COLLINEAR), 0)
        best = int(np.argmax(gains.round(12)))
        if (
            left[-1, -1] < _COLLINEAR
            or (left[-1, -1] - gains[best]) * schwarz_factor > left[-1, -1]
        ):
            break
        chosen.append(best)

    def is_final(kept: list[int], _: Floats, added_error: float) -> bool:
        error = max(_partialled(products, kept)[-1, -1], _COLLINEAR)
        return len(kept) <= most and error + added_error > error * schwarz_factor

    return eliminate_regressors(products, chosen, is_final)


def _partialled(products: Floats, chosen: list[int]) -> Floats:
    """The cross-products of what the chosen regressors leave unexplained."""
    own = products[np.ix_(chosen, chosen)]
    return products - products[:, chosen] @ np.linalg.solve(own, products[chosen])
