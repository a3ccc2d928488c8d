"""What all networks share: how tokens go in, and how steps come out."""

from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np
import torch
from torch import Tensor, nn

from wattcast.arrays import Floats
from wattcast.methods.neural.layout import Layout
from wattcast.methods.neural.params import NeuralParams
from wattcast.methods.neural.windows import Batch

Weights = dict[str, np.ndarray]


class Network(nn.Module, ABC):
    def __init__(self, layout: Layout, params: NeuralParams, width: int | None = None) -> None:
        """`width` is the embedded tokens', where it is not the network's."""
        super().__init__()
        self.layout = layout
        self.embed_history = _embedding(
            layout.history_inputs, width or params.width, params.dropout
        )
        self.embed_horizon = _embedding(
            layout.horizon_inputs, width or params.width, params.dropout
        )

    def forward(self, history: Tensor, ahead: Tensor) -> Tensor:
        """Shape (batch, horizon), all steps at once."""
        patches = self.patches(self.embed_history(history), self.embed_horizon(ahead))
        return patches.transpose(0, 1).flatten(1)[:, : self.layout.horizon]

    @abstractmethod
    def patches(self, history: Tensor, ahead: Tensor) -> Tensor:
        """The horizon's tokens, from the embedded tokens of the window."""

    @property
    @abstractmethod
    def activations(self) -> int:
        """Roughly how many numbers one window keeps in memory for the backward pass."""

    @torch.inference_mode()
    def forecast(self, batch: Batch) -> Floats:
        """The standardised target, with each window's level put back."""
        change = self(torch.from_numpy(batch.history), torch.from_numpy(batch.ahead))
        return change.double().numpy() + batch.level[:, None]

    def optimiser(self, learning_rate: float) -> torch.optim.Optimizer:
        return torch.optim.Adam(self.parameters(), learning_rate, fused=True)

    def weights(self) -> Weights:
        return {name: value.cpu().numpy().copy() for name, value in self.state_dict().items()}

    @classmethod
    def outline(cls, layout: Layout, params: Any) -> Self:
        """The network's shapes alone: no memory is taken and no random number drawn."""
        with torch.device("meta"):
            return cls(layout, params)

    @classmethod
    def holding(cls, weights: Weights, layout: Layout, params: Any) -> Self:
        network = cls.outline(layout, params)
        tensors = {name: torch.tensor(array) for name, array in weights.items()}
        network.load_state_dict(tensors, assign=True)
        return network.eval()


def _embedding(inputs: int, width: int, dropout: float) -> nn.Module:
    return nn.Sequential(nn.Linear(inputs, width), nn.ReLU(), nn.Dropout(dropout))
