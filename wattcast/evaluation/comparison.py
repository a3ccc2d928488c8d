"""Models side by side: backtests from the same origins, repeated over seeds, ranked and tested.

Each `run` is independent of the others, so that they can be spread over workers; `leaderboard`
joins them. `compare` does both in one process.
"""

import hashlib
import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from itertools import combinations
from typing import Literal, Self

import numpy as np

from wattcast.arrays import Floats
from wattcast.errors import InputError
from wattcast.evaluation.backtest import backtest
from wattcast.evaluation.significance import Significance, diebold_mariano, t_test
from wattcast.methods.state import State
from wattcast.model import ModelSpec
from wattcast.progress import Progress, between, silent
from wattcast.scoring.metrics import Metrics
from wattcast.scoring.predictions import Predictions
from wattcast.series.dataset import Dataset
from wattcast.series.delivery import Delivery
from wattcast.training import Resources

Criterion = Literal["mae", "mse"]

_PENALTIES = {"mae": np.abs, "mse": np.square}
_POWERS_OF_THE_UNIT = {"mae": 1, "mse": 2, "rmse": 1, "bias": 1, "pinball": 1}
_SEEDS = 2**31


@dataclass(frozen=True)
class Contest:
    """What the models of a comparison share. Times are seconds since 1970 UTC."""

    start: int
    end: int | None = None
    step: int | None = None
    metric: Criterion = "mae"
    """What ranks the models, and what the tests compare."""
    every: str | None = None
    """In place of `step`: an ISO 8601 duration on the local clock."""


@dataclass(frozen=True)
class Run:
    """One backtest of one model with one seed."""

    seed: int
    metrics: Metrics
    losses: Floats
    """The contest's metric at each origin that has readings to score."""
    overlap: int
    """How many origins' horizons cover one step."""
    deviation: float
    """Of the target on the training rows."""
    fingerprint: str
    """Of the origins and readings that were scored."""

    @classmethod
    def of(cls, predictions: Predictions, seed: int, contest: Contest, deviation: float) -> Self:
        actual, lengths = predictions.actual, predictions.forecast_steps.sum(axis=1)
        distances = np.diff(predictions.origins) if len(lengths) > 1 else lengths
        scored = ~np.isnan(actual).all(axis=1)
        errors = (predictions.point - actual)[scored]
        digest = hashlib.sha256(predictions.origins.tobytes())
        digest.update(np.where(np.isnan(actual), np.inf, actual).tobytes())
        return cls(
            seed,
            predictions.metrics(),
            np.nanmean(_PENALTIES[contest.metric](errors), axis=1),
            math.ceil(np.median(lengths) / np.median(distances)),
            deviation,
            digest.hexdigest(),
        )

    def state(self) -> State:
        values = asdict(self)
        losses = values.pop("losses")
        return State(values, {"losses": losses})

    @classmethod
    def restore(cls, state: State) -> Self:
        values = {**state.values, **state.arrays, "metrics": Metrics(**state.values["metrics"])}
        return cls(**values)


@dataclass(frozen=True)
class Failure:
    model: str
    seed: int
    code: str
    detail: str


@dataclass(frozen=True)
class Spread:
    """A metric across seeds. The sample deviation needs two."""

    mean: float
    deviation: float | None
    values: list[float]

    @classmethod
    def of(cls, values: list[float]) -> Self:
        deviation = statistics.stdev(values) if len(values) > 1 else None
        return cls(statistics.mean(values), deviation, values)


@dataclass(frozen=True)
class Standing:
    model: str
    rank: int
    seeds: list[int]
    metrics: dict[str, Spread]
    """In the column's units. A metric that has no meaning on these readings is left out."""
    standardised: dict[str, Spread]
    """Errors of the target divided by its deviation on the training rows."""


@dataclass(frozen=True)
class PairwiseTest:
    """Tests between two models, the better ranked first. One that is undefined is None."""

    first: str
    second: str
    difference: float
    welch: Significance | None
    pooled: Significance | None
    diebold_mariano: Significance | None


@dataclass(frozen=True)
class Comparison:
    leaderboard: list[Standing]
    tests: list[PairwiseTest]
    failures: list[Failure]


