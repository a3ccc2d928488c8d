import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.commands.files import NAIVE, assert_refused, site, write
from tests.methods.generated_sites import heated_town
from tests.weather.server import KEY, open_meteo, without_earlier_runs
from wattcast.issuing import issue
from wattcast.model import ModelSpec
from wattcast.series.dataset import Dataset
from wattcast.series.grid import Grid
from wattcast.training import train


def with_weather_ahead(steps):
    frame = site()
    frame.iloc[-steps:, 0] = np.nan
    return frame


def test_a_file_alone_gives_a_day_ahead_as_a_table_and_a_csv(wattcast, tmp_path):
    frame = site(10)[["load"]]
    write(frame[:-24])
    result = wattcast("forecast site.csv")
    made = pd.read_csv("site.forecast.csv")
    assert list(made) == ["timestamp", "point", "q0.1", "q0.5", "q0.9"]
    assert list(made["timestamp"]) == [time.isoformat() for time in frame.index[-24:]]
    assert np.abs(made["point"] - frame["load"].to_numpy()[-24:]).mean() < 0.6 * frame["load"].std()
    assert f"{made['point'].iloc[-1]:.1f}" in result.stdout.split("2024-03-13 23:00")[1]
    assert (result.exit_code, result.stderr) == (0, "") and "auto, which chose" in result.stdout
    assert {path.name for path in tmp_path.iterdir()} == {"site.csv", "site.forecast.csv"}


def test_columns_that_outlast_the_target_are_future_covariates_as_in_the_library(wattcast):
    write(frame := with_weather_ahead(24))
    result = wattcast("forecast site.csv --method linear --timezone Europe/Berlin -o -")
    data = Dataset.from_frame(frame, Grid.of("PT1H", "Europe/Berlin"), "load", future=["temp"])
    expected = issue(train(data, ModelSpec(24, "linear")).model, data, len(data) - 24)
    np.testing.assert_allclose(pd.read_csv(io.StringIO(result.stdout))["point"], expected.point)
    assert "Future    'temp'" in result.stderr


def test_a_column_that_stops_within_the_horizon_is_left_out_with_a_word(wattcast):
    write(with_weather_ahead(6))
    result = wattcast("forecast site.csv --method linear --target load")
    assert "--horizon 6 would use it" in result.stderr and "Unused    'temp'" in result.stdout
    insisted = "forecast site.csv --method linear --future temp"
    assert_refused(wattcast(insisted), "temp stops short", "--horizon", "give --fallback")
    assert "fallback" in wattcast(f"{insisted} --fallback").stderr


@pytest.mark.parametrize("blank_steps", [0, 1, 300])
def test_a_last_blank_cell_or_a_dead_meter_does_not_make_a_target(wattcast, blank_steps):
    frame = site()
    frame.iloc[len(frame) - blank_steps :, 1] = np.nan
    write(frame)
    assert_refused(wattcast(f"forecast site.csv {NAIVE}"), "--target", "'load', 'temp'")


def test_an_earlier_origin_shows_the_readings_and_learns_nothing_from_them(wattcast):
    frame = site()[["load"]]
    write(frame)
    write(frame[:-48], "cut.csv")
    wattcast("forecast site.csv --method linear --origin 2024-03-23 --horizon 36h")
    wattcast("forecast cut.csv --method linear --horizon 36")
    made = pd.read_csv("site.forecast.csv")
    assert list(made.pop("actual")) == list(frame["load"][-48:-12])
    pd.testing.assert_frame_equal(made, pd.read_csv("cut.forecast.csv"))


def test_a_messy_export_gives_the_forecast_of_the_clean_file(wattcast):
    frame = site(30)[["load"]]
    write(frame)
    rows = frame.set_axis(["Zähler 7 [kW]"], axis=1).to_csv(
        sep=";", decimal=",", date_format="%d.%m.%Y %H:%M", lineterminator="\r\n"
    )
    Path("export.txt").write_text(f"Lastgang\r\n\r\n{rows}Summe;1\r\n", "utf-16", newline="")
    flags = f"{NAIVE} --timezone Europe/Berlin -o -"
    messy = wattcast(f"forecast export.txt --target zähler {flags}")
    assert messy.stdout == wattcast(f"forecast site.csv {flags}").stdout
    assert "2024-04-03T01:00:00+02:00" in messy.stdout and "in kW" in messy.stderr


@pytest.mark.parametrize(
    ("step", "rows", "steps"),
    [("15min", 400, 96), ("D", 60, 7), ("MS", 48, 12), ("h", 30, 10)],
)
def test_the_horizon_suits_the_step_and_the_history(wattcast, step, rows, steps):
    index = pd.date_range("2020-01-01", periods=rows, freq=step, tz="UTC", name="time")
    write(pd.DataFrame({"load": np.arange(rows) % 5}, index))
    result = wattcast(f"forecast site.csv {NAIVE}")
    assert len(pd.read_csv("site.forecast.csv")) == steps
    assert ("The file is short" in result.stderr) == (rows == 30)


