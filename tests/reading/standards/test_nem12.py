import pytest

from benchmarks.file_samples import nem12, nem12_channel
from tests.reading.files import codes, read, refusal, times, values, zipped

DAY = list(range(48))


def test_the_market_clock_holds_in_a_zone_with_summer_time():
    content = nem12(*nem12_channel(DAY))
    readings = read(content, "PT30M", "Australia/Sydney")
    assert (times(readings)[0], readings.how.units) == ("2024-02-29T14:00", {"E1": "kWh"})
    assert codes(read(content, "PT30M", timezone="Australia/Sydney")) == ["timezone_overridden"]


def test_channels_are_named_by_suffix_and_by_meter_where_there_are_several():
    both = [*nem12_channel(DAY), *nem12_channel(DAY, "B1")]
    assert list(read(nem12(*both), None).values) == ["E1", "B1"]
    names = list(read(nem12(*both, *nem12_channel(DAY, point="NMI2")), None).values)
    assert names == ["NMI0000001 E1", "NMI0000001 B1", "NMI2 E1"]


def test_null_intervals_are_missing_and_substitutes_are_pointed_out():
    flags = ["400,1,2,N,,", "400,3,3,S14,9,", "400,4,48,A,,", "500,S,1,20240302,"]
    content = nem12(*nem12_channel(DAY, quality="V"), *flags)
    assert values(readings := read(content, "PT30M"))["E1"][:4] == [None, None, 2, 3]
    assert codes(readings) == ["estimated_readings"]
    assert values(read(content, "PT30M", estimates="drop"))["E1"][:4] == [None, None, None, 3]


def test_of_a_day_that_comes_twice_the_latest_update_counts():
    newer = [record.replace("20240401", "20240501") for record in nem12_channel([9] * 48)]
    assert values(read(nem12(*newer, *nem12_channel(DAY)), "PT30M")) == {"E1": [9] * 48}


def test_a_meter_that_changes_to_five_minutes_keeps_its_energy():
    content = nem12(*nem12_channel([6] * 48), *nem12_channel([1] * 288, minutes=5, first_day=1))
    assert values(read(content, None)) == {"E1": [1] * 576}
    assert values(read(content, "PT30M", aggregate="sum")) == {"E1": [6] * 96}


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("KWH,30", "KWH,15", "96 readings"),
        ("KWH,30", "KWH,60", "24 readings"),
        ("KWH,30", "KWH,7", "interval length"),
        ("300,20240301", "300,20240230", "not a date"),
        ("900", "400,1,49,A,,\r\n900", "flags intervals"),
        ("900", "", "cut short"),
        ("NEM12", "NEM13", "NEM13"),
    ],
)
def test_a_damaged_file_is_refused(old, new, cause):
    assert cause in refusal("unreadable_file", nem12(*nem12_channel(DAY)).replace(old, new))


def test_two_meters_share_the_day_on_which_one_replaces_the_other():
    old, new = (nem12_channel([reading] * 48, quality="V") for reading in (1, 2))
    old += ["400,1,20,A,,", "400,21,48,N,,"]
    new = [new[0].replace("M1", "M2"), new[1], "400,1,20,N,,", "400,21,48,A,,"]
    assert values(read(nem12(*old, *new), "PT30M")) == {"E1": [1] * 20 + [2] * 28}


def test_a_zip_of_zips_is_read():
    days = {f"{n}.zip": zipped(day=nem12(*nem12_channel([n] * 48))) for n in (1, 2)}
    assert "'1.zip', '2.zip'" in refusal("ambiguous_file", zipped(**days), "PT30M")
    assert values(read(zipped(**days), "PT30M", zip_file="2.zip")) == {"E1": [2] * 48}


def test_a_portals_file_without_first_and_last_record_is_read_with_a_warning():
    days = [*nem12_channel(DAY), *nem12_channel(DAY, "B1")]
    readings = read("\n".join(days), "PT30M")
    assert (values(readings), codes(readings)) == ({"E1": DAY, "B1": DAY}, ["end_not_marked"])
    cut_in_its_last_reading = "\n".join(days).rpartition("7,A")[0]
    assert "cut short" in refusal("unreadable_file", cut_in_its_last_reading, "PT30M")
