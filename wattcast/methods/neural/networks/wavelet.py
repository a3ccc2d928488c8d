"""Multiwavelet block and attention, FEB-w and FEA-w (Zhou et al. 2022).

Both halve time level by level, work on each level's smooth part and detail in the frequency
domain, and build the sequence up again from the coarsest level.
"""

import math

from torch import Tensor, nn

from wattcast.methods.neural.inputs.params import FedformerParams
from wattcast.methods.neural.networks.fourier import FourierAttention, Modes, ModeWeights
from wattcast.methods.neural.networks.legendre import Multiwavelet

Level = tuple[Tensor, Tensor]
"""A smooth part and a detail."""


class Pyramid(nn.Module):
    def __init__(self, params: FedformerParams) -> None:
        super().__init__()
        self.levels, self.modes = params.levels, params.modes
        self.wavelet = Multiwavelet(params.basis_functions)

    def modes_by_level(self, tokens: int) -> list[Modes]:
        lengths = (self._padded(tokens) >> level for level in range(1, self.levels + 1))
        return [Modes.lowest(length, self.modes) for length in lengths]

    def down(self, x: Tensor) -> list[Level]:
        """The finest level first. Padding goes in front, so pairs line up with the latest token."""
        smooth = nn.functional.pad(x, (0, 0, 0, 0, self._padded(len(x)) - len(x), 0))
        levels = []
        for _ in range(self.levels):
            smooth, detail = self.wavelet.decompose(smooth)
            levels.append((smooth, detail))
        return levels

    def up(self, coarsest: Tensor, levels: list[Level], tokens: int) -> Tensor:
        x = coarsest
        for smooth, detail in reversed(levels):
            x = self.wavelet.reconstruct(x + smooth, detail)
        return x[-tokens:]

    def _padded(self, tokens: int) -> int:
        return math.ceil(tokens / 2**self.levels) * 2**self.levels


class WaveletBlock(nn.Module):
    """At every level, with the same weights: detail = A(d) + B(s), and smooth = C(d)."""

    def __init__(self, tokens: int, params: FedformerParams) -> None:
        super().__init__()
        self.heads, self.pyramid = params.heads, Pyramid(params)
        by_level = self.pyramid.modes_by_level(tokens)
        self.modes = nn.ModuleList(by_level)
        self.a, self.b, self.c = (
            ModeWeights(len(by_level[0]), params.heads, params.width // params.heads)
            for _ in range(3)
        )
        self.coarsest = nn.Linear(params.basis_functions, params.basis_functions, bias=False)

    def forward(self, x: Tensor) -> Tensor:
        levels, mixed = self.pyramid.down(x), []
        for modes, level in zip(self.modes, levels, strict=True):
            assert isinstance(modes, Modes)
            s, d = (modes.spectrum(part, self.heads) for part in level)
            mixed.append((modes.signal(self.c(d)), modes.signal(self.a(d) + self.b(s))))
        coarsest = levels[-1][0].unflatten(-1, (-1, self.coarsest.in_features))
        return self.pyramid.up(self.coarsest(coarsest).flatten(2), mixed, len(x))


class WaveletAttention(nn.Module):
    """The block's scheme, with frequency attention in the place of each of its weights."""

    def __init__(self, query_tokens: int, key_tokens: int, params: FedformerParams) -> None:
        super().__init__()
        self.pyramid = Pyramid(params)
        by_level = map(self.pyramid.modes_by_level, (query_tokens, key_tokens))
        self.attention = nn.ModuleList(
            FourierAttention(query_modes, key_modes, params.heads)
            for query_modes, key_modes in zip(*by_level, strict=True)
        )

    def forward(self, queries: Tensor, keys: Tensor, values: Tensor) -> Tensor:
        pyramids, mixed = map(self.pyramid.down, (queries, keys, values)), []
        for attention, *levels in zip(self.attention, *pyramids, strict=True):
            smooth, detail = (attention(*parts) for parts in zip(*levels, strict=True))
            mixed.append((detail, detail + smooth))
        return self.pyramid.up(smooth, mixed, len(queries))