def test_readings_are_summed_into_a_longer_step_of_the_file_s_own_clock(wattcast):
    write(frame := site()[["load"]])
    wattcast(f"forecast site.csv {NAIVE} --param period=7 --frequency P1D --aggregate sum")
    made = pd.read_csv("site.forecast.csv")
    assert made["timestamp"][0] == "2024-03-25T00:00:00+01:00"
    np.testing.assert_allclose(made["point"], frame["load"].resample("D").sum()[-7:])


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--target power", ["--target", "'power'", "'load'"]),
        ("--past load --target load", ["different columns"]),
        ("--horizon soon", ["--horizon", "36h"]),
        ("--horizon 10001", ["--horizon", "10,000"]),
        ("--horizon 400", ["shorten --horizon"]),
        ("--origin 2025-01-01", ["--origin", "give --fallback"]),
        ("--origin 2024-03-20T00:10", ["--origin", "off the PT1H grid"]),
        ("--method magic", ["--method 'magic'", "linear"]),
        ("--param period=long", ["--param period"]),
        ("--param period", ["NAME=VALUE"]),
        ("--quantile 90", ["--quantile"]),
        ("--country Atlantis", ["--country"]),
        ("--latitude 50", ["--longitude"]),
        ("--timezone Mars", ["--timezone", "'Mars'"]),
        ("--decimal x", ["--decimal"]),
        ("--frequency PT3H", ["--aggregate mean", "--aggregate sum"]),
        ("--setting colour=red", ["--setting", "'colour'", "weather_scenarios"]),
        ("--setting seed=-1", ["--setting", "seed"]),
        ("--seed x", ["--seed"]),
        ("--horizn 3", ["--horizon"]),
    ],
)
def test_a_refusal_is_one_line_that_names_the_flag(wattcast, flags, words):
    write(site()[["load"]])
    assert_refused(wattcast(f"forecast site.csv {NAIVE} {flags}"), *words)
    assert not Path("site.forecast.csv").exists()


def test_tomorrow_is_forecast_from_a_file_of_runs_as_energy_with_its_peak(wattcast):
    frame = site(28)
    write(frame[["load"]])
    days = (frame["temp"][day:][:60].to_frame().assign(issued_at=day) for day in frame.index[::24])
    write(pd.concat(days), "runs.csv")
    result = wattcast(
        "forecast site.csv --timezone Europe/Berlin --method linear --runs runs.csv -o - "
        "--issue-time 10:00 --reading-delay PT24H --as-of 2024-03-27T10:00 --per P1D --peak-limit 1"
    )
    (made,) = pd.read_csv(io.StringIO(result.stdout)).to_dict("records")
    assert made["timestamp"] == "2024-03-28T00:00:00+01:00"
    assert made["mean"] == pytest.approx(frame["load"]["2024-03-28"].mean(), rel=0.03)
    assert "Future           'temp'" in result.stderr and "100% chance" in result.stderr


def test_weather_is_fetched_only_from_the_host_that_the_environment_names(wattcast):
    hours = pd.date_range(end=pd.Timestamp.now("UTC").floor("h"), periods=24 * 14, freq="h")
    write(site(14)[["load"]].set_axis(hours.rename("time")))
    line = "forecast site.csv --method linear --weather --latitude 52 --longitude 13 --paths 2 -o -"
    assert_refused(wattcast(line, WATTCAST_WEATHER_URL=None), "WATTCAST_WEATHER_URL")
    with open_meteo() as server:
        result = wattcast(line, WATTCAST_WEATHER_URL=server.url)
        server.fault = without_earlier_runs
        stood_in = wattcast(line, WATTCAST_WEATHER_URL=server.url)
        server.plan, server.fault = "standard", lambda *_: None
        refused = wattcast(line, WATTCAST_WEATHER_URL=server.url, WATTCAST_WEATHER_KEY=KEY)
    assert "'temperature_2m'" in result.stderr and "path2" in result.stdout
    assert "stored reading stands in" in " ".join(stood_in.stderr.split())
    assert "path2" in stood_in.stdout
    assert_refused(refused, "Professional")


def test_a_month_ahead_from_earlier_years_weather_without_a_strike(wattcast):
    data = heated_town(2)
    frame = pd.DataFrame({"load": data.target, "temp": data.future["temp"]})
    write(frame.set_axis(pd.date_range("2020-01-01", periods=len(data), tz="UTC")))
    command = "forecast site.csv --method linear --target load --future temp --horizon 30 -o -"
    result = wattcast(f"{command} --scenarios-after P0D --leave-out 2021-03-01/2021-03-08")
    assert len(pd.read_csv(io.StringIO(result.stdout))) == 30
    assert "scenarios" in result.stderr
    assert_refused(wattcast(f"{command} --scenarios-after soon"), "--scenarios-after")
    assert_refused(wattcast(f"{command} --leave-out 2021-03-01"), "--leave-out", "not a period")
