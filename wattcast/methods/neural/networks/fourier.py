"""Frequency-enhanced block and attention, FEB-f and FEA-f (Zhou et al. 2022)."""

from typing import Self

import numpy as np
import torch
from torch import Tensor, nn


class Modes(nn.Module):
    """The orthonormal real DFT on a few modes, as matrix products.

    For a few modes of a short sequence this is quicker than an FFT, a selection and a padding.
    """

    chosen: Tensor
    analysis: Tensor
    synthesis: Tensor

    def __init__(self, tokens: int, chosen: Tensor) -> None:
        super().__init__()
        modes = chosen.numpy()[:, None]
        angles = 2 * np.pi * modes * np.arange(tokens) / tokens
        basis = np.stack([np.cos(angles), -np.sin(angles)]) / np.sqrt(tokens)
        # A mode stands for its mirror image too, unless it is its own.
        images = np.where(2 * modes % tokens == 0, 1, 2)
        self.register_buffer("chosen", chosen)
        for name, matrix in (("analysis", basis), ("synthesis", images * basis)):
            self.register_buffer(name, torch.from_numpy(matrix.reshape(-1, tokens)).float())

    @classmethod
    def random(cls, tokens: int, count: int) -> Self:
        available = tokens // 2 + 1
        if torch.get_default_device().type == "meta":  # an outline draws no random numbers
            return cls.lowest(tokens, count)
        return cls(tokens, torch.randperm(available)[:count].sort().values)

    @classmethod
    def lowest(cls, tokens: int, count: int) -> Self:
        return cls(tokens, torch.from_numpy(np.arange(min(count, tokens // 2 + 1))))

    def __len__(self) -> int:
        return len(self.chosen)

    def spectrum(self, x: Tensor, heads: int) -> Tensor:
        """Complex, in shape (modes, batch, heads, channels)."""
        parts = (self.analysis @ x.flatten(1)).view(2, len(self), x.shape[1], heads, -1)
        return torch.complex(*parts)

    def signal(self, spectrum: Tensor) -> Tensor:
        """Back in time, with every other mode at zero."""
        parts = torch.view_as_real(spectrum).movedim(-1, 0).reshape(2 * len(self), -1)
        return (self.synthesis.T @ parts).view(self.synthesis.shape[1], spectrum.shape[1], -1)


class ModeWeights(nn.Module):
    """A learned complex matrix for each mode and head. A shorter spectrum uses the first ones."""

    def __init__(self, modes: int, heads: int, channels: int) -> None:
        super().__init__()
        shape, bound = (modes, heads, channels, channels, 2), 1 / channels
        self.weight = nn.Parameter(torch.empty(shape).uniform_(-bound, bound))

    def forward(self, spectrum: Tensor) -> Tensor:
        weight = torch.view_as_complex(self.weight[: len(spectrum)])
        return (spectrum.transpose(1, 2).contiguous() @ weight).transpose(1, 2)


def attend(queries: Tensor, keys: Tensor, values: Tensor) -> Tensor:
    """tanh(Q K^T) V between the modes of spectra.

    tanh takes the real and imaginary parts apart, since the complex tanh has poles.
    """
    q, k, v = (part.permute(1, 2, 0, 3).contiguous() for part in (queries, keys, values))
    scores = torch.view_as_real(q @ k.mT) / q.shape[-1] ** 0.5
    weights = torch.view_as_complex(torch.tanh(scores) / len(keys))
    return (weights @ v).permute(2, 0, 1, 3)


class FourierBlock(nn.Module):
    def __init__(self, tokens: int, width: int, heads: int, modes: int) -> None:
        super().__init__()
        self.heads = heads
        self.modes = Modes.random(tokens, modes)
        self.mix = ModeWeights(len(self.modes), heads, width // heads)

    def forward(self, x: Tensor) -> Tensor:
        return self.modes.signal(self.mix(self.modes.spectrum(x, self.heads)))


class FourierAttention(nn.Module):
    def __init__(self, query_modes: Modes, key_modes: Modes, heads: int) -> None:
        super().__init__()
        self.query_modes, self.key_modes, self.heads = query_modes, key_modes, heads

    def forward(self, queries: Tensor, keys: Tensor, values: Tensor) -> Tensor:
        attended = attend(
            self.query_modes.spectrum(queries, self.heads),
            self.key_modes.spectrum(keys, self.heads),
            self.key_modes.spectrum(values, self.heads),
        )
        return self.query_modes.signal(attended)
