"""Real projects through the service, beside PyPSA, Microgrids.py and SAM."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pvlib

from benchmarks.peers import run_peer
from benchmarks.report import row
from benchmarks.service import Api, running_service

SYDNEY, OUESSANT = "site_household_sydney_hourly.csv", "site_island_ouessant_hourly.csv"
ZONES = {SYDNEY: "+10:00"}
_YEARLY = {
    "pv": {"cost_per_kw": 105.14295},
    "battery": {"cost_per_kwh": 43.71980, "cost_per_kw": 28.90269, "initial_soc": "cyclic"}
    | {"discharge_efficiency": 0.95, "max_soc": 1},
    "max_unserved_fraction": 0,
    "reliability_limits": [],
}
HYBRIDS: dict[str, tuple[str, dict[str, Any]]] = {
    "Ouessant": (
        OUESSANT,
        _YEARLY
        | {"wind": {"speed": "wind_ms", "hub_height_m": 50, "cost_per_kw": 348.33360}}
        | {"generator": {"cost_per_kw": 58.53692, "cost_per_kwh": 0.3}},
    ),
    "Sydney": (SYDNEY, _YEARLY | {"generator": {"cost_per_kw": 107.70274, "cost_per_kwh": 0.7}}),
}
_WEEKDAY_PEAK = {"start": "16:00", "end": "21:00", "weekdays": ["mon", "tue", "wed", "thu", "fri"]}
HOUSEHOLD_TARIFF = {
    "import_price": {"default": 0.22, "periods": [_WEEKDAY_PEAK | {"price": 0.48}]},
    "export_price": 0.05,
    "demand_charge_per_kw": 9,
}
WEATHER = {"Greensboro": "723170TYA.CSV", "Sand Point": "703165TY.csv", "Miami": "12839.tm2"}


def column(name: str, series: str = "site") -> dict[str, str]:
    return {"series": series, "column": name}


MEASURED = {"load": column("load_kw"), "solar": {"yield": column("pv_kw_per_kwp")}}


def store(api: Api, name: str, content: bytes | str, timezone: str = "UTC") -> None:
    api.json("POST", "/v1/series", {"name": name, "frequency": "PT1H", "timezone": timezone})
    api.post(f"/v1/series/{name}/observations", content=content).raise_for_status()


@contextmanager
def serving(path: Path) -> Iterator[Api]:
    """A service that holds this file as the series `site`."""
    with running_service(1, preload=False, job_threads=1) as (api, _):
        store(api, "site", path.read_bytes(), ZONES.get(path.name, "UTC"))
        yield api


def hybrid_cost(data: Path, name: str) -> float:
    file, study = HYBRIDS[name]
    wind = {"wind": study["wind"] | {"speed": column("wind_ms")}} if "wind" in study else {}
    with serving(data / file) as api:
        return api.result("/v1/sizings", MEASURED | study | wind)["total_cost"]


def generator(data: Path) -> None:
    plant = {"pv_kw": 2000, "wind_kw": 900, "generator_kw": 1200}
    plant |= {"battery_kwh": 3000, "battery_kw": 1500}
    fuel = {"price_per_litre": 1, "litres_per_kwh": 0.24, "litres_per_kw_hour": 0.02}
    body = MEASURED | plant | {"soc": 0.5, "generator": {"fuel": fuel}}
    body["wind"] = {"speed": column("wind_ms"), "hub_height_m": 50}
    body["battery"] = {"max_soc": 1, "discharge_efficiency": 1 / 1.05}
    with serving(data / OUESSANT) as api:
        run = api.result("/v1/replays", body)["load_following"]
    peer = run_peer("microgrids", {"file": str(data / OUESSANT), "plant": plant})
    ours = (
        run["generator"]["fuel_litres"],
        run["generator"]["running_hours"],
        run["energy"]["unserved_kwh"],
    )
    for (name, theirs), figure in zip(peer.items(), ours, strict=True):
        row(f"Ouessant, load following: {name}", figure, note=f"{figure:.2f}; peer {theirs:.2f}")


def bills(data: Path) -> None:
    """Each tariff as it is; and with a plant so large that credits are carried, and a ratchet."""
    file = data / "sizing" / "bill_load_2018.csv"
    plants = {
        "no plant": {"scale": 1, "pv_kw": 0},
        "twice the load": {"scale": 2, "pv_kw": 0},
        "100 kWp, net billing": {"scale": 1, "pv_kw": 100, "export_price": 0.04},
        "100 kWp, net metering": {"scale": 1, "pv_kw": 100},
        "230 kWp, net metering": {"scale": 1, "pv_kw": 230},
        "a ratchet of 80 %": {"scale": 1, "pv_kw": 0},
    }
    frame = pd.read_csv(file, index_col=0)
    with serving(file) as api:
        store(api, "doubled", (2 * frame["load_kw"]).to_csv())
        for name, case in plants.items():
            ratchet = {"lookbackpercent": 0.8, "lookbackrange": 11} if "ratchet" in name else {}
            records = [
                json.loads(f.read_text())["tariff"] | ratchet
                for f in sorted(file.parent.glob("*.json"))
            ]
            sams = run_peer(
                "pysam", {"file": str(file), "cases": [case | {"urdb": r} for r in records]}
            )
            rule = {"export_price": 0.04} if "export_price" in case else {"net_metering": True}
            body = MEASURED | {
                "load": column("load_kw", "site" if case["scale"] == 1 else "doubled")
            }
            body |= {"pv_kw": case["pv_kw"]}
            ours = [
                api.json("POST", "/v1/bills", body | {"grid": {"urdb": r} | rule}) for r in records
            ]
            errors = np.abs(
                [[month["total"] for month in each["months"]] for each in ours] - np.array(sams)
            )
            note = f"{np.sum(errors < 0.005)} of {errors.size} months equal to the cent"
            row(f"Bills, {name}: largest difference from SAM", errors.max(), note=note)


def _weather(path: Path) -> tuple[pd.DataFrame, dict[str, float]]:
    """In 2018, by the start of each hour."""
    if path.suffix == ".tm2":
        read, place = pvlib.iotools.read_tmy2(path)
        frame = pd.DataFrame({"ghi": read["GHI"], "dhi": read["DHI"]})
        frame = frame.assign(temp_air=read["DryBulb"] / 10, wind_speed=read["Wspd"] / 10)
    else:
        frame, place = pvlib.iotools.read_tmy3(path)
    index = pd.date_range("2018-01-01", periods=8760, freq="h", tz=frame.index.tz, name="time")
    frame = frame[["ghi", "dhi", "temp_air", "wind_speed"]].set_axis(index).assign(load_kw=1)
    return frame, {name: place[name] for name in ("latitude", "longitude")}


def yields(_: Path) -> None:
    files = [Path(pvlib.__file__).parent / "data" / file for file in WEATHER.values()]
    sams = run_peer("pysam", {"weather": list(map(str, files)), "tilt": 30})
    with running_service(0) as (api, _command):
        for name, file, theirs in zip(WEATHER, files, sams, strict=True):
            (frame, place), series = _weather(file), file.stem.lower()
            store(api, series, frame.to_csv())
            solar = {"ghi": column("ghi", series), "temperature": column("temp_air", series)}
            fully = {field: column(field, series) for field in ("dhi", "wind_speed")}
            row(f"{name}: PVWatts v8, kWh/kWp", theirs)
            for label, more in {
                "simple": {},
                "pvwatts": {"model": "pvwatts"},
                "pvwatts with dhi and wind": {"model": "pvwatts"} | fully,
            }.items():
                body = {"load": column("load_kw", series), "pv_kw": 1, "soc": 0.5}
                plan = api.json(
                    "POST", "/v1/dispatches", body | {"solar": solar | place | more | {"tilt": 30}}
                )
                kwh = plan["energy"]["pv_kwh"]
                row(f"{name}: {label}", kwh, note=f"{100 * (kwh / theirs - 1):+.1f} %")


def forecasts(data: Path) -> None:
    """Sydney from September to June, forecast at each midnight by `linear`, refitted monthly."""
    with serving(data / SYDNEY) as api:
        tested = {}
        for name in ("load_kw", "pv_kw_per_kwp"):
            model = {"name": name, "series": "site", "target": name, "horizon": 24}
            api.json("POST", "/v1/models", model | {"method": "linear"})
            made = api.result(
                f"/v1/models/{name}/backtests", {"start": "2011-09-01", "refit_every": 30}
            )
            tested[name] = {"backtest": made["id"]}
        site = {"load": tested["load_kw"], "solar": {"yield": tested["pv_kw_per_kwp"]}}

        plant = {"pv_kw": 5.27, "battery_kwh": 8.08, "soc": 0.5, "grid": HOUSEHOLD_TARIFF}
        replay = api.result("/v1/replays", site | plant)
        row("Replay: bill without a plant", replay["planned"]["bill"]["without_plant"])
        for name in ("without_battery", "load_following", "planned", "perfect_foresight"):
            row(f"Replay: bill, {name}", replay[name]["bill"]["with_plant"])

        study = {
            "pv": {"cost_per_kw": 1200},
            "battery": {"cost_per_kwh": 375},
            "start": "2011-09-01",
        }
        study |= {"max_unserved_fraction": 0.01, "reliability_limits": []}
        for name, more in {
            "the readings": MEASURED,
            "point forecasts": site,
            "quantiles 0.9 and 0.1": {"load": site["load"] | {"quantile": 0.9}}
            | {"solar": {"yield": site["solar"]["yield"] | {"quantile": 0.1}}},
            "20 paths": site | {"paths": 20},
            "20 paths, the limit in each": site | {"paths": 20, "limit_each_year": True},
        }.items():
            found = api.result("/v1/sizings", study | more)
            real = found["on_readings"]["load_following"] if found["on_readings"] else found
            note = f"{100 * real['unserved_fraction']:.2f} % unserved on the readings"
            row(f"Sized for 1 % on {name}: cost", found["total_cost"], note=note)
