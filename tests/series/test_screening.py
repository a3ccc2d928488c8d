"""On generated weather."""

import numpy as np
import pytest

from wattcast.series.grid import Grid
from wattcast.series.runs import NO_RUNS, Runs, steps_held
from wattcast.series.screening import screen

HOURLY, PAST = Grid.of("PT1H", "UTC").frequency, 28 * 24
HOURS, RANDOM = np.arange(PAST + 24), np.random.default_rng(0)
TEMP = 14 + 5 * np.sin((HOURS - 9) * np.pi / 12)
TEMP += np.convolve(RANDOM.normal(size=len(HOURS) + 23), np.ones(24) / 2, "valid")
SUN = 800 * np.maximum(np.sin((HOURS - 6) * np.pi / 12), 0) * RANDOM.uniform(0.3, 1, 29).repeat(24)
RAIN = RANDOM.gamma(0.6, 1, len(HOURS)) * (RANDOM.random(len(HOURS)) < 0.1)


def judged(column, change, since=PAST):
    values = np.append(column[:since], change(column[since:]))
    found = screen(HOURLY, 0, values, NO_RUNS, PAST)
    return found[-1].doubt if found else None


@pytest.mark.parametrize(
    ("column", "change", "cause"),
    [
        (TEMP, lambda x: x * 1.8 + 32, "in Fahrenheit"),
        (TEMP * 1.8 + 32, lambda x: (x - 32) / 1.8, "in Celsius"),
        (TEMP + 8, lambda x: (x + np.arange(24) * 0.7) * 1.8 + 32, "in Fahrenheit"),
        (TEMP, lambda x: x + 273.15, "in kelvin"),
        (TEMP, lambda x: x * 10, "tenths"),
        (TEMP, lambda x: x * 0, "are all 0"),
        (TEMP, lambda x: x * 0 - 999, "-999"),
        (TEMP + 60, lambda x: x / 100, "100 times too small"),
        (SUN, lambda x: x / 1000, "kW/m²"),
        (SUN, lambda x: x * 3600, "J/m²"),
        (SUN, lambda x: x * 0, "are all 0"),
        (SUN, np.cumsum, "accumulated"),
        (SUN, lambda x: np.roll(x, 8), "8 hour(s) late"),
        (SUN, lambda x: np.roll(x, -4), "4 hour(s) early"),
    ],
)
def test_a_mistake_is_named_and_set_aside(column, change, cause):
    doubt = judged(column, change)
    assert cause in doubt.cause and doubt.wrong.all()


@pytest.mark.parametrize(
    ("column", "change"),
    [
        (TEMP, lambda x: x),
        (TEMP, lambda x: x + np.minimum(np.arange(24) * 1.5, 20)),
        (TEMP, lambda x: x - np.minimum(np.arange(24) * 1.5, 20)),
        (SUN, lambda x: x / 8),
        (RAIN, lambda x: x * 0),
        (RAIN, lambda x: x + 3 * RAIN.max()),
        (1.0 * (HOURS // 24 == 3), lambda x: x + 1),
        (HOURS * 1.0, lambda x: x),
    ],
    ids=["usual", "heat", "frost", "gloom", "dry", "downpour", "flag", "trend"],
)
def test_real_weather_passes(column, change):
    assert judged(column, change) is None


def test_a_code_for_a_missing_value_costs_only_its_own_step():
    doubt = judged(TEMP, lambda x: np.where(np.arange(24) == 5, -999, x))
    assert np.flatnonzero(doubt.wrong).tolist() == [5]


def test_warmth_at_the_wrong_hours_is_doubted_and_used():
    doubt = judged(TEMP, lambda x: np.roll(x, 10))
    assert "late" in doubt.cause and not doubt.wrong.any()


@pytest.mark.parametrize(
    ("column", "change"),
    [(TEMP, lambda x: x * 1.8 + 32), (SUN, lambda x: x / 1000), (SUN, lambda x: np.roll(x, 8))],
)
def test_a_week_of_one_mistake_does_not_become_usual(column, change):
    values = np.append(column[: PAST - 7 * 24], change(column[PAST - 7 * 24 :]))
    assert sum(one.is_wrong for one in screen(HOURLY, 0, values, NO_RUNS, PAST)) == 8


def test_too_short_a_past_judges_nothing():
    assert screen(HOURLY, 0, np.append(TEMP[:120], TEMP[:24] + 273), NO_RUNS, 120) == ()


def test_readings_from_after_the_issue_do_not_say_what_is_usual():
    run = Runs.of(HOURS[PAST:], np.zeros(24, int), TEMP[PAST:] + 273)
    later = np.append(TEMP[:240], TEMP[240:] + 273)
    assert screen(HOURLY, 0, later, run, PAST) == ()
    assert screen(HOURLY, 0, later, run, PAST, measured_until=240)[0].issued_at == 0


def test_a_coarser_run_holds_until_its_next_value_and_a_gap_stays_one():
    def held(positions, issues):
        return steps_held(np.array(positions), np.array(issues), HOURLY).tolist()

    assert held([0, 2, 4, 10, 2, 4], [0, 0, 0, 0, 1, 1]) == [2, 2, 6, 6, 2, 2]
    assert held([0, 1, 4, 5, 6], [0] * 5) == held([0, 24, 48, 72, 96], [0] * 5) == [1] * 5
