from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.synthetic import dataset, site
from wattcast.errors import InputError
from wattcast.evaluation.comparison import Contest, Run, compare, leaderboard
from wattcast.model import ModelSpec
from wattcast.scoring.metrics import Metrics, score

TRAINED = 21 * 24
DATA = site().keeping([])
CONTEST = Contest(DATA.grid.time(DATA.first + TRAINED))


def naive(period, data=DATA, horizon=24):
    return data, ModelSpec(horizon, "seasonal_naive", {"period": period})


def yesterday(rows):
    """The row of the same local time. The clocks go forward at row 650."""
    earlier = rows - 24 + ((rows >= 650) & (rows - 24 < 650))
    return np.minimum(earlier, rows - (rows - TRAINED) % 24 - 1)


@pytest.mark.parametrize(
    ("time", "published"), [("0500", (198.386, 4.027, 4.071)), ("1830", (196.462, 3.015, 3.084))]
)
def test_the_metrics_give_the_figures_published_for_east_java(time, published):
    table = pd.read_csv(Path(__file__).parents[1] / "data" / "east_java_forecasts.csv")
    found = score(table[f"actual_{time}"].to_numpy(), table[f"forecast_{time}"].to_numpy())
    assert (found.rmse, found.mape, found.smape) == pytest.approx(published, abs=1e-3)


def test_models_are_ranked_on_the_same_origins_in_both_scales():
    reported = []
    found = compare({"last": naive(1), "daily": naive(24)}, CONTEST, 2, reported.append)
    daily, last = found.leaderboard
    assert (daily.model, daily.rank, last.rank, daily.seeds) == ("daily", 1, 2, [0, 1])
    errors = DATA.target[TRAINED:] - DATA.target[yesterday(np.arange(TRAINED, len(DATA)))]
    assert daily.metrics["mae"].mean == pytest.approx(np.abs(errors).mean())
    assert daily.metrics["mae"].deviation == 0
    scaled = errors / DATA.target[:TRAINED].std()
    assert daily.standardised["mse"].mean == pytest.approx(np.mean(scaled**2))
    assert found.tests[0].diebold_mariano.p_one_tailed < 0.001
    assert reported == sorted(reported) and reported[-1] == 1


def test_seeds_give_a_deviation_and_t_tests_on_the_chosen_metric():
    def runs(*squared):
        metrics = [Metrics(9, mae=1 / value, mse=value) for value in squared]
        return [Run(seed, one, np.ones(9), 1, 1.0, "") for seed, one in enumerate(metrics)]

    found = leaderboard({"high": runs(4, 5, 6), "low": runs(1, 2, 3)}, [], "mse")
    spread, (duel,) = found.leaderboard[0].metrics["mse"], found.tests
    assert (spread.mean, spread.deviation, duel.first, duel.difference) == (2, 1, "low", -3)
    assert duel.pooled.statistic == pytest.approx(-3 / np.sqrt(2 / 3))


def test_a_failing_model_is_listed_and_equal_models_share_a_rank():
    found = compare({"a": naive(24), "long": naive(9000), "b": naive(24)}, CONTEST)
    assert [(one.model, one.rank) for one in found.leaderboard] == [("a", 1), ("b", 1)]
    assert [(one.model, one.code) for one in found.failures] == [("long", "too_little_history")]
    assert found.tests[0].diebold_mariano is None


def test_origins_without_readings_are_left_out_of_the_test():
    gappy = replace(DATA, target=DATA.target.copy())
    gappy.target[TRAINED + 24 : TRAINED + 80] = np.nan
    found = compare({"last": naive(1, gappy), "daily": naive(24, gappy)}, CONTEST)
    assert found.tests[0].diebold_mariano.degrees_of_freedom == 14 - 2 - 1


def test_a_constant_target_has_no_standardised_errors():
    flat = dataset(np.full(200, 0.1))
    found = compare({"a": naive(1, flat)}, Contest(flat.grid.time(flat.first + 100)))
    assert found.leaderboard[0].standardised == {}


@pytest.mark.parametrize(
    "other", [naive(24, horizon=6), naive(24, replace(DATA, target=DATA.target + 1))]
)
def test_other_horizons_or_readings_are_refused(other):
    with pytest.raises(InputError) as refusal:
        compare({"one": naive(24), "other": other}, CONTEST)
    assert refusal.value.code == "incomparable_models"
