import numpy as np
import pandas as pd
import pytest

import wattcast
from tests.fleets.generated import feeders
from wattcast.series.times import as_index

OPTIONS = {"horizon": 24, "method": "linear", "future_covariates": ["temp"]}
TOTALS = {"all": "*", "pair": ["f0", "f1"]}


@pytest.fixture
def frame():
    members = list(feeders(3))
    loads = {f"f{number}": one.target for number, one in enumerate(members)}
    index = as_index(members[0].calendar.times, members[0].grid.zone)
    return pd.DataFrame(loads | {"flat": 5.0, "temp": members[0].future["temp"]}, index)


def test_totals_add_up_and_a_bad_member_is_listed(frame):
    read = frame.iloc[:-24].drop(columns="temp").join(frame["temp"], how="right")
    table = wattcast.forecast_fleet(read, totals=TOTALS, **OPTIONS)
    means = table.pivot(columns="column", values="mean")
    assert (means.index == frame.index[-24:]).all() and list(table.attrs["failures"]) == ["flat"]
    np.testing.assert_allclose(means["all"], means[["f0", "f1", "f2"]].sum(axis=1))
    np.testing.assert_allclose(means["pair"], means["f0"] + means["f1"])
    assert (means["f2"] / frame["f2"] - 1).abs().mean() < 0.08


def test_a_total_that_cannot_be_modelled_is_the_sum_of_its_members(frame):
    read = frame[["f0", "temp"]].assign(f0=frame["f0"].round(), rest=500 - frame["f0"].round())
    table = wattcast.forecast_fleet(read, totals={"all": "*"}, origin=frame.index[-24], **OPTIONS)
    points = table.pivot(columns="column", values="point")
    np.testing.assert_allclose(points["all"], points["f0"] + points["rest"])
    assert [notice.code for notice in table.attrs["warnings"]["all"]] == ["sum_of_members"]


def test_readings_after_the_time_of_issue_change_nothing(frame):
    as_of = frame.index[-60]
    changed = frame.assign(f0=frame["f0"].where(frame.index < as_of, 0))
    made = (
        wattcast.forecast_fleet(one, "f?", totals=TOTALS, as_of=as_of, **OPTIONS)
        for one in (frame, changed)
    )
    pd.testing.assert_frame_equal(*made)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"members": "north*"}, "no column matches 'north"),
        ({"totals": {"all": "temp"}}, "'all' matches no member"),
        ({"totals": {"f0": "*"}}, "a member's name"),
        ({"members": "flat"}, "Every member failed"),
    ],
)
def test_a_fleet_that_cannot_be_is_refused(frame, arguments, cause):
    with pytest.raises(wattcast.InputError, match=cause):
        wattcast.forecast_fleet(frame, **arguments, **OPTIONS)