def seeds_from(seed: int, repeats: int) -> list[int]:
    """The first run is the model's own backtest."""
    return [seed, *((seed + repeat) % _SEEDS for repeat in range(1, repeats))]


def run(
    data: Dataset,
    spec: ModelSpec,
    contest: Contest,
    progress: Progress = silent,
    resources: Resources | None = None,
) -> Run:
    start = data.row_at(contest.start)
    end = None if contest.end is None else data.row_at(contest.end)
    predictions = backtest(
        data,
        spec,
        start,
        end=end,
        step=contest.step,
        every=contest.every,
        progress=progress,
        resources=resources,
    )
    trained_on = data.target[:start][data.observed[:start]]
    deviation = float(trained_on.std()) if np.ptp(trained_on) else 0.0
    return Run.of(predictions, spec.seed, contest, deviation)


def compare(
    models: Mapping[str, tuple[Dataset, ModelSpec]],
    contest: Contest,
    repeats: int = 1,
    progress: Progress = silent,
    resources: Resources | None = None,
) -> Comparison:
    """The models' data may differ in covariates, but not in the target."""
    require_one_horizon({name: spec.delivery or spec.horizon for name, (_, spec) in models.items()})
    runs: dict[str, list[Run]] = {name: [] for name in models}
    failures = []
    work = [
        (name, data, replace(spec, seed=seed))
        for name, (data, spec) in models.items()
        for seed in seeds_from(spec.seed, repeats)
    ]
    for done, (name, data, spec) in enumerate(work):
        stage = between(progress, done / len(work), (done + 1) / len(work))
        try:
            runs[name].append(run(data, spec, contest, stage, resources))
        except InputError as error:
            failures.append(Failure(name, spec.seed, error.code, str(error)))
        stage(1)
    return leaderboard(runs, failures, contest.metric)


def require_one_horizon(horizons: Mapping[str, int | Delivery | None]) -> None:
    if len(set(horizons.values())) > 1:
        listed = ", ".join(f"{name} has {horizon}" for name, horizon in horizons.items())
        raise InputError(
            f"Errors at different horizons cannot be compared: {listed}. "
            "Give the models one horizon, or one delivery.",
            code="incomparable_models",
        )


def leaderboard(
    runs: Mapping[str, Sequence[Run]], failures: list[Failure], metric: Criterion
) -> Comparison:
    """Rank every model that has a run, by its mean over them, and test every pair."""
    scores = {
        name: [getattr(each.metrics, metric) for each in own] for name, own in runs.items() if own
    }
    if not scores:
        causes = {failure.model: failure.detail for failure in failures}
        listed = " ".join(f"{model}: {detail}" for model, detail in causes.items())
        raise InputError(f"Every model failed. {listed}", code="all_models_failed")
    if len({each.fingerprint for own in runs.values() for each in own}) > 1:
        raise InputError(
            "The runs were not scored on the same readings. Compare models of one target, and "
            "leave the tested range unchanged until the comparison ends.",
            code="incomparable_models",
        )
    means = {name: statistics.mean(values) for name, values in scores.items()}
    ranked = sorted(means, key=means.__getitem__)
    losses = {name: np.mean([each.losses for each in runs[name]], axis=0) for name in ranked}
    standings = [
        _standing(name, 1 + sum(mean < means[name] for mean in means.values()), runs[name])
        for name in ranked
    ]
    tests = [
        PairwiseTest(
            first,
            second,
            means[first] - means[second],
            t_test(scores[first], scores[second], pooled=False),
            t_test(scores[first], scores[second], pooled=True),
            diebold_mariano(losses[first], losses[second], runs[first][0].overlap),
        )
        for first, second in combinations(ranked, 2)
    ]
    return Comparison(standings, tests, failures)


def _standing(name: str, rank: int, runs: Sequence[Run]) -> Standing:
    values = {
        field.name: [getattr(each.metrics, field.name) for each in runs]
        for field in fields(Metrics)
    }
    metrics = {metric: Spread.of(own) for metric, own in values.items() if None not in own}
    deviation = runs[0].deviation
    standardised = {
        metric: Spread.of([value / deviation**power for value in metrics[metric].values])
        for metric, power in _POWERS_OF_THE_UNIT.items()
        if deviation and metric in metrics
    }
    return Standing(name, rank, [each.seed for each in runs], metrics, standardised)
