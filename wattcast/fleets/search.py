"""`auto` for a fleet: one search on a sample of its members, whose result serves them all."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import Self

import numpy as np

from wattcast.arrays import Json
from wattcast.errors import InputError, TooLittleHistory
from wattcast.methods.auto.candidates import QUANTILES, candidates_for
from wattcast.methods.base import FitContext
from wattcast.methods.ensemble.global_model import GlobalModel
from wattcast.methods.pooled.fitting import Evidence, Pool
from wattcast.methods.pooled.terms import Basis
from wattcast.methods.registry import DEFAULT_METHOD, learner_named, parse_params
from wattcast.methods.state import Shared, State
from wattcast.model import ModelSpec
from wattcast.progress import Progress, silent
from wattcast.scoring.origins import holdout_starts
from wattcast.series.dataset import Dataset
from wattcast.series.gaps import GapFiller
from wattcast.training import train

ENSEMBLE, POOLED = "ensemble", "pooled"
_SAMPLE_SIZE = 64
_RIVALS = ("linear", "boosting", "seasonal_naive")
_TRIED_MEMBERS = 6
# By so much, a rival's error must be lower. It costs several times as much and is slower to follow
# a change. And members share their weather, so their held-out weeks are one small test.
_MARGIN = 0.15
_MARGIN_OF_QUANTILES = 0.1  # it has what the ensemble lacks: wind speeds, and on-off states
_SMALL_FLEETS_MARGIN = 0.03  # where every member is tried, and cost hardly matters
_CYCLES_TO_STAND_ALONE = 28


@dataclass(frozen=True)
class Choice:
    """How a fleet's members are trained."""

    method: str
    pools: list[Pool] = field(default_factory=list)
    leaderboard: list[Json] = field(default_factory=list)
    """Each method's held-out MAE over seasonal naive's, as a mean over the members tried."""
    models: list[Shared] = field(default_factory=list)
    """The global model that goes with each pool. Release 0.2.0 had none."""

    def fitted_to(self, data: Dataset, spec: ModelSpec) -> tuple[Dataset, ModelSpec]:
        """A member's own method, and its data with the covariates which that method takes."""
        own = self._spec_for(data, spec)
        kind = learner_named(own.method)
        past = list(data.past) if kind.supports_past_covariates else []
        future = list(data.future) if kind.supports_future_covariates else []
        return data.keeping(past + future), own

    def _spec_for(self, data: Dataset, spec: ModelSpec) -> ModelSpec:
        """A member with a short history borrows from the pool, whichever method the others use."""
        if spec.method != DEFAULT_METHOD:
            return spec
        needed = _CYCLES_TO_STAND_ALONE * data.grid.frequency.steps_per_day
        if self.pools and (self.method in (ENSEMBLE, POOLED) or data.observed.sum() < needed):
            read = data.without(spec.left_out(data.grid)).trimmed()
            rows = read.first + len(read), data.first + len(data)
            params: Json = {"pools": self.pools, "final_rows": rows}
            if not self.models:
                return replace(spec, method=POOLED, params=params)
            return replace(spec, method=ENSEMBLE, params=params | {"models": self.models})
        return replace(spec, method=self.method, params=_shared_steps(spec))

    def state(self) -> State:
        parts = {
            str(index): replace(pool.state(), shared=model)
            for index, (pool, model) in enumerate(zip_longest(self.pools, self.models))
        }
        return State({"method": self.method, "leaderboard": self.leaderboard}, parts=parts)

    @classmethod
    def restore(cls, state: State) -> Self:
        pools = [Pool.restore(part) for part in state.parts.values()]
        models = [part.shared for part in state.parts.values() if part.shared]
        return cls(pools=pools, models=models, **state.values)


def sampled(count: int, seed: int) -> list[int]:
    """The places, among `count` members, of those that the search reads."""
    return sorted(np.random.default_rng(seed).permutation(count)[:_SAMPLE_SIZE].tolist())


