"""Generated files for the commands, and checks of what they say."""

from pathlib import Path

import numpy as np
import pandas as pd

from tests import synthetic
from wattcast.series.times import as_index

NAIVE = "--method seasonal_naive"


def site(days=21):
    """Hourly `load` and `temp` in Berlin, across a clock change if `days` passes 27."""
    data = synthetic.site(days)
    index = as_index(data.calendar.times, data.grid.zone).rename("time")
    return pd.DataFrame({"load": data.target, "temp": data.future["temp"]}, index).round(2)


def sunny_site(days=4):
    frame = site(days)
    sun = np.maximum(np.sin((frame.index.hour - 6) * np.pi / 12), 0).round(3)
    return pd.DataFrame({"load_kw": frame["load"], "pv_kw_per_kwp": 0.8 * sun})


def write(frame, name="site.csv"):
    frame.to_csv(name, date_format="%Y-%m-%dT%H:%M%z")
    return Path(name)


def assert_refused(result, *words):
    assert result.exit_code in (1, 2), result.output
    assert result.stdout == ""
    assert result.stderr.startswith("wattcast: ") and result.stderr.count("\n") == 1
    assert all(word in result.stderr for word in words), result.stderr
