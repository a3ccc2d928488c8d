"""The LSTM and LSTM-Transformer of Anandha (2025).

Both read on past the origin, over tokens that hold only what is known in advance. That is how
future covariates reach the steps they belong to; no forecast is fed back.
"""

import torch
from torch import Tensor, nn

from wattcast.methods.neural.inputs.layout import WindowLayout
from wattcast.methods.neural.inputs.params import LstmParams, LstmTransformerParams
from wattcast.methods.neural.networks.base import Network

LSTM_ACTIVATIONS = 16
"""Numbers kept for each unit and token: gates, states and their gradients."""


class SequenceBatchNorm(nn.BatchNorm1d):
    """Normalises each unit over all tokens of a batch. Forecasts use the training's statistics."""

    def forward(self, x: Tensor) -> Tensor:
        return super().forward(x.flatten(0, 1)).view_as(x)


def _batch_norm(width: int, wanted: bool) -> nn.Module:
    return SequenceBatchNorm(width) if wanted else nn.Identity()


class LstmNetwork(Network):
    def __init__(self, layout: WindowLayout, params: LstmParams) -> None:
        # Spreading a few inputs over the full width would double the first layer's work.
        embedded = min(params.width, max(layout.history_inputs, layout.horizon_inputs, 32))
        super().__init__(layout, params, embedded)
        self.first = nn.LSTM(embedded, params.width)
        self.first_norm = _batch_norm(params.width, params.batch_norm)
        self.dropout = nn.Dropout(params.dropout)
        self.second = nn.LSTM(params.width, params.width // 2)
        self.second_norm = _batch_norm(params.width // 2, params.batch_norm)
        self.head = nn.Linear(params.width // 2, layout.patch)

    def patches(self, history: Tensor, ahead: Tensor) -> Tensor:
        states, _ = self.first(torch.cat([history, ahead]))
        states, _ = self.second(self.dropout(self.first_norm(states)))
        return self.head(self.second_norm(states)[len(history) :])

    @property
    def activations(self) -> int:
        return 2 * LSTM_ACTIVATIONS * self.layout.tokens * self.first.hidden_size


class LstmTransformerNetwork(Network):
    """The LSTMs give each token its place in time, so attention needs no positional code."""

    def __init__(self, layout: WindowLayout, params: LstmTransformerParams) -> None:
        super().__init__(layout, params)
        self.params, width = params, params.width
        self.lstm = nn.LSTM(width, width, params.lstm_layers)
        self.lstm_norm = _batch_norm(width, params.batch_norm)
        self.encoder = nn.Sequential(
            *(
                nn.TransformerEncoderLayer(
                    width, params.heads, params.feedforward_width, params.dropout
                )
                for _ in range(params.encoder_layers)
            )
        )
        self.head = nn.Sequential(
            nn.Linear(2 * width, params.feedforward_width),
            nn.ReLU(),
            nn.Linear(params.feedforward_width, layout.patch),
        )

    def patches(self, history: Tensor, ahead: Tensor) -> Tensor:
        tokens = torch.cat([history, ahead])
        encoded = self.encoder(tokens + self.lstm_norm(self.lstm(tokens)[0]))
        own = encoded[len(history) :]
        return self.head(torch.cat([encoded.mean(dim=0).expand_as(own), own], dim=-1))

    @property
    def activations(self) -> int:
        params, tokens = self.params, self.layout.tokens
        block = 12 * params.width + 3 * params.feedforward_width + 3 * params.heads * tokens
        recurrent = LSTM_ACTIVATIONS * params.width * params.lstm_layers
        return tokens * (recurrent + params.encoder_layers * block)
