import highspy
import pytest

from tests.sizing.sites import household, sized
from wattcast.errors import InputError
from wattcast.sizing.linear import solvers

TIMED = {"default": 0.2, "periods": [{"start": "17:00", "end": "22:00", "price": 0.6}]}
CONNECTED = {
    "grid": {"import_price": TIMED, "export_price": 0.05, "demand_charge_per_kw": 9},
    "finance": {"years": 15, "discount_rate": 0.05},
}


def test_the_start_from_the_interior_gives_the_simplex_methods_answer(monkeypatch):
    found, starts, from_the_interior = [], [], solvers._from_the_interior

    def watched(form):
        starts.append(from_the_interior(form))
        return starts[-1]

    monkeypatch.setattr(solvers, "_from_the_interior", watched)
    for rows in (10**9, 0):
        monkeypatch.setattr(solvers, "_LONG", rows)
        found.append(sized(household(), **CONNECTED)[0])
    assert len(starts) == 1 and starts[0] is not None
    assert found[1].total_cost == pytest.approx(found[0].total_cost, rel=1e-8)
    assert found[1].battery_kwh == pytest.approx(found[0].battery_kwh, rel=1e-6)


def test_a_long_programme_with_no_optimum_is_still_told_apart(monkeypatch):
    monkeypatch.setattr(solvers, "_LONG", 0)
    with pytest.raises(InputError) as error:
        sized(
            household(2), grid={"import_price": 1, "import_limit_kw": 0.1}, battery={"max_kwh": 1}
        )
    assert error.value.code == "infeasible"


def test_a_numerical_failure_is_reported_as_that(monkeypatch):
    failed = highspy.HighsModelStatus.kSolveError
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _: failed)
    with pytest.raises(InputError, match=r"numerical.*SolveError") as error:
        sized(household(2), **CONNECTED)
    assert error.value.code == "solver_failed"
