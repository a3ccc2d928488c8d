"""FEDformer (Zhou et al. 2022), and the LSTM decoder that Anandha (2025) adds to it."""

import numpy as np
import torch
from torch import Tensor, nn

from wattcast.methods.neural.inputs.layout import WindowLayout
from wattcast.methods.neural.inputs.params import FedformerParams
from wattcast.methods.neural.networks.base import Network
from wattcast.methods.neural.networks.decomposition import Decomposition, moving_average
from wattcast.methods.neural.networks.fourier import FourierAttention, FourierBlock, Modes
from wattcast.methods.neural.networks.recurrent import LSTM_ACTIVATIONS
from wattcast.methods.neural.networks.wavelet import WaveletAttention, WaveletBlock


class Projected(nn.Module):
    """A block between linear maps: one for each of its inputs, and one for its output."""

    def __init__(self, block: nn.Module, inputs: int, params: FedformerParams) -> None:
        super().__init__()
        self.block = block
        self.into = nn.ModuleList(_linear(params.width, params.width) for _ in range(inputs))
        self.out = nn.Sequential(_linear(params.width, params.width), nn.Dropout(params.dropout))

    def forward(self, *inputs: Tensor) -> Tensor:
        return self.out(self.block(*(into(x) for into, x in zip(self.into, inputs, strict=True))))


class EncoderLayer(nn.Module):
    """Keeps the seasonal part after each sublayer, and drops the trend."""

    def __init__(self, tokens: int, params: FedformerParams) -> None:
        super().__init__()
        self.block, self.feedforward = _block(tokens, params), _feedforward(params)
        self.split = nn.ModuleList(Decomposition(len(params.moving_averages)) for _ in range(2))

    def forward(self, x: Tensor, averages: Tensor) -> Tensor:
        x, _ = self.split[0](x + self.block(x), averages)
        x, _ = self.split[1](x + self.feedforward(x), averages)
        return x


class DecoderLayer(nn.Module):
    """Gives the seasonal stream, and what its three sublayers add to the forecast's trend."""

    def __init__(self, tokens: int, layout: WindowLayout, params: FedformerParams) -> None:
        super().__init__()
        self.block, self.feedforward = _block(tokens, params), _feedforward(params)
        self.attention = _attention(tokens, layout.history_tokens, params)
        self.split = nn.ModuleList(Decomposition(len(params.moving_averages)) for _ in range(3))
        self.trend = _linear(3 * params.width, layout.patch)

    def forward(self, x: Tensor, encoded: Tensor, averages: Tensor) -> tuple[Tensor, Tensor]:
        x, first = self.split[0](x + self.block(x), averages)
        x, second = self.split[1](x + self.attention(x, encoded, encoded), averages)
        x, third = self.split[2](x + self.feedforward(x), averages)
        return x, self.trend(torch.cat([first, second, third], dim=-1))


class SeasonalNorm(nn.LayerNorm):
    """A layer norm that leaves no mean over time, which belongs to the trend."""

    def __init__(self, width: int) -> None:
        super().__init__(width, bias=False)

    def forward(self, x: Tensor) -> Tensor:
        x = super().forward(x)
        return x - x.mean(dim=0)


class LstmDecoder(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.lstm, self.norm = nn.LSTM(width, width), nn.LayerNorm(width)

    def forward(self, seasonal: Tensor) -> Tensor:
        return self.norm(self.lstm(seasonal)[0])


class FedformerNetwork(Network):
    """The decoder reads the seasonal part of the lookback's later half, then the horizon.

    Its trend starts from the lookback's mean, which is zero once the window's level is removed.
    """

    encoder_averages: Tensor
    decoder_averages: Tensor

    def __init__(self, layout: WindowLayout, params: FedformerParams) -> None:
        super().__init__(layout, params)
        self.params, self.overlap = params, (layout.history_tokens + 1) // 2
        encoded, decoded = layout.history_tokens, self.overlap + layout.horizon_tokens
        self.register_buffer("encoder_averages", _averages(encoded, params), persistent=False)
        self.register_buffer("decoder_averages", _averages(decoded, params), persistent=False)
        self.encoder = nn.ModuleList(
            EncoderLayer(encoded, params) for _ in range(params.encoder_layers)
        )
        self.split = Decomposition(len(params.moving_averages))
        self.decoder = nn.ModuleList(
            DecoderLayer(decoded, layout, params) for _ in range(params.decoder_layers)
        )
        self.encoder_norm, self.decoder_norm = (SeasonalNorm(params.width) for _ in range(2))
        self.lstm_decoder = LstmDecoder(params.width) if params.lstm_decoder else nn.Identity()
        self.head = nn.Linear(params.width, layout.patch)

    def forward(self, history: Tensor, ahead: Tensor) -> Tensor:
        forecast = super().forward(history, ahead)
        if self.params.level_removal:
            return forecast
        # The first inputs of a token are the target at each step of its patch.
        target = history[..., : self.layout.patch].transpose(0, 1).flatten(1)
        return forecast + target[:, -self.layout.lookback :].mean(dim=1, keepdim=True)

    def patches(self, history: Tensor, ahead: Tensor) -> Tensor:
        encoded = history
        for layer in self.encoder:
            encoded = layer(encoded, self.encoder_averages)
        encoded = self.encoder_norm(encoded)

        seasonal, _ = self.split(history, self.encoder_averages)
        seasonal, trend = torch.cat([seasonal[-self.overlap :], ahead]), 0
        for layer in self.decoder:
            seasonal, added = layer(seasonal, encoded, self.decoder_averages)
            trend = trend + added
        seasonal = self.lstm_decoder(self.decoder_norm(seasonal))
        return (trend + self.head(seasonal))[self.overlap :]

    @property
    def activations(self) -> int:
        params = self.params
        sublayer = params.width * (16 + 3 * len(params.moving_averages))
        sublayers = 2 * params.encoder_layers + 3 * params.decoder_layers
        feedforward = 3 * params.feedforward_width * (params.encoder_layers + params.decoder_layers)
        recurrent = LSTM_ACTIVATIONS * params.width * params.lstm_decoder
        modes = min(params.modes, self.layout.tokens)
        scores = 8 * params.heads * modes**2 * params.decoder_layers
        return self.layout.tokens * (sublayers * sublayer + feedforward + recurrent) + scores


def _block(tokens: int, params: FedformerParams) -> nn.Module:
    if params.block == "wavelet":
        return Projected(WaveletBlock(tokens, params), 1, params)
    return Projected(FourierBlock(tokens, params.width, params.heads, params.modes), 1, params)


def _attention(queries: int, keys: int, params: FedformerParams) -> nn.Module:
    if params.block == "wavelet":
        return Projected(WaveletAttention(queries, keys, params), 3, params)
    query_modes, key_modes = (Modes.random(tokens, params.modes) for tokens in (queries, keys))
    return Projected(FourierAttention(query_modes, key_modes, params.heads), 3, params)


def _feedforward(params: FedformerParams) -> nn.Module:
    return nn.Sequential(
        nn.Linear(params.width, params.feedforward_width),
        nn.ReLU(),
        _linear(params.feedforward_width, params.width),
        nn.Dropout(params.dropout),
    )


def _linear(inputs: int, outputs: int) -> nn.Module:
    """Without a bias: a constant would pass straight into the trend, which the head has one for."""
    return nn.Linear(inputs, outputs, bias=False)


def _averages(tokens: int, params: FedformerParams) -> Tensor:
    matrices = [moving_average(tokens, length) for length in params.moving_averages]
    return torch.from_numpy(np.vstack(matrices)).float()
