"""LightGBM, set up for noisy series, with its model kept as text."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import NDArray

from wattcast.arrays import Bools, Floats, Ints, Json
from wattcast.methods.base import FitContext
from wattcast.methods.features.table import Matrix

if TYPE_CHECKING:
    from lightgbm import Booster

_MOST_TREES = 600
_EARLY_STOPPING_ROUNDS = 50


@dataclass(frozen=True)
class Examples:
    matrix: Matrix
    target: Floats
    weight: Floats
    held_out: Bools
    """Those on which the number of trees is chosen."""
    fewest_trees: int = 20
    """Errors left by cross-validation hide small gains, so there is a least number."""


@dataclass(frozen=True)
class Trees:
    text: NDArray[np.uint8]
    """LightGBM's own model format, in UTF-8."""

    @classmethod
    def fit(
        cls, examples: Examples, count: int | None, leaves: int, rate: float, context: FitContext
    ) -> Self:
        import lightgbm

        target, held_out = examples.target, examples.held_out
        settings = repeatable(context) | {
            # Absolute error beyond half the usual one: nearly the median, in far fewer trees.
            "objective": "huber",
            "alpha": float(np.abs(target - np.median(target)).mean() / 2 + 1e-9),
            "metric": "l1",
            "boost_from_average": False,
            "learning_rate": rate,
            "num_leaves": leaves,
            "min_data_in_leaf": int(np.clip(len(target) // 100, 5, 40)),
            # Random thresholds and columns keep trees from singling out particular days.
            "extra_trees": True,
            "feature_fraction": 0.5,
        }
        everything = lightgbm.Dataset(
            cls.rounded(examples.matrix), target, weight=examples.weight, params=settings
        )
        if count is None and held_out.any() and not held_out.all():
            trial = lightgbm.train(
                settings,
                everything.subset(np.flatnonzero(~held_out).tolist()),
                _MOST_TREES,
                [everything.subset(np.flatnonzero(held_out).tolist())],
                callbacks=[lightgbm.early_stopping(_EARLY_STOPPING_ROUNDS, verbose=False)],
            )
            count = max(trial.best_iteration, examples.fewest_trees)
        context.progress(0.5)
        return cls.of(lightgbm.train(settings, everything, count or examples.fewest_trees))

    @classmethod
    def of(cls, booster: "Booster") -> Self:
        return cls(np.frombuffer(booster.model_to_string().encode(), np.uint8))

    def predict(self, matrix: Matrix) -> Floats:
        return np.asarray(self._booster.predict(self.rounded(matrix), num_threads=1))

    def leaves(self, matrix: Matrix) -> Ints:
        """In shape (samples, trees): the leaf in which each sample ends."""
        found = self._booster.predict(self.rounded(matrix), pred_leaf=True, num_threads=1)
        return np.asarray(found).reshape(len(matrix), -1)

    @staticmethod
    def rounded(matrix: Matrix) -> Matrix:
        """A running mean's last digits depend on where data start, and must not decide a split."""
        return matrix.round(4)

    @property
    def count(self) -> int:
        return self._booster.num_trees()

    @property
    def gains(self) -> Floats:
        """How much each column's splits lowered the loss."""
        return self._booster.feature_importance("gain")

    @cached_property
    def _booster(self) -> "Booster":
        from lightgbm import Booster

        return Booster(model_str=self.text.tobytes().decode())


def repeatable(context: FitContext) -> Json:
    """LightGBM's settings for a quiet, quick fit that the seed alone decides."""
    return {
        "max_bin": 63,
        "feature_pre_filter": False,
        "seed": context.seed % 2**31,
        "deterministic": True,
        "force_col_wise": True,
        "num_threads": context.threads,
        "verbose": -1,
    }
