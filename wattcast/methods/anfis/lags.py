"""Which inputs to try where the request leaves them open."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.errors import InputError, LimitError, TooLittleHistory
from wattcast.methods.anfis.inputs import Inputs, LaggedInput, inputs_of, lagged, paired_rows
from wattcast.methods.anfis.params import MAX_INPUTS, AnfisParams
from wattcast.methods.anfis.rule_limits import MIN_PAIRS
from wattcast.methods.box_jenkins.identification import significant_lags
from wattcast.series.dataset import Dataset
from wattcast.statistics.elimination import eliminate_regressors

_MOST_SIGNIFICANT = 12
_MOST_GRID_RULES = 32
_MOST_ROWS = 10_000


def _named_inputs(data: Dataset, params: AnfisParams) -> Inputs:
    """What the request itself asks for. Covariates that `data` lack are left out."""
    for name, own in params.covariate_lags.items():
        # Under min_correlation a named covariate may rightly have been dropped.
        if name not in data.covariates and params.min_correlation is None:
            raise InputError(
                f"covariate_lags names {name!r}, and the model's covariates are "
                f"{list(data.covariates)}. List it in past_covariates or future_covariates.",
                code="invalid_params",
            )
        if name in data.past and 0 in own:
            raise InputError(
                f"covariate_lags asks for {name} at lag 0, which a past covariate does not have. "
                "Start at lag 1, or list it in future_covariates.",
                code="invalid_params",
            )
    kept = {name: own for name, own in params.covariate_lags.items() if name in data.covariates}
    named = inputs_of(params.lags or [], kept)
    if len(named) > MAX_INPUTS:
        raise LimitError(
            f"The lags make {len(named)} inputs, and the limit is {MAX_INPUTS}. Name fewer."
        )
    if named and len(paired_rows(data, named)) < MIN_PAIRS:
        raise TooLittleHistory(
            f"A lag of {max(one.lag for one in named)} needs {MIN_PAIRS} readings after that many "
            f"steps, and there are {len(data)} steps in all. Add history or shorten the lags."
        )
    return named


def candidate_inputs(data: Dataset, params: AnfisParams, horizon: int) -> list[Inputs]:
    """The significant lags first; then sets that may carry further when forecasts feed back."""
    named = _named_inputs(data, params)
    # Of a constant covariate nothing can be learned, and each input multiplies a grid's rules.
    varying = tuple(one for one in named if one.covariate is None or np.ptp(one.column(data)))
    open_columns: set[str | None] = {*(data.covariates.keys() - params.covariate_lags.keys())}
    open_columns |= {None} if params.lags is None else set()
    most = MAX_INPUTS
    if params.partition == "grid":
        most = max(int(math.log(_MOST_GRID_RULES + 0.5, params.n_memberships)), 1)
    most = max(most - len(varying), 0)

    proposals: list[Inputs] = [()]
    if open_columns and most:
        searched = data.keeping([name for name in open_columns if name is not None])
        found = significant_lags(searched, min(most, _MOST_SIGNIFICANT))
        proposals = [inputs_of(found.target, found.covariates)]
        for pool in _calendar_pools(searched) if horizon > 1 else []:
            proposals.append(select_inputs(data, pool, paired_rows(data, pool), most))
    chosen = [
        _in_order(data, (*varying, *(one for one in proposal if one.covariate in open_columns)))
        for proposal in proposals
    ]
    candidates = list(dict.fromkeys(filter(None, chosen)))
    if candidates or named:
        return candidates or [named[:1]]
    if params.lags is None:
        return [(LaggedInput(None, 1),)]
    for name in data.covariates:
        if name in open_columns:
            return [(LaggedInput(name, int(name in data.past)),)]
    raise InputError(
        "lags is empty and no covariate has a lag, so there is no input. Name one.",
        code="invalid_params",
    )


def select_inputs(data: Dataset, pool: Inputs, rows: Ints, most: int) -> Inputs:
    """Those of `pool` that Schwarz's criterion keeps on `rows`; one at least."""
    rows = rows[-_MOST_ROWS:]
    table = np.column_stack([lagged(data, pool, rows), data.target[rows]])
    table = (table - table.mean(axis=0)) / np.maximum(table.std(axis=0), 1e-100)
    products = table.T @ table / len(rows) + 1e-9 * np.eye(len(pool) + 1)
    schwarz_factor = len(rows) ** (1 / len(rows))

    def is_final(kept: list[int], slopes: Floats, added_error: float) -> bool:
        error = products[-1, -1] - slopes @ products[kept, -1]
        all_needed = error + added_error > error * schwarz_factor
        return len(kept) == 1 or (all_needed and len(kept) <= min(most, len(rows) // 4))

    return tuple(pool[i] for i in eliminate_regressors(products, list(range(len(pool))), is_final))


def _in_order(data: Dataset, inputs: Inputs) -> Inputs:
    columns = [None, *data.covariates]
    return tuple(sorted(set(inputs), key=lambda one: (columns.index(one.covariate), one.lag)))


def _calendar_pools(data: Dataset) -> list[Inputs]:
    """The same time on recent days, alone and with the step before each; and in recent weeks."""
    seasons = data.grid.frequency.seasons
    if not seasons:
        return []
    shortest, longest = seasons[0], seasons[-1]
    recent = {*range(shortest, 8 * shortest, shortest), longest, 2 * longest}

    def pool(cycles: Iterable[int], steps: Sequence[int]) -> Inputs:
        cycles = [0, *(lag for lag in cycles if 3 * lag <= data.observed.sum())]
        own = sorted({cycle + step for cycle in cycles for step in steps})
        others = [lag for lag in own if any(lag - step in (0, *seasons) for step in steps)]
        covariates = dict.fromkeys(data.past, others[1:]) | dict.fromkeys(data.future, others)
        return inputs_of(own[1:], covariates) if cycles[1:] else ()

    pools = pool(recent, [0]), pool(recent, [0, 1]), pool(range(longest, 5 * longest, longest), [0])
    return list(filter(None, pools))
