from dataclasses import replace

import pytest

from tests.sizing.sites import household, site, study
from wattcast.sizing.plant.costs import costs_of
from wattcast.sizing.plant.scenarios import Scenarios
from wattcast.sizing.results.verification import VerificationError, verify_design
from wattcast.sizing.search.heuristic import PlantSearch

REQUEST = study(battery={"cost_per_kw": 100})


@pytest.fixture(scope="module")
def answer():
    scenarios = Scenarios.of(REQUEST, [site(household())])
    return scenarios, PlantSearch(scenarios).cheapest(0)


def verify(scenarios, design):
    verify_design(scenarios, design, costs_of(REQUEST, scenarios, design))


@pytest.mark.parametrize(
    ("added", "rule"),
    [
        ({"discharge_kw": 0.01}, "energy balance"),
        ({"pv_kw": 0.01, "curtailed_kw": 0.01}, "PV's output"),
        ({"soc": -0.001}, "stored energy"),
        ({"unserved_kw": 0.01, "curtailed_kw": 0.01}, "curtailment"),
        ({"import_kw": 0.01, "export_kw": 0.01}, "one direction"),
    ],
)
def test_a_tampered_dispatch_is_caught(answer, added, rule):
    scenarios, design = answer
    changes = {name: getattr(design.dispatch, name) + more for name, more in added.items()}
    with pytest.raises(VerificationError, match=rule):
        verify(scenarios, replace(design, dispatches=(replace(design.dispatch, **changes),)))


def test_a_wrong_cost_bound_power_or_blackout_is_caught(answer):
    scenarios, design = answer
    verify(scenarios, design)
    wrong = {
        "reckoned": replace(design, cost_before_wear=0.99 * design.cost_before_wear),
        "lower bound": replace(design, lower_bound=1.01 * design.cost_before_wear),
        "power": replace(design, plant=design.plant._replace(battery_kw=0.1)),
        "unserved": PlantSearch(scenarios).cheapest(0.001),
    }
    for cause, each in wrong.items():
        with pytest.raises(VerificationError, match=cause):
            verify(scenarios, each)
