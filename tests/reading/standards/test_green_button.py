from benchmarks.file_samples import EPOCH, entry, espi_channel, green_button
from tests.reading.files import codes, read, refusal, times, values, warned


def test_links_give_each_channel_its_own_unit_multiplier_and_direction():
    received = espi_channel(1, [5, 6], flowDirection=19, powerOfTenMultiplier=3)
    delivered = espi_channel(10, [1500, 2500], powerOfTenMultiplier=-3)
    gas = espi_channel(2, [7], uom=169)
    readings = read(green_button(*received[:2], *delivered, *gas, received[2]))
    expected = {"received": [5000, 6000], "value": [1.5, 2.5], "delivered therm": [7, None]}
    assert values(readings) == expected
    assert readings.how.units == {"received": "Wh", "value": "Wh", "delivered therm": "therm"}


def test_estimates_are_kept_unless_they_are_to_be_dropped():
    content = green_button(*espi_channel(1, [1, 2, 3], qualities=[(0, 19), (1, 8)]))
    assert warned(read(content), "1 readings are flagged", "estimates=drop")
    assert values(read(content, estimates="drop")) == {"value": [1, None, 3]}


def test_a_longer_interval_shares_its_energy_and_a_shorter_one_needs_aggregate():
    content = green_button(*espi_channel(1, [4, 8]))
    assert values(readings := read(content, "PT30M")) == {"value": [2, 2, 4, 4]}
    assert codes(readings) == ["readings_spread"]
    assert "aggregate=sum" in refusal("off_grid", content, "PT2H")
    assert values(read(content, "PT2H", aggregate="sum")) == {"value": [12]}


def test_a_reading_that_claims_the_next_ones_hour_keeps_its_own():
    content = green_button(*espi_channel(1, [4, 8])).replace(">3600<", ">7200<", 1)
    assert values(read(content)) == {"value": [4, 8]}


def test_two_meters_are_numbered_and_two_stretches_of_one_are_joined():
    first, later = espi_channel(1, [1, 2]), espi_channel(2, [3], start=EPOCH + 7200)
    assert values(read(green_button(*first, *later))) == {"value": [1, 2, 3]}
    assert list(values(read(green_button(*first, *espi_channel(2, [3]))))) == ["value", "value (2)"]


def test_readings_without_times_share_their_block():
    block = f"<interval><duration>7200</duration><start>{EPOCH}</start></interval>"
    block += "<IntervalReading><value>1</value></IntervalReading>" * 2
    readings = read(green_button(entry(f"<IntervalBlock>{block}</IntervalBlock>")))
    assert times(readings) == ["2024-03-01T00:00", "2024-03-01T01:00"]


def test_days_are_previewed_on_the_clock_that_the_file_states():
    clock = "<LocalTimeParameters><dstOffset>3600</dstOffset><tzOffset>-21600</tzOffset>"
    days = espi_channel(1, [1, 2], seconds=86_400, start=EPOCH + 6 * 3600)
    grid = read(green_button(entry(f"{clock}</LocalTimeParameters>"), *days), None).grid
    assert (str(grid.frequency), grid.timezone) == ("P1D", "America/Chicago")


def test_a_feed_without_readings_and_a_bad_reading_are_refused():
    refusal("no_readings", green_button(entry("<Customer/>")))
    assert "line 4" in refusal("invalid_value", green_button(*espi_channel(1, [1, "many"])))


def test_value_is_the_finest_energy_whatever_comes_before_it():
    others = [
        *espi_channel(1, [100, 102], accumulationBehaviour=1),
        *espi_channel(2, [48], seconds=86_400),
        *espi_channel(3, [7, 7], uom=38),
    ]
    assert values(read(green_button(*others, *espi_channel(4, [2, 3]))))["value"][:2] == [2, 3]


def test_a_start_may_have_a_fraction():
    content = green_button(*espi_channel(1, [4, 8]))
    for start in (f"{EPOCH}.734", f"{EPOCH - 1}.9999", f"{EPOCH / 1e9}E9"):
        assert f">{EPOCH}<" in content
        assert times(read(content.replace(f">{EPOCH}<", f">{start}<"))) == times(read(content))
