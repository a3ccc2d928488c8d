"""Tomorrow's load at 10:00: against grid operators' own forecasts, and from vendors' weather."""

from collections.abc import Iterator

import pandas as pd

from benchmarks.contests.sites import Choice, Site, coverage
from benchmarks.report import row
from benchmarks.service import running_service

TIMEZONES = {
    "ERCO": "America/Chicago",
    "TVA": "America/Chicago",
    "ISNE": "America/New_York",
    "CISO": "America/Los_Angeles",
}
# The published forecasts of the other two have a steady bias, so they are no fair rivals.
_COUNTED = ("ERCO", "TVA")
_TOMORROW = {"delivery": {"issue_time": "10:00"}}
_HOURLY = {"frequency": "PT1H", "country": "US"}


def areas(table: pd.DataFrame) -> Iterator[Site]:
    for area, zone in TIMEZONES.items():
        readings = table.loc[table.area == area, ["load_mw", "temp_c"]]
        model = _TOMORROW | {"future_covariates": ["temp_c"]}
        yield Site(area, readings, _HOURLY | {"timezone": zone}, model)


def vendor_sets(table: pd.DataFrame) -> Iterator[Site]:
    """The observed weather is known up to the issue, and the vendors' for the next day too."""
    observed = [name for name in list(table)[1:] if "vendor" not in name]
    for name, prefix in (("vendors", "vendor"), ("vendor1", "vendor1")):
        model = {"past_covariates": observed, "future_covariates": list(table.filter(like=prefix))}
        yield Site(name, table, _HOURLY | {"timezone": "UTC"}, _TOMORROW | model)


def mape(forecast: pd.Series, actual: pd.Series) -> float:
    return float(100 * (forecast / actual - 1).abs().mean())


def run(choice: Choice) -> None:
    """One fit on the years before, and the hours that have a reading and the operator's figure."""
    table, year = choice.read("eia930_operator_forecasts"), 2018 if choice.trial else 2019
    period = {"start": f"{year}-01-01", "end": f"{year}-12-31"}
    with running_service(1, job_threads=1) as (api, _):
        for site in choice.among(areas(table)):
            if not (choice.trial or site.name in _COUNTED):
                continue
            steps = site.backtested(api, **period)
            both = table[table.area == site.name].reindex(steps.index)
            both = both.dropna(subset=["load_mw", "operator_forecast_mw"])
            name, actual = f"{site.name}, {year}", both.load_mw
            row(f"{name}: the operator's MAPE", mape(both.operator_forecast_mw, actual))
            note = f"{len(both)} hours; the band covers {coverage(steps, actual):.3f}"
            row(f"{name}: MAPE", mape(steps.point, actual), note=note)


def run_vendors(choice: Choice) -> None:
    year = 2010 if choice.trial else 2011
    period = {"start": f"{year}-06-01", "end": f"{year + 1}-06-01"}
    with running_service(1, job_threads=1) as (api, _):
        for site in choice.among(vendor_sets(choice.read("isone_vendor_weather"))):
            steps = site.backtested(api, **period)
            note = f"the band covers {coverage(steps, site.target):.3f}"
            name = f"ISO-NE from June {year}, {site.name}: MAPE"
            row(name, mape(steps.point, site.target), note=note)
