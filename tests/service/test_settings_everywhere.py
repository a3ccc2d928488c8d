"""Each setting reaches the library, the API, the command line and the client.

`tests/console/test_settings.py` does the same for the console.
"""

import json
from dataclasses import fields

import pandas as pd
import pytest

from service.commands.forecast_flags import ForecastFlags
from service.commands.forecast_inputs import model_spec
from service.operations.definitions import Settings
from tests.service.settings import DELIVERY, SETTINGS
from tests.service.steps import assert_problem, upload_site
from tests.service.stored import client
from wattcast.frames.setups import ModelOptions, Setup
from wattcast.model import ModelSpec
from wattcast_client import fleets, models

OF_THE_SPEC = {one.name for one in fields(ModelSpec)}
COLUMNS, UPKEEP = {"past_covariates", "future_covariates"}, {"retrain_on_drift"}
EACH_TIMING = pytest.mark.parametrize(
    "given", [SETTINGS, SETTINGS | {"horizon": None, "delivery": DELIVERY}]
)


def test_each_setting_is_declared_wherever_it_has_a_type():
    names = set(Settings.model_fields)
    assert names == OF_THE_SPEC | COLUMNS | UPKEEP
    assert names == {*SETTINGS, "delivery"}, "add a value to tests/service/settings.py"
    assert names - UPKEEP - {"horizon"} <= ModelOptions.__optional_keys__
    assert names - {"horizon"} == models.ModelOptions.__optional_keys__
    for changes in (models.ModelChanges, fleets.FleetChanges):
        assert names <= changes.__optional_keys__
    for answer in (models.Model, fleets.Fleet):
        assert names <= set(answer.model_fields)


@EACH_TIMING
def test_the_service_the_library_and_the_command_line_make_one_spec(given):
    spec, default = Settings(**given).spec, ModelSpec()
    of_the_spec = {name: given[name] for name in given.keys() & OF_THE_SPEC if given[name]}
    assert [name for name in of_the_spec if getattr(spec, name) == getattr(default, name)] == []

    flags = ForecastFlags(setting=[f"{k}={json.dumps(v)}" for k, v in of_the_spec.items()])
    assert model_spec(None, flags, []) == spec

    options = of_the_spec | {"leave_out": [tuple(one.values()) for one in given["leave_out"]]}
    frame = pd.DataFrame({"y": 1.0}, pd.date_range("2024-03-01", periods=9, freq="h", tz="CET"))
    assert Setup.of(frame, "y", options.pop("horizon", None), options).spec == spec


@pytest.mark.parametrize(
    ("route", "own"),
    [
        ("/v1/models", {"series": "site", "target": "load"}),
        ("/v1/fleets", {"members": [{"series": "site", "columns": ["load"]}]}),
    ],
)
def test_each_setting_is_created_changed_and_read_back(database, route, own):
    with client(database_url=database.engine.url.render_as_string(hide_password=False)) as api:
        upload_site(api, "site")
        made = api.json("POST", route, {"name": "made", **own, **SETTINGS})
        api.json("POST", route, {"name": "changed", "delivery": DELIVERY, **own})
        api.json("PATCH", path := f"{route}/changed", SETTINGS)
        for answer in (made, api.json("GET", path)):
            assert answer | SETTINGS | {"delivery": None} == answer

        nulls = api.json("PATCH", path, dict.fromkeys(SETTINGS))
        cleared = {name for name in SETTINGS if nulls[name] != SETTINGS[name]}
        assert {"reading_delay", "weather_scenarios", "retrain_on_drift"} <= cleared
        assert all(nulls[name] is None for name in cleared) and "horizon" not in cleared
        for wrong in ({"seed": -1}, {"seed": "1"}, {"retrain_on_drift": 1}, {"quantiles": [2]}):
            assert_problem(api.patch(path, json=wrong), 422, "invalid_request", *wrong)
