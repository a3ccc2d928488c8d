import numpy as np
import pytest

from tests.methods.generated_sites import daily_wave, plant
from tests.synthetic import dataset
from wattcast.methods.features.faults import Faults


def found_in_hindsight(data):
    return np.flatnonzero(~Faults.fit(data).imputed_for_fit(data).observed).tolist()


@pytest.mark.parametrize(
    ("rows", "reading"), [(range(300, 303), 0), (range(300, 330), 91.5), (range(300, 301), 9999)]
)
def test_an_outage_a_stuck_meter_and_a_glitch_become_gaps(rows, reading):
    load = daily_wave(30)
    load[rows] = reading
    assert found_in_hindsight(dataset(load)) == list(rows)


def test_nights_are_sound_but_a_day_without_output_is_not():
    data = plant()
    assert found_in_hindsight(data) == []
    data.target[480:504] = 0
    assert set(range(480, 504)) <= set(found_in_hindsight(data)) <= set(range(470, 514))


def test_a_forecast_judges_a_reading_by_earlier_ones_alone():
    load = daily_wave(30)
    faults = Faults.fit(dataset(load))
    load[300:330] = 91.5
    whole = faults.imputed(dataset(load)).target
    for stop in (302, 310, 331):
        np.testing.assert_array_equal(faults.imputed(dataset(load[:stop])).target, whole[:stop])
    assert (whole[310:330] != 91.5).all()


def test_noise_near_zero_is_an_outage_and_weeks_in_another_unit_are_a_gap():
    load = daily_wave(60)
    load[100:130] = np.random.default_rng(0).uniform(0.01, 0.5, 30)
    load[700:1000] *= 1000
    assert found_in_hindsight(dataset(load)) == [*range(100, 130), *range(700, 1000)]


def test_another_unit_is_never_accepted():
    load = daily_wave(30)
    faults = Faults.fit(dataset(load))
    load[500:] *= 1000
    assert faults.imputed(dataset(load)).target.max() < 150


def test_a_leap_that_lasts_is_accepted():
    load = daily_wave(30)
    faults = Faults.fit(dataset(load))
    load[500:] *= 20
    imputed = faults.imputed(dataset(load)).target
    assert 70 < imputed[500] < 130
    np.testing.assert_array_equal(imputed[600:], load[600:])
