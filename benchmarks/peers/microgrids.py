"""The island under load following, as Microgrids.py runs it."""

import json
import sys

import microgrids
import numpy as np


def main(request: dict) -> dict:
    frame, plant = np.genfromtxt(request["file"], delimiter=",", names=True), request["plant"]
    speed = frame["wind_ms"] * 5 ** (1 / 7)
    wind = np.clip((speed**3 - 27) / 1701, 0, 1) * (speed <= 25)
    prices = {"investment_price": 0, "om_price": 0}
    generator = microgrids.DispatchableGenerator(plant["generator_kw"], 0.02, 0.24, 1, 0, 0, 1e5)
    c_rate = plant["battery_kw"] / plant["battery_kwh"]
    battery = microgrids.Battery(
        plant["battery_kwh"], 0, 0, 20, 1e4, c_rate, c_rate, 0.05, 0.2, 0.5
    )
    sun = frame["pv_kw_per_kwp"]
    sources = {
        "pv": microgrids.Photovoltaic(
            plant["pv_kw"], sun, **prices, lifetime=20, derating_factor=1
        ),
        "wind": microgrids.WindPower(plant["wind_kw"], wind, **prices, lifetime=20),
    }
    project, load = microgrids.Project(20, 0.05, 1), frame["load_kw"]
    run = microgrids.sim_operation(microgrids.Microgrid(project, load, generator, battery, sources))
    return {"litres": run.gen_fuel, "hours": run.gen_hours, "shed_kwh": run.shed_energy}


if __name__ == "__main__":
    print(json.dumps(main(json.loads(sys.argv[1])), default=float))
