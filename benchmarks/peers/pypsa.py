"""PyPSA's least cost of a year for an off-grid hybrid, solved by HiGHS on one thread."""

import json
import logging
import sys
import time
import warnings

import numpy as np
import pandas as pd
import pypsa


def network(frame: pd.DataFrame, study: dict) -> pypsa.Network:
    grid, battery, generator = pypsa.Network(), study["battery"], study["generator"]
    grid.set_snapshots(range(len(frame)))
    grid.add("Bus", ["site", "cells"])
    grid.add("Load", "load", bus="site", p_set=frame["load_kw"].to_numpy())
    sources = {"pv": {"p_max_pu": frame["pv_kw_per_kwp"].to_numpy()}}
    sources["generator"] = {"marginal_cost": generator["cost_per_kwh"]}
    if "wind" in study:
        speed = frame["wind_ms"].to_numpy() * (study["wind"]["hub_height_m"] / 10) ** (1 / 7)
        sources["wind"] = {"p_max_pu": np.clip((speed**3 - 27) / 1701, 0, 1) * (speed <= 25)}
    for name, own in sources.items():
        cost = study[name]["cost_per_kw"]
        grid.add("Generator", name, bus="site", p_nom_extendable=True, capital_cost=cost, **own)
    store = {"e_nom_extendable": True, "e_cyclic": True, "e_min_pu": 0.2}
    grid.add("Store", "cells", bus="cells", capital_cost=battery["cost_per_kwh"], **store)
    link = {"efficiency": 0.95, "p_nom_extendable": True}
    grid.add("Link", "in", bus0="site", bus1="cells", capital_cost=battery["cost_per_kw"], **link)
    grid.add("Link", "out", bus0="cells", bus1="site", **link)
    return grid


def one_rating(grid: pypsa.Network, _: object) -> None:
    """For both directions, on the site's side."""
    ratings = grid.model["Link-p_nom"]
    grid.model.add_constraints(ratings.loc["in"] - 0.95 * ratings.loc["out"] == 0)


def main(request: dict) -> dict:
    frame = pd.read_csv(request["file"])
    started = time.process_time()
    grid = network(frame, request["study"])
    options = {"threads": 1, "output_flag": False}
    grid.optimize(extra_functionality=one_rating, solver_options=options, progress=False)
    return {"seconds": time.process_time() - started, "cost": float(grid.objective)}


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore", FutureWarning)
    print(json.dumps(main(json.loads(sys.argv[1]))))
