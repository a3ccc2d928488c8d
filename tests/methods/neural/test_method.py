from dataclasses import replace

import numpy as np
import pytest
import torch

from tests.synthetic import dataset, site
from wattcast.errors import InputError
from wattcast.methods.base import FitContext
from wattcast.methods.neural.inputs.layout import WindowLayout
from wattcast.methods.neural.inputs.windows import Scaling, Windows
from wattcast.methods.neural.method import Fedformer, Lstm, LstmTransformer
from wattcast.methods.registry import parse_params
from wattcast.model import ModelSpec
from wattcast.training import train

SMALL = {"width": 16, "lookback": 12, "patch": 2, "calendar": False}
BRIEF = {**SMALL, "epochs": 2, "batches_per_epoch": 2}
CONTEXT = FitContext(horizon=4)
NETWORKS = {
    "lstm": (Lstm, {}),
    "lstm_transformer": (LstmTransformer, {"lstm_layers": 1}),
    "fourier": (Fedformer, {}),
    "fourier_lstm": (Fedformer, {"lstm_decoder": True}),
    "wavelet": (Fedformer, {"block": "wavelet", "levels": 1}),
    "wavelet_lstm": (Fedformer, {"block": "wavelet", "levels": 1, "lstm_decoder": True}),
}
each_network = pytest.mark.parametrize(("method", "own"), NETWORKS.values(), ids=NETWORKS)


def driven(rows=400):
    """A wave that only the history shows, and noise that only the future covariate does."""
    driver = np.random.default_rng(0).normal(size=rows)
    return dataset(50 + 2 * np.sin(np.arange(rows) * 0.7) + driver, future={"driver": driver})


@each_network
def test_every_parameter_receives_a_gradient(method, own):
    data, params = site(), method.Params(**SMALL, **own)
    layout = WindowLayout.choose(data, params, horizon=4)
    batch = Windows(data, layout, Scaling.fit(data, layout)).batch(np.arange(30, 60))
    torch.manual_seed(0)
    network = method.network_class()(layout, params)
    network(torch.tensor(batch.history), torch.tensor(batch.ahead)).square().sum().backward()
    gradients = {name: weight.grad.abs().max() for name, weight in network.named_parameters()}
    assert [name for name, gradient in gradients.items() if gradient < 1e-5] == []
    assert any("lstm_decoder" in name for name in gradients) == own.get("lstm_decoder", False)


@each_network
def test_a_network_learns_from_history_and_a_future_covariate(method, own):
    data, origins = driven(), np.arange(300, 396)
    params = method.Params(**SMALL, **own, epochs=7, learning_rate=0.02)
    fitted = method.fit(data.rows(0, 300), params, CONTEXT)
    errors = fitted.predict(data, origins, 4) - data.actuals(origins, 4)
    assert errors.std() < 0.7  # either part alone leaves 1 or more


def test_training_stops_early_and_keeps_the_best_epoch():
    noise, reported = dataset(np.random.default_rng(0).normal(size=120)), []
    params = Lstm.Params(**SMALL, epochs=50, patience=2, learning_rate=0.03)
    fitted = Lstm.fit(noise, params, replace(CONTEXT, progress=reported.append))
    best = fitted.record.best_epoch
    assert reported == [epoch / 50 for epoch in range(1, best + 3)]
    assert best == 1 + np.argmin([epoch.validation_loss for epoch in fitted.record.epochs])
    stopped = Lstm.fit(noise, params.model_copy(update={"epochs": best}), CONTEXT)
    np.testing.assert_equal(fitted.weights, stopped.weights)


def test_a_refit_takes_in_the_latest_rows_and_leaves_the_first_fit_alone():
    data, origins = driven(600), np.arange(500, 596)
    data.target[200:] += 2 * data.future["driver"][200:]
    params = Lstm.Params(**SMALL, epochs=5, learning_rate=0.02)
    first = Lstm.fit(data.rows(0, 200), params, CONTEXT)
    before = first.predict(data, origins, 4)
    after = first.refit(data.rows(0, 500), params, CONTEXT).predict(data, origins, 4)
    actual = data.actuals(origins, 4)
    assert np.abs(after - actual).mean() < 0.7 * np.abs(before - actual).mean()
    np.testing.assert_array_equal(Lstm.restore(first.state(), 1).predict(data, origins, 4), before)


