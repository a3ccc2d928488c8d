"""Training one member of a fleet."""

import numpy as np

from wattcast.arrays import Floats
from wattcast.errors import InputError, TooLittleHistory
from wattcast.fleets.search import Choice
from wattcast.issuing import longest_silence
from wattcast.methods.base import FitContext
from wattcast.methods.ensemble.method import Ensemble
from wattcast.methods.pipeline import Pipeline
from wattcast.methods.registry import parse_params
from wattcast.model import ModelSpec
from wattcast.series.dataset import Dataset
from wattcast.training import Resources, Training, train

_ERROR_STEPS = 672  # four weeks of hours, or a week of quarter hours
_SILENCES_READ = 5  # so that a meter that has been silent for weeks still gets its profile


def train_member(
    data: Dataset, spec: ModelSpec, choice: Choice, resources: Resources | None = None
) -> Training:
    readings = data.target[data.observed]
    if not len(readings):
        raise TooLittleHistory("It has no readings to train on.")
    if np.ptp(readings) == 0:
        raise InputError(
            f"Every reading is {readings[0]:g}, so there is nothing to learn. Check the meter.",
            code="constant_readings",
        )
    return train(*choice.fitted_to(data, spec), resources=resources)


def refit_member(rows: Dataset, spec: ModelSpec, choice: Choice) -> Pipeline:
    """A copy of a member's version on earlier rows, for its trial."""
    rows, own = choice.fitted_to(rows, spec)
    context = FitContext(own.timetable(rows.grid).reach, own.seed)
    return Pipeline.fit(own.method, rows, parse_params(own.method, own.params), context)


def seen_until(training: Training) -> int:
    """The position after the rows that it has learned from, its own or other members'."""
    own, fitted = training.data.first + len(training.data), training.model.pipeline.fitted
    return max(own, fitted.shared_end) if isinstance(fitted, Ensemble) else own


def recent_errors(training: Training, stop: int) -> Floats:
    """At each of the last positions before `stop`, its forecasts' mean held-out error; else 0."""
    made, first = training.held_out_predictions, stop - _ERROR_STEPS
    scored = ~np.isnan(made.actual) & made.steps_before(stop) & ~made.steps_before(first)
    rows, errors = made.positions(scored)[1] - first, (made.actual - np.asarray(made.mean))[scored]
    counts = np.bincount(rows, minlength=stop - first)
    return np.bincount(rows, errors, stop - first) / np.maximum(counts, 1)


def rows_read(training: Training) -> int:
    """How many rows before an origin a forecast may read, and enough to fall back on."""
    model, frequency = training.model, training.data.grid.frequency
    reach = model.pipeline.horizon
    history = model.history or len(training.data)
    return max(history, _SILENCES_READ * longest_silence(frequency, reach)) + reach
