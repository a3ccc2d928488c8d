"""LightGBM's trees as arrays, which predict several times as fast as LightGBM does."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from wattcast.arrays import Json
from wattcast.methods.state import Stored

if TYPE_CHECKING:
    from lightgbm import Booster

DEPTH = 6


@dataclass(frozen=True)
class Forest(Stored):
    """Each has a row for each tree, which is filled out to `DEPTH`. Node 1 is the root."""

    columns: np.ndarray
    thresholds: np.ndarray
    leaves: np.ndarray

    @classmethod
    def of(cls, booster: "Booster") -> Self:
        """Its trees are no deeper than `DEPTH`, and were fitted on whole numbers of one byte."""
        trees, width = booster.dump_model()["tree_info"], 2**DEPTH
        columns = np.zeros((len(trees), width), np.uint8)
        thresholds, leaves = np.zeros(columns.shape, np.int8), np.zeros(columns.shape, np.float32)

        def place(tree: int, node: int, content: Json) -> None:
            if node >= width:
                leaves[tree, node - width] = content["leaf_value"]
                return
            columns[tree, node] = content.get("split_feature", 0)
            thresholds[tree, node] = math.floor(content.get("threshold", 0))
            place(tree, 2 * node, content.get("left_child", content))  # an early leaf is repeated
            place(tree, 2 * node + 1, content.get("right_child", content))

        for tree, content in enumerate(trees):
            place(tree, 1, content["tree_structure"])
        return cls(columns, thresholds, leaves)

    def predict(self, features: np.ndarray) -> np.ndarray:
        """`features` has a column for each sample."""
        from wattcast.methods.ensemble.kernels import sum_of_leaves

        return sum_of_leaves(features, self.columns, self.thresholds, self.leaves)
