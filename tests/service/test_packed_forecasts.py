from datetime import timedelta

import numpy as np
import pytest
from scipy.special import ndtri

from service.operations.retention.forecasts import prune_forecasts
from service.store.distributions import pack_distribution, unpack_distribution
from service.store.packing import pack_tables, unpack_tables
from service.store.tables import FleetForecastRow, FleetRow, ForecastRow, now
from tests import synthetic
from tests.service.stored import column_of
from wattcast.fleets.tables import NAIVE, member_table
from wattcast.issuing import issue
from wattcast.model import ModelSpec
from wattcast.training import train
from wattcast.uncertainty.distribution import Distribution


def read_back(table):
    return unpack_tables(pack_tables(table[None]), table.shape[1])[0]


@pytest.mark.parametrize("scale", [1e-9, 1e-3, 1, 1e4, 1e14])
@pytest.mark.parametrize("level", [0, -3, 1e4])
def test_values_keep_their_order_their_range_and_about_seven_digits(scale, level):
    table = scale * (level + np.random.default_rng(0).normal(size=(6, 96)))
    served, again = (np.delete(one, NAIVE, axis=0).ravel() for one in (table, read_back(table)))
    assert abs(again - served).max() < 6e-7 * np.ptp(served)
    assert (np.diff(again[np.argsort(served)]) >= 0).all()
    assert served.min() <= again.min() and again.max() <= served.max()
    assert abs(read_back(table) - table)[NAIVE].max() < 2e-5 * np.ptp(table)


@pytest.mark.parametrize("values", [[0, 0], [4123.45, 4123.45], [0, 0.1], [-7.25, 1234.5678]])
def test_zeros_and_short_decimals_come_back_exactly(values):
    table = np.tile(np.array(values, float), (3, 1))
    assert read_back(table).tolist() == table.tolist()


@pytest.mark.parametrize("quantiles", [(0.1, 0.5, 0.9), (0.33,), ()])
def test_a_forecast_and_its_distribution_take_about_half_a_page(quantiles):
    data = synthetic.site(40).keeping([])
    model = train(data.rows(0, 800), ModelSpec(96, "linear", quantiles=quantiles)).model
    made = issue(model, data, 850)
    (steps,) = pack_tables(member_table(made.point, made.mean, made.naive, made.bands)[None])
    table, whole = unpack_tables([steps], 96)[0], made.distribution
    again = unpack_distribution(
        packed := pack_distribution(whole, table, quantiles), table, quantiles
    )
    assert len(steps) + len(packed) < (1890 if len(quantiles) == 3 else 2100)
    assert (again.levels, again.bounds) == (whole.levels, whole.bounds)
    assert abs(again.values - whole.values).mean() < 0.01 * np.ptp(whole.values, axis=1).mean()
    np.testing.assert_allclose(again.correlation.table, whole.correlation.table, atol=1e-4)


@pytest.mark.parametrize(("noise", "is_shared"), [(0.03, True), (0.6, False)])
def test_steps_share_their_shapes_only_where_little_is_lost(noise, is_shared):
    levels, quantiles = tuple(np.arange(1, 20) / 20), [0.1, 0.5, 0.9]
    values = np.sort(ndtri(levels) + np.random.default_rng(0).normal(0, noise, (96, 19)))
    whole, bands = Distribution(levels, values, (None, None), None), values[:, [1, 9, 17]]
    table = member_table(bands[:, 1], bands[:, 1], bands[:, 1], bands)
    packed = pack_distribution(whole, table, quantiles)
    errors = abs(unpack_distribution(packed, table, quantiles).values - values)
    assert (len(packed) < 240) == is_shared and errors.mean() < (0.03 if is_shared else 0.005)
    assert is_shared or errors.max() < 0.03


@pytest.mark.parametrize(
    ("apart", "horizon", "kept"),
    [
        (1, 48, [0, 24, 48, 59]),
        (10, 24, [0, 20, 40, 50]),
        (18, 24, [0, 18, 36, 54]),
        (24, 72, [0, 24, 48]),
    ],
)
def test_old_forecasts_are_thinned_and_every_step_keeps_one(database, apart, horizon, kept):
    old = now() - timedelta(days=40)
    with database.writing() as db:
        db.add(FleetRow(name="f", definition={}, frequency="PT1H", timezone="UTC", phase=0))
        db.flush()
        for hour in range(0, 60, apart):
            span = {"origin": 3600 * hour, "end": 3600 * (hour + horizon), "as_of": 0}
            span["created_at"] = old + timedelta(hours=hour)
            db.add(ForecastRow(model_id=1, version=1, column_id=1, out_of_sample=True, **span))
            rest = {"times": [], "quantiles": [], "summary": {}}
            db.add(FleetForecastRow(fleet_id=1, job_id=str(hour), **span, **rest))
            db.flush()
    for thin_before, delete_before, hours in (
        (old, old, range(0, 60, apart)),
        (now(), old, kept),
        (now(), now(), kept[-1:]),
    ):
        prune_forecasts(database, thin_before, delete_before)
        for table in (ForecastRow, FleetForecastRow):
            assert column_of(database, table.origin) == [3600 * hour for hour in hours]
