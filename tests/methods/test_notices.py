import pytest

from tests.synthetic import site
from wattcast.analysis.report import AnalysisOptions, analyse
from wattcast.methods.base import FitContext
from wattcast.methods.pipeline import Pipeline
from wattcast.methods.registry import parse_params
from wattcast.notices import code_of


def with_constant_temperature():
    data = site()
    data.future["temp"][:] = 20
    return data.keeping(["temp"])


@pytest.mark.parametrize("slots", [None, "day"])
@pytest.mark.parametrize(
    ("method", "params"), [("arima", {"order": [1, 0, 0]}), ("anfis", {"lags": [1], "epochs": 0})]
)
def test_a_methods_warnings_have_codes_in_slots_too(method, params, slots):
    params = parse_params(method, params | {"slots": slots})
    fitted = Pipeline.fit(method, with_constant_temperature(), params, FitContext(horizon=1))
    codes = {code_of(warning) for warning in fitted.explain()["warnings"]}
    assert "constant_covariate" in codes and "warning" not in codes


def test_an_analysis_gives_its_warnings_codes():
    found = analyse(with_constant_temperature(), AnalysisOptions(lags=1000))
    assert list(map(code_of, found.warnings)) == ["lags_shortened", "no_cross_correlation"]
