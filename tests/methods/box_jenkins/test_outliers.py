import numpy as np
import pytest
from pytest import approx

from tests.methods.box_jenkins.generated import arma, fit, plain, values
from wattcast.methods.box_jenkins.equation import Equation
from wattcast.methods.box_jenkins.likelihood import Conditional
from wattcast.methods.box_jenkins.structure import Order, Outlier, Structure

AGE = np.arange(400) - 150
SHAPES = {
    "additive": 1.0 * (AGE == 0),
    "level_shift": 1.0 * (AGE >= 0),
    "temporary_change": (AGE >= 0) * 0.7 ** AGE.clip(0),
    "innovational": (AGE >= 0) * (-0.6) ** AGE.clip(0),
}


def planted(*outliers):
    effects = [size * np.r_[np.zeros(later), SHAPES[kind]][:400] for kind, size, later in outliers]
    return plain(100 + arma(400, {1: -0.6}) + sum(effects))


def fitted(data, **params):
    return fit("arima", data, order=[1, 0, 0], outliers=True, **params)


@pytest.mark.parametrize("estimation", ["cls", "ml"])
def test_each_kind_is_found_with_its_time_and_size(estimation):
    truth = [("additive", 9, 0), ("innovational", -9, 50), ("temporary_change", 9, 100)]
    truth += [("level_shift", -5, 180)]
    data = planted(*truth)
    found = fitted(data, estimation=estimation).explain()
    assert [(one["time"], one["kind"]) for one in found["outliers"]] == [
        (data.label(150 + later), kind) for kind, _, later in truth
    ]
    assert [one["size"] for one in found["outliers"]] == approx([9, -9, 9, -5], abs=2)
    assert values(found) == approx({"ar1": -0.6, "constant": 100}, abs=0.1)
    assert found["variance"] == approx(1, abs=0.1)


def test_a_level_shift_is_not_left_as_a_unit_root_in_a_searched_model():
    data = plain(arma(400, {1: 0.4}) + 6 * SHAPES["level_shift"])
    assert fit("arima", data).explain()["order"][1] == 1
    found = fit("arima", data, outliers=True).explain()
    assert (found["order"], len(found["outliers"])) == ([1, 0, 0], 1)


def test_the_slopes_in_the_outliers_sizes_match_finite_differences():
    data = planted()
    outliers = tuple(Outlier(data.first + 20 * (i + 1), kind) for i, kind in enumerate(SHAPES))
    structure = Structure((Order((1,), 1, (1,)), Order((), 0, (1,), 7)), outliers=outliers)
    criterion, at = Conditional(structure, data), np.array([0.3, -0.5, 0.4, 1, 2, 3, 4])

    def errors(values):
        return criterion.errors(Equation(structure, values))[0]

    differences = [errors(at + step) - errors(at) for step in np.eye(7)[3:]]
    np.testing.assert_allclose(
        criterion.outlier_slopes(Equation(structure, at)), differences, atol=1e-9
    )


def test_a_clean_series_has_none():
    assert fitted(planted()).explain()["outliers"] == []


def test_the_critical_value_decides_what_counts():
    data = planted(("additive", 6, 0))
    assert len(fitted(data).explain()["outliers"]) == 1
    assert fitted(data, critical_value=10).explain()["outliers"] == []


def test_a_shift_lasts_into_forecasts_from_data_that_start_after_it():
    data = planted(("level_shift", 20, 0), ("temporary_change", 30, 245))
    model, end = fitted(data), np.array([400])
    whole = model.predict(data, end)[0]
    assert whole == approx(120 + 30 * 0.7 ** np.arange(5, 11), abs=1.5)
    assert model.predict(data.rows(397, 400), end - 397)[0] == approx(whole)


def test_a_forecast_does_not_foresee_an_outlier():
    data = planted(("level_shift", 20, 0))
    assert fitted(data).predict(data, np.array([148]))[0] == approx(100, abs=2)


def test_a_series_full_of_spikes_stops_at_the_limit():
    spikes = (np.arange(800) % 13 == 0) * 1.005 ** np.arange(800) * 20
    found = fit("arima", plain(arma(800) + spikes), order=[0, 0, 0], outliers=True).explain()
    assert len(found["outliers"]) == 50
    assert any("critical_value" in one for one in found["warnings"])
