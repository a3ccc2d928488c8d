"""The interface of a forecasting method."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, ClassVar, Generic, Literal, NamedTuple, Self, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from wattcast.arrays import Bools, Floats, Ints, Json
from wattcast.methods.features.faults import Faults
from wattcast.methods.named_steps import NEW_VERSIONS, StepNames
from wattcast.methods.state import State
from wattcast.progress import Progress, between, silent
from wattcast.scoring.origins import MOST_SCORED_STEPS
from wattcast.series.dataset import Dataset

LEARNED_LEVELS = (
    0.01, 0.02, 0.05, 0.1, 0.175, 0.25, 0.375, 0.5, 0.625, 0.75, 0.825, 0.9, 0.95, 0.98, 0.99
)  # fmt: skip
"""The levels at which a method that learns a distribution gives it."""
MEDIAN = LEARNED_LEVELS.index(0.5)


class MethodParams(BaseModel):
    """Parameters of the shared steps, which every method takes."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    box_cox: Annotated[float, Field(ge=-2, le=2)] | Literal["auto"] | None = Field(
        None, description="Fit on the Box-Cox transform of the target; 0 is the logarithm."
    )
    min_correlation: float | None = Field(
        None,
        ge=0,
        le=1,
        description="Keep the covariates whose absolute correlation with the target reaches this.",
    )

    @property
    def earliest_end(self) -> int | None:
        """Where parameters hold earlier fits: the grid position up to which all have seen rows."""
        return None


class SlotParams(MethodParams):
    """Parameters of a method that can be fitted apart for each time of day or week."""

    slots: Literal["day", "week"] | None = Field(
        None,
        description="One model for each local time of day, or each weekday and time. "
        "Lags and seasons then count days or weeks.",
    )


@dataclass(frozen=True)
class FitContext:
    horizon: int
    seed: int = 0
    progress: Progress = silent
    threads: int = 1
    memory_limit_mb: int | None = None
    budget_share: float = 1.0
    """The part of a method's time budget that this fit may use: a slot has only its share."""
    steps: StepNames = NEW_VERSIONS

    def stage(self, start: float, end: float) -> Self:
        """The context of a part of the work that takes progress from `start` to `end`."""
        return replace(self, progress=between(self.progress, start, end))


@dataclass(frozen=True)
class Estimate:
    """Forecasts in shape (origins, horizon)."""

    point: Floats
    quantiles: Floats | None = None
    """With a last axis for `LEARNED_LEVELS`, from a method that learns a distribution."""

    def __getitem__(self, origins: Ints | Bools) -> "Estimate":
        learned = None if self.quantiles is None else self.quantiles[origins]
        return Estimate(self.point[origins], learned)

    @staticmethod
    def joined(parts: Sequence["Estimate"]) -> "Estimate":
        learned = [part.quantiles for part in parts if part.quantiles is not None]
        point = np.concatenate([part.point for part in parts])
        return Estimate(point, np.concatenate(learned) if len(learned) == len(parts) else None)


@dataclass(frozen=True)
class HeldOut:
    """Forecasts from fits that saw no row at or after their origins."""

    origins: Ints
    point: Floats
    quantiles: Floats | None = None
    """As in `Estimate`."""


M = TypeVar("M")


class Query(NamedTuple, Generic[M]):
    """Forecasts that are wanted of one fit."""

    fit: M
    data: Dataset
    origins: Ints


class Method(ABC):
    """A fitted forecaster. Its data have no gaps: `data.observed` tells readings from filling.

    The first line of a subclass's docstring describes it in `GET /v1/methods`. The API imports
    every method's module for its `Params`, so torch, statsmodels, LightGBM and pvlib are imported
    where they are used.
    """

    Params: ClassVar[type[MethodParams]]
    supports_past_covariates: ClassVar[bool] = False
    supports_future_covariates: ClassVar[bool] = False
    validates_itself: ClassVar[bool] = False
    """Whether `fit` makes held-out forecasts of its own, which `held_out` then returns."""
    held_out_fits: ClassVar[int] = 1
    """Otherwise, how many fits share the held-out rows, each from the rows before its own part."""
    held_out_steps: ClassVar[int] = MOST_SCORED_STEPS
    """And about how many forecast steps they make between them, at most."""
    adapts_quickly: ClassVar[bool] = False
    """Whether it catches up with a new season within days. Its bands then do so too."""
    state_format: ClassVar[int] = 1
    """Raised when `state` changes; `restore` goes on reading every earlier format."""

    @classmethod
    @abstractmethod
    def fit(cls, data: Dataset, params: Any, context: FitContext) -> Self:
        """Learn from all of `data`, or raise an `InputError` that names the cause."""

    def refit(self, data: Dataset, params: Any, context: FitContext) -> Self:
        """A new fit on data that go on past this one's, free to reuse its orders or weights."""
        return self.fit(data, params, context)

    @abstractmethod
    def predict(self, data: Dataset, origins: Ints, horizon: int) -> Floats:
        """Forecast rows `origin` to `origin + horizon - 1`, in shape (origins, horizon).

        `horizon` is the fit's. Origins ascend from row 1 or later, and the data reach the end of
        the last horizon. A forecast reads the target and past covariates only before its origin,
        and future covariates no further than its horizon. `data` need not start where the
        training data did.
        """

    def estimate(self, data: Dataset, origins: Ints, horizon: int) -> Estimate:
        """As `predict`, with the quantiles of a method that learns them."""
        return Estimate(self.predict(data, origins, horizon))

    @classmethod
    def estimate_together(cls, queries: Sequence[Query[Self]], horizon: int) -> list[Estimate]:
        """As `estimate` for each. A method may work on many fits as one array."""
        return [fit.estimate(data, origins, horizon) for fit, data, origins in queries]

    @property
    def fault_rules(self) -> Faults | None:
        """By which the method sets readings aside; None if it takes them as they are."""
        return None

    @property
    @abstractmethod
    def history(self) -> int | None:
        """How many rows before an origin bear on its forecast; None if all of them do."""

    @abstractmethod
    def explain(self) -> Json:
        """Coefficients, rules or importances. A `warnings` list reaches the model's version."""

    def held_out(self) -> HeldOut | None:
        """For a method that `validates_itself`, just after `fit`; origins are rows of its data."""
        return None

    @abstractmethod
    def state(self) -> State: ...

    @classmethod
    @abstractmethod
    def restore(cls, state: State, state_format: int) -> Self: ...
