from dataclasses import replace
from functools import cache
from itertools import count

import numpy as np
import pytest

from tests.methods.generated_sites import daily_wave, fitted, mae_after
from tests.synthetic import dataset, site
from wattcast.errors import InputError
from wattcast.methods.auto import contest
from wattcast.methods.auto.weights import balance_families, blend_weights
from wattcast.methods.linear.method import Linear
from wattcast.methods.registry import METHODS, parse_params

QUICK = {"methods": ["linear"]}


@cache
def explained():
    return fitted("auto", site(21).keeping([]), time_budget=0.6).explain()


def lines_of(explanation, method):
    return [line for line in explanation["leaderboard"] if line["method"] == method]


def test_the_leaderboard_accounts_for_every_method():
    board = explained()["leaderboard"]
    tried = [line for line in board if line["status"] == "tried"]
    assert {line["method"] for line in board} == {*METHODS, "quantile_regression"} - {"auto"}
    assert board[: len(tried)] == sorted(tried, key=lambda line: line["mae"])
    assert sum(line["weight"] for line in tried) == pytest.approx(1)
    assert "time_budget" in lines_of(explained(), "lstm")[0]["reason"]
    assert "covariates" in lines_of(explained(), "transfer_function")[0]["reason"]


def test_three_weeks_are_enough_to_beat_seasonal_naive():
    data = site(35)
    naive = mae_after(24 * 21, "seasonal_naive", data.keeping([]))
    assert mae_after(24 * 21, "auto", data, **QUICK) < naive / 2


def test_the_drivers_name_the_covariate_that_matters():
    drivers = fitted("auto", site(), **QUICK).explain()["drivers"]
    assert drivers["temp"] > 3 * drivers["wind"]


def test_a_series_that_repeats_exactly_gets_seasonal_naive_alone():
    data = dataset(np.tile(daily_wave(1), 21))
    assert lines_of(fitted("auto", data, **QUICK).explain(), "seasonal_naive")[0]["weight"] == 1


@pytest.mark.parametrize("fewest_rows", [0, 504], ids=["in a fold", "in the final fit"])
def test_a_failing_candidate_is_reported_and_the_rest_serve(monkeypatch, fewest_rows):
    fit = Linear.fit

    def failing(data, params, context):
        if len(data) >= fewest_rows:
            raise np.linalg.LinAlgError("singular")
        return fit(data, params, context)

    monkeypatch.setattr(Linear, "fit", staticmethod(failing))
    explanation = fitted("auto", site(21), **QUICK).explain()
    outcomes = {(line["status"], line["reason"]) for line in lines_of(explanation, "linear")}
    assert outcomes == {("failed", "singular")}
    assert [member["method"] for member in explanation["members"]] == ["seasonal_naive"]


def test_the_clock_stops_a_contest_that_far_overruns(monkeypatch):
    ticks = count(step=50)
    monkeypatch.setattr(contest.time, "process_time", lambda: next(ticks))
    lines = lines_of(fitted("auto", site(21), **QUICK).explain(), "linear")
    assert [line["status"] for line in lines] == ["tried", "skipped"]
    assert "longer" in lines[1]["reason"]


def test_held_out_forecasts_owe_nothing_to_later_readings():
    data = site(28)
    changed = replace(data, target=np.append(data.target[:600], data.target[600:] * 0.8))
    first, second = (fitted("auto", d, **QUICK).held_out() for d in (data, changed))
    earlier = first.origins <= 600
    np.testing.assert_allclose(first.point[earlier], second.point[earlier], rtol=1e-9)
    assert not np.allclose(first.point[~earlier], second.point[~earlier])


def test_near_ties_share_the_weight_and_a_poor_candidate_gets_none():
    errors = np.random.default_rng(0).normal(size=(3, 5000)) * [[1], [1.02], [2]]
    weights = blend_weights(errors, 100)
    assert 0.5 < weights[0] < 0.65 and weights[2] == 0 and weights.sum() == pytest.approx(1)


def test_a_blend_that_plainly_does_harm_gives_way_to_the_best():
    random = np.random.default_rng(0)
    mostly_exact = random.normal(size=5000) * (random.random(5000) < 0.3)
    errors = np.array([mostly_exact, mostly_exact + 0.02])
    assert blend_weights(errors, 5000)[0] > 0.85


@pytest.mark.parametrize("name", ["auto", "prophet"])
def test_only_other_registered_methods_can_be_named(name):
    with pytest.raises(InputError, match="choose from seasonal_naive"):
        parse_params("auto", {"methods": [name]})


@pytest.mark.parametrize("learner", [0.02, 0.3, 0.7, 0.95])
def test_the_weaker_family_gains_but_stays_the_weaker(learner):
    weights = np.array([0.75 * (1 - learner), 0.25 * (1 - learner), learner])
    found = balance_families(weights, np.array([False, False, True]))
    assert min(learner, 0.5) < found[2] < max(learner, 0.5)
    assert found.sum() == pytest.approx(1) and found[0] == pytest.approx(3 * found[1])


def test_a_family_without_weight_gets_none():
    found = balance_families(np.array([0.6, 0.4, 0.0]), np.array([False, False, True]))
    np.testing.assert_allclose(found, [0.6, 0.4, 0])
