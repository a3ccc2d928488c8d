"""Box and Jenkins' series G, J and M."""

import pandas as pd
import pytest
from pytest import approx

from tests.methods.box_jenkins.generated import plain, values
from tests.synthetic import dataset
from wattcast.model import ModelSpec
from wattcast.training import train


def trained(data, method, **params):
    return train(data, ModelSpec(6, method, params)).model.pipeline.explain()


@pytest.fixture
def airline(reference_data):
    passengers = pd.read_csv(reference_data / "bj_series_g_airline.csv").passengers_thousands
    return dataset(passengers, "P1M", start="1949-01-01")


@pytest.fixture
def furnace(reference_data):
    table = pd.read_csv(reference_data / "bj_series_j_gas_furnace.csv")
    return plain(table.co2_pct, past={"gas": table.gas_rate.to_numpy()})


@pytest.fixture
def sales(reference_data):
    table = pd.read_csv(reference_data / "bj_series_m_sales.csv")
    return plain(table.sales, past={"lead": table.lead.to_numpy()})


def test_the_airline_model_is_as_r_prints_it(airline):
    orders = {"order": [0, 1, 1], "seasonal_order": [0, 1, 1, 12]}
    found = trained(airline, "arima", **orders, box_cox=0, estimation="ml")
    assert values(found) == approx({"ma1": -0.4018, "sma1": -0.5569}, abs=1e-4)
    errors = [row["std_error"] for row in found["coefficients"].values()]
    assert errors == approx([0.0896, 0.0731], abs=1e-4)
    assert (found["log_likelihood"], found["aic"]) == approx((244.70, -483.39), abs=0.01)
    assert found["variance"] == approx(0.001348, abs=1e-6)


def test_the_search_finds_the_airline_model(airline):
    found = trained(airline, "arima", box_cox=0)
    assert (found["order"], found["seasonal_order"]) == ([0, 1, 1], [0, 1, 1, 12])


@pytest.mark.parametrize("estimation", ["cls", "ml"])
def test_the_gas_furnace_has_its_known_coefficients(furnace, estimation):
    given = {"inputs": {"gas": {"b": 3, "s": 2, "r": 1}}, "noise_order": [2, 0, 0]}
    found = values(trained(furnace, "transfer_function", **given, estimation=estimation))
    del found["constant"]
    weights = {"gas.w0": -0.53, "gas.w1": 0.38, "gas.w2": 0.52, "gas.d1": 0.55}
    assert found == approx(weights | {"ar1": 1.53, "ar2": -0.63}, abs=0.005)


def test_identification_alone_finds_the_furnaces_shape(furnace):
    gas = trained(furnace, "transfer_function")["inputs"]["gas"]
    assert (gas["b"], gas["s"], gas["r"]) == (3, 2, 1)
    assert gas["model"]["order"] == [3, 0, 0]
    assert gas["cross_correlation"]["significant"][:5] == [3, 4, 5, 6, 7]


def test_identification_alone_finds_the_sales_model(sales):
    found = trained(sales, "transfer_function", estimation="ml")
    assert [found["inputs"]["lead"][order] for order in "bsr"] == [3, 0, 1]
    assert found["noise_order"] == [0, 1, 1]
    known = {"constant": 0.030, "lead.w0": 4.694, "lead.d1": 0.726, "ma1": -0.587}
    assert values(found) == approx(known, abs=0.001)
