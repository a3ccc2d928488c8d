"""The candidates, each fitted before and scored on the same rolling folds."""

import time
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Self

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.errors import TooLittleHistory
from wattcast.methods.auto.candidates import BASELINE, Candidate
from wattcast.methods.auto.weights import balance_families, blend_weights
from wattcast.methods.base import Estimate, FitContext, HeldOut
from wattcast.methods.features.faults import Faults
from wattcast.methods.named_steps import Step
from wattcast.methods.pipeline import Pipeline
from wattcast.scoring.origins import Fold, rolling_folds, scored_actuals
from wattcast.series.dataset import Dataset

Status = Literal["tried", "skipped", "failed"]
_OVERRUN = 4
_GRACE_SECONDS = 60


@dataclass(frozen=True)
class Entry:
    candidate: Candidate
    status: Status
    reason: str | None = None
    point: Floats | None = None
    """Its forecasts from the origins of every fold."""
    latest: Pipeline | None = None
    """Its fit for the last fold, from which the final one may start."""
    quantiles: Floats | None = None
    """Beside `point`, if it learns them."""

    @classmethod
    def failed(cls, candidate: Candidate, error: Exception) -> Self:
        return cls(candidate, "failed", str(error) or type(error).__name__)


@dataclass(frozen=True)
class CrossValidation:
    data: Dataset
    folds: list[Fold]
    context: FitContext

    @classmethod
    def on(cls, data: Dataset, context: FitContext, fewest_folds: bool = False) -> Self:
        if not (folds := rolling_folds(data, context.horizon, fewest_folds)):
            raise TooLittleHistory(
                f"{data.target_name} has no delivery to score a fit on. Add a few days of history."
            )
        return cls(data, folds, context)

    def run(self, candidates: list[Candidate], budget_seconds: float) -> list[Entry]:
        """In order, those that the budget covers; the first and the baseline whatever it is."""
        costs, reasons = self._plan(candidates, budget_seconds)
        ends = np.cumsum([0, *costs]) / (sum(costs) or 1)
        allowed = (_OVERRUN * budget_seconds + _GRACE_SECONDS) * self.context.threads
        deadline, entries = time.process_time() + allowed, []
        for index, (candidate, reason) in enumerate(zip(candidates, reasons, strict=True)):
            if not reason and costs[index] and time.process_time() > deadline:
                reason = "Those before it took far longer than their estimates."
            stage = self.context.stage(ends[index], ends[index + 1])
            entries.append(
                Entry(candidate, "skipped", reason) if reason else self._try(candidate, stage)
            )
        return entries

    def weights(self, entries: list[Entry], before: int | None = None) -> Floats:
        """From the errors known before a row; with none yet, all on the first entry."""
        before, horizon = len(self.data) if before is None else before, self.context.horizon
        known = self._origins[:, None] + np.arange(horizon) < before
        errors = np.nan_to_num(np.array([entry.point for entry in entries]) - self._actual)
        # A later fold's fits saw more rows, are more like the final ones, and count for more.
        seen = np.concatenate([np.full(len(fold.origins), fold.start) for fold in self.folds])
        weighted = (errors * known * seen[:, None]).reshape(len(entries), -1)
        weights = blend_weights(weighted, (before - self.folds[0].start) / horizon)
        if Step.FAMILY_BALANCE not in self.context.steps:
            return weights
        return balance_families(weights, np.array([one.quantiles is not None for one in entries]))

    def held_out(self, entries: list[Entry]) -> HeldOut:
        """The blend's forecasts, each fold's with weights from the folds before it alone."""
        weights = [self.weights(entries, fold.start) for fold in self.folds]
        by_origin = np.repeat(weights, [len(fold.origins) for fold in self.folds], axis=0)
        points = np.array([entry.point for entry in entries])
        learned = next((one.quantiles for one in entries if one.quantiles is not None), None)
        return HeldOut(self._origins, np.einsum("oc,coh->oh", by_origin, points), learned)

    def mae(self, point: Floats) -> float | None:
        errors = np.abs(point - self._actual)
        return None if np.isnan(errors).all() else float(np.nanmean(errors))

    def _plan(
        self, candidates: list[Candidate], budget_seconds: float
    ) -> tuple[list[float], list[str | None]]:
        costs: list[float] = []
        reasons, left = [], budget_seconds
        sizes = [*(fold.start for fold in self.folds), len(self.data)]
        for candidate in candidates:
            cost = candidate.seconds(self.data, sizes, self.context.horizon)
            reason = candidate.unsuited_to(self.data)
            if not reason and cost > left and any(costs) and candidate.method != BASELINE:
                reason = f"It needs about {cost:.1f} s; time_budget had {max(left, 0):.1f} s left."
            costs.append(0 if reason else cost)
            reasons.append(reason)
            left -= costs[-1]
        return costs, reasons

    def _try(self, candidate: Candidate, context: FitContext) -> Entry:
        fitted, parts = None, []
        try:
            for index, (fold, (past, present)) in enumerate(
                zip(self.folds, self._views, strict=True)
            ):
                stage = context.stage(index / len(self.folds), (index + 1) / len(self.folds))
                fitted = candidate.fit(past, stage, fitted)
                parts.append(fitted.estimate(present, fold.origins))
        except Exception as error:  # whatever went wrong with one, the others still serve
            return Entry.failed(candidate, error)
        made = Estimate.joined(parts)
        return Entry(candidate, "tried", None, made.point, fitted, made.quantiles)

    @cached_property
    def _views(self) -> list[tuple[Dataset, Dataset]]:
        """Each fold's rows to fit on and to forecast from, with faults as it would see them."""
        views = []
        for fold in self.folds:
            past = self.data.rows(0, fold.start)
            faults = Faults.fit(past)
            views.append((faults.imputed_for_fit(past), faults.imputed(self.data)))
        return views

    @cached_property
    def _origins(self) -> Ints:
        return np.concatenate([fold.origins for fold in self.folds])

    @cached_property
    def _actual(self) -> Floats:
        sound = Faults.fit(self.data).imputed_for_fit(self.data)
        return scored_actuals(sound, self._origins, self.context.horizon)
