"""The `anfis_mixture` method, after Permai, Iriawan and Irhamah."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Self

import numpy as np

from wattcast.arrays import Ints, Json
from wattcast.methods.anfis.explanation import describe
from wattcast.methods.anfis.forecaster import Carry
from wattcast.methods.anfis.inputs import Inputs, paired_rows
from wattcast.methods.anfis.lags import select_inputs
from wattcast.methods.anfis.params import MAX_INPUTS, MAX_REGIMES, AnfisMixtureParams, AnfisParams
from wattcast.methods.anfis.regimes import Regimes
from wattcast.methods.anfis.search import ArchitectureSearch
from wattcast.methods.anfis.single import Anfis, single_architectures
from wattcast.methods.anfis.trainer import AnfisTrainer, Architecture
from wattcast.methods.base import FitContext
from wattcast.notices import Notice
from wattcast.series.dataset import Dataset

MIN_REGIME_PAIRS = 10


class AnfisMixture(Anfis):
    """An ANFIS for each regime of the target's level, weighted by a Markov chain."""

    Params = AnfisMixtureParams

    @classmethod
    def fit(cls, data: Dataset, params: AnfisParams, context: FitContext) -> Self:
        assert isinstance(params, AnfisMixtureParams)
        trainer, wanted, shared = AnfisTrainer.of(data, params, context), params.n_clusters, params
        if params.regime_lags:
            wanted = len(params.regime_lags)
            shared = params.model_copy(update={"lags": sorted(set().union(*params.regime_lags))})
        singles, search = single_architectures(trainer, shared), ArchitectureSearch(trainer, params)
        carries: list[Carry] = ["chain", "forecast"] if context.horizon > 1 else ["chain"]
        if params.carry != "auto":
            carries = [params.carry]

        # The inputs are chosen at one count of regimes, and then the count on those inputs.
        first = 2 if wanted == "auto" else wanted
        for count in range(first, 0, -1):
            architectures = _split(trainer, singles, [count], params) if count > 1 else singles
            search.screen(architectures, carries)
            if search.trials:
                break
        context.progress(0.3)
        if wanted == "auto" and count > 1 and trainer.holds_out:
            best = search.trials[0].architecture.unsplit
            assert best is not None
            search.screen(_split(trainer, [best], range(3, MAX_REGIMES + 1), params), carries)

        fitted = cls._finished(search)
        if (found := len(fitted.forecaster.regimes)) < first:
            fitted.warnings.append(
                Notice(
                    "fewer_regimes",
                    f"The readings are too few or too alike to fill {first} regimes, so the "
                    f"model has {found}.",
                )
            )
        return fitted

    def _model(self) -> Json:
        forecaster = self.forecaster
        return {
            "n_clusters": len(forecaster.regimes),
            "centres": forecaster.regimes.centres,
            "transition_matrix": forecaster.regimes.transitions,
            "carry": forecaster.carry,
            "regimes": [describe(expert, self.target_name) for expert in forecaster.experts],
        }


def _split(
    trainer: AnfisTrainer,
    singles: list[Architecture],
    counts: Iterable[int],
    params: AnfisMixtureParams,
) -> list[Architecture]:
    """Each architecture in each count of regimes that the rows before the holdout can fill."""
    data, architectures = trainer.data.rows(0, trainer.holdout_start), []
    for count in counts:
        regimes = Regimes.fit(data, count, params.assign_by)
        lags = params.regime_lags or []
        for single in singles:
            pool = single.inputs[0]
            rows = paired_rows(data, pool)
            regime = regimes.of(data, rows)
            if np.bincount(regime, minlength=count).min() < MIN_REGIME_PAIRS:
                continue
            inputs = tuple(
                _own_inputs(data, pool, rows[regime == j], params, lags[j] if lags else params.lags)
                for j in range(count)
            )
            architectures.append(replace(single, regimes=regimes, inputs=inputs, unsplit=single))
    return architectures


def _own_inputs(
    data: Dataset, pool: Inputs, rows: Ints, params: AnfisParams, lags: list[int] | None
) -> Inputs:
    """What the request names for a regime, and of the rest what is significant on its rows."""
    named: set[str | None] = set(params.covariate_lags)
    if lags is not None:
        named.add(None)
        pool = tuple(one for one in pool if one.covariate or one.lag in lags) or pool
    significant = select_inputs(data, pool, rows, MAX_INPUTS)
    return tuple(one for one in pool if one.covariate in named or one in significant)
