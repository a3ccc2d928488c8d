import numpy as np

from wattcast.series.grid import Grid
from wattcast.series.quality import Stretch, assess

GRID = Grid.of("PT1H", "UTC")
HOURS = np.arange(24 * 20)


def load():
    return 100 + 20 * np.sin(HOURS * np.pi / 12) + np.random.default_rng(0).normal(0, 1, len(HOURS))


def pv():
    clouds = np.random.default_rng(0).uniform(0.2, 1, len(HOURS))
    return np.maximum(np.sin((HOURS - 6) * np.pi / 12), 0).round(6) * clouds


def quality(values, **options):
    seen = ~np.isnan(values)
    return assess(GRID, HOURS[seen], values[seen], **options)


def stretch(first, steps, value=None):
    return Stretch(GRID.label(first), GRID.label(first + steps), steps, value)


def test_sound_columns_have_no_findings():
    holiday = (HOURS // 24 == 3).astype(float)
    for values in (load(), pv(), holiday, load()[::4].repeat(4)):
        found = quality(values)
        assert (found.coverage, set(found.counts.values())) == (1, {0})


def test_each_fault_is_found_with_its_times():
    values = load()
    values[10:13], values[50:60], values[100], values[200:202] = np.nan, 101.5, 180, -9999
    found = quality(values, minimum=0, maximum=150)
    assert (found.readings, found.missing, found.coverage) == (477, 3, 477 / 480)
    assert found.gaps == [stretch(10, 3)]
    assert found.flat_lines == [stretch(50, 10, 101.5)]
    assert found.spikes == [stretch(100, 1, 180)]
    assert found.out_of_range == [stretch(100, 1, 180), stretch(200, 2, -9999)]
    assert found.missing_codes == [stretch(200, 2, -9999)]


def test_a_day_without_output_is_flat_and_a_night_is_not():
    values = pv()
    values[48:72] = 0
    assert quality(values).flat_lines == [stretch(42, 37, 0)]


def test_a_constant_column_is_one_flat_line():
    assert quality(np.zeros(len(HOURS))).flat_lines == [stretch(0, len(HOURS), 0)]


def test_a_step_to_a_new_level_is_no_spike():
    assert not quality(load() + 500 * (HOURS > 200)).spikes


def test_a_range_wider_than_the_readings_has_gaps_at_its_ends():
    assert quality(load(), first=-2, stop=483).gaps == [stretch(-2, 2), stretch(480, 3)]


def test_long_lists_are_cut_to_the_longest_findings():
    values = load()
    values[5:400:10], values[300:304] = np.nan, np.nan
    found = quality(values, most=2)
    assert (found.gaps, found.counts["gaps"]) == ([stretch(5, 1), stretch(300, 4)], 41)


def test_an_empty_column():
    found = quality(np.full(len(HOURS), np.nan))
    assert (found.start, found.coverage, found.gaps, found.maximum) == (None, 0, [], None)
