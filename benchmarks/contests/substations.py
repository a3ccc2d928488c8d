"""Net load behind PV and wind: Liander's substations a day ahead, with no coordinates."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.contests.sites import Choice, Site, coverage
from benchmarks.report import row
from benchmarks.service import running_service

_WEATHER = ["radiation_raw", "wind100_ms"]
_STEPS_A_DAY = 96
TRIAL = {"start": "2021-09-19", "end": "2021-10-10"}
COUNTED = {"start": "2021-10-10", "end": "2021-10-31"}


def sites(table: pd.DataFrame) -> Iterator[Site]:
    """Without WLS, whose readings are all 0 or 0.01 MW."""
    series = {"frequency": "PT15M", "timezone": "UTC", "country": "NL"}
    model = {"horizon": _STEPS_A_DAY, "future_covariates": _WEATHER}
    for name, own in table[table.substation != "WLS"].groupby("substation"):
        yield Site(name, own[["net_load_mw", *_WEATHER]], series, model)


def run(choice: Choice) -> None:
    period, shares, covered = TRIAL if choice.trial else COUNTED, [], []
    with running_service(1, job_threads=1) as (api, _):
        for site in choice.among(sites(choice.read("liander_substations"))):
            steps, actual = site.backtested(api, **period), site.target
            error = (steps.point - actual).abs().mean()
            naive = actual.diff(_STEPS_A_DAY)[steps.index].abs().mean()
            shares.append(error / naive)
            covered.append(coverage(steps, actual))
            note = f"the day before: {naive:.3g}; the band covers {covered[-1]:.3f}"
            row(f"Liander, {site.name}: MAE, MW", error, note=note)
    note = f"the band covers {np.mean(covered):.3f}"
    row("Liander: MAE over that of the day before", float(np.mean(shares)), note=note)
