"""The switches that turn our training back into the published one."""

from dataclasses import replace

import numpy as np
import pytest
import torch

from tests.methods.neural.test_method import BRIEF, CONTEXT, driven
from wattcast.methods.neural.inputs.layout import WindowLayout
from wattcast.methods.neural.inputs.windows import Scaling, Windows
from wattcast.methods.neural.method import Fedformer, Lstm, LstmTransformer
from wattcast.methods.neural.trainer import Trainer, WindowSet

ORIGINS = np.arange(300, 340)


def fit(method, data, **switches):
    return method.fit(data, method.Params(**BRIEF, **switches), CONTEXT)


def trainer_of(method, **switches):
    data, params = driven(), method.Params(**BRIEF, **switches)
    layout = WindowLayout.choose(data, params, CONTEXT.horizon)
    windows = Windows(data, layout, Scaling.fit(data, layout))
    return Trainer(method.network_class()(layout, params), windows, params, CONTEXT)


@pytest.mark.parametrize("averaging", [True, False])
def test_without_averaging_the_latest_weights_are_kept(averaging):
    trainer = trainer_of(Lstm, weight_averaging=averaging)
    kept, latest = trainer.fine_tune(WindowSet(ORIGINS, 400), 2), trainer.network.weights()
    assert all(np.array_equal(kept[name], latest[name]) for name in kept) != averaging


@pytest.mark.parametrize("tuning", [True, False])
def test_without_fine_tuning_the_final_network_is_trained_from_the_start(tuning):
    data = driven()
    first = fit(Lstm, data.rows(0, 300), fine_tuning=tuning)
    final, fresh = first.refit(data, first.params, CONTEXT), fit(Lstm, data, fine_tuning=tuning)
    assert final.explain()["fine_tuning_epochs"] == int(tuning)
    assert np.array_equal(final.weights["head.weight"], fresh.weights["head.weight"]) != tuning


@pytest.mark.parametrize("removal", [True, False])
def test_only_with_level_removal_does_a_forecast_move_exactly_with_the_level(removal):
    data = driven()
    fitted = Lstm.restore(fit(Lstm, data, level_removal=removal).state(), 1)
    raised = replace(data, target=data.target + 20)
    moved = fitted.predict(raised, ORIGINS, 4) - fitted.predict(data, ORIGINS, 4)
    assert np.allclose(moved, 20, atol=1e-3) == removal


def test_without_level_removal_fedformers_trend_starts_from_the_mean_of_the_lookback():
    data = driven()
    fitted = fit(Fedformer, data, level_removal=False)
    silent = {
        name: 0 * w if "head" in name or "trend" in name else w
        for name, w in fitted.weights.items()
    }
    point = replace(fitted, weights=silent).predict(data, np.array([300]), 4)
    np.testing.assert_allclose(point, data.target[288:300].mean(), rtol=1e-5)


@pytest.mark.parametrize(
    ("method", "switches", "kind"),
    [
        (Lstm, {}, torch.optim.NAdam),
        (Lstm, {"optimizer": "adam"}, torch.optim.Adam),
        (LstmTransformer, {}, torch.optim.Adam),
        (LstmTransformer, {"optimizer": "nadam"}, torch.optim.NAdam),
    ],
)
def test_the_optimizer_can_be_chosen(method, switches, kind):
    assert type(trainer_of(method, **switches).optimiser) is kind


@pytest.mark.parametrize("method", [Lstm, LstmTransformer])
def test_batch_norm_forecasts_with_stored_statistics_and_not_with_those_of_later_origins(method):
    data = driven()
    fitted = method.restore(fit(method, data, batch_norm=True).state(), 1)
    point = fitted.predict(data, ORIGINS, 4)
    np.testing.assert_allclose(fitted.predict(data, ORIGINS[:1], 4), point[:1], rtol=1e-5)
    means = [name for name in fitted.weights if name.endswith("running_mean")]
    assert means and all(fitted.weights[name].any() for name in means)
    for name in means:
        shifted = replace(fitted, weights=fitted.weights | {name: fitted.weights[name] + 1})
        assert not np.allclose(shifted.predict(data, ORIGINS, 4), point)
