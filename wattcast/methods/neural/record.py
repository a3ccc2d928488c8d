"""How a training went, for its explanation."""

from dataclasses import dataclass
from typing import Self

from wattcast.arrays import Json


@dataclass(frozen=True)
class Epoch:
    """Losses are on the standardised target."""

    training_loss: float
    validation_loss: float


@dataclass(frozen=True)
class TrainingRecord:
    epochs: list[Epoch]
    best_epoch: int
    """Counted from 1."""
    fine_tuning_epochs: int = 0

    @classmethod
    def from_json(cls, values: Json) -> Self:
        return cls(**{**values, "epochs": [Epoch(**epoch) for epoch in values["epochs"]]})
