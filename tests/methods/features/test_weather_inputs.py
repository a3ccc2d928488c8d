import numpy as np
import pytest

from tests.methods.generated_sites import spells
from tests.synthetic import dataset
from wattcast.methods.features.clock import Clock
from wattcast.methods.features.weather_inputs import WeatherInputs, wind_components

STEPS, TRAINED = 24 * 120, 24 * 60


def vendors(errors=(0.5, 1, 1.5), measured=False):
    random = np.random.default_rng(0)
    temp = 20 + 5 * spells(STEPS, random, 72)
    future = {f"vendor{k}": temp + size * spells(STEPS, random) for k, size in enumerate(errors)}
    load = 100 + 3 * temp + random.normal(size=STEPS)
    return temp, dataset(load, future=future, past={"measured": temp} if measured else {})


def prepared(data):
    """The inputs as they are fitted on the first rows, and the columns that they give for all."""
    clock = Clock.fit(data, 24)
    inputs = WeatherInputs.fit(data.rows(0, TRAINED), clock, 24)
    return inputs, inputs.prepared(data, clock, 24).future


@pytest.mark.parametrize(
    ("names", "pairs"),
    [
        (["zone1_u100_ms", "zone1_v100_ms", "zone2_u100_ms"], 1),
        (["U10", "V10", "eastward_wind", "northward_wind"], 2),
        (["uv_index", "vv_index", "humidity", "hvmidity"], 0),
    ],
)
def test_the_components_of_a_wind_are_known_by_their_names(names, pairs):
    assert len(list(wind_components(names))) == pairs


@pytest.mark.parametrize("measured", [False, True])
def test_vendors_are_merged_with_most_weight_on_the_best(measured):
    temp, data = vendors(measured=measured)
    inputs, columns = prepared(data)
    (group,) = inputs.sources
    assert group.weights == sorted(group.weights, reverse=True)
    plain_mean = np.mean(list(data.future.values()), axis=0)
    assert (columns[group.name] - temp).std() < 0.9 * (plain_mean - temp).std()


def test_different_quantities_are_not_merged():
    _, data = vendors()
    data.future["vendor1"][:] = 60 + 10 * spells(STEPS, np.random.default_rng(1))
    assert [group.names for group in prepared(data)[0].sources] == [["vendor0", "vendor2"]]


def test_a_bias_that_a_vendor_gets_after_training_is_taken_out():
    temp, data = vendors(measured=True)
    data.future["vendor0"][TRAINED:] += 2
    inputs, columns = prepared(data)
    assert abs((columns[inputs.sources[0].name] - temp)[-24 * 20 :].mean()) < 0.5


@pytest.mark.parametrize("code", [0, -999])
def test_a_feeds_failures_are_filled(code):
    temp, data = vendors(errors=[0])
    data.future["vendor0"][2000:2006] = code
    assert np.abs(prepared(data)[1]["vendor0"] - temp).max() < temp[2000] / 2


def test_a_temperature_that_falls_to_zero_slowly_is_accepted():
    _, data = vendors(errors=[0])
    values = data.future["vendor0"]
    values[:] = (values - 20).round()
    np.testing.assert_array_equal(prepared(data)[1]["vendor0"], values)
