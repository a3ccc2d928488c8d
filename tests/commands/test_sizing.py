import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.commands.files import assert_refused, sunny_site, write
from tests.sizing.tariffs.records import MADE_UP
from wattcast.series.grid import Grid
from wattcast.sizing.optimise import size
from wattcast.sizing.profile import frame_reader
from wattcast.sizing.requests import Study

TERMS = "--pv-cost 900 --battery-cost 300 --set reliability_limits=[]"


def dispatch_by(wattcast, line):
    result = wattcast(f"size {line} {TERMS} -o out.csv")
    assert result.exit_code == 0, result.stderr
    return pd.read_csv("out.csv", index_col="timestamp")


def test_a_file_alone_gives_the_library_s_plant_and_says_that_prices_are_examples(wattcast):
    write(frame := sunny_site())
    result = wattcast("size site.csv --chart plant.png")
    prices = {"pv": {"cost_per_kw": 1200}, "battery": {"cost_per_kwh": 375}}
    study = Study(load="load_kw", solar={"yield": "pv_kw_per_kwp"}, **prices)
    sizing, dispatch = size(study, frame_reader(frame, Grid.of("PT1H", "+01:00")))
    written = pd.read_csv("site.dispatch.csv")
    assert list(written) == ["timestamp", *dispatch.columns()]
    np.testing.assert_allclose(written["soc"], dispatch.soc)
    assert f"{sizing.total_cost:,.0f}" in result.stdout and "Unserved at most" in result.stdout
    assert "--pv-cost 1200 is only an example" in result.stderr
    assert "less than a year" in result.stderr
    assert Path("plant.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("header", "per_kw", "flags"),
    [
        ("load_mw", 1e-3, ""),
        ("Verbrauch [W]", 1e3, ""),
        ("meter 7", 1e-3, "--unit meter=MW"),
    ],
)
def test_the_load_s_unit_comes_from_its_header_or_a_flag(wattcast, header, per_kw, flags):
    frame = sunny_site()
    write(frame.assign(load_kw=frame["load_kw"] * per_kw).rename(columns={"load_kw": header}))
    dispatch = dispatch_by(wattcast, f"site.csv {flags}")
    np.testing.assert_allclose(dispatch["load_kw"], frame["load_kw"])


def test_a_load_without_a_unit_is_pointed_out(wattcast):
    write(sunny_site().rename(columns={"load_kw": "my meter"}))
    assert (
        "kW was taken. If that is wrong, give --unit 'my meter=kWh'"
        in wattcast("size site.csv").stderr
    )


def test_irradiance_and_temperature_are_found_by_name(wattcast):
    frame = sunny_site()
    ghi = 1000 * frame.pop("pv_kw_per_kwp")
    write(frame.assign(**{"Clearsky GHI": 1.2 * ghi, "GHI": ghi, "temp_f": 95}))
    write(frame.assign(pv_kw_per_kwp=0.86 * ghi / 1000 * 0.95), "yield.csv")
    found, expected = dispatch_by(wattcast, "site.csv"), dispatch_by(wattcast, "yield.csv")
    np.testing.assert_allclose(found["pv_kw"], expected["pv_kw"], rtol=1e-3)


def test_the_sun_may_come_from_a_file_with_its_own_clock_and_the_same_header(wattcast):
    write(frame := sunny_site())
    write(frame["load_kw"].rename("value"), "meter.csv")
    frame["pv_kw_per_kwp"].rename("value").tz_convert("Asia/Tokyo").tz_localize(None).to_csv(
        "s.csv"
    )
    apart = "meter.csv --solar-file s.csv --solar-timezone Asia/Tokyo --pv-yield value"
    pd.testing.assert_frame_equal(dispatch_by(wattcast, apart), dispatch_by(wattcast, "site.csv"))
    assert_refused(wattcast(f"size {apart} --solar-frequency PT2H"), "s.csv", "--solar-aggregate")
    assert_refused(wattcast(f"size {apart} -o s.csv"), "is an input")