def test_a_covariate_that_varies_only_in_the_latest_rows_is_learnt_by_a_refit():
    data, params = driven(), Lstm.Params(**BRIEF)
    data.future["driver"][:300] = 0
    first = Lstm.fit(data.rows(0, 300), params, CONTEXT)
    second, origin = first.refit(data, params, CONTEXT), np.array([350])
    other = replace(data, future={"driver": data.future["driver"] + 1})
    np.testing.assert_array_equal(first.predict(data, origin, 4), first.predict(other, origin, 4))
    assert not np.allclose(second.predict(data, origin, 4), second.predict(other, origin, 4))


def test_the_seed_chooses_modes_that_are_saved_and_the_global_generator_is_left_alone():
    data, origins, generator = driven(), np.array([399]), torch.get_rng_state()
    params = Fedformer.Params(**BRIEF | {"lookback": 48}, modes=3)
    one, other = (Fedformer.fit(data, params, replace(CONTEXT, seed=seed)) for seed in (1, 2))
    restored = Fedformer.restore(one.state(), 1)
    assert restored.explain()["modes"] == one.explain()["modes"] != other.explain()["modes"]
    assert np.isfinite(restored.predict(data, origins, 4)).all()
    assert torch.equal(torch.get_rng_state(), generator)


def test_min_correlation_drops_a_covariate_from_the_network():
    data = site()
    model = train(data, ModelSpec(4, "lstm", {**BRIEF, "min_correlation": 0.2})).model
    assert (model.pipeline.fitted.layout.future, model.pipeline.fitted.layout.past) == (
        ["temp"],
        [],
    )


def test_an_error_from_the_progress_callback_cancels_the_training():
    def cancel(fraction):
        raise KeyboardInterrupt

    threads = torch.get_num_threads()
    context = replace(CONTEXT, progress=cancel, threads=threads + 1)
    with pytest.raises(KeyboardInterrupt):
        Lstm.fit(driven(), Lstm.Params(**BRIEF), context)
    assert torch.get_num_threads() == threads


@pytest.mark.parametrize(
    ("params", "limit_mb", "code", "words"),
    [
        ({"lookback": 500}, None, "too_little_history", "Shorten lookback"),
        ({"lookback": 5000, "patch": 1}, None, "too_large", "Raise patch"),
        ({"width": 4096}, 2000, "too_large", "limit is 2,000 MB"),
        ({"width": 4096}, 10**6, "too_large", "weights, and the limit"),
        ({"width": 256, "batch_size": 4096, "lookback": 200}, 2000, "too_large", "batch_size"),
        ({"device": "cuda:99"}, None, "device_unavailable", "'cuda:99'"),
        ({"learning_rate": 10}, None, "diverged", "Lower learning_rate"),
    ],
)
def test_what_cannot_be_trained_is_refused_with_its_fix(params, limit_mb, code, words):
    context = replace(CONTEXT, memory_limit_mb=limit_mb)
    with pytest.raises(InputError, match=words) as refusal:
        Lstm.fit(driven(), Lstm.Params(**BRIEF | params), context)
    assert refusal.value.code == code


@pytest.mark.parametrize(
    ("method", "params", "words"),
    [
        ("lstm_transformer", {"width": 30}, r"heads \(4\) must divide width \(30\)"),
        ("fedformer", {"width": 36, "block": "wavelet"}, "basis_functions .* make width 40"),
        ("lstm", {"device": "gpu"}, "params.device"),
    ],
)
def test_parameters_that_do_not_fit_together_are_refused(method, params, words):
    with pytest.raises(InputError, match=words):
        parse_params(method, params)
