"""A program written against a release keeps working: nothing that it could use goes missing."""

import dataclasses
import gzip
import inspect
import json
from copy import deepcopy
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

import pytest

from service.settings import Settings
from tests.promises import surface
from wattcast.moved import MOVED

# The names that the manual shows, and what they take and return, keep their arguments too.
DOCUMENTED = {
    "service.sample": ["generated_site", "generated_runs"],
    "wattcast.analysis.report": ["analyse", "AnalysisOptions", "Analysis"],
    "wattcast.evaluation.comparison": ["compare", "Contest", "Comparison", "Standing", "Duel"],
    "wattcast.frames.fleets": ["forecast_fleet"],
    "wattcast.frames.forecaster": ["Forecaster", "load"],
    "wattcast.frames.forecasting": ["backtest", "forecast", "train"],
    "wattcast.frames.reading": ["read"],
    "wattcast.frames.setups": ["ModelOptions"],
    "wattcast.frames.sizing": ["bill", "replay", "size"],
    "wattcast.frames.weather": ["fetch_weather"],
    "wattcast.scoring.metrics": ["Metrics"],
    "wattcast.scoring.predictions": ["Predictions"],
    "wattcast.evaluation.metrics": ["Metrics"],
    "wattcast.evaluation.predictions": ["Predictions"],
    "wattcast.issuing": ["issue", "Forecast"],
    "wattcast.model": ["ModelSpec", "Model"],
    "wattcast.series.dataset": ["Dataset", "Place"],
    "wattcast.series.grid": ["Grid"],
    "wattcast.sizing.marine_predators": ["minimise"],
    "wattcast.sizing.optimise": ["size"],
    "wattcast.sizing.plan": ["plan"],
    "wattcast.sizing.profile": ["frame_reader"],
    "wattcast.sizing.requests": ["Study", "Operation"],
    "wattcast.training": ["train", "Training", "Resources"],
}
RECORDS = sorted(Path(__file__).parent.glob("*.json.gz"))


@pytest.fixture(params=RECORDS, ids=lambda file: file.name)
def released(request):
    return json.loads(gzip.decompress(request.param.read_bytes()))


def test_every_module_class_and_function_imports_by_its_released_name(released):
    assert [
        f"{module}:{name}"
        for module, names in released["names"].items()
        for imported in [import_module(module)]
        for name in names
        if not hasattr(imported, name)
    ] == []


def assert_takes(thing, then, name):
    if hasattr(thing, "model_fields"):
        assert set(then) <= {*thing.model_fields, *thing.__class_vars__}, name
    elif hasattr(thing, "__optional_keys__"):
        assert set(then) <= thing.__optional_keys__, name
    else:
        now = inspect.signature(thing).parameters.values()
        now = {
            one.name: one for one in now if one.kind not in (one.VAR_KEYWORD, one.VAR_POSITIONAL)
        }
        positional = [one for one in then if now[one].kind is not now[one].KEYWORD_ONLY]
        assert list(now)[: len(positional)] == positional, name
        assert all(now[new].default is not inspect.Parameter.empty for new in now.keys() - then)


def test_documented_names_keep_their_arguments(released):
    for module, names in DOCUMENTED.items():
        for name in released["names"].get(module, {}).keys() & names:
            thing = getattr(import_module(module), name)
            assert_takes(thing, released["names"][module][name], name)


def test_every_documented_name_is_in_a_release():
    records = [json.loads(gzip.decompress(file.read_bytes()))["names"] for file in RECORDS]
    for module, names in DOCUMENTED.items():
        assert set(names) <= {name for one in records for name in one.get(module, ())}


def test_the_methods_of_the_client_and_the_library_keep_their_arguments(released):
    for name, then in released.get("methods", {}).items():
        if callable(thing := resolve_name(name)):
            assert_takes(thing, [one for one in then if one != "cls"], name)


