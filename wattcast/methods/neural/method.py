"""A network as a forecasting method. Torch is imported only to train or to forecast."""

import math
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from wattcast.arrays import Floats, Ints, Json
from wattcast.errors import TooLittleHistory
from wattcast.methods.base import FitContext, Method
from wattcast.methods.neural.inputs.layout import WindowLayout
from wattcast.methods.neural.inputs.params import (
    FedformerParams,
    LstmParams,
    LstmTransformerParams,
    NeuralParams,
)
from wattcast.methods.neural.inputs.windows import Scaling, Windows
from wattcast.methods.neural.record import TrainingRecord
from wattcast.methods.state import State
from wattcast.series.dataset import Dataset

if TYPE_CHECKING:
    from wattcast.methods.neural.networks.base import Network

_BATCH = 32
_LEAST_WINDOWS = 16
_FINE_TUNING_SHARE = 0.25
"""Of the epochs that the first fit needed."""


@dataclass(frozen=True)
class NeuralMethod(Method):
    Params: ClassVar[type[NeuralParams]]
    network_path: ClassVar[str]
    supports_past_covariates = True
    supports_future_covariates = True

    params: NeuralParams
    layout: WindowLayout
    scaling: Scaling
    weights: dict[str, np.ndarray]
    record: TrainingRecord
    learnt_until: int
    """The grid position before which readings have shaped the weights."""

    @classmethod
    def fit(cls, data: Dataset, params: NeuralParams, context: FitContext) -> Self:
        from wattcast.methods.neural import resources
        from wattcast.methods.neural.trainer import Trainer, WindowSet

        resources.require_device(params.device)
        layout = WindowLayout.choose(data, params, context.horizon)
        kind = cls.network_class()
        resources.require_room(kind.on_meta_device(layout, params), params, context.memory_limit_mb)
        split = _validation_start(data, layout, params.validation_share)
        scaling = Scaling.fit(data, layout)
        windows = Windows(data, layout, scaling, params.level_removal)
        with resources.seeded(context):
            weights, record = Trainer(kind(layout, params), windows, params, context).train(
                WindowSet(windows.origins(0, split), split),
                WindowSet(windows.origins(split, len(data)), len(data)),
            )
        return cls(params, layout, scaling, weights, record, data.first + split)

    def refit(self, data: Dataset, params: Any, context: FitContext) -> Self:
        """A short fine-tuning on every row, in which those not yet learnt from count twice."""
        from wattcast.methods.neural import resources
        from wattcast.methods.neural.trainer import Trainer, WindowSet

        varies = Scaling.fit(data, self.layout).deviations > 0
        unlearnt = varies & (self.scaling.deviations == 0)
        changed = params != self.params or context.horizon != self.layout.horizon
        if not params.fine_tuning or changed or unlearnt.any():
            return self.fit(data, params, context)
        windows = Windows(data, self.layout, self.scaling, self.params.level_removal)
        starts = (0, self.learnt_until - data.first)
        origins = np.concatenate([windows.origins(start, len(data)) for start in starts])
        epochs = math.ceil(_FINE_TUNING_SHARE * self.record.best_epoch)
        with resources.seeded(context):
            trainer = Trainer(self._built(), windows, params, context)
            weights = trainer.fine_tune(WindowSet(origins, len(data)), epochs)
        record = replace(self.record, fine_tuning_epochs=epochs)
        return replace(self, weights=weights, record=record, learnt_until=data.first + len(data))

    def predict(self, data: Dataset, origins: Ints, horizon: int) -> Floats:
        windows = Windows(data, self.layout, self.scaling, self.params.level_removal)
        batches = map(windows.batch, np.array_split(origins, math.ceil(len(origins) / _BATCH)))
        return self.scaling.target(np.concatenate([self._network.forecast(b) for b in batches]))

    @property
    def history(self) -> int:
        return self.layout.lookback

    def explain(self) -> Json:
        return {
            "lookback": self.layout.lookback,
            "patch": self.layout.patch,
            "seasons": self.layout.seasons,
            "calendar": self.layout.cycles,
            "stored_numbers": sum(array.size for array in self.weights.values()),
            "loss": self.params.loss,
            **asdict(self.record),
        }

    def state(self) -> State:
        values = {
            "params": self.params.model_dump(mode="json"),
            "layout": asdict(self.layout),
            "record": asdict(self.record),
            "learnt_until": self.learnt_until,
        }
        return State(values, asdict(self.scaling), {"network": State(arrays=self.weights)})

    @classmethod
    def restore(cls, state: State, state_format: int) -> Self:
        return cls(
            cls.Params.model_validate(state.values["params"]),
            WindowLayout(**state.values["layout"]),
            Scaling(**state.arrays),
            state.parts["network"].arrays,
            TrainingRecord.from_json(state.values["record"]),
            state.values["learnt_until"],
        )

    @classmethod
    def network_class(cls) -> type["Network"]:
        return resolve_name(f"wattcast.methods.neural.networks.{cls.network_path}")

    def _built(self) -> "Network":
        return self.network_class().from_weights(self.weights, self.layout, self.params)

    @cached_property
    def _network(self) -> "Network":
        return self._built()


class Lstm(NeuralMethod):
    """Two stacked LSTMs, the second half as wide, and a linear head."""

    Params = LstmParams
    network_path = "recurrent:LstmNetwork"


class LstmTransformer(NeuralMethod):
    """Stacked LSTMs, then Transformer encoder blocks and an MLP head."""

    Params = LstmTransformerParams
    network_path = "recurrent:LstmTransformerNetwork"


class Fedformer(NeuralMethod):
    """FEDformer with Fourier or multiwavelet blocks, with or without an LSTM decoder."""

    Params = FedformerParams
    network_path = "fedformer:FedformerNetwork"

    def explain(self) -> Json:
        modes = {
            name.removesuffix(".chosen"): array.tolist()
            for name, array in self.weights.items()
            if name.endswith(".chosen")
        }
        return {**super().explain(), "modes": modes}


def _validation_start(data: Dataset, layout: WindowLayout, share: float) -> int:
    """The first row that is kept for early stopping."""
    readings = np.flatnonzero(data.observed[layout.lookback :]) + layout.lookback
    needed = 2 * layout.horizon + _LEAST_WINDOWS
    if len(readings) < needed:
        raise TooLittleHistory(
            f"A lookback of {layout.lookback} and a horizon of {layout.horizon} need "
            f"{layout.lookback} steps and then {needed} readings, and {data.target_name} has "
            f"{len(data)} steps with {data.observed.sum()} readings to train on. "
            "Shorten lookback or add history."
        )
    return int(readings[-max(round(share * len(readings)), layout.horizon)])
