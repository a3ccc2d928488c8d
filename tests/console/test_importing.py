import pytest
from playwright.sync_api import expect

from benchmarks.file_samples import nem12, nem12_channel
from tests.reading.files import zipped

pytestmark = pytest.mark.xdist_group("console")

CLOCK = "Time zone of the file's clock"


def local_export(day, hours):
    return "\n".join(["time,load", *(f"{day} {hour:02}:00,{hour}" for hour in hours)]).encode()


def stored_start(user, api, name):
    user.press("Store the readings")
    user.sees("Coverage")
    return api.json("GET", f"/v1/series/{name}")["start"]


def test_the_zone_that_is_offered_follows_the_files_clock_change(user, api, name):
    user.open("jobs")
    user.drop(f"{name}.csv", local_export("2024-03-31", [0, 1, 3, 4]))
    expect(user.field(CLOCK)).to_have_value("Europe/Brussels")
    user.press("Continue")
    expect(user.fact("From")).to_have_text("2024-03-31 00:00")
    assert stored_start(user, api, name) == "2024-03-31T00:00:00+01:00"


def test_a_second_zone_asks_which_clock_the_file_is_on(user, api, name):
    user.open("jobs")
    user.drop(f"{name}.csv", local_export("2024-02-15", range(4)))
    user.field(CLOCK).fill("UTC")
    user.press("Continue")
    user.field("Time zone").fill("Europe/Berlin")
    answer = "Europe/Berlin: keep the times as they are written"
    user.field("The file's times are on the clock of").select_option(answer)
    assert stored_start(user, api, name) == "2024-02-15T00:00:00+01:00"


def test_a_standard_in_a_zip_keeps_its_own_clock_in_any_zone(user, api, name):
    user.expected_refusals = {422}
    files = {f"{one}.csv": nem12(*nem12_channel([1] * 48, one)) for one in ("E1", "B1")}
    user.open("jobs")
    user.drop(f"{name}.zip", zipped(**files))
    user.field("File in the zip").select_option("B1.csv")
    user.press("Continue")
    expect(user.fact("Format")).to_have_text("NEM12, zip")
    user.field("Time zone").fill("Australia/Sydney")
    assert stored_start(user, api, name) == "2024-03-01T01:00:00+11:00"


def test_a_table_of_many_series_may_have_a_title_and_dates_that_need_a_question(user, api, name):
    user.expected_refusals = {422}
    rows = [f"{name},load,01/03/2024 0{hour}:00,{hour},ok" for hour in range(3)]
    user.open("series")
    user.drop("many.csv", "\n".join(["Export", "series,column,time,value,flag", *rows]).encode())
    user.field("Order of dates").select_option("Day first (31/12/2024)")
    user.press("Continue")
    user.field("Time zone").fill("UTC")
    user.press("Continue")
    user.sees("no part of the table: 'flag'")
    user.field("Make a fleet of them, train it and forecast").uncheck()
    user.press("Store the readings")
    expect(user.page.locator("h1")).not_to_contain_text("Import")
    stored = api.json("GET", f"/v1/series/{name}/observations")
    assert (stored["timestamps"][0][:10], stored["values"]) == ("2024-03-01", {"load": [0, 1, 2]})
