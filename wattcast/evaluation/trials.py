"""A trial of a retrained model against the one in service, on readings that neither has seen."""

from dataclasses import dataclass

import numpy as np

from wattcast.errors import TooLittleHistory
from wattcast.methods.pipeline import Pipeline
from wattcast.scoring.origins import scored_actuals, spread_origins
from wattcast.series.dataset import Dataset

# A challenger has newer data, so it takes over unless it is worse by more than chance: by two
# standard errors, held between these shares of the champion's MAE.
_LEAST_MARGIN, _MOST_MARGIN = 0.02, 0.15


def readings_needed(horizon: int) -> int:
    return max(horizon, 12)


@dataclass(frozen=True)
class Trial:
    """Two fits' errors on the same forecasts."""

    challenger_mae: float
    champion_mae: float
    margin: float

    @property
    def challenger_holds(self) -> bool:
        return self.challenger_mae <= self.champion_mae + self.margin + 1e-12


def trial_start(data: Dataset, champion_end: int, challenger_end: int, horizon: int) -> int | None:
    """The first row of a fair trial, given the rows at which the two fits ended.

    Where readings go on past both fits, those are used. Usually the challenger has seen them all:
    then the later half of those that the champion never saw is set aside, and a copy of the
    challenger must be fitted before it. None where there are too few readings for either.
    """
    seen, needed = np.flatnonzero(data.observed), readings_needed(horizon)
    unseen_by_both = seen[seen >= max(champion_end, challenger_end)]
    if len(unseen_by_both) >= needed:
        return int(unseen_by_both[0])
    fresh = seen[seen >= champion_end]
    return int(fresh[-max(len(fresh) // 2, needed)]) if len(fresh) >= needed else None


def hold_trial(
    challenger: tuple[Pipeline, Dataset], champion: tuple[Pipeline, Dataset], start: int
) -> Trial:
    """Each fit comes with its own covariates, on the same rows and the same timetable."""
    data, horizon = challenger[1], challenger[0].horizon
    origins = spread_origins(data, start, len(data), horizon)
    if not len(origins):
        raise TooLittleHistory("no whole delivery is new to it")
    actual = scored_actuals(data, origins, horizon)
    errors = [
        np.nanmean(np.abs(pipeline.predict(rows, origins) - actual), axis=1)
        for pipeline, rows in (challenger, champion)
    ]
    challenger_mae, champion_mae = (float(one.mean()) for one in errors)
    # Forecasts that overlap share their errors, so count horizons, not origins.
    independent = max(min(len(origins), (len(data) - start) / horizon), 1)
    chance = 2 * float(np.std(errors[0] - errors[1])) / independent**0.5
    margin = min(max(chance, _LEAST_MARGIN * champion_mae), _MOST_MARGIN * champion_mae)
    return Trial(challenger_mae, champion_mae, margin)
