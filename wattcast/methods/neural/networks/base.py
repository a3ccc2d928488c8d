"""What all networks share: how tokens go in, and how steps come out."""

from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np
import torch
from torch import Tensor, nn

from wattcast.arrays import Floats
from wattcast.methods.neural.inputs.layout import WindowLayout
from wattcast.methods.neural.inputs.params import NeuralParams
from wattcast.methods.neural.inputs.windows import Batch

Weights = dict[str, np.ndarray]


class Network(nn.Module, ABC):
    def __init__(
        self, layout: WindowLayout, params: NeuralParams, width: int | None = None
    ) -> None:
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

    def weights(self) -> Weights:
        return {name: value.cpu().numpy().copy() for name, value in self.state_dict().items()}

    @classmethod
    def on_meta_device(cls, layout: WindowLayout, params: Any) -> Self:
        """The network's shapes alone: no memory is taken and no random number drawn."""
        with torch.device("meta"):
            return cls(layout, params)

    @classmethod
    def from_weights(cls, weights: Weights, layout: WindowLayout, params: Any) -> Self:
        network = cls.on_meta_device(layout, params)
        tensors = {name: torch.tensor(array) for name, array in weights.items()}
        network.load_state_dict(tensors, assign=True)
        return network.eval()


def _embedding(inputs: int, width: int, dropout: float) -> nn.Module:
    return nn.Sequential(nn.Linear(inputs, width), nn.ReLU(), nn.Dropout(dropout))
