"""`wattcast serve --demo`: the main job on sample data, through the public API."""

from contextlib import suppress

import pandas as pd

from service import sample
from service.commands.terminal import Terminal, number
from wattcast.arrays import Json
from wattcast_client import ApiError, Client, WattcastError

SITE, OFFICE, PEKANBARU = "demo-site", "demo-office", "pekanbaru"
DAY_AHEAD, FEEDERS = "demo-day-ahead", "demo-feeders"
_UNITS = {"load_kw": "kW", "pv_kw_per_kwp": "kW/kWp", "temp_c": "°C", "ghi_wm2": "W/m2"}
_OFFICE_DAYS, _DAYS_ISSUED = 120, 7
_FEEDER_DAYS, _FEEDER_DAYS_ISSUED = 60, 3
_LAST_FRIDAY = "2008-03-21T00:00:00+07:00"


def run_demo(url: str) -> None:
    terminal = Terminal(is_piped=False)
    try:
        with Client(url) as client:
            load_sample(client)
            for stage in (_forecast_tomorrow, _forecast_feeders, _forecast_pekanbaru, _size_site):
                stage(client, terminal)
                print(flush=True)
    except WattcastError as error:
        is_locked = error.code == "unauthorized"
        terminal.warn([f"The demo stopped: {error}{' Set WATTCAST_KEY.' * is_locked}"])
    else:
        print(f"The demo is done. Open {url} to explore it; Ctrl-C stops the service.", flush=True)


def load_sample(client: Client) -> None:
    """Register and fill the sample series. A second call brings them up to the present."""
    with suppress(ApiError):  # it is there from an earlier run; any other cause fails the upload
        columns: Json = {name: {"unit": unit} for name, unit in _UNITS.items()}
        client.series.create(SITE, frequency="PT1H", columns=columns, **sample.SITE)
    with suppress(ApiError):
        columns = {"load_mw": {"unit": "MW"}}
        client.series.create(PEKANBARU, frequency="PT1H", timezone="Asia/Jakarta", columns=columns)
    with suppress(ApiError):
        columns = {name: {"unit": _UNITS[name]} for name in ("load_kw", "temp_c")}
        client.series.create(OFFICE, frequency="PT1H", columns=columns, **sample.SITE)
    now = pd.Timestamp.now(sample.SITE["timezone"])
    client.series.upload(SITE, site := sample.generated_site(now))
    # The office's meter reports once a day, and its weather comes as runs.
    recent = sample.generated_site(now + pd.Timedelta(days=1)).iloc[-24 * _OFFICE_DAYS :]
    is_read = (recent.index[0] <= site.index) & (site.index < now.normalize())
    client.series.upload(OFFICE, site.loc[is_read, "load_kw"])
    client.series.upload(OFFICE, sample.generated_runs(recent, now))
    client.series.upload(PEKANBARU, sample.pekanbaru())
    feeders = sample.generated_feeders(site.iloc[-24 * _FEEDER_DAYS :])
    with suppress(ApiError):
        columns = {name: {"unit": "kW"} for name in feeders}
        client.series.create(FEEDERS, frequency="PT1H", columns=columns, **sample.SITE)
    client.series.upload(FEEDERS, feeders)


def _forecast_tomorrow(client: Client, terminal: Terminal) -> None:
    terminal.facts(
        {
            "Meter": "a generated office load, read up to last midnight",
            "Weather": "a generated run of temperature has arrived each midnight",
            "Model": "`auto` forecasts tomorrow at 10:00, from what is known then",
        }
    )
    with suppress(ApiError):
        client.models.create(
            DAY_AHEAD,
            series=OFFICE,
            target="load_kw",
            future_covariates=["temp_c"],
            delivery={"issue_time": "10:00"},
            reading_delay="PT10H",
        )
    today = pd.Timestamp.now(sample.SITE["timezone"]).tz_localize(None).normalize()
    days = pd.date_range(end=today, periods=_DAYS_ISSUED + 1)[:-1]
    scores = client.models.train(DAY_AHEAD, end=days[0]).wait().validation
    *_, yesterday, _ = (
        client.forecasts.create(DAY_AHEAD, as_of=day + pd.Timedelta(hours=10)) for day in days
    )
    if pd.Timestamp.now(sample.SITE["timezone"]).hour >= 10:
        tomorrow = client.forecasts.create(DAY_AHEAD, as_of=today + pd.Timedelta(hours=10))
    else:  # it is issued early, from all that is stored
        tomorrow = client.forecasts.create(DAY_AHEAD)
    energy = client.forecasts.current(DAY_AHEAD, frequency="P1D", unit="kWh").frame.iloc[0]
    peak = client.forecasts.peaks(str(tomorrow.id)).iloc[0]
    _show_day(terminal, "tomorrow", tomorrow.frame)
    terminal.facts(
        {
            "Energy": f"{energy['mean']:,.0f} kWh; the band is {energy['q0.1']:,.0f} "
            f"to {energy['q0.9']:,.0f}",
            "Peak": f"{peak['point']:.1f} kW, likeliest at {peak['likeliest_time']:%H:%M}",
        }
    )
    meter = client.series.read(OFFICE, start=yesterday.origin)["load_kw"]
    _show_day(terminal, "yesterday", yesterday.frame.assign(meter=meter))
    terminal.facts(
        {
            "Yesterday's MAE": f"{(yesterday.frame['point'] - meter).abs().mean():.2f} kW",
            "Held-out MAE": f"{scores.mae:.2f} kW; seasonal naive has {scores.naive_mae:.2f}",
            "10-90 % band": f"covers {scores.coverage:.0%} of the held-out readings",
        }
    )


def _show_day(terminal: Terminal, title: str, day: pd.DataFrame) -> None:
    shown = day.drop(columns="q0.5").iloc[::3]
    print()
    terminal.table(
        {title: list(shown.index.strftime("%a %H:%M"))}
        | {f"{name} (kW)": [f"{value:.1f}" for value in shown[name]] for name in shown}
    )
    print()


def _forecast_feeders(client: Client, terminal: Terminal) -> None:
    terminal.facts({"Fleet": "twelve generated feeders and their total, under one definition"})
    with suppress(ApiError):
        client.fleets.create(
            FEEDERS,
            members=[{"series": FEEDERS}],
            horizon=24,
            future_covariates=[{"series": SITE, "column": "temp_c"}],
            totals={"all": ["*"]},
        )
    now = pd.Timestamp.now("UTC").floor("h")
    origins = pd.date_range(end=now, periods=_FEEDER_DAYS_ISSUED + 1)
    client.fleets.train(FEEDERS, end=origins[0]).wait()
    *_, made = (client.fleets.forecast(FEEDERS, origin=origin).wait() for origin in origins)
    energy = made.frame.groupby("column")["mean"].sum()
    terminal.facts(
        {
            "Next 24 hours": f"{energy['all']:,.0f} kWh in the total, "
            f"and {energy.drop('all').sum():,.0f} summed over the feeders"
        }
    )
    board = client.status(fleet=FEEDERS, limit=1)
    counts = ", ".join(f"{count} {state}" for state, count in board.counts.items() if count)
    terminal.facts({"Status": counts, "Worst": f"{board.items[0].name}. {board.items[0].cause}"})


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
    client.models.delete(PEKANBARU)  # on data of 2008, it would head the status board for ever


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
