"""Which readings lie too far from the others to count."""

import time

import numpy as np
import pytest

from service.operations.series.stray_dates import without_strays
from tests.service.stored import client
from wattcast.series.grid import Grid

HOUR, DAY, YEAR = 1, 24, 8766
MONTH = list(range(-720, 0))


@pytest.mark.parametrize(
    ("hours", "kept"),
    [
        ([*MONTH, 36 * YEAR], (-720, -1)),
        ([*MONTH, 5 * DAY], (-720, -1)),
        ([*MONTH, *range(YEAR, YEAR + 99), 36 * YEAR], (-720, -1)),
        ([-56 * YEAR, -30 * YEAR, *MONTH], (-720, -1)),
        ([*MONTH, 10 * HOUR], (-720, 10)),
        ([*MONTH, *range(14 * DAY)], (-720, 14 * DAY - 1)),
        ([*MONTH, *range(YEAR, 2 * YEAR)], (-720, 2 * YEAR - 1)),
        ([*range(YEAR, YEAR + 99), 36 * YEAR], (YEAR, YEAR + 98)),
        ([*range(-3 * YEAR, -2 * YEAR), *MONTH], (-3 * YEAR, -1)),
    ],
)
def test_strays_are_passed_over_and_values_that_belong_are_kept(hours, kept):
    times = (now := int(time.time())) + 3600 * np.array(hours)

    def extent(start, end):
        within = times[(start <= times) & (times < end)]
        return (within[0], within[-1]) if len(within) else None

    assert without_strays(extent, Grid.of("PT1H", "UTC")) == tuple(now + 3600 * np.array(kept))


@pytest.mark.parametrize("dry_run", [True, False])
def test_an_upload_to_many_series_names_its_stray_dates_once(database, dry_run):
    rows = ["s,load,2062", "new,load,2024", "new,load,2062", "new,sound,2024"]
    text = "series,column,timestamp,value\n" + "".join(f"{row}-01-01T00:00Z,1\n" for row in rows)
    options = {"create": True, "timezone": "UTC", "frequency": "PT1H", "dry_run": dry_run}
    with client(database_url=database.engine.url.render_as_string(hide_password=False)) as api:
        sent = api.post("/v1/observations", content=text, params=options).json()
    assert sorted(one.split()[0] for one in sent["warnings"]) == ["'new/load'", "'s/load'"]