def test_a_grid_takes_a_price_column_and_set_reaches_any_field(wattcast):
    frame = sunny_site()
    write(frame.assign(tariff_eur_per_mwh=100))
    line = "size site.csv --import-price tariff --years 20 --discount-rate 0.05"
    result = wattcast(f"{line} --set grid.import_limit_kw=60")
    assert pd.read_csv("site.dispatch.csv")["import_kw"].max() == pytest.approx(60)
    bill = result.stdout.split("Bill without the plant")[1].split()[0]
    assert float(bill) == pytest.approx(0.1 * frame["load_kw"].sum(), rel=1e-3)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--columns load_kw", ["--pv-yield", "--ghi", "--solar-file"]),
        ("--pv-power pv", ["--pv-power needs --rated-kw"]),
        ("--ghi pv --pv-yield pv", ["just one of --pv-yield"]),
        ("--pv-yield load", ["--pv-yield reads", "--unit"]),
        ("--max-unserved 5", ["--max-unserved", "less than 1"]),
        ("--pv-cost nan", ["--pv-cost"]),
        ("--years 20", ["--discount-rate is needed too"]),
        ("--max-pv-kw 1 --max-battery-kwh 1", ["No plant", "--max-unserved", "--max-pv-kw"]),
        ("--start 2030-01-01", ["--start and --end"]),
        ("--set battery.colour=red", ["--set battery.colour: unknown field"]),
        ("--set load=x --set load.unit=W", ["--set"]),
        ("--solar-timezone UTC", ["--solar-file"]),
    ],
)
def test_a_refusal_is_one_line_that_names_the_flag(wattcast, flags, words):
    write(sunny_site())
    assert_refused(wattcast(f"size site.csv {flags}"), *words)
    assert not Path("site.dispatch.csv").exists()


def test_the_sydney_household_gets_its_exact_optimum(wattcast, reference_data):
    result = wattcast(["size", str(reference_data / "site_household_sydney_hourly.csv")])
    assert all(figure in result.stdout for figure in ("13.77", "61.9", "39,756", "29,691"))


def test_wind_and_a_generator_are_sized_where_their_costs_are_given(wattcast):
    frame = sunny_site()
    write(frame.assign(wind_kmh=36.0, wind_dir_deg=90).drop(columns="pv_kw_per_kwp"))
    line = "size site.csv --wind-cost 1 --generator-cost 1 --battery-cost 1e6 --cyclic"
    assert_refused(wattcast(line), "--fuel-cost")
    result = wattcast(f"{line} --fuel-cost 0.05 --set reliability_limits=[] --chart plant.svg")
    assert "Generator (kW)" in result.stdout and "--pv-cost" not in result.stderr
    written = pd.read_csv("site.dispatch.csv")
    supplied = written["wind_kw"] + written["generator_kw"] - written["curtailed_kw"]
    np.testing.assert_allclose(supplied, frame["load_kw"], rtol=1e-6)
    assert "'wind_kmh' in kmh" in result.stdout


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_tariff_file_gives_monthly_bills(wattcast, encoding):
    write(sunny_site()[:72])
    Path("rate.json").write_text(json.dumps({"items": [MADE_UP]}), encoding)
    result = wattcast(f"size site.csv --tariff rate.json --years 20 --discount-rate 0.05 {TERMS}")
    assert all(
        words in result.stdout for words in ("Fixed charges", "Month", "Under load following")
    )


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("{", ["--tariff", "not JSON"]),
        ("[]", ["holds no tariff"]),
        (json.dumps(MADE_UP | {"flatdemandunit": "hp"}), ["--tariff: flatdemandunit is 'hp'"]),
    ],
)
def test_a_bad_tariff_file_is_named(wattcast, content, words):
    write(sunny_site())
    Path("rate.json").write_text(content)
    assert_refused(wattcast("size site.csv --tariff rate.json"), *words)


def test_pvwatts_needs_the_position_and_gives_less_than_the_simple_formula(wattcast):
    frame = sunny_site()
    write(frame.assign(ghi=800 * frame.pop("pv_kw_per_kwp")))
    assert_refused(wattcast("size site.csv --pvwatts"), "--pvwatts needs", "--latitude")
    fixed = "site.csv --max-pv-kw 10 --existing-pv-kw 10 --import-price 1"
    simple = dispatch_by(wattcast, fixed)["pv_kw"].sum()
    better = dispatch_by(wattcast, f"{fixed} --pvwatts --latitude 0 --longitude 15")["pv_kw"].sum()
    assert 0.8 * simple < better < 0.95 * simple
