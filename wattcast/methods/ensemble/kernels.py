"""The compiled walk down a forest of complete trees."""

import numpy as np
from numba import njit

_BLOCK = 512  # samples whose features stay in the processor's nearest cache


@njit("float32[::1](int8[:, ::1], uint8[:, ::1], int8[:, ::1], float32[:, ::1])", cache=True)
def sum_of_leaves(
    features: np.ndarray, columns: np.ndarray, thresholds: np.ndarray, leaves: np.ndarray
) -> np.ndarray:
    """`features` has a column for each sample. The children of node `n` are `2n` and `2n + 1`.

    Every sample is put to every node's test. That is ten times the tests of a walk from the root,
    but it has no branches, and the processor makes dozens of them at once.
    """
    count, width = features.shape[1], leaves.shape[1]
    sums = np.zeros(count, np.float32)
    for start in range(0, count, _BLOCK):
        block, block_sums = features[:, start : start + _BLOCK].copy(), sums[start : start + _BLOCK]
        nodes = np.empty(len(block_sums), np.uint8)
        for tree in range(len(leaves)):
            nodes[:] = 1
            for number in range(1, width):
                values, threshold = block[columns[tree, number]], thresholds[tree, number]
                node = np.uint8(number)
                for sample in range(len(nodes)):
                    step = np.uint8(node + (values[sample] > threshold))
                    nodes[sample] += step if nodes[sample] == node else np.uint8(0)
            leaf = leaves[tree]
            for sample in range(len(nodes)):
                block_sums[sample] += leaf[np.uint8(nodes[sample] - width)]
    return sums
