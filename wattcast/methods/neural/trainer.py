"""The one training loop of all the networks."""

import copy
import math
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor
from torch.optim.swa_utils import get_ema_multi_avg_fn

from wattcast.arrays import Ints
from wattcast.errors import FitError
from wattcast.methods.base import FitContext
from wattcast.methods.neural.networks.base import Network, Weights
from wattcast.methods.neural.params import NeuralParams
from wattcast.methods.neural.record import Epoch, Record
from wattcast.methods.neural.windows import Windows

_LOSSES = {"mae": torch.abs, "mse": torch.square}
_DEFAULT_BATCHES = 2400
_VALIDATION_WINDOWS = 512
_AVERAGE_DECAY = 0.995
_DIVERGED = 10
"""Times the loss of forecasting each window's level, or of one deviation if that is more."""


@dataclass(frozen=True)
class Examples:
    """Windows to learn from or to score. Nothing from row `stop` on is scored."""

    origins: Ints
    stop: int


class Trainer:
    """Gradient descent at a constant rate, with a running average of the weights.

    The average is what gets validated and kept (Polyak and Juditsky 1992). It smooths as a falling
    rate would, but needs no schedule that early stopping could cut short.
    """

    def __init__(
        self, network: Network, windows: Windows, params: NeuralParams, context: FitContext
    ) -> None:
        self.windows, self.params, self.context = windows, params, context
        self.average = copy.deepcopy(network).to(params.device).eval()
        self.network = network.to(params.device).train()
        self.optimiser = network.optimiser(params.learning_rate)
        self.random, self.steps = np.random.default_rng(context.seed), 0
        self._weights, self._averaged = list(network.parameters()), list(self.average.parameters())

    def train(self, training: Examples, validation: Examples) -> tuple[Weights, Record]:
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
        return weights, Record(epochs, best + 1)

    def fine_tune(self, training: Examples, epochs: int) -> Weights:
        for number in range(epochs):
            self._epoch(training)
            self.context.progress((number + 1) / epochs)
        return self.average.weights()

    def _default_epochs(self, examples: Examples) -> int:
        batches = math.ceil(len(examples.origins) / self.params.batch_size)
        epochs = np.clip(_DEFAULT_BATCHES // min(batches, self.params.batches_per_epoch), 16, 100)
        return math.ceil(epochs * self.context.budget_share)

    def _epoch(self, examples: Examples) -> float:
        size = min(len(examples.origins), self.params.batches_per_epoch * self.params.batch_size)
        batches = self._batches(self.random.choice(examples.origins, size, replace=False))
        total = level_total = 0.0
        for origins in batches:
            loss, level_loss = self._losses(self.network, origins, examples.stop)
            self._descend(loss)
            total, level_total = total + loss.item(), level_total + level_loss.item()
        if total > _DIVERGED * max(level_total, len(batches)):
            raise self._diverged(total / len(batches))
        return total / len(batches)

    def _descend(self, loss: Tensor) -> None:
        self.optimiser.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(self._weights, 1.0, foreach=True)
        self.optimiser.step()
        self.steps += 1
        # A short memory at first, so that the starting weights are soon forgotten.
        decay = min(_AVERAGE_DECAY, self.steps / (self.steps + 9))
        get_ema_multi_avg_fn(decay)(self._averaged, self._weights, self.steps)

    @torch.no_grad()
    def _validation_loss(self, examples: Examples) -> float:
        count = len(examples.origins)
        spread = np.linspace(0, count - 1, min(count, _VALIDATION_WINDOWS)).astype(int)
        batches = self._batches(examples.origins[spread])
        losses = [self._losses(self.average, rows, examples.stop)[0].item() for rows in batches]
        return float(np.mean(losses))

    def _batches(self, origins: Ints) -> list[Ints]:
        return np.array_split(origins, math.ceil(len(origins) / self.params.batch_size))

    def _losses(self, network: Network, origins: Ints, stop: int) -> tuple[Tensor, Tensor]:
        """Over the real readings: the network's loss, and that of forecasting the level."""
        batch = self.windows.batch(origins)
        arrays = (batch.history, batch.ahead, *self.windows.answers(origins, batch.level, stop))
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