def test_an_old_name_gives_the_thing_itself_and_not_a_copy():
    from wattcast.client.errors import ApiError
    from wattcast.evaluation.metrics import Metrics
    from wattcast.methods.features.layout import Layout

    import wattcast_client
    from wattcast.scoring import metrics

    assert ApiError is wattcast_client.ApiError and Metrics is metrics.Metrics
    assert dataclasses.is_dataclass(Layout) and Layout.__name__ == "FeatureSpec"


@pytest.mark.parametrize("old", MOVED)
def test_an_alias_leads_somewhere(old):
    module, _, member = old.partition(":")
    if member == "*":
        assert import_module(module).__path__ and import_module(MOVED[old])
        return
    found = import_module(module)
    for name in filter(None, member.split(".")):
        found = getattr(found, name)
    assert found is not None


def test_every_command_flag_and_setting_remains(released):
    now = surface.flags()
    for command, flags in released["flags"].items():
        assert set(flags) <= set(now[command]), command
    assert set(released["settings"]) <= set(Settings.model_fields)


def offers(document):
    """Each route, option, field, type and choice by its path; and what requests must hold."""
    offered, required = set(), set()

    def walk(node, path, seen):
        if name := node.get("$ref", "").rpartition("/")[2]:
            if name not in seen:
                walk(document["components"]["schemas"][name], path, seen | {name})
            return
        choices = node.get("enum", [node["const"]] if "const" in node else [])
        offered.update([path, *(f"{path} = {choice}" for choice in choices)])
        if "type" in node:
            offered.add(f"{path}: {node['type']}")
        required.update(f"{path}.{name}" for name in node.get("required", ()))
        for name, inner in node.get("properties", {}).items():
            walk(inner, f"{path}.{name}", seen)
        for inner in (*node.get("anyOf", ()), *node.get("oneOf", ()), *node.get("allOf", ())):
            walk(inner, path, seen)
        for key in ("items", "additionalProperties"):
            if isinstance(node.get(key), dict):
                walk(node[key], f"{path}[]", seen)

    for route, operations in document["paths"].items():
        for method, operation in operations.items():
            at = f"{method} {route}"
            offered.add(f"{at} is {operation['operationId']}")
            for option in operation.get("parameters", ()):
                walk(option["schema"], path := f"{at} request?{option['name']}", set())
                required.update([path] if option.get("required") else [])
            answers = {code: one for code, one in operation["responses"].items() if code[0] == "2"}
            for part, body in ({"request": operation.get("requestBody", {})} | answers).items():
                offered.add(f"{at} {part}")
                kinds = body.get("content", {}) | body.get("x-other-content", {})
                for kind, content in kinds.items():
                    walk(content.get("schema", {}), f"{at} {part} {kind}", set())
    return offered, {path for path in required if " request" in path}


def breaks(then, now):
    (offered, required), (still_offered, now_required) = offers(then), offers(now)
    demanded = {p for p in now_required - required if p.rpartition(".")[0] in offered or "?" in p}
    routes = {" ".join(path.split()[:2]) for path in offered}
    demanded = {path for path in demanded if " ".join(path.split()[:2]) in routes}
    return sorted(offered - still_offered | demanded)


def test_the_api_offers_all_that_it_did_and_demands_no_more(released):
    now = surface.openapi()
    assert breaks(released["openapi"], now) == []
    assert set(released["openapi"]["components"]["schemas"]) <= set(now["components"]["schemas"])


def test_a_lost_field_and_a_new_demand_are_noticed(released):
    changed = deepcopy(released["openapi"])
    del changed["components"]["schemas"]["Backtest"]["properties"]["by_lead"]
    changed["components"]["schemas"]["NewBacktest"]["required"].append("end")
    found = breaks(released["openapi"], changed)
    assert "get /v1/backtests/{id} 200 application/json.by_lead" in found
    assert "post /v1/models/{name}/backtests request application/json.end" in found
