"""`wattcast serve --demo`: the main job on sample data, through the public API."""

from contextlib import suppress

import pandas as pd

from service import sample
from service.commands.terminal import Terminal, number
from wattcast.arrays import Json
from wattcast_client import ApiError, Client, WattcastError

SITE, PEKANBARU = "demo-site", "pekanbaru"
_UNITS = {"load_kw": "kW", "pv_kw_per_kwp": "kW/kWp", "temp_c": "°C", "ghi_wm2": "W/m2"}
_LAST_FRIDAY = "2008-03-21T00:00:00+07:00"


def run_demo(url: str) -> None:
    terminal = Terminal(is_piped=False)
    try:
        with Client(url) as client:
            load_sample(client)
            for stage in (_forecast_site, _forecast_pekanbaru, _size_site):
                stage(client, terminal)
                print(flush=True)
    except WattcastError as error:
        is_locked = error.code == "unauthorized"
        terminal.warn([f"The demo stopped: {error}{' Set WATTCAST_KEY.' * is_locked}"])
    else:
        print(f"The demo is done. Open {url} to explore it; Ctrl-C stops the service.", flush=True)


def load_sample(client: Client) -> None:
    """Register and fill the two sample series. A second call brings the site up to the present."""
    with suppress(ApiError):  # it is there from an earlier run; any other cause fails the upload
        columns: Json = {name: {"unit": unit} for name, unit in _UNITS.items()}
        client.series.create(SITE, frequency="PT1H", columns=columns, **sample.SITE)
    with suppress(ApiError):
        columns = {"load_mw": {"unit": "MW"}}
        client.series.create(PEKANBARU, frequency="PT1H", timezone="Asia/Jakarta", columns=columns)
    client.series.upload(SITE, sample.generated_site(pd.Timestamp.now("UTC")))
    client.series.upload(PEKANBARU, sample.pekanbaru())


def _forecast_site(client: Client, terminal: Terminal) -> None:
    terminal.facts({"Forecast": "the next day of a generated office load, by `auto`"})
    with suppress(ApiError):
        client.models.create(
            "demo-load", series=SITE, target="load_kw", horizon=24, future_covariates=["temp_c"]
        )
    scores = client.models.train("demo-load").wait().validation
    forecast = client.forecasts.create("demo-load").frame.iloc[::2]
    terminal.table(
        {"time": list(forecast.index.strftime("%a %H:%M"))}
        | {f"{name} (kW)": [f"{value:.1f}" for value in forecast[name]] for name in forecast}
    )
    print()
    terminal.facts(
        {
            "Held-out MAE": f"{scores.mae:.2f} kW; seasonal naive has {scores.naive_mae:.2f}",
            "Held-out MAPE": f"{scores.mape:.1f} %",
            "10-90 % band": f"covers {scores.coverage:.0%} of the held-out readings",
        }
    )


def _forecast_pekanbaru(client: Client, terminal: Terminal) -> None:
    terminal.facts({"Forecast": "Pekanbaru's load on 21 March 2008 (Haimi 2010), from 7 Fridays"})
    with suppress(ApiError):
        params = {"slots": "week", "lags": [1, 2], "partition": "fcm"}
        client.models.create(
            PEKANBARU, series=PEKANBARU, target="load_mw", horizon=24, method="anfis", params=params
        )
    client.models.train(PEKANBARU, end=_LAST_FRIDAY).wait()
    point = client.forecasts.create(PEKANBARU, origin=_LAST_FRIDAY).frame["point"]
    actual = client.series.read(PEKANBARU, start=_LAST_FRIDAY)["load_mw"]
    terminal.facts({"MAPE": f"{100 * (point / actual - 1).abs().mean():.1f} %, by `anfis`"})


def _size_site(client: Client, terminal: Terminal) -> None:
    terminal.facts(
        {"Sizing": "the office off the grid, with 1 % of its load allowed to go unserved"}
    )
    sizing = client.sizings.create(
        load={"series": SITE, "column": "load_kw"},
        solar={"yield": {"series": SITE, "column": "pv_kw_per_kwp"}},
        pv={"cost_per_kw": 1200},
        battery={"cost_per_kwh": 375},
        max_unserved_fraction=0.01,
    ).wait()
    terminal.facts(
        {
            "PV": f"{number(sizing.pv_kw)} kW, at 1,200 a kW",
            "Battery": f"{number(sizing.battery_kwh)} kWh, at 375 a kWh",
            "Cost": number(sizing.total_cost),
        }
    )
