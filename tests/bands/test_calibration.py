import numpy as np
import pytest

from tests.methods.generated_sites import plant
from tests.synthetic import dataset
from wattcast.bands.calibration import Calibration
from wattcast.methods.base import HeldOut
from wattcast.scoring.origins import holdout_starts, rolling_folds, spread_origins

DAYS, TRAINED, HORIZON = 160, 24 * 80, 12
NOISE = np.random.default_rng(0).normal(size=24 * DAYS)


def flat(origins):
    return np.full((len(origins), HORIZON), 100.0)


def calibrated(data, predict=flat, quantiles=(0.1, 0.5, 0.9)):
    training = data.rows(0, TRAINED)
    origins = spread_origins(training, TRAINED // 2, TRAINED, HORIZON)
    return Calibration.fit(training, HeldOut(origins, predict(origins)), quantiles)


def bands_and_hits(data, first_day=80, predict=flat):
    origins = np.arange(24 * first_day, len(data) - HORIZON, 5)
    bands = calibrated(data, predict).bands(data, origins, predict(origins), predict)
    actual = data.actuals(origins, HORIZON)
    hours = (origins[:, None] + np.arange(HORIZON)) % 24
    return bands, (bands[..., 0] <= actual) & (actual <= bands[..., -1]), hours


def test_bands_fit_each_time_of_day():
    bands, hits, hours = bands_and_hits(
        dataset(100 + NOISE * np.where(np.arange(len(NOISE)) % 24 < 12, 1, 4))
    )
    width = bands[..., -1] - bands[..., 0]
    assert width[hours >= 12].mean() > 3 * width[hours < 12].mean()
    assert 0.75 < hits[hours < 12].mean() < 0.87 and 0.75 < hits[hours >= 12].mean() < 0.87


def test_bands_widen_with_the_lead():
    data = dataset(NOISE.cumsum())
    bands, hits, _ = bands_and_hits(
        data, predict=lambda origins: np.repeat(data.target[origins - 1, None], HORIZON, axis=1)
    )
    width = (bands[..., -1] - bands[..., 0]).mean(axis=0)
    assert width[-1] > 2.5 * width[0]
    assert 0.74 < hits[:, 0].mean() < 0.87 and 0.72 < hits[:, -1].mean() < 0.88


@pytest.mark.parametrize("factor", [0.4, 4])
def test_bands_follow_errors_that_change_after_training(factor):
    data = dataset(100 + NOISE * np.where(np.arange(len(NOISE)) < TRAINED, 1, factor))
    assert 0.74 < bands_and_hits(data, first_day=100)[1].mean() < 0.9


def test_one_wild_reading_barely_moves_the_bands():
    widths = []
    for reading in (100, 1e9):
        data = dataset(100 + NOISE)
        data.target[[TRAINED - 30, 24 * 120]] = reading
        widths.append(np.ptp(bands_and_hits(data)[0], axis=-1).max())
    assert widths[1] < 1.3 * widths[0]


def test_a_pv_band_closes_at_night_whatever_the_point_forecast():
    data = plant(DAYS)
    forecast = dataset(data.target * (1 + NOISE / 5) + 0.05)
    bands, hits, hours = bands_and_hits(
        data, predict=lambda origins: forecast.actuals(origins, HORIZON)
    )
    night = data.target[hours] == 0
    assert (bands[night] == 0).all()
    assert 0.75 < hits[~night].mean() < 0.87


def test_a_band_rests_on_out_of_sample_errors_known_at_its_origin():
    data, origin, asked = dataset(100 + NOISE), TRAINED + 500, []
    calibration, origins = calibrated(data), np.array([origin - 300, origin, origin + 700])
    together = calibration.bands(data, origins, flat(origins), flat)[1]

    def predict(earlier):
        asked.extend(earlier + start)
        return flat(earlier)

    start = origin - calibration.history
    alone = calibration.bands(data.rows(start, origin), origins[1:2] - start, flat([0]), predict)
    np.testing.assert_allclose(alone[0], together, rtol=1e-9)
    assert min(asked) >= TRAINED and max(asked) < origin and len(asked) <= 100


def test_far_quantiles_reach_past_a_handful_of_errors():
    data, held_out = (
        dataset([100, 101, 99, 101, 99, 100]),
        HeldOut(np.arange(3, 6), np.full((3, 1), 100.0)),
    )
    calibration = Calibration.fit(data, held_out, (0.01, 0.99))
    low, high = calibration.bands(data, np.array([6]), np.array([[100.0]]), flat)[0, 0]
    assert low < 98 and high > 102


def test_held_out_origins_meet_every_time_of_day_and_skip_gaps():
    data = dataset(np.ones(24 * 900))
    data.target[20_000:20_500] = np.nan
    origins = spread_origins(data, holdout_starts(data, 24)[0], len(data), 24)
    assert len(set(origins % 24)) == 24
    assert not np.isnan(data.actuals(origins, 24)).all(axis=1).any()


def test_rolling_folds_follow_each_other_over_the_last_year():
    data = dataset(np.ones(24 * 1000))
    folds = rolling_folds(data, 24)
    assert [len(data) - fold.start for fold in folds] == [24 * 366, 24 * 244, 24 * 122]
    stops = [fold.start for fold in folds[1:]] + [len(data)]
    for fold, stop in zip(folds, stops, strict=True):
        assert fold.start <= fold.origins.min() and fold.origins.max() < stop
