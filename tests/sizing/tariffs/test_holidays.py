import pytest
from pydantic import ValidationError

from tests.sizing.sites import billed, codes, profile
from tests.sizing.tariffs.records import MADE_UP
from wattcast.errors import InputError
from wattcast.series.place import Place

PEAK = {"start": "17:00", "end": "21:00", "price": 1, "except_holidays": True}
GRID = {"import_price": {"default": 0, "periods": [PEAK]}, "demand_charges": [PEAK]}


def new_year(grid, **fields):
    """3 kW on Monday the first of January, and 1 kW on the second."""
    return billed({"load": profile([3] * 24 + [1] * 24, **fields)}, grid=grid)


@pytest.mark.parametrize(
    ("holidays", "expected"),
    [({"country": "us"}, (4, 1)), ({"dates": ["2024-01-02"]}, (12, 3))],
)
def test_a_period_leaves_out_the_tariffs_holidays(holidays, expected):
    (month,) = new_year(GRID | {"holidays": holidays}).months
    assert (month.energy, month.tou_demand) == expected


def test_they_are_by_default_those_of_the_loads_place_and_never_silently_none():
    found = new_year(GRID, place=Place("DE"))
    assert (found.total, codes(found)[0]) == (5, "holidays_assumed")
    with pytest.raises(InputError, match=r"grid\.holidays"):
        new_year(GRID)
    for wrong in ({}, {"country": "XX"}, {"dates": ["2024-02-30"]}):
        with pytest.raises(ValidationError, match="holidays"):
            new_year(GRID | {"holidays": wrong})


def test_a_records_weekend_schedule_holds_on_the_holidays_that_are_given():
    assert new_year({"urdb": MADE_UP}, place=Place("US")).months[0].tou_demand == 12
    assert new_year({"urdb": MADE_UP, "holidays": {"country": "US"}}).months[0].tou_demand == 4
