"""The one training loop of all the networks."""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import torch
from torch import Tensor
from torch.optim.swa_utils import get_ema_multi_avg_fn

from wattcast.arrays import Ints
from wattcast.errors import FitError
from wattcast.methods.base import FitContext
from wattcast.methods.neural.inputs.params import NeuralParams
from wattcast.methods.neural.inputs.windows import Windows
from wattcast.methods.neural.networks.base import Network, Weights
from wattcast.methods.neural.record import Epoch, TrainingRecord

_LOSSES = {"mae": torch.abs, "mse": torch.square}
_OPTIMISERS: dict[str, Callable[..., torch.optim.Optimizer]] = {
    "adam": partial(torch.optim.Adam, fused=True),
    "nadam": torch.optim.NAdam,
}
_DEFAULT_BATCHES = 2400
_VALIDATION_WINDOWS = 512
_AVERAGE_DECAY = 0.995
_DIVERGED = 10
"""Times the loss of forecasting each window's level, or of one deviation if that is more."""


@dataclass(frozen=True)
class WindowSet:
    """Windows to learn from or to score. Nothing from row `stop` on is scored."""

    origins: Ints
    stop: int


class Trainer:
    """Gradient descent at a constant rate, with a running average of the weights.

    The average is what gets validated and kept (Polyak and Juditsky 1992). It smooths as a falling
    rate would, but needs no schedule that early stopping could cut short. Without
    `weight_averaging`, the average is simply the latest weights.
    """

    def __init__(
        self, network: Network, windows: Windows, params: NeuralParams, context: FitContext
    ) -> None:
        self.windows, self.params, self.context = windows, params, context
        self.average = copy.deepcopy(network).to(params.device).eval()
        self.network = network.to(params.device).train()
        self.optimiser = _OPTIMISERS[params.optimizer](network.parameters(), params.learning_rate)
        self.random, self.steps = np.random.default_rng(context.seed), 0
        self._weights, self._averaged = list(network.parameters()), list(self.average.parameters())

    def train(self, training: WindowSet, validation: WindowSet) -> tuple[Weights, TrainingRecord]:
        """Until the validation loss stops falling. Gives the best epoch's weights."""
        epochs: list[Epoch] = []
        best, most = 0, self.params.epochs or self._default_epochs(training)
        for number in range(most):
            epochs.append(Epoch(self._epoch(training), self._validation_loss(validation)))
            self.context.progress((number + 1) / most)
            if number == 0 or epochs[number].validation_loss < epochs[best].validation_loss:
                best, weights = number, self.average.weights()
            elif number - best >= self.params.patience:
                break
        return weights, TrainingRecord(epochs, best + 1)

    def fine_tune(self, training: WindowSet, epochs: int) -> Weights:
        for number in range(epochs):
            self._epoch(training)
            self.context.progress((number + 1) / epochs)
        return self.average.weights()

    def _default_epochs(self, window_set: WindowSet) -> int:
        batches = math.ceil(len(window_set.origins) / self.params.batch_size)
        epochs = np.clip(_DEFAULT_BATCHES // min(batches, self.params.batches_per_epoch), 16, 100)
        return math.ceil(epochs * self.context.budget_share)

    def _epoch(self, window_set: WindowSet) -> float:
        size = min(len(window_set.origins), self.params.batches_per_epoch * self.params.batch_size)
        batches = self._batches(self.random.choice(window_set.origins, size, replace=False))
        total = level_total = 0.0
        for origins in batches:
            loss, level_loss = self._losses(self.network, origins, window_set.stop)
            self._gradient_step(loss)
            total, level_total = total + loss.item(), level_total + level_loss.item()
        if total > _DIVERGED * max(level_total, len(batches)):
            raise self._diverged(total / len(batches))
        # Batch norm's running statistics are averages already, so they are only copied.
        for kept, latest in zip(self.average.buffers(), self.network.buffers(), strict=True):
            kept.copy_(latest)
        return total / len(batches)

    def _gradient_step(self, loss: Tensor) -> None:
        self.optimiser.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(self._weights, 1.0, foreach=True)
        self.optimiser.step()
        self.steps += 1
        # A short memory at first, so that the starting weights are soon forgotten.
        decay = min(_AVERAGE_DECAY, self.steps / (self.steps + 9))
        if not self.params.weight_averaging:
            decay = 0.0
        get_ema_multi_avg_fn(decay)(self._averaged, self._weights, self.steps)

    @torch.no_grad()
    def _validation_loss(self, window_set: WindowSet) -> float:
        count = len(window_set.origins)
        spread = np.linspace(0, count - 1, min(count, _VALIDATION_WINDOWS)).astype(int)
        batches = self._batches(window_set.origins[spread])
        losses = [self._losses(self.average, rows, window_set.stop)[0].item() for rows in batches]
        return float(np.mean(losses))

    def _batches(self, origins: Ints) -> list[Ints]:
        return np.array_split(origins, math.ceil(len(origins) / self.params.batch_size))

    def _losses(self, network: Network, origins: Ints, stop: int) -> tuple[Tensor, Tensor]:
        """Over the real readings: the network's loss, and that of forecasting the level."""
        batch = self.windows.batch(origins)
        arrays = (batch.history, batch.ahead, *self.windows.targets(origins, batch.level, stop))
        history, ahead, actual, seen = (torch.from_numpy(a).to(self.params.device) for a in arrays)
        penalty = _LOSSES[self.params.loss]
        loss = penalty(network(history, ahead) - actual)[seen].mean()
        if not loss.isfinite():
            raise self._diverged(loss.item())
        return loss, penalty(actual[seen]).mean()

    def _diverged(self, loss: float) -> FitError:
        return FitError(
            f"Training diverged: after {self.steps} batches the loss is {loss:.3g}, on a target "
            f"of deviation 1. Lower learning_rate from {self.params.learning_rate:g}, or look for "
            "absurd readings in the series' quality report.",
            code="diverged",
        )
