"""Seasonal-trend decomposition by a mixture of moving averages (Zhou et al. 2022)."""

import numpy as np
import torch
from torch import Tensor, nn

from wattcast.arrays import Floats


def moving_average(tokens: int, length: int) -> Floats:
    """The matrix of a centred moving average, with the series' end values repeated outward."""
    rows = np.arange(tokens)[:, None]
    matrix = np.zeros((tokens, tokens))
    np.add.at(matrix, (rows, np.clip(rows + np.arange(length) - length // 2, 0, tokens - 1)), 1)
    return matrix / length


class Decomposition(nn.Module):
    """trend = sum over k of softmax(L x)_k * average_k(x), and seasonal = x - trend."""

    def __init__(self, experts: int) -> None:
        super().__init__()
        self.gate = None
        if experts > 1:
            self.gate = nn.Parameter(torch.empty(2, experts, 1, 1, 1).uniform_(-1, 1))

    def forward(self, x: Tensor, averages: Tensor) -> tuple[Tensor, Tensor]:
        """`averages` stacks the experts' matrices, in shape (experts * tokens, tokens)."""
        trends = (averages @ x.flatten(1)).view(-1, *x.shape)
        if self.gate is not None:
            slope, offset = self.gate
            trends = trends * torch.softmax(torch.addcmul(offset, slope, x), dim=0)
        trend = trends.sum(dim=0)
        return x - trend, trend
