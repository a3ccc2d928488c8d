from dataclasses import replace

import numpy as np
import pytest

from tests.methods.generated_sites import errors_from, fitted
from tests.synthetic import dataset
from wattcast.methods.features.calendar import Days
from wattcast.methods.features.holidays import country_of_zone
from wattcast.series.place import Place


@pytest.mark.parametrize(
    ("zone", "country"),
    [("Asia/Calcutta", "IN"), ("US/Eastern", "US"), ("Europe/Oslo", "NO"), ("CET", None)],
)
def test_a_zone_or_its_alias_tells_the_country(zone, country):
    assert country_of_zone(zone) == country


@pytest.mark.parametrize(
    ("country", "date", "off", "in_the_first_release"),
    [
        ("ID", "2024-04-12", True, False),  # collective leave after Idul Fitri
        ("SE", "2024-12-24", True, False),
        ("GB", "2024-04-01", True, False),  # Easter Monday
        ("CN", "2024-02-04", False, True),  # a Sunday that is worked
        ("SA", "2024-05-17", True, False),  # a Friday
        ("SA", "2024-05-19", False, True),
        ("DE", "2024-10-03", True, True),
    ],
)
def test_days_off_are_the_countrys_own(country, date, off, in_the_first_release):
    calendar = dataset([0], "P1D", start=date).calendar
    assert Days.of(calendar, country, None).off()[0] == off
    assert Days.of(calendar, country, None, plain=True).off()[0] == in_the_first_release


def test_idul_fitri_learns_its_shape_over_the_days_around_it():
    data = replace(dataset(np.zeros(1600), "P1D", start="2020-01-01"), place=Place("ID"))
    feasts = np.array(
        ["2020-05-24", "2021-05-13", "2022-05-02", "2023-04-22", "2024-04-10"], "M8[D]"
    )
    dips = [
        np.interp(data.calendar.day - day, [-6, 0, 2, 10], [0, 40, 40, 0])
        for day in feasts.astype(int)
    ]
    data.target[:] = 100 - sum(dips) + np.random.default_rng(0).normal(size=len(data))
    origin = int(feasts[-1].astype(int) - data.calendar.day[0]) - 5
    model = fitted("linear", data.rows(0, origin - 30), horizon=14)
    assert len(model.explain()["long_holidays"]) == 1
    assert np.abs(errors_from(model, data, [origin])).mean() < 3