def search(
    sample: Sequence[Dataset],
    spec: ModelSpec,
    ends: Sequence[int] = (),
    progress: Progress = silent,
    threads: int = 1,
) -> Choice:
    """`sample` holds members' training rows. `ends` are further positions for a pool to stop at."""
    if spec.method != DEFAULT_METHOD:
        return Choice(spec.method)
    parse_params(spec.method, spec.params)
    sample = sorted(filter(_varies, sample), key=lambda data: -int(data.observed.sum()))
    methods = list(spec.params.get("methods") or _rivals(sample, spec))
    # The pool learns from the target as it is, and knows nothing of the shared steps.
    may_pool = not (spec.params.get("methods") or _shared_steps(spec))
    pools, models = _pools(sample, spec, ends, threads) if may_pool and sample else ([], [])
    tried = sample[:: max(len(sample) // _TRIED_MEMBERS, 1)][:_TRIED_MEMBERS]
    candidates, errors = [ENSEMBLE] * bool(pools) + methods, {}
    for done, method in enumerate(candidates):
        choice = Choice(method, pools, models=models) if method == ENSEMBLE else Choice(method)
        errors[method] = [_relative_error(*choice.fitted_to(data, spec)) for data in tried]
        progress((done + 1) / len(candidates))
    means = _means_where_all_ran(errors)
    best = best_method(means, len(sample)) or candidates[0]
    ranked = sorted(means.items(), key=lambda item: item[1])
    return Choice(best, pools, [{"method": name, "error": mean} for name, mean in ranked], models)


def best_method(errors: dict[str, float], members: int) -> str | None:
    def handicapped(name: str) -> float:
        margin = {ENSEMBLE: 0, QUANTILES: _MARGIN_OF_QUANTILES}.get(name, _MARGIN)
        if members <= _TRIED_MEMBERS:
            margin = min(margin, _SMALL_FLEETS_MARGIN)
        return errors[name] / (1 - margin * (ENSEMBLE in errors))

    return min(errors, key=handicapped, default=None)


def _rivals(sample: Sequence[Dataset], spec: ModelSpec) -> list[str]:
    """With whatever `auto` would try first on one member: for PV and wind, learned quantiles."""
    for data in sample:
        timetable = spec.timetable(data.grid)
        with suppress(InputError):  # one of its covariates has no values
            data = replace(data.trimmed(), timetable=timetable).as_issued()
            first = candidates_for(GapFiller.fit(data).fill(data), timetable.reach)[0]
            return list(dict.fromkeys([*_RIVALS, first.method]))
    return list(_RIVALS)


def _varies(data: Dataset) -> bool:
    return bool(data.observed.any() and np.ptp(data.target[data.observed]))


def _pools(
    sample: Sequence[Dataset], spec: ModelSpec, ends: Sequence[int], threads: int
) -> tuple[list[Pool], list[Shared]]:
    """One on all rows, one before those that a member holds out, and one before each of `ends`."""
    timetable = spec.timetable(sample[0].grid)
    members = []
    for data in (data.without(spec.left_out(data.grid)).trimmed() for data in sample):
        stop = data.first + len(data)
        suited = timetable.suited_to(data.runs.values(), data.first, stop)
        members.append(replace(data, timetable=suited))
    longest, pools, models = members[0], [], []
    context = FitContext(timetable.reach, spec.seed, threads=threads)
    held_out = longest.first + holdout_starts(longest, timetable.reach)[0]
    for end in sorted({held_out, longest.first + len(longest), *ends}):
        filled = []
        for data in members:
            with suppress(InputError):  # it has no readings before this end
                rows = data.rows(0, max(min(end - data.first, len(data)), 0)).as_issued()
                filled += [GapFiller.fit(rows).fill(rows)] if len(rows) > timetable.reach else []
        if filled:
            basis = Basis.fit(filled)
            evidence = [Evidence.of(basis, data) for data in filled]
            pool = Pool.fit(evidence, timetable.reach)
            with suppress(TooLittleHistory):
                models.append(Shared.of(GlobalModel.fit(pool, evidence, context).state()))
                pools.append(pool)
    return pools, models


def _relative_error(data: Dataset, spec: ModelSpec) -> float:
    try:
        held_out = train(data, spec).validation()
    except InputError:
        return np.nan
    return held_out.mae / held_out.naive_mae if held_out.mae and held_out.naive_mae else np.nan


def _means_where_all_ran(errors: dict[str, list[float]]) -> dict[str, float]:
    ran = {name: np.array(own) for name, own in errors.items() if not np.isnan(own).all()}
    shared = ~np.isnan(list(ran.values())).any(axis=0)
    return {name: float(own[shared].mean()) for name, own in ran.items()} if shared.any() else {}


def _shared_steps(spec: ModelSpec) -> Json:
    return {
        name: spec.params[name] for name in ("box_cox", "min_correlation") if name in spec.params
    }
