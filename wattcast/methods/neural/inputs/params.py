"""Parameters of the networks and of their training."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from wattcast.methods.base import MethodParams


class NeuralParams(MethodParams):
    lookback: int | None = Field(
        None,
        ge=1,
        le=20_000,
        description="Steps read before the origin. By default a day or a week, by the horizon.",
    )
    patch: int | None = Field(
        None,
        ge=1,
        le=2048,
        description="Steps that the network reads and writes at once, as one token. "
        "By default as few as keep lookback and horizon to about 48 tokens.",
    )
    calendar: bool = Field(
        True, description="Give the network the time of day, weekday, season and public holidays."
    )
    width: int = Field(64, ge=2, le=4096, description="Units of a hidden layer.")
    dropout: float = Field(0.0, ge=0, le=0.9, description="The share of units dropped in training.")
    loss: Literal["mae", "mse"] = Field("mae", description="Absolute or squared error.")
    optimizer: Literal["adam", "nadam"] = Field("adam", description="NAdam adds Nesterov momentum.")
    learning_rate: float = Field(0.002, gt=0, le=10)
    batch_size: int = Field(32, ge=1, le=4096, description="Windows in one step of training.")
    epochs: int | None = Field(
        None,
        ge=1,
        le=1000,
        description="The most that early stopping may run. By default 16, and up to 100 where "
        "a short series makes them short.",
    )
    batches_per_epoch: int = Field(
        150,
        ge=1,
        le=100_000,
        description="An epoch ends after this many batches, or once it has seen every window.",
    )
    patience: int = Field(
        5, ge=1, le=1000, description="Stop after this many epochs without a lower validation loss."
    )
    validation_share: float = Field(
        0.1, ge=0.01, le=0.5, description="The latest readings, kept apart for early stopping."
    )
    weight_averaging: bool = Field(
        True, description="Validate and keep a running average of the weights, not the latest ones."
    )
    fine_tuning: bool = Field(
        True,
        description="After validation, fine-tune the same weights on all rows. If false, a new "
        "network is trained on all rows, with early stopping.",
    )
    level_removal: bool = Field(
        True,
        description="Take the target's mean over the lookback out of each window, and add it to "
        "the forecast.",
    )
    device: str = Field(
        "cpu",
        pattern=r"^(cpu|mps|cuda(:(0|[1-9][0-9]?))?)$",
        description="Where to train: cpu, cuda, cuda:N or mps. Forecasts always use the CPU.",
    )

    def _require_width_divisible_by(self, name: str) -> None:
        parts = getattr(self, name)
        if self.width % parts:
            raise ValueError(
                f"{name} ({parts}) must divide width ({self.width}). "
                f"Change {name}, or make width {(self.width // parts + 1) * parts}"
            )


class LstmParams(NeuralParams):
    width: int = Field(
        64, ge=2, le=4096, description="Units of the first LSTM. The second has half as many."
    )
    optimizer: Literal["adam", "nadam"] = Field(
        "nadam", description="NAdam adds Nesterov momentum."
    )
    learning_rate: float = Field(0.001, gt=0, le=10)
    batch_norm: bool = Field(False, description="Batch normalisation after each of the two LSTMs.")


class AttentionParams(NeuralParams):
    heads: int = Field(4, ge=1, le=64, description="Attention heads; they must divide the width.")
    encoder_layers: int = Field(1, ge=1, le=12)
    feedforward: int | None = Field(
        None, ge=1, le=16_384, description="Units of a feed-forward layer; by default 2 x width."
    )

    @property
    def feedforward_width(self) -> int:
        return self.feedforward or 2 * self.width

    @model_validator(mode="after")
    def _heads_divide_the_width(self) -> Self:
        self._require_width_divisible_by("heads")
        return self


class LstmTransformerParams(AttentionParams):
    width: int = Field(48, ge=2, le=4096, description="Units of each LSTM and encoder block.")
    lstm_layers: int = Field(2, ge=1, le=8)
    batch_norm: bool = Field(False, description="Batch normalisation after the stack of LSTMs.")


class FedformerParams(AttentionParams):
    width: int = Field(48, ge=2, le=4096, description="Channels of the encoder and decoder.")
    block: Literal["fourier", "wavelet"] = Field(
        "fourier", description="Mix over time in Fourier modes, or in Legendre multiwavelets."
    )
    lstm_decoder: bool = Field(
        False, description="Pass the decoder's seasonal stream through an LSTM and a layer norm."
    )
    decoder_layers: int = Field(1, ge=1, le=12)
    modes: int = Field(16, ge=1, le=256, description="The most Fourier modes that a block keeps.")
    moving_averages: list[Annotated[int, Field(ge=2, le=2048)]] = Field(
        [3, 7],
        min_length=1,
        max_length=8,
        description="Lengths, in tokens, of the moving averages that are mixed into a trend.",
    )
    basis_functions: int = Field(
        8,
        ge=1,
        le=16,
        description="Legendre polynomials of a wavelet block; they divide the width.",
    )
    levels: int = Field(2, ge=1, le=6, description="Halvings of time in a wavelet block.")

    @model_validator(mode="after")
    def _basis_divides_the_width(self) -> Self:
        if self.block == "wavelet":
            self._require_width_divisible_by("basis_functions")
        return self
