"""What a training may use: a device that is there, its share of threads, and enough memory."""

from collections.abc import Iterator
from contextlib import contextmanager

import psutil
import torch

from wattcast.errors import InputError, LimitError
from wattcast.methods.base import FitContext
from wattcast.methods.neural.inputs.params import NeuralParams
from wattcast.methods.neural.networks.base import Network

MAX_WEIGHTS = 100_000_000
_NUMBERS_PER_MB = 2**20 // 4
_RUNTIME_MB = 400
"""Python, torch and the other libraries, before any network."""
_COPIES = 8
"""Of each weight: itself, its gradient, two moments, its average, the best, and two being saved."""


def require_room(outline: Network, params: NeuralParams, limit_mb: int | None) -> None:
    """Refuse, from its shapes alone, a network that could not be trained or stored."""
    weights, layout = sum(weight.numel() for weight in outline.parameters()), outline.layout
    inputs = 3 * layout.tokens * max(layout.history_inputs, layout.horizon_inputs)
    numbers = _COPIES * weights + params.batch_size * (outline.activations + inputs)
    needed_mb = _RUNTIME_MB + numbers // _NUMBERS_PER_MB
    limit_mb = limit_mb or psutil.virtual_memory().total // 2**20
    if needed_mb > limit_mb:
        raise LimitError(
            f"Training this network of {weights:,} weights needs about {needed_mb:,} MB of memory, "
            f"and the limit is {limit_mb:,} MB. Lower width, batch_size or lookback, or raise "
            "the memory limit."
        )
    if weights > MAX_WEIGHTS:
        raise LimitError(
            f"This network has {weights:,} weights, and the limit is {MAX_WEIGHTS:,}. "
            "Lower width or the number of layers."
        )


def require_device(name: str) -> torch.device:
    device = torch.device(name)
    if (device.index or 0) >= torch.get_device_module(device).device_count():
        raise InputError(
            f"The device {name!r} is not available on this worker. Set device to 'cpu', or run "
            "the worker where torch can use that device.",
            code="device_unavailable",
        )
    return device


@contextmanager
def seeded(context: FitContext) -> Iterator[None]:
    """Torch on the fit's seed and threads, and afterwards as the caller had it."""
    threads = torch.get_num_threads()
    torch.set_num_threads(context.threads)
    try:
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(context.seed)
            yield
    finally:
        torch.set_num_threads(threads)
