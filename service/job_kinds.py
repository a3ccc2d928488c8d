"""Each kind of job as one record: its request, its runner, its lane and its result."""

from dataclasses import dataclass

MAIN, FORECASTS, WEATHER, JOINERS = LANES = "jobs", "forecasts", "weather", "joiners"
"""The engine's queues. Each has a worker's slots to itself, so none waits for another.

Queued jobs outlast an upgrade, so a lane is never renamed or removed.
"""


@dataclass(frozen=True)
class Kind:
    request: tuple[str, ...]
    """What every request holds. An earlier release's may lack the rest, so a runner `get`s that."""
    runner: str
    """A function that takes an `Attempt` and returns a `Save`."""
    result: str | None = None
    """Its URL. A version and a model's forecast have an `id` of their own; others, the job's."""
    lane: str = MAIN


_MODELS, _FLEETS = "service.operations.models.", "service.operations.fleets."
_TRAINING = ("definition", "start", "end")
_PLAN = ("fleet_id", "definition", "totals", "first", "stop")
_WHOLE, _BATCH = (*_PLAN, "misfits"), (*_PLAN, "ids")

KINDS = {
    "training": Kind(_TRAINING, _MODELS + "training:run", "/v1/models/{model}/versions/{id}"),
    "forecast": Kind(("tick",), _MODELS + "forecasting:run", "/v1/forecasts/{id}", FORECASTS),
    "backtest": Kind(
        (*_TRAINING, "step", "refit_every"), _MODELS + "backtesting:run", "/v1/backtests/{id}"
    ),
    "comparison": Kind(("methods", "metric"), _MODELS + "comparison:run", "/v1/comparisons/{id}"),
    "comparison_run": Kind((*_TRAINING, "step", "metric"), _MODELS + "comparison:run_part"),
    "fleet_search": Kind((*_BATCH, "batch_kind"), _FLEETS + "search:run"),
    "fleet_training": Kind(_WHOLE, _FLEETS + "training:run", "/v1/fleets/{fleet}/trainings/{id}"),
    "fleet_training_batch": Kind(_BATCH, _FLEETS + "training:run_batch"),
    "fleet_forecast": Kind(
        _WHOLE, _FLEETS + "forecasting:run", "/v1/fleets/{fleet}/forecasts/{id}", FORECASTS
    ),
    "fleet_forecast_batch": Kind(_BATCH, _FLEETS + "forecasting:run_batch", lane=FORECASTS),
    "fleet_joiner_batch": Kind(_BATCH, _FLEETS + "forecasting:run_batch", lane=JOINERS),
    "fleet_backtest": Kind(
        _WHOLE, _FLEETS + "backtesting:run", "/v1/fleets/{fleet}/backtests/{id}"
    ),
    "fleet_backtest_batch": Kind(_BATCH, _FLEETS + "backtesting:run_batch"),
    "weather": Kind(
        ("series_id", "options"),
        "service.operations.series.weather:run",
        "/v1/weather/{id}",
        WEATHER,
    ),
    "sizing": Kind(("load",), "service.operations.sizings.sizing:run", "/v1/sizings/{id}"),
    "replay": Kind(("load",), "service.operations.sizings.replays:run", "/v1/replays/{id}"),
}
